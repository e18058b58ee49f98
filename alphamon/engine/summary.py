"""The totals of a run, for its `end` event, in constant memory."""

from collections import Counter

from alphamon.terms.events import AlarmEvent, EndEvent, Event, GapEvent, SpindleEvent, WindowEvent


class Summary:
    """Counts events as they pass."""

    def __init__(self) -> None:
        self._kinds: Counter[type[Event]] = Counter()
        self._alarms: Counter[str] = Counter()
        self._readings: Counter[float] = Counter()
        self._gap_seconds = 0.0

    def count(self, events: list[Event]) -> None:
        for event in events:
            self._kinds[type(event)] += 1
            if isinstance(event, WindowEvent) and event.alpha_hz is not None:
                self._readings[event.alpha_hz] += 1
            elif isinstance(event, AlarmEvent) and event.state == "raised":
                self._alarms[event.name] += 1
            elif isinstance(event, GapEvent):
                self._gap_seconds += event.duration

    def _median(self) -> float | None:
        remaining = self._readings.total() / 2
        for hz in sorted(self._readings):
            remaining -= self._readings[hz]
            if remaining <= 0:
                return hz
        return None

    def end(self, t: float) -> EndEvent:
        return EndEvent(
            t=t,
            duration=t,
            windows=self._kinds[WindowEvent],
            readings=self._readings.total(),
            alpha_hz=self._median(),
            spindles=self._kinds[SpindleEvent],
            alarms=dict(self._alarms),
            gaps=self._kinds[GapEvent],
            gap_seconds=round(self._gap_seconds, 6),
        )
