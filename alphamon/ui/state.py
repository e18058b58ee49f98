"""All that a window knows, built from the daemon's messages. It has no Qt in it, and is told the time."""

from collections import defaultdict, deque
from typing import Any, Literal, TypeAlias, TypeVar

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from alphamon.arrays import Floats
from alphamon.sessions.episodes import alarm_episodes
from alphamon.terms import events as ev
from alphamon.terms.alarms import Hemisphere, Priority
from alphamon.terms.measures import ALPHA_HZ, AMPLITUDE_UV, Measure
from alphamon.terms.messages import (
    SPECTRUM_SECONDS,
    Bye,
    History,
    Message,
    PastSpectra,
    ShownAlarm,
    Status,
    Trace,
)
from alphamon.text import clock, time_of_day

DAY = 86400


class Series:
    """Rows of `width` values, each at a time. Holds at least the last `most`; NaN stands for no value."""

    def __init__(self, width: int, most: int = DAY) -> None:
        self._most, self._count = most, 0
        self._times = np.empty(most + most // 8 + 1)
        self._rows = np.empty((len(self._times), width), np.float32)

    @property
    def end(self) -> float:
        return float(self._times[self._count - 1]) if self._count else 0.0

    def extend(self, times: ArrayLike, rows: ArrayLike) -> None:
        """Add rows, in which None is no value. Those that are no later than `end` are already here."""
        t = np.asarray(times, float)
        values = np.asarray(rows, float).reshape(len(t), self._rows.shape[1])
        new = t > self.end
        t, values = t[new][-self._most :], values[new][-self._most :]
        if self._count + len(t) > len(self._times):
            kept = self._most - len(t)
            for store in (self._times, self._rows):
                store[:kept] = store[self._count - kept : self._count]
            self._count = kept
        place = slice(self._count, self._count + len(t))
        self._times[place], self._rows[place], self._count = t, values, place.stop

    def between(self, start: float, stop: float) -> tuple[Floats, Floats]:
        """The times and rows with `start` < time <= `stop`."""
        first, last = np.searchsorted(self._times[: self._count], [start, stop], "right")
        return self._times[first:last], self._rows[first:last].astype(float)

    def binned(self, start: float, step: float, count: int) -> tuple[Floats, Floats, Floats]:
        """The least, mean and greatest of each of `count` bins from `start`, as (count, width) each."""
        times, rows = self.between(start, start + step * count)
        least, mean, greatest = np.full((3, count, rows.shape[1]), np.nan)
        if len(times):
            bins = np.clip(np.ceil((times - start) / step).astype(int) - 1, 0, count - 1)
            filled, firsts = np.unique(bins, return_index=True)
            known = np.add.reduceat(~np.isnan(rows), firsts, dtype=int)
            mean[filled] = np.add.reduceat(np.nan_to_num(rows), firsts) / np.where(known, known, np.nan)
            least[filled], greatest[filled] = np.fmin.reduceat(rows, firsts), np.fmax.reduceat(rows, firsts)
        return least, mean, greatest


E = TypeVar("E", bound=ev.Event)
Phase: TypeAlias = Literal["starting", "absent", "live", "frozen", "died", "failed", "finished", "stopped"]
BROKEN = ("absent", "frozen", "died", "failed")
HEARTBEAT_SECONDS = 2.0
PATIENCE_SECONDS = 20.0
"""How long a daemon may take to appear."""
SPECTRUM_HZ = np.arange(1.0, 31.0)
TRACE_SECONDS = 14
KEPT_EVENTS = 2000
TRENDED = (ALPHA_HZ, AMPLITUDE_UV)
"""The columns of `State.trend`."""


class State:
    """`now` is always a monotonic time in seconds."""

    def __init__(self, name: str, now: float) -> None:
        self.name = name
        self.phase: Phase = "starting"
        self.run = 0
        """Counts the histories, each of which replaces all that was known."""
        self.revision = 0
        """Goes up whenever a window should read the state again."""
        self._heard, self._connected = now, False
        self.break_unheeded = False
        """The daemon is dead or frozen, and nobody has acknowledged that."""
        self._forget()

    def _forget(self) -> None:
        self.start: ev.StartEvent | None = None
        self.status: Status | None = None
        """The last status, however old. What is shown as the present must come from `current`."""
        self.began = 0.0
        self.farewell = ""
        self.trend, self.spectra = Series(len(TRENDED)), Series(len(SPECTRUM_HZ))
        self.sides: defaultdict[Hemisphere, Series] = defaultdict(lambda: Series(len(SPECTRUM_HZ)))
        """Each side's spectra. Empty unless both sides are monitored."""
        self.traces: deque[Trace] = deque(maxlen=TRACE_SECONDS)
        self._events: defaultdict[type, deque[Any]] = defaultdict(lambda: deque(maxlen=KEPT_EVENTS))

    @property
    def live(self) -> bool:
        return self.phase == "live"

    @property
    def current(self) -> Status | None:
        """The status, while the daemon is answering."""
        return self.status if self.live else None

    @property
    def window(self) -> ev.WindowEvent | None:
        return self.current.window if self.current else None

    @property
    def alarms(self) -> list[ShownAlarm]:
        return self.current.alarms if self.current else []

    @property
    def plan(self) -> ev.TrainingPlan | None:
        """None for a monitor."""
        return self.start.training if self.start else None

    @property
    def t(self) -> float:
        return self.status.t if self.status else 0.0

    @property
    def real_time(self) -> bool:
        return self.status is None or self.status.speed == 1

    def of(self, kind: type[E]) -> deque[E]:
        """The last `KEPT_EVENTS` of a kind, the oldest first."""
        return self._events[kind]

    def last(self, kind: type[E]) -> E | None:
        return self.of(kind)[-1] if self.of(kind) else None

    def when(self, t: float) -> str:
        """A moment of the stream as the time of day, or as time elapsed if it does not run in real time."""
        return time_of_day(self.began + t, seconds=True) if self.real_time else clock(t)

    def connected(self) -> None:
        self._connected = True
        if self.phase == "absent":
            self._enter("starting")

    def disconnected(self) -> None:
        self._connected = False
        if self.phase in ("starting", "live", "frozen"):
            self._enter("died")

    def tick(self, now: float) -> None:
        """Notice a heartbeat that has stopped."""
        if self.live and now - self._heard > HEARTBEAT_SECONDS:
            self._enter("frozen")
        elif self.phase == "starting" and not self._connected and now - self._heard > PATIENCE_SECONDS:
            self._enter("absent")

    def feed(self, message: Message, now: float, wall: float) -> None:
        """Take in a message that was read at `now`, which was `wall` in Unix time."""
        match message:
            case History():
                self._restore(message)
            case Status():
                # A status that waited in the socket, while this window was held up, is no sign of life.
                self.status, self._heard = message, now - max(wall - message.clock, 0.0)
                self._enter("live")
                self.tick(now)
            case ev.WindowEvent():
                self.trend.extend([message.t], np.array([each.of(message) for each in TRENDED], float))
            case Trace():
                self._add_trace(message)
            case Bye():
                self.farewell = message.message
                self._enter(message.reason)
            case _:
                self._events[type(message)].append(message)

    def _enter(self, phase: Phase) -> None:
        self.break_unheeded = phase in BROKEN and (self.break_unheeded or phase != self.phase)
        self.phase = phase
        self.revision += 1

    def heed_break(self) -> None:
        self.break_unheeded = False
        self.revision += 1

    def _restore(self, history: History) -> None:
        self._forget()
        self.start, self.began = history.start, history.began
        times = history.trend["t"]
        columns = [history.trend.get(each.key, [None] * len(times)) for each in TRENDED]
        self.trend.extend(np.array(times, float), np.array(columns, float).T)
        for event in (*history.events, *history.spindles):
            self._events[type(event)].append(event)
        traces = [msgspec.json.decode(trace, type=Trace) for trace in history.traces]
        detailed = traces[0].t if traces else np.inf
        if history.spectra:
            _extend_coarsely(self.spectra, history.spectra, detailed)
        for side, past in history.sides.items():
            _extend_coarsely(self.sides[side], past, detailed)
        for trace in traces:
            self._add_trace(trace)
        self.run += 1
        self._enter("starting")

    def _add_trace(self, trace: Trace) -> None:
        self.traces.append(trace)
        self.spectra.extend([trace.t], _decibels(trace.spectrum, trace.spectrum_step))
        for side, spectrum in trace.sides.items():
            self.sides[side].extend([trace.t], _decibels(spectrum, trace.spectrum_step))

    def own(self, measure: Measure) -> list[float] | None:
        """The person's own low, usual and high value just now, if they are known."""
        baseline = self.current.baseline if self.current else None
        return baseline.own.get(measure.key) if baseline else None

    def usual_amplitude(self) -> float | None:
        """The last that was known. Scales go by it, as one that followed the signal would hide its shrinking."""
        known = (event.own.get(AMPLITUDE_UV.key) for event in reversed(self.of(ev.BaselineEvent)))
        return next((own[1] for own in known if own), None)

    def own_spans(self, measure: Measure) -> list[tuple[float, float, float, float]]:
        """The start, end, low and high of each of the person's own ranges. The last may have no end."""
        events = self.of(ev.BaselineEvent)
        ends = [*(event.t for event in events), np.inf][1:]
        return [
            (event.t, end, own[0], own[-1])
            for event, end in zip(events, ends, strict=True)
            if (own := event.own.get(measure.key))
        ]

    def notices(self) -> list[str]:
        """The standing notices: that about sound first, and then the newest."""
        notices = self.current.notices if self.current else {}
        newest_first = list(reversed(notices))
        return [notices[name] for name in sorted(newest_first, key=lambda name: name != ev.SOUND_NOTICE)]

    def limit_steps(self) -> list[tuple[float, float, float]]:
        """When each pair of alpha limits came into force, with its low and high."""
        changes: list[ev.StartEvent | ev.LimitsEvent] = (
            [self.start, *self.of(ev.LimitsEvent)] if self.start else []
        )
        return [(change.t, change.limits.low, change.limits.high) for change in changes]

    def gap_spans(self) -> list[tuple[float, float]]:
        """The start and end of each gap, and of one that has not ended."""
        spans = [(gap.t, gap.t + gap.duration) for gap in self.of(ev.GapEvent)]
        alarms = self.status.alarms if self.status else []
        return spans + [(a.since, self.t) for a in alarms if a.name == "signal_lost" and not a.latched]

    def alarm_spans(self) -> list[tuple[float, float, Priority]]:
        """The start, end and priority of each alarm's cause."""
        episodes = alarm_episodes(self.of(ev.AlarmEvent))
        return [(each.raised, each.raised + each.duration(self.t), each.priority) for each in episodes]


def _extend_coarsely(series: Series, past: PastSpectra, until: float) -> None:
    """Each mean that ended before `until` stands for all of its seconds."""
    coarse = [pair for pair in zip(past.t, past.density, strict=True) if pair[0] < until]
    rows = np.array([_decibels(density, past.step) for _, density in coarse])
    times = np.add.outer([t for t, _ in coarse], np.arange(1.0 - SPECTRUM_SECONDS, 1.0))
    series.extend(times.ravel(), np.repeat(rows, SPECTRUM_SECONDS, axis=0))


def _decibels(density: list[float | None] | None, step: float) -> Any:
    """A spectrum at `SPECTRUM_HZ`, in dB re 1 µV²/Hz."""
    if not density:
        return np.full(len(SPECTRUM_HZ), np.nan)
    values = np.interp(SPECTRUM_HZ, step * np.arange(len(density)), np.array(density, float), right=np.nan)
    return 10 * np.log10(np.maximum(values, 1e-4))
