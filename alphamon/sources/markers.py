"""Follows the LSL marker streams beside an EEG stream, also those that appear later."""

import contextlib
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from alphamon.liblsl import load_pylsl
from alphamon.sources.streams import Description, Stream, connect

_LONGEST_LABEL = 1000
_MOST_STREAMS, _MOST_WAITING = 32, 10_000
_TIMEOUT = 0.2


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
