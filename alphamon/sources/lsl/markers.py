"""Follows the LSL marker streams beside an EEG stream, and relates their senders' clocks to ours."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from alphamon.liblsl import load_pylsl
from alphamon.sources.lsl.streams import Description, Stream, connect
from alphamon.sources.source import GATHER

_SAME_CLOCK, _OLDEST_MARKER = 5.0, 60.0
_FORGETTING = 0.02
_WANDERED, _DRIFTED = GATHER + 0.02, 0.5  # a sample's arrival is known no better than it is waited for
_LONGEST_LABEL = 1000
_MOST_STREAMS, _MOST_WAITING = 32, 10_000
_TIMEOUT = 0.2


class SenderClock:
    """Places markers among the samples, whatever clock the EEG's stamps are on.

    All times are in seconds. Stamps have LSL's clock correction added, and `now` is our LSL clock.
    """

    def __init__(self) -> None:
        self._skew = math.inf
        """Arrival less stamp, for the samples that came soonest."""
        self._first_skew: float | None = None
        self._newest = self._now = math.nan
        self._jumps = 0
        self._scale = 1.0
        self._astray = False

    def update(self, stamp: float, now: float, *, scale: float, jumps: int, settled: bool) -> None:
        """Note the newest sample. `scale` was applied to its stamp; `jumps` counts the clock's steps."""
        if not math.isfinite(stamp):
            return
        if self._first_skew is None and settled and scale == self._scale and math.isfinite(self._skew):
            self._first_skew = self._skew
        # Until its unit and correction are known, the stamps say nothing that lasts.
        changed = jumps != self._jumps or scale != self._scale
        # One very old stamp may only be the head of a backlog, so it takes two.
        astray = now - stamp - self._skew > _SAME_CLOCK
        fresh = changed or (astray and self._astray)
        self._astray = astray
        forgotten = _FORGETTING * min(now - self._now, 1.0)
        self._skew = now - stamp if fresh else min(now - stamp, self._skew + forgotten)
        self._newest, self._now, self._jumps, self._scale = stamp, now, jumps, scale

    @property
    def _wander(self) -> float:
        return 0.0 if self._first_skew is None else self._skew - self._first_skew

    def oddity(self) -> str:
        """What is unusual in the stamps, if anything."""
        if self._first_skew is None:
            return ""
        if self._scale != 1:
            return "are not in seconds"
        if abs(self._first_skew) > _SAME_CLOCK:
            return "are not on the LSL clock"
        if self._jumps:
            return "jump"
        return "drift" if abs(self._wander) > _DRIFTED else ""

    def after_newest(self, stamp: float, correction: float, arrived: float) -> float:
        """Seconds from the newest sample to a marker that has this raw `stamp` and came at `arrived`."""
        if not math.isfinite(self._newest):
            return 0.0
        newest = self._newest + self._skew
        times = [stamp * self._scale + correction + self._skew]
        if abs(self._wander) > _WANDERED:  # the marker's clock may have stayed behind, or gone along
            times.append(times[0] - self._wander)
        for time in (min(times, key=lambda time: abs(time - arrived)), stamp + correction):
            if -_OLDEST_MARKER < time - arrived < _SAME_CLOCK:
                return time - newest
        return arrived - newest


@dataclass(frozen=True)
class Heard:
    """A marker: its sender's `stamp`, LSL's `correction` for that clock, and when it `arrived` on ours."""

    label: str
    stamp: float
    correction: float
    arrived: float


def clock_correction(inlet: Any) -> float | None:
    """What to add to the sender's LSL clock to get ours; None in the first second. It never waits."""
    try:
        return float(inlet.time_correction(0.0))
    except RuntimeError:
        return None


class MarkerStreams:
    """Each stream has a thread, so that connecting to one never delays the EEG."""

    def __init__(self) -> None:
        self.heard: deque[Heard] = deque(maxlen=_MOST_WAITING)
        self._threads: dict[str, threading.Thread] = {}
        self._closed = threading.Event()

    def follow(self, streams: Sequence[Stream]) -> None:
        """Listen to those of `streams` that carry markers and are not listened to yet."""
        self._threads = {uid: thread for uid, thread in self._threads.items() if thread.is_alive()}
        for stream in streams:
            if stream.is_markers and stream.uid not in self._threads and len(self._threads) < _MOST_STREAMS:
                thread = threading.Thread(target=self._listen, args=(stream,), name="markers", daemon=True)
                self._threads[stream.uid] = thread
                thread.start()

    def close(self) -> None:
        """Let every stream go."""
        self._closed.set()
        for thread in self._threads.values():
            thread.join()

    def _listen(self, stream: Stream) -> None:
        with contextlib.suppress(RuntimeError):  # the stream has gone
            if (inlet := connect(stream)) is None:
                return
            names, now = Description.of(inlet).labels, load_pylsl().local_clock
            while not self._closed.is_set():
                rows, stamps = inlet.pull_chunk(_TIMEOUT, 1)
                arrived, correction = now(), clock_correction(inlet) or 0.0
                for label in marker_labels(rows[0].tolist(), names) if len(stamps) else ():
                    self.heard.append(Heard(label[:_LONGEST_LABEL], float(stamps[0]), correction, arrived))


def marker_labels(values: Sequence[bytes | float], names: Sequence[str]) -> list[str]:
    """The events in one sample: its text, its code, or, as mne-lsl sends them, a named channel for each."""
    words = [v.decode(errors="replace") if isinstance(v, bytes) else f"{v:.10g}" for v in values]
    if isinstance(values[0], bytes):
        return [text] if (text := " ".join(words).strip()) else []
    if len(values) > 1 and all(names):
        return [name for name, value in zip(names, values, strict=True) if value]
    return [" ".join(words)]
