"""What a window that opens late needs to know, in bounded memory."""

import time
from collections import defaultdict, deque
from typing import Any

import msgspec
import numpy as np

from alphamon.events import Event

TREND_WINDOWS = 24 * 3600
EVENTS_OF_A_TYPE = 2000
RECENT_SECONDS = 120
_TREND_KEYS = ("t", "alpha_hz", "tbr", "adr")
_FORGOTTEN = {"feedback", "sealed", "end"}
_ONLY_THE_LAST = {"erd", "tally"}


class History:
    """Takes every event and trace, and makes the `history` message of docs/control.md."""

    def __init__(self) -> None:
        self.began = time.time()
        self._start: Event | None = None
        self._trend = np.empty((TREND_WINDOWS, len(_TREND_KEYS)))
        self._windows = self._count = 0
        self._events: defaultdict[str, deque[tuple[int, Event]]] = defaultdict(deque)
        self._spindles: deque[Event] = deque()
        self._traces: deque[tuple[float, msgspec.Raw]] = deque()

    def add(self, events: list[Event]) -> None:
        for event in events:
            kind = event["type"]
            if kind == "spindle":
                self._spindles.append(event)
            elif kind == "window":
                self._add_window(event)
            elif kind == "start":
                self._start = event
            elif kind not in _FORGOTTEN:
                # By type, so that a stream of markers cannot push the night's alarms out.
                kept = self._events[kind]
                self._count += 1
                kept.append((self._count, event))
                if len(kept) > (1 if kind in _ONLY_THE_LAST else EVENTS_OF_A_TYPE):
                    kept.popleft()

    def add_trace(self, t: float, encoded: bytes) -> None:
        self._traces.append((t, msgspec.Raw(encoded)))

    def _add_window(self, window: Event) -> None:
        t, average = window["t"], window["average"]
        self._trend[self._windows % TREND_WINDOWS] = t, window["alpha_hz"], average["tbr"], average["adr"]
        self._windows += 1
        while self._spindles and self._spindles[0]["t"] < t - RECENT_SECONDS:
            self._spindles.popleft()
        while self._traces and self._traces[0][0] <= t - RECENT_SECONDS:
            self._traces.popleft()

    def message(self) -> dict[str, Any]:
        rows = np.arange(max(self._windows - TREND_WINDOWS, 0), self._windows) % TREND_WINDOWS
        numbered = sorted(pair for kept in self._events.values() for pair in kept)
        return {
            "type": "history",
            "start": self._start,
            "began": self.began,
            "trend": dict(zip(_TREND_KEYS, self._trend[rows].T, strict=True)),
            "events": [event for _, event in numbered],
            "spindles": list(self._spindles),
            "traces": [trace for _, trace in self._traces],
        }
