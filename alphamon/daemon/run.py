"""Carries out a plan: opens each part, runs the loop, and closes them in the order that loses nothing."""

import contextlib
import gc
import math
import os
import secrets
import signal
import sys
import threading
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from msgspec.structs import asdict

from alphamon.daemon.host import StopSignals, SuspendWatch, Systemd
from alphamon.daemon.loop import Loop, RunRecording
from alphamon.daemon.plan import Plan
from alphamon.daemon.socket import address
from alphamon.daemon.window import WindowProcess
from alphamon.engine.engine import Engine
from alphamon.errors import AlphamonError, InputError
from alphamon.outputs.lsl import LslOutput
from alphamon.outputs.output import Fanout
from alphamon.outputs.sound.output import Sound
from alphamon.outputs.terminal import JsonLines, Terminal
from alphamon.sessions.manifest import check_folder
from alphamon.sources.acquisition import Acquisition
from alphamon.terms.events import EndEvent
from alphamon.terms.messages import Bye, EngineStatus, SoundState, Status
from alphamon.terms.stream import Item, Notice
from alphamon.text import listing

_SLOW_WARM_UP = 2.0
_STOPPED_PATIENCE, _FINISHED_PATIENCE = 2.0, 10.0
"""How long stdout may take nothing, once the run is over, before its last lines are given up."""
_SWITCH_INTERVAL = 0.0005


def run(plan: Plan) -> EndEvent:
    """Run until the source or the protocol ends, or until it is told to stop. Returns the `end` event."""
    with contextlib.ExitStack() as stack:
        this = _Run(plan, stack)
        end = this.run()
    if (error := this.terminal.out.error) and (this.only_stdout or not isinstance(error, BrokenPipeError)):
        raise OSError(error.errno, error.strerror, "stdout")
    return end


def _open_terminal(*, jsonl: bool, lossless: bool) -> Terminal:
    """The view that suits stdout."""
    if jsonl:
        return JsonLines(lossless=lossless)
    if sys.stdout.isatty() and os.environ.get("TERM") != "dumb":
        from alphamon.outputs.live_view import LiveView

        return LiveView(lossless=lossless)
    return Terminal(lossless=lossless)


