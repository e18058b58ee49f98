"""The daemon's one loop: items from the source and commands from the socket in; events out, and into the recording."""

import math
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from alphamon.daemon.history import Past
from alphamon.daemon.plan import Plan
from alphamon.daemon.socket.address import Listener
from alphamon.daemon.socket.server import Server
from alphamon.engine.engine import EDITION, Engine
from alphamon.engine.protocol import protocol_to_dict
from alphamon.errors import AlphamonError, InputError
from alphamon.outputs.output import Output
from alphamon.sessions.recorder import Recorder
from alphamon.sources.acquisition import Acquisition
from alphamon.terms.events import EndEvent, Event, FeedbackEvent, SpindleEvent, WindowEvent
from alphamon.terms.messages import EngineStatus, Status
from alphamon.terms.stream import Failure, Item, Standing


class RunRecording:
    """Only a folder that the user named wrongly stops a run. Any other failure is an alarm."""

    def __init__(self, plan: Plan, engine: Engine, started: datetime | None) -> None:
        self._recorder: Recorder | None = None
        self._never_began, self._standing = "", Standing()
        self.folder: str | None = None
        if plan.record is False:
            return
        folder = plan.record if isinstance(plan.record, Path) else None
        protocol = protocol_to_dict(engine.resolved_protocol())
        extras = plan.extras | {"speed": plan.speed}
        try:
            self._recorder = Recorder(
                folder,
                engine.info,
                protocol,
                EDITION,
                subject=plan.subject,
                extras=extras,
                wait=plan.speed != 1,
                started=started,
            )
        except AlphamonError as error:
            if folder and isinstance(error, InputError):
                raise
            self._never_began = f"Not recording: {error}. Monitoring goes on."
        else:
            self.folder = str(self._recorder.folder)

    def add(self, item: Item | None, events: list[Event]) -> None:
        if self._recorder:
            self._recorder.add(item, events)

    def poll(self) -> list[Item]:
        """The `recording_failed` failure, when it begins or ends."""
        failure = (self._recorder.failure or "") if self._recorder else self._never_began
        return self._standing.tell(Failure("recording_failed", bool(failure), failure))

    def close(self) -> str | None:
        """One line on where the session is, or on what of it was lost. None if there is nothing to tell."""
        recorder, self._recorder = self._recorder, None
        if recorder is None:
            return None
        if loss := recorder.close():
            return f"The session in {self.folder} is incomplete. {loss}"
        return f"The session is in {self.folder}"


HEARTBEAT = 0.4
_IDLE_WAIT = 0.11
"""The longest that a command waits. A monitor's samples come more often, so one waking serves both."""
_BUSY_WAIT = 0.002
_CHORES_EVERY = 0.01
_FAST_SECONDS = 10
"""At full speed the engine takes this much at a time, and then the socket has its turn."""
_WATCHABLE_SPEED = 10
_FAST_PAUSE = 0.1
"""Beyond a watchable speed, the least time between two traces, or two statuses."""
_ROUTINE = frozenset({FeedbackEvent, SpindleEvent})
"""Events that leave the status as it is."""


class Loop:
    """Whatever reaches the engine goes through `feed`, so the recording holds all that a replay needs."""

    def __init__(
        self,
        engine: Engine,
        outputs: Output,
        recording: RunRecording,
        listener: Listener | None,
        *,
        speed: float | None,
        complete: Callable[[EngineStatus], Status],
    ) -> None:
        """`complete` adds to the engine's status what only the run knows."""
        self._engine, self._outputs, self._recording, self._complete = engine, outputs, recording, complete
        self._speed = speed
        self._watchable = speed is not None and speed <= _WATCHABLE_SPEED
        self._piece = int(engine.info.rate * (1 if self._watchable else _FAST_SECONDS))
        self._history = Past()
        self.server = Server(listener, self.feed, self.status, self._history.message)
        self._changed = True
        self._chores_at = self._status_at = self._trace_at = -math.inf

    def start(self) -> None:
        self._emit(None, self._engine.start(self._recording.folder))

    def feed(self, item: Item) -> list[Event]:
        """Raises InputError for a command that the engine refuses, which is then not recorded."""
        events = self._engine.feed(item)
        self._emit(item, events)
        return events

    def run(self, acquisition: Acquisition, stopped: Callable[[], bool], behind: Callable[[], bool]) -> bool:
        """Work until the end (True) or until `stopped` (False). Nothing is read while it is `behind`."""
        self._history.began = time.time()
        self._chores()
        while not (stopped() or self.server.stop_asked):
            wait = _BUSY_WAIT if self.server.busy else _IDLE_WAIT
            if behind():
                time.sleep(_BUSY_WAIT)
            elif (items := acquisition.take(wait)) is None or self.consume(items):
                return True
            self._chores()
            if self._engine.finished:
                return True
        return False

    def consume(self, items: list[Item]) -> bool:
        """Feed a source's items. True if the protocol came to its end on the way."""
        first = self._engine.t == 0
        for item in self._pieces(items):
            if self._engine.finished:
                break
            self.feed(item)
            if not self._watchable:
                self._chores()
        if first and self._speed == 1:  # a live source's first samples may have waited through the warm-up
            self._history.began = time.time() - self._engine.t
        return self._engine.finished

    def finish(self) -> tuple[list[Event], EndEvent]:
        self._hear_outputs()
        events, end = self._engine.finish()
        self._emit(None, [*events, end])
        return events, end

    def status(self) -> Status:
        return self._complete(self._engine.status())

    def _pieces(self, items: list[Item]) -> Iterator[Item]:
        for item in items:
            if isinstance(item, np.ndarray) and len(item) > self._piece:
                yield from (item[at : at + self._piece] for at in range(0, len(item), self._piece))
            else:
                yield item

    def _emit(self, item: Item | None, events: list[Event]) -> None:
        if not events:
            self._recording.add(item, events)
            return
        self._outputs.send(events)
        self.server.publish(events)
        self._recording.add(item, events)
        self._history.add(events)
        kinds = {type(event) for event in events}
        self._changed |= not kinds <= _ROUTINE
        if WindowEvent in kinds:
            self._trace()

    def _trace(self) -> None:
        now = time.monotonic()
        wanted = self._watchable or (self.server.subscribers and now >= self._trace_at + _FAST_PAUSE)
        if wanted and (trace := self._engine.trace()):
            self._trace_at = now
            self.server.publish([self._history.add_trace(trace)])

    def _chores(self) -> None:
        """All that the clock, and not the signal, calls for."""
        now = time.monotonic()
        if now >= self._chores_at + _CHORES_EVERY or self.server.busy:
            self._chores_at = now
            self._hear_outputs()
            self.server.poll()
        least_pause = 0.0 if self._watchable else _FAST_PAUSE
        if now >= self._status_at + (least_pause if self._changed else HEARTBEAT):
            self._status_at, self._changed = now, False
            status = self.status()
            self._outputs.show(status)
            self.server.publish([status])

    def _hear_outputs(self) -> None:
        for item in self._recording.poll() + self._outputs.poll():
            self.feed(item)
