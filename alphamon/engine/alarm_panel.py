"""The life of an alarm: raised, acknowledged, silenced, latched, cleared. Modelled on IEC 60601-1-8."""

from dataclasses import dataclass
from typing import Literal

from alphamon.terms.alarms import PRIORITIES, AlarmKind, Hemisphere, Priority
from alphamon.terms.events import AlarmEvent, Event, ReminderEvent, SilenceEvent, UpdateEvent
from alphamon.terms.messages import ShownAlarm

SILENCE_SECONDS = 120.0
REMINDER_SECONDS = 300.0


@dataclass(slots=True)
class Raised:
    """An alarm that the operator sees."""

    name: str
    priority: Priority
    kind: AlarmKind
    message: str
    since: float
    side: Hemisphere | None = None
    acknowledged_at: float | None = None
    latched: bool = False
    """Its cause has ended, but it is of high priority and nobody has acknowledged it yet."""

    def event(self, t: float, state: Literal["raised", "acknowledged", "cleared"]) -> AlarmEvent:
        return AlarmEvent(
            t, self.name, state, self.priority, self.kind, self.message, self.latched, self.side
        )

    def shown(self) -> ShownAlarm:
        heeded = self.acknowledged_at is not None
        return ShownAlarm(
            self.name, self.priority, self.kind, self.message, self.since, self.latched, heeded, self.side
        )


class AlarmPanel:
    """The alarms that show, and whether they sound. Each method returns the events that it caused."""

    def __init__(self) -> None:
        self._shown: dict[str, Raised] = {}
        self._silent_until: float | None = None

    def holds(self, name: str) -> bool:
        """Whether the alarm is raised and its cause has not ended."""
        return name in self._shown and not self._shown[name].latched

    def is_quiet(self, name: str) -> bool:
        """Whether an alarm that holds has been acknowledged or silenced."""
        return self._shown[name].acknowledged_at is not None or self._silent_until is not None

    def reword(self, name: str, t: float, message: str) -> list[Event]:
        """Give an alarm that holds new words."""
        if message == self._shown[name].message:
            return []
        self._shown[name].message = message
        return [UpdateEvent(t, name, message)]

    def raise_alarm(self, alarm: Raised, *, again: bool = False) -> list[Event]:
        """One that holds already only takes the new words, unless it is to be raised `again`."""
        if self.holds(alarm.name) and not again:
            return self.reword(alarm.name, alarm.since, alarm.message)
        self._shown[alarm.name] = alarm
        return [alarm.event(alarm.since, "raised"), *self._end_silence(alarm.since)]

    def clear(self, name: str, t: float) -> list[Event]:
        if not self.holds(name):
            return []
        alarm = self._shown[name]
        alarm.latched = alarm.priority == "high" and alarm.acknowledged_at is None
        if not alarm.latched:
            del self._shown[name]
        return [alarm.event(t, "cleared")]

    def acknowledge(self, t: float) -> list[Event]:
        events: list[Event] = []
        for alarm in list(self._shown.values()):
            if alarm.acknowledged_at is None:
                alarm.acknowledged_at = t
                events.append(alarm.event(t, "acknowledged"))
            if alarm.latched:
                del self._shown[alarm.name]
        return events

    def silence(self, t: float) -> list[Event]:
        self._silent_until = t + SILENCE_SECONDS
        return [SilenceEvent(t, SILENCE_SECONDS)]

    def tick(self, t: float) -> list[Event]:
        """End a silence that has run out, and sound again what was acknowledged long ago and still holds."""
        events = self._end_silence(t) if self._silent_until is not None and t >= self._silent_until else []
        for alarm in self._shown.values():
            due = alarm.acknowledged_at is not None and t - alarm.acknowledged_at >= REMINDER_SECONDS
            if due and alarm.priority != "low":
                alarm.acknowledged_at = None
                events.append(ReminderEvent(t, alarm.name))
        return events

    def _end_silence(self, t: float) -> list[Event]:
        was_silent, self._silent_until = self._silent_until is not None, None
        return [SilenceEvent(t, 0.0)] if was_silent else []

    def shown(self) -> list[ShownAlarm]:
        """The alarms, the most urgent first."""
        alarms = [alarm.shown() for alarm in self._shown.values()]
        return sorted(alarms, key=lambda a: (PRIORITIES.index(a.priority), a.latched, -a.since))

    def sounding(self) -> str | None:
        """The name of the alarm that is to be heard."""
        unheard = (alarm.name for alarm in self.shown() if not alarm.acknowledged)
        return next(unheard, None) if self._silent_until is None else None

    def silenced_for(self, t: float) -> float:
        return 0.0 if self._silent_until is None else max(self._silent_until - t, 0.0)
