"""What a window that opens late needs to know, in bounded memory."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Sequence

import msgspec
import numpy as np

from alphamon.arrays import Floats
from alphamon.terms import events as ev
from alphamon.terms.alarms import Hemisphere
from alphamon.terms.measures import MEASURES
from alphamon.terms.messages import SPECTRUM_SECONDS, History, PastSpectra, Trace

TREND_SECONDS = 24 * 3600
EVENTS_OF_A_TYPE = 2000
RECENT_SECONDS = 120
SPECTRUM_BINS = 32
_TREND_KEYS = ("t", *MEASURES)
_FORGOTTEN = ev.FeedbackEvent | ev.SealedEvent | ev.EndEvent
_ONLY_THE_LAST = ev.ErdEvent | ev.TallyEvent


class _Rows:
    """The last so many rows of numbers."""

    def __init__(self, most: int, width: int) -> None:
        self._rows = np.empty((most, width))
        self._count = 0

    def add(self, row: Sequence[float | None]) -> None:
        self._rows[self._count % len(self._rows)] = row
        self._count += 1

    def in_order(self) -> Floats:
        most = len(self._rows)
        return self._rows[np.arange(max(self._count - most, 0), self._count) % most]


class _Spectra:
    """The means of the traces' spectra over `SPECTRUM_SECONDS` each."""

    def __init__(self) -> None:
        self._rows = _Rows(TREND_SECONDS // SPECTRUM_SECONDS, 1 + SPECTRUM_BINS)
        self._open: list[list[float | None]] = []
        self._ends, self._step = 0.0, 1.0

    def add(self, trace: Trace, spectrum: list[float | None] | None) -> None:
        if trace.t > self._ends:
            if self._open:
                mean = np.array(self._open, float).mean(axis=0).round(4)
                self._rows.add([self._ends, *mean, *[np.nan] * (SPECTRUM_BINS - len(mean))])
            self._open, self._ends = [], math.ceil(trace.t / SPECTRUM_SECONDS) * SPECTRUM_SECONDS
        if spectrum:
            self._open.append(spectrum[:SPECTRUM_BINS])
            self._step = trace.spectrum_step

    def message(self) -> PastSpectra | None:
        rows = self._rows.in_order()
        return PastSpectra(rows[:, 0].tolist(), self._step, rows[:, 1:].tolist()) if len(rows) else None


class Past:
    """Takes every event and trace, and makes the `history` message of docs/control.md."""

    def __init__(self) -> None:
        self.began = time.time()
        self._start: ev.StartEvent | None = None
        self._trend, self._spectra = _Rows(TREND_SECONDS, len(_TREND_KEYS)), _Spectra()
        self._sides: defaultdict[Hemisphere, _Spectra] = defaultdict(_Spectra)
        self._count = 0
        self._events: defaultdict[type[ev.Event], deque[tuple[int, ev.Event]]] = defaultdict(deque)
        self._spindles: deque[ev.SpindleEvent] = deque()
        self._traces: deque[tuple[float, msgspec.Raw]] = deque()

    def add(self, events: list[ev.Event]) -> None:
        for event in events:
            if isinstance(event, ev.SpindleEvent):
                self._spindles.append(event)
            elif isinstance(event, ev.WindowEvent):
                self._add_window(event)
            elif isinstance(event, ev.StartEvent):
                self._start = event
            elif not isinstance(event, _FORGOTTEN):
                # By type, so that a stream of markers cannot push the night's alarms out.
                kept = self._events[type(event)]
                self._count += 1
                kept.append((self._count, event))
                if len(kept) > (1 if isinstance(event, _ONLY_THE_LAST) else EVENTS_OF_A_TYPE):
                    kept.popleft()

    def add_trace(self, trace: Trace) -> msgspec.Raw:
        """Returns the trace as JSON, the form in which it is kept."""
        encoded = msgspec.Raw(ev.to_json(trace))
        self._traces.append((trace.t, encoded))
        self._spectra.add(trace, trace.spectrum)
        for side, spectrum in trace.sides.items():
            self._sides[side].add(trace, spectrum)
        return encoded

    def _add_window(self, window: ev.WindowEvent) -> None:
        t = window.t
        self._trend.add([t, *(measure.of(window) for measure in MEASURES.values())])
        while self._spindles and self._spindles[0].t < t - RECENT_SECONDS:
            self._spindles.popleft()
        while self._traces and self._traces[0][0] <= t - RECENT_SECONDS:
            self._traces.popleft()

    def message(self, dropped: int = 0) -> History:
        numbered = sorted(pair for kept in self._events.values() for pair in kept)
        return History(
            start=self._start,
            began=self.began,
            trend=dict(zip(_TREND_KEYS, self._trend.in_order().T.tolist(), strict=True)),
            spectra=self._spectra.message(),
            sides={side: past for side, spectra in self._sides.items() if (past := spectra.message())},
            events=[event for _, event in numbered],
            spindles=list(self._spindles),
            traces=[trace for _, trace in self._traces],
            dropped=dropped,
        )
