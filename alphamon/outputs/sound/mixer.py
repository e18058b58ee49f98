"""The daemon's way to the loudspeaker: it never blocks, notices a lost device, and gets it back."""

import json
import os
import subprocess
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any

from alphamon.outputs.sound import speaker

SILENT_FOR = 2.5
"""Seconds without a report from the speaker after which the device counts as lost."""
RETRY_SOON, RETRY_LATER, SOON_TRIES = 1.0, 10.0, 30
STALE_AFTER = 2.0
"""A chime that has waited this long for the speaker is no longer played."""


class _Bell:
    """The terminal bell, rung from a thread of its own because stderr may be blocked."""

    def __init__(self) -> None:
        self._ringing: threading.Thread | None = None

    def ring(self, times: int) -> None:
        if not (self._ringing and self._ringing.is_alive()):
            self._ringing = threading.Thread(target=self._strike, args=(times,), name="bell", daemon=True)
            self._ringing.start()

    @staticmethod
    def _strike(times: int) -> None:
        with suppress(OSError):
            for _ in range(times):
                os.write(2, b"\a")
                time.sleep(0.3)


class _SpeakerProcess:
    """One speaker process, and the last that it said."""

    def __init__(self, quick: bool, wake: threading.Event) -> None:
        self._process = speaker.launch(quick)
        self._deadline = time.monotonic() + speaker.PATIENCE
        self._said: str | None = None
        self._ended = False
        self.latency: float | None = None
        """None until audio flows."""
        self._reader = threading.Thread(target=self._read, args=(wake,), name="speaker", daemon=True)
        self._reader.start()

    @property
    def problem(self) -> str | None:
        if self._ended or time.monotonic() > self._deadline:
            return self._said or (speaker.BROKEN if self.latency is None else speaker.LOST)
        return None

    def _read(self, wake: threading.Event) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for report in filter(None, map(speaker.parse_report, lines)):
                self._deadline, self._said = time.monotonic() + SILENT_FOR, report.get("problem")
                if self.latency is None:
                    self.latency = report.get("latency")
                    wake.set()
        self._ended = True
        wake.set()

    def send(self, *message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # it has ended, which `problem` will tell
            self._process.stdin.write(json.dumps(message).encode() + b"\n")

    def end(self) -> None:
        """Let a working speaker finish its chime."""
        if self.latency is not None and not self.problem:
            self.send("bye")
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(3)
        self._process.kill()
        self._process.wait()
        assert self._process.stdin
        self._process.stdin.close()


class Mixer:
    """All sound goes through one of these. With `quick`, as for feedback, it spends CPU on a short delay."""

    def __init__(self, quick: bool = False) -> None:
        self.problem: str | None = None
        """Why there is no sound, with the cure. None while it works, and until the first attempt ends."""
        self.latency: float | None = None
        """Seconds from a call to the sound card, as PortAudio reports them; None without sound."""
        self._quick, self._bell = quick, _Bell()
        self._outbox: deque[tuple[float, tuple[Any, ...]]] = deque(maxlen=64)
        self._wanted: tuple[str, float, int] | None = None
        self._sounding: tuple[str, float, int] | None = None
        self._due = 0.0
        self._tested = False
        self._wake, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="mixer", daemon=True)

    def start(self) -> None:
        """Open the device in the background, and play the self-test."""
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(5)

    def play(self, name: str) -> None:
        """Play one of `sounds.NAMES`, over whatever else sounds."""
        self._post("play", name)

    def tone(self, level: float | None, gain: float) -> None:
        """Steer the feedback tone; see `synth.Tone`. It stops by itself unless this is called again soon."""
        self._post("tone", level, gain)

    def alarm(self, name: str | None, every: float = 0.0, bells: int = 1) -> None:
        """Sound an alarm now and `every` so many seconds, in place of the last; None stops it."""
        self._wanted = None if name is None else (name, every, bells)
        self._wake.set()

    def _post(self, *message: object) -> None:
        self._outbox.append((time.monotonic(), message))
        self._wake.set()

    def _run(self) -> None:
        tries = 0
        while not self._closing.is_set():
            problem = self._attempt()
            if self.latency is not None and problem:
                tries = 0
                self._bell.ring(1)
            if problem and not self.problem:
                self.problem, self._due = problem, 0.0
            self.latency, tries = None, tries + 1
            soon = tries <= SOON_TRIES and problem not in (speaker.NO_LIBRARY, speaker.NO_PACKAGE)
            retry_at = time.monotonic() + (RETRY_SOON if soon else RETRY_LATER)
            while time.monotonic() < retry_at and self._pause():
                self._keep_alarm(None)

    def _attempt(self) -> str | None:
        """Play through a new speaker until it fails, and give the reason, or until `close`."""
        try:
            link = _SpeakerProcess(self._quick, self._wake)
        except OSError as error:
            return f"No sound: its process cannot start ({error.strerror}). Close other programs."
        running = True
        while running and not link.problem:
            running = self._pause()
            if link.latency is None:
                self._keep_alarm(None)
            else:
                self._serve(link)
        problem = link.problem
        link.end()
        return problem

    def _pause(self) -> bool:
        self._wake.wait(0.25)
        self._wake.clear()
        return not self._closing.is_set()

    def _serve(self, link: _SpeakerProcess) -> None:
        if self.latency is None:
            if not self._tested and self._wanted is None:
                link.send("play", "self_test")
            self.latency, self.problem, self._tested, self._due = link.latency, None, True, 0.0
        self._keep_alarm(link)
        while self._outbox:
            posted, message = self._outbox.popleft()
            if time.monotonic() - posted < STALE_AFTER:
                link.send(*message)

    def _keep_alarm(self, link: _SpeakerProcess | None) -> None:
        wanted, now = self._wanted, time.monotonic()
        if wanted is self._sounding and (wanted is None or now < self._due):
            return
        self._sounding, self._due = wanted, now + (wanted[1] if wanted else 0.0)
        if link:
            link.send("alarm", wanted and wanted[0])
        elif wanted and self.problem:
            self._bell.ring(wanted[2])
