"""When each alarm's cause holds: limits, delays and hysteresis."""

from dataclasses import dataclass, replace
from typing import Literal

from alphamon.engine.alarms import AlarmPanel, Shown
from alphamon.engine.protocol import Alarms, Limits, Priority
from alphamon.events import Event

FORGET_AFTER = 30
"""Seconds without a value after which a cause that had not yet raised its alarm counts from zero again."""


@dataclass(slots=True)
class Condition:
    """One alarm's settings, and its counts of seconds."""

    priority: Priority
    kind: Literal["physiological", "technical"]
    delay: float
    clear_delay: float
    hysteresis: float = 0.0
    enabled: bool = True
    present: int = 0
    absent: int = 0
    unknown: int = 0


DEFAULTS = {
    "alpha_low": Condition("high", "physiological", 5, 5, hysteresis=0.2),
    "alpha_high": Condition("medium", "physiological", 5, 5, hysteresis=0.2),
    "alpha_absent": Condition("medium", "physiological", 30, 5),
    "signal_poor": Condition("medium", "technical", 8, 3),
    "signal_lost": Condition("medium", "technical", 1, 0),
    "tbr_low": Condition("low", "physiological", 15, 5, hysteresis=0.1),
    "tbr_high": Condition("low", "physiological", 15, 5, hysteresis=0.1),
    "adr_low": Condition("low", "physiological", 15, 5, hysteresis=0.1),
    "adr_high": Condition("low", "physiological", 15, 5, hysteresis=0.1),
}
_RATIO_WORDS = {"tbr": "theta/beta", "adr": "alpha/delta"}
_ADVICE = {
    "muscle": "muscle tension hides the EEG. Help the person relax the jaw and neck.",
    "blink": "eye movements hide the EEG. Use an electrode at the back of the head.",
    "movement": "there is much movement, or an electrode is loose. Check the person and the electrodes.",
    "flat": "it is flat. Check the person, then that the electrodes are on and plugged in.",
    "railed": "an electrode seems to be off. Press it back on, and check the reference electrode.",
    "nan": "the device sends invalid samples. Check the device and its battery.",
    "gap": "samples keep getting lost. Bring the amplifier and its receiver closer together.",
}


class Conditions:
    """Judges each window, and raises and clears alarms on the `panel`."""

    def __init__(self, settings: Alarms, limits: Limits, panel: AlarmPanel) -> None:
        self.limits, self._panel = limits, panel
        self._conditions = {}
        for name, default in DEFAULTS.items():
            chosen = getattr(settings, name)
            given = {key: getattr(chosen, key) for key in chosen.__struct_fields__}
            self._conditions[name] = replace(default, **{k: v for k, v in given.items() if v is not None})
        self.resolved = {
            name: {key: getattr(condition, key) for key in settings.alpha_low.__struct_fields__}
            for name, condition in self._conditions.items()
        }
        self.lost_after = self._conditions["signal_lost"].delay
        self._last_fault = "gap"

    def signal_lost(self, t: float) -> list[Event]:
        """Raise `signal_lost`, which the engine times to the sample rather than to the window."""
        return self._raise(
            "signal_lost", t, "No signal. Check that the amplifier is on, charged and connected."
        )

    def judge(self, window: Event) -> list[Event]:
        t, hz, limits = window["t"], window["alpha_hz"], self.limits
        events = self._limit("alpha_low", t, hz, limits.low) + self._limit("alpha_high", t, hz, limits.high)
        for ratio in _RATIO_WORDS:
            for name in (f"{ratio}_low", f"{ratio}_high"):
                if (limit := getattr(limits, name)) is None:
                    events += self._panel.clear(name, t)
                else:
                    events += self._limit(name, t, window["average"][ratio], limit)
        return events + self._judge_signal(window)

    def _judge_signal(self, window: Event) -> list[Event]:
        t, reason, holds = window["t"], window["reason"], self._panel.holds
        self._last_fault = window["quality"] if window["quality"] in _ADVICE else self._last_fault
        explained = holds("signal_lost") or holds("rate_mismatch")
        # A link that drops out again and again, never for long, leaves the reading "starting" for ever.
        poor = reason in ("poor_signal", "no_signal") or (reason == "starting" and window["quality"] == "gap")
        undecided = explained or (reason == "starting" and not poor)
        events: list[Event] = []
        if self._count("signal_poor", None if undecided else poor, t, events):
            events += self._raise(
                "signal_poor", t, f"The signal is too poor to read: {_ADVICE[self._last_fault]}"
            )
        # Whatever keeps the reading away, some alarm says so: this one, unless another explains it.
        absent = None if explained or holds("signal_poor") else reason is not None
        if self._count("alpha_absent", absent, t, events):
            message = "No alpha rhythm is seen. Open eyes or sleep can do this. Check the person."
            events += self._raise("alpha_absent", t, message)
        return events

    def _limit(self, name: str, t: float, value: float | None, limit: float) -> list[Event]:
        measure, side = name.split("_")
        margin = self._conditions[name].hysteresis * (1.0 if measure == "alpha" else limit)
        beyond = None if value is None else limit - value if side == "low" else value - limit
        events: list[Event] = []
        cause = None if beyond is None else beyond > (-margin if self._panel.holds(name) else 0.0)
        if self._count(name, cause, t, events):
            where = f"{'below' if side == 'low' else 'above'} the limit of {limit:g}"
            if measure == "alpha":
                change = "slowed" if side == "low" else "quickened"
                message = f"The alpha rhythm {change} to {where} Hz. Check the person."
            else:
                message = f"The {_RATIO_WORDS[measure]} ratio went {where}."
            events += self._raise(name, t, message)
        return events

    def _count(self, name: str, cause: bool | None, t: float, events: list[Event]) -> bool:
        """Count a second, clear the alarm if it is due, and say whether it is due to be raised.

        A `cause` of None, where nothing can be measured, never clears. And a brief absence of the cause only
        pauses the count, so that a fault that flickers is not overlooked.
        """
        condition = self._conditions[name]
        if cause is None:
            condition.unknown, condition.absent = condition.unknown + 1, 0
            if condition.unknown >= FORGET_AFTER:
                condition.present = 0
        elif cause:
            condition.present, condition.absent, condition.unknown = condition.present + 1, 0, 0
            return condition.present >= condition.delay and not self._panel.holds(name)
        else:
            condition.absent, condition.unknown = condition.absent + 1, 0
            if condition.absent >= condition.clear_delay:
                condition.present = 0
                events += self._panel.clear(name, t)
        return False

    def _raise(self, name: str, t: float, message: str) -> list[Event]:
        condition = self._conditions[name]
        alarm = Shown(name, condition.priority, condition.kind, message, t)
        return self._panel.raise_alarm(alarm) if condition.enabled else []