class _Run:
    """What is put on the `stack` is closed in reverse order, also when a later part cannot be opened."""

    def __init__(self, plan: Plan, stack: contextlib.ExitStack) -> None:
        self._plan, self._stack = plan, stack
        self._name = plan.name if plan.name is not None else address.PASSING + secrets.token_hex(3)
        self._items: list[Item] = list(plan.items)
        self._signals = StopSignals()
        self._stopped = False
        self._sound: Sound | None = None
        self._window: WindowProcess | None = None
        self.terminal = _open_terminal(jsonl=plan.view == "jsonl", lossless=plan.speed is None)
        self._outputs = Fanout()
        stack.callback(self._signals.release)  # last, so that they are caught while stdout is waited for
        stack.callback(self.terminal.finish, self._patience)
        stack.callback(self._outputs.close)

    def run(self) -> EndEvent:
        plan, stack = self._plan, self._stack
        if isinstance(plan.record, Path):
            check_folder(plan.record)
        self._listener = self._listen()
        source = plan.source()
        self._live, self._acquisition = source.live, Acquisition(source, plan.duration)
        stack.callback(self._acquisition.stop)
        self._engine = engine = Engine(plan.protocol, source.info)
        self._open_outputs()
        stack.push(self._dismiss_window)
        started = None
        if self._live:  # its gaps and its rate are told by when samples come, so they must not pile up
            self._acquisition.start()
            started = datetime.now().astimezone()
        self._warm_up()
        self._signals.catch()
        self._recording = RunRecording(plan, engine, started)
        stack.callback(self._close_recording)
        loop = Loop(
            engine, self._outputs, self._recording, self._listener, speed=plan.speed, complete=self._status
        )
        self._introduce()
        with _prompt_threads(plan.speed is not None):
            return self._work(loop)

    def _work(self, loop: Loop) -> EndEvent:
        bye = Bye("failed", "")
        loop.start()
        try:
            for item in self._items:
                loop.feed(item)
            self._acquisition.start()
            self._stopped = not loop.run(self._acquisition, self._should_stop, self._behind)
            self._acquisition.stop()
            if self._stopped and self._live:  # what has been measured is recorded
                loop.consume(self._acquisition.take(0) or [])
            bye.reason = "stopped" if self._stopped else "finished"
        except Exception as error:
            bye.message = str(error)
            raise
        finally:
            events, end = loop.finish()
            # Whoever waits for `stop` finds the session whole, and the device and the name free.
            self._acquisition.stop()
            self._close_recording()
            if self._listener:
                self._listener.close()
            loop.server.close([*events, end], bye)
        return end

    def _listen(self) -> address.Listener | None:
        try:
            listener = address.Listener(self._name)
        except OSError as error:
            cause = f"{error.filename or 'the socket'}: {error.strerror or error}"
            cure = "Set ALPHAMON_HOME to a folder on a local disk that has room."
            self._items.append(
                Notice("control", f"No window or command can reach this monitor ({cause}). {cure}")
            )
            return None
        self._stack.callback(listener.close)
        return listener

    def _open_outputs(self) -> None:
        """In the order of their hurry."""
        plan, outputs = self._plan, self._outputs
        if plan.lsl_out:
            try:
                outputs.add(LslOutput(self._name))
            except InputError:
                raise
            except (AlphamonError, RuntimeError) as error:
                self._items.append(Notice("lsl_out", f"Nothing is published on LSL: {error}"))
        outputs.add(*plan.outputs)
        if plan.sound and plan.speed == 1:
            self._sound = Sound(feedback=plan.feedback)
            outputs.add(self._sound)
        outputs.add(self.terminal)
        if plan.view == "window" and self._listener:
            self._window = WindowProcess(self._name, self.terminal.say)
            outputs.add(self._window)
        if self._live:
            outputs.add(SuspendWatch())
        if notify := os.environ.get("NOTIFY_SOCKET"):
            outputs.add(Systemd(notify))

    def _warm_up(self) -> None:
        message = "Preparing the signal processing. The first run compiles it, which can take a minute."
        slow = threading.Timer(_SLOW_WARM_UP, self.terminal.say, [message])
        slow.start()
        try:
            self._engine.warm_up()
        finally:
            slow.cancel()

    def _introduce(self) -> None:
        engine, montage, say = self._engine, self._plan.protocol.montage, self.terminal.say
        chosen = montage.channels or montage.weights or len(engine.info.labels) == 1
        how = "" if chosen else " (chosen by default; --channels sets others)"
        say(
            f"Reading {listing(engine.channels, 16)}{how} from {engine.info.name} at {engine.info.rate:g} Hz."
        )
        if self._recording.folder:
            say(f"Recording in {self._recording.folder}")

    def _status(self, engine: EngineStatus) -> Status:
        return Status(
            **asdict(engine),
            name=self._name,
            pid=os.getpid(),
            source=self._engine.info.name,
            protocol=self._plan.protocol.name,
            session=self._recording.folder,
            speed=self._plan.speed,
            sound=self._sound_state(),
            clock=time.time(),
        )

    def _sound_state(self) -> SoundState:
        if self._sound is None:
            return "off"
        return "failed" if self._sound.problem or self._sound in self._outputs.broken else "on"

    @property
    def only_stdout(self) -> bool:
        """Whether the run is of no use once nothing reads stdout, as in ``alphamon monitor FILE | head``."""
        plan = self._plan
        return not (plan.name or plan.record or plan.lsl_out or plan.outputs)

    def _should_stop(self) -> bool:
        return bool(self._signals.received or (self.terminal.out.error and self.only_stdout))

    def _behind(self) -> bool:
        return self._plan.speed is None and self.terminal.out.behind

    def _patience(self) -> float:
        if self._stopped or self._signals.received:
            return _STOPPED_PATIENCE
        return math.inf if self._plan.speed is None else _FINISHED_PATIENCE

    def _close_recording(self) -> None:
        if line := self._recording.close():
            self.terminal.say(line)

    def _dismiss_window(self, failure: object, *_: object) -> None:
        """After Ctrl-C its user is at the terminal, and knows. So too if the run never began."""
        never_began = failure and self._engine.t == 0
        if self._window and (never_began or self._signals.received == signal.SIGINT):
            self._window.dismiss()


@contextlib.contextmanager
def _prompt_threads(paced: bool) -> Iterator[None]:
    """Keeps Python from delaying a sample: by a thread's turn of 5 ms, or by a search of all for garbage."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL if paced else interval)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)
