"""The one pass over a session's events, for its report, its place in a course, and the check of its replay."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.sessions.episodes import Episode, alarm_episodes
from alphamon.sessions.xdf import NOT_RECORDED
from alphamon.terms import events
from alphamon.terms.faults import FAULTS, USABLE
from alphamon.terms.measures import ALPHA_HZ, MEASURES, Measure

E = TypeVar("E", bound=events.Event)
GROUPS = tuple(dict.fromkeys(fault.group for fault in FAULTS.values()))
"""The faults in the groups that a reader needs. The first two are usable."""
_GROUP_OF = {name: GROUPS.index(fault.group) for name, fault in FAULTS.items()}
_JUDGED = (None, "no_rhythm", "suppressed")


class Digest:
    """Keeps the frequent events as arrays and the others as they are. Read it once all have been added."""

    def __init__(self, log: Iterable[events.Event] = ()) -> None:
        self.events: list[events.Event] = []
        """All but windows, spindles and feedback, in order."""
        self.reasons = Counter[str]()
        """Why there was no reading, in seconds."""
        self.misfits = 0
        """Windows that were left out, for being out of order or having other channels."""
        self.duration = 0.0
        self._times, self._values, self._feedback = array("d"), array("d"), array("d")
        self._groups: dict[str, bytearray] = {}
        self._judged = bytearray()
        self._spindles: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        for event in log:
            self.add(event)

    def add(self, event: events.Event) -> None:
        if isinstance(event, events.WindowEvent):
            self._add_window(event)
        elif isinstance(event, events.SpindleEvent):
            self._spindles[event.channel].extend((event.hz, event.duration, event.amplitude))
        elif isinstance(event, events.FeedbackEvent):
            self._add_feedback(event)
        else:
            self.events.append(event)
            if not isinstance(event, events.MarkerEvent):  # which may lie beyond the end
                self.duration = max(self.duration, event.t)

    def _add_window(self, window: events.WindowEvent) -> None:
        if not self._times:
            self._groups = {label: bytearray() for label in window.channels}
        if window.channels.keys() != self._groups.keys() or (self._times and window.t <= self._times[-1]):
            self.misfits += 1
            return
        self._times.append(window.t)
        values = (measure.of(window) for measure in MEASURES.values())
        self._values.extend(math.nan if value is None else value for value in values)
        self.duration = max(self.duration, window.t)
        starting = window.reason == "starting" and window.quality in USABLE
        self._judged.append(starting or window.reason in _JUDGED)
        if window.reason:
            self.reasons[window.reason] += 1
        for label, channel in window.channels.items():
            self._groups[label].append(_GROUP_OF.get(channel.quality, len(GROUPS) - 1))

    def _add_feedback(self, feedback: events.FeedbackEvent) -> None:
        if feedback.inhibited or feedback.value is None:
            return
        level = feedback.computed_level
        if level is None:
            level = math.nan if feedback.hidden else feedback.level
        self._feedback.extend((feedback.t, feedback.value, level))

    def of(self, kind: type[E]) -> list[E]:
        return [event for event in self.events if isinstance(event, kind)]

    def last(self, kind: type[E]) -> E | None:
        return next((event for event in reversed(self.events) if isinstance(event, kind)), None)

    @property
    def t(self) -> Floats:
        """The end of each window."""
        return np.frombuffer(self._times)

    def values(self, measure: Measure) -> Floats:
        """A value for each window, and NaN where there was none."""
        return np.frombuffer(self._values).reshape(-1, len(MEASURES))[:, list(MEASURES).index(measure.key)]

    def has(self, measure: Measure) -> bool:
        """Whether it ever had a value. An older or a blinded session lacks some measures."""
        return bool(np.isfinite(self.values(measure)).any())

    def own_range(self, measure: Measure) -> Floats:
        """Rows of the time from which it held, and the person's own low and high value: NaN while unknown."""
        told = (
            (event.t, event.own.get(measure.key) or [math.nan]) for event in self.of(events.BaselineEvent)
        )
        return np.array([(t, own[0], own[-1]) for t, own in told], np.float64).reshape(-1, 3)

    @property
    def judged(self) -> Bools:
        """Which windows had signal that could be read, with or without alpha."""
        return np.frombuffer(self._judged, np.bool_)

    @property
    def hz(self) -> Floats:
        return self.values(ALPHA_HZ)

    @property
    def groups(self) -> dict[str, np.typing.NDArray[np.uint8]]:
        """Per channel, each window's index into `GROUPS`."""
        return {label: np.frombuffer(codes, np.uint8) for label, codes in self._groups.items()}

    @property
    def spindles(self) -> dict[str, Floats]:
        """Per channel, rows of frequency, duration and amplitude."""
        return {label: np.frombuffer(self._spindles[label]).reshape(-1, 3) for label in self._groups}

    @property
    def feedback(self) -> Floats:
        """Rows of t, value and level at each clean update. Under an open sham, the trainee's own level."""
        return np.frombuffer(self._feedback).reshape(-1, 3)

    @cached_property
    def alarms(self) -> list[Episode]:
        return alarm_episodes(self.events)

    @property
    def limits(self) -> Floats:
        """Rows of the time from which they held, and the low and high limits."""
        changes = [e for e in self.events if isinstance(e, events.StartEvent | events.LimitsEvent)]
        return np.array([(e.t, e.limits.low, e.limits.high) for e in changes] or [(0, np.nan, np.nan)], float)

    def beyond_limits(self) -> tuple[Bools, Bools]:
        """Which readings were below, and above, the limits of their time."""
        limits = self.limits
        _, low, high = limits[np.maximum(np.searchsorted(limits[:, 0], self.t) - 1, 0)].T
        return self.hz < low, self.hz > high

    def gaps(self) -> list[events.GapEvent]:
        """Each gap, and as `NOT_RECORDED` each stretch that the log lacks."""
        gaps = self.of(events.GapEvent)
        edges = np.concatenate([[0], self.t, [self.duration]])
        for k in np.flatnonzero(np.diff(edges) > 1.5):
            start, length = float(edges[k]), float(edges[k + 1] - edges[k] - (k < len(self.t)))
            if not any(gap.t <= start + 1 < gap.t + gap.duration for gap in gaps):
                gaps.append(events.GapEvent(start, length, NOT_RECORDED))
        return sorted(gaps, key=lambda gap: gap.t)
