"""When each alarm's cause holds, and for how long it must. `terms.alarms` has their words and defaults."""

from dataclasses import dataclass

from alphamon.engine.alarm_panel import AlarmPanel, Raised
from alphamon.engine.protocol import AlarmSettings
from alphamon.terms.alarms import ALARMS, LIMITS, Limit, Limits
from alphamon.terms.events import Event, WindowEvent
from alphamon.terms.faults import FAULTS, USABLE

FORGET_AFTER = 30
"""Seconds without a value after which a cause that had not yet raised its alarm counts from zero again."""


@dataclass(slots=True)
class _Counts:
    """The seconds for which one alarm's cause has been present, absent, and unknown."""

    present: int = 0
    absent: int = 0
    unknown: int = 0


class AlarmRules:
    """Judges each window, and raises and clears alarms on the `panel`."""

    def __init__(self, settings: dict[str, AlarmSettings], limits: Limits, panel: AlarmPanel) -> None:
        self.limits, self._settings, self._panel = limits, settings, panel
        self._counts = {name: _Counts() for name in settings}
        self._last_fault = FAULTS["gap"]

    def judge(self, window: WindowEvent) -> list[Event]:
        events = []
        for name, limit in LIMITS.items():
            events += self._judge_limit(name, limit, window)
        return events + self._judge_signal(window)

    def _judge_limit(self, name: str, limit: Limit, window: WindowEvent) -> list[Event]:
        bound, value = limit.of(self.limits), limit.measure.of(window)
        if bound is None:
            return self._panel.clear(name, window.t)
        if value is None:
            return self._count(name, None, window.t)
        beyond = bound - value if limit.side == "low" else value - bound
        if self._panel.holds(name):
            beyond += self._settings[name].hysteresis * (bound if limit.measure.form == "ratio" else 1.0)
        return self._count(name, beyond > 0, window.t, limit=bound)

    def _judge_signal(self, window: WindowEvent) -> list[Event]:
        t, reason, holds = window.t, window.reason, self._panel.holds
        if window.quality not in (*USABLE, "rate_mismatch"):
            self._last_fault = FAULTS[window.quality]
        explained = holds("signal_lost") or holds("rate_mismatch")
        # A link that drops out again and again, never for long, leaves the reading "starting" for ever.
        poor = reason in ("poor_signal", "no_signal") or (reason == "starting" and window.quality == "gap")
        undecided = explained or (reason == "starting" and not poor)
        events = self._count("signal_poor", None if undecided else poor, t, fault=self._last_fault)
        # Whatever keeps the reading away, some alarm says so: this one, unless another explains it.
        absent = None if explained or holds("signal_poor") else reason is not None
        return events + self._count("alpha_absent", absent, t)

    def _count(self, name: str, cause: bool | None, t: float, **details: object) -> list[Event]:
        """Count a second, and raise or clear the alarm if that is due. `details` fill in its message.

        A `cause` of None, where nothing can be measured, never clears. And a brief absence of the cause only
        pauses the count, so that a fault that flickers is not overlooked.
        """
        counts, settings = self._counts[name], self._settings[name]
        if cause is None:
            counts.unknown, counts.absent = counts.unknown + 1, 0
            if counts.unknown >= FORGET_AFTER:
                counts.present = 0
        elif cause:
            counts.present, counts.absent, counts.unknown = counts.present + 1, 0, 0
            if counts.present >= settings.delay and not self._panel.holds(name):
                return self.raise_alarm(name, t, **details)
        else:
            counts.absent, counts.unknown = counts.absent + 1, 0
            if counts.absent >= settings.clear_delay:
                counts.present = 0
                return self._panel.clear(name, t)
        return []

    def raise_alarm(self, name: str, t: float, **details: object) -> list[Event]:
        """Raise it now, unless it is switched off."""
        alarm, settings = ALARMS[name], self._settings[name]
        raised = Raised(name, settings.priority, alarm.kind, alarm.message.format(**details), t)
        return self._panel.raise_alarm(raised) if settings.enabled else []
