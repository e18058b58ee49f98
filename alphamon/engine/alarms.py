"""The life of an alarm: raised, acknowledged, silenced, latched, cleared. Modelled on IEC 60601-1-8."""

from dataclasses import dataclass
from typing import Any, Literal

from alphamon.engine.protocol import Priority
from alphamon.events import Event

SILENCE_SECONDS = 120.0
REMINDER_SECONDS = 300.0
_RANK = {"high": 0, "medium": 1, "low": 2}


@dataclass(slots=True)
class Shown:
    """An alarm that the operator sees."""

    name: str
    priority: Priority
    kind: Literal["physiological", "technical"]
    message: str
    since: float
    acknowledged_at: float | None = None
    latched: bool = False
    """Its cause has ended, but it is of high priority and nobody has acknowledged it yet."""

    def event(self, t: float, state: str) -> Event:
        return {
            "type": "alarm",
            "t": t,
            "name": self.name,
            "state": state,
            "priority": self.priority,
            "kind": self.kind,
            "message": self.message,
            "latched": self.latched,
        }


class AlarmPanel:
    """The alarms that show, and whether they sound. Each method returns the events that it caused."""

    def __init__(self) -> None:
        self._shown: dict[str, Shown] = {}
        self._silent_until: float | None = None

    def holds(self, name: str) -> bool:
        """Whether the alarm is raised and its cause has not ended."""
        return name in self._shown and not self._shown[name].latched

    def raise_alarm(self, alarm: Shown) -> list[Event]:
        if self.holds(alarm.name):
            self._shown[alarm.name].message = alarm.message
            return []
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
        events = []
        for alarm in list(self._shown.values()):
            if alarm.acknowledged_at is None:
                alarm.acknowledged_at = t
                events.append(alarm.event(t, "acknowledged"))
            if alarm.latched:
                del self._shown[alarm.name]
        return events

    def silence(self, t: float) -> list[Event]:
        self._silent_until = t + SILENCE_SECONDS
        return [{"type": "silence", "t": t, "duration": SILENCE_SECONDS}]

    def tick(self, t: float) -> list[Event]:
        """End a silence that has run out, and sound again what was acknowledged long ago and still holds."""
        events = self._end_silence(t) if self._silent_until is not None and t >= self._silent_until else []
        for alarm in self._shown.values():
            due = alarm.acknowledged_at is not None and t - alarm.acknowledged_at >= REMINDER_SECONDS
            if due and alarm.priority != "low":
                alarm.acknowledged_at = None
                events.append({"type": "reminder", "t": t, "name": alarm.name})
        return events

    def _end_silence(self, t: float) -> list[Event]:
        was_silent, self._silent_until = self._silent_until is not None, None
        return [{"type": "silence", "t": t, "duration": 0.0}] if was_silent else []

    def status(self, t: float) -> dict[str, Any]:
        """`alarms`, the most urgent first; the name of the one `sounding`; and `silenced_for`, in seconds."""
        alarms = sorted(self._shown.values(), key=lambda a: (_RANK[a.priority], a.latched, -a.since))
        unheard = [alarm.name for alarm in alarms if alarm.acknowledged_at is None]
        keys = ("name", "priority", "kind", "message", "since", "latched")
        return {
            "alarms": [
                {key: getattr(alarm, key) for key in keys} | {"acknowledged": alarm.name not in unheard}
                for alarm in alarms
            ],
            "sounding": unheard[0] if unheard and self._silent_until is None else None,
            "silenced_for": 0.0 if self._silent_until is None else max(self._silent_until - t, 0.0),
        }
