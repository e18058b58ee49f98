"""When each alarm's cause holds, and for how long it must. `terms.alarms` has their words and defaults."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from alphamon.engine.alarm_panel import AlarmPanel, Raised
from alphamon.engine.protocol import Protocol
from alphamon.engine.trouble import ABSENT, MILD_HZ, UNKNOWN, Cause, Trouble
from alphamon.terms.alarms import ALARMS, LIMITS, Limit, Limits, alarm_named
from alphamon.terms.events import Event, WindowEvent
from alphamon.terms.faults import FAULTS, USABLE
from alphamon.terms.measures import ALPHA_HZ

FORGET_AFTER = 30
"""Seconds without a value after which a cause that had not yet raised its alarm counts from zero again."""
RESET_AFTER = 5
"""Likewise for seconds without the cause, unless the alarm clears sooner than that."""
UNSUPPORTED_AFTER, ORDINARY_ENDS = 10, 45
"""Seconds without a value until a standing alarm says so, and of ordinary EEG without one until it ends."""
WORSE_FOR = 2
"""Seconds for which a quietened alarm's cause must be a whole step worse, for it to sound again."""
HOVER_HZ, HOVER_REACH, HOVER_SECONDS, HOVER_CLEARS = 0.7, 1.2, 120, 600
"""A rhythm hovers if most of so many readings are so near a limit. While it stays within reach of the limit,
its alarm needs so long to clear."""
UNSUPPORTED = "There is no reading now to confirm this."
_SIZE_ALARMS = ("eeg_suppressed", "eeg_asymmetric")
_EEG_ALARMS = (*_SIZE_ALARMS, "eeg_slow")
_ALPHA_ALARMS = ("alpha_low", "alpha_high", "alpha_falling")


@dataclass(slots=True)
class _Course:
    """One alarm's cause over time."""

    present: float = 0
    """The seconds for which it has been present; `absent`, `unknown` and `worse` count likewise."""
    absent: float = 0
    unknown: int = 0
    worse: int = 0
    depth: float = -math.inf
    """The worst that it was while its alarm could be heard."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """What its alarm's message was filled in with, when the cause had the depth `told`."""
    told: float = 0.0

    def tell(self, cause: Cause) -> None:
        self.details, self.told = cause.details, cause.depth


def _watched(limits: Limits) -> dict[str, Limit]:
    return {name: limit for name, limit in LIMITS.items() if limit.of(limits) is not None}


class AlarmRules:
    """Judges each window, and raises and clears alarms on the `panel`."""

    def __init__(self, protocol: Protocol, panel: AlarmPanel, trouble: Trouble) -> None:
        self.limits: Limits = protocol.limits
        self._protocol, self._settings, self._panel, self._trouble = protocol, protocol.alarms, panel, trouble
        self._courses = {name: _Course() for name in self._settings}
        self._watched = _watched(self.limits)
        self._last_fault = FAULTS["gap"]
        self._readings: deque[float] = deque(maxlen=HOVER_SECONDS)
        self._ordinary_for = 0
        self.suspicious = False
        """Whether the last second showed a cause for one of the alarms about the EEG as a whole."""
        self.alarmed = False
        """Whether an alarm holds that tells of a worse EEG."""
        self.shrunk = False
        """Whether an alarm on the EEG's size holds, or the last second showed its cause."""

    def judge(self, window: WindowEvent, implausible: str | None) -> list[Event]:
        """`implausible` is what was seen, if no channel can be a brain's."""
        t, holds, trouble = window.t, self._panel.holds, self._trouble
        if window.alpha_hz is not None:
            self._readings.append(window.alpha_hz)
        low_watches = self._protocol.awake and self._settings["alpha_low"].enabled
        causes = {
            "eeg_suppressed": trouble.suppressed(holds("eeg_suppressed")),
            "eeg_asymmetric": trouble.asymmetric(holds("eeg_asymmetric"), clean=window.quality in USABLE),
            **{name: self._limit_cause(name, limit, window) for name, limit in self._watched.items()},
            "eeg_slow": trouble.slow(holds("eeg_slow"), mild_is_told=low_watches),
            "alpha_falling": trouble.falling(holds("alpha_falling")),
        }
        # A slow rhythm is a cause of both, and is left to the one that has told of it, while that can follow it.
        if holds("alpha_low") and causes["alpha_low"].present:
            causes["eeg_slow"] = causes["eeg_slow"]._replace(pace=0.0)
        elif holds("eeg_slow") and causes["alpha_low"].present and (window.dominant_hz or 0) < MILD_HZ:
            causes["alpha_low"] = causes["alpha_low"]._replace(pace=0.0)
        grave = any(causes[name].present for name in ("eeg_suppressed", "eeg_slow"))
        self._ordinary_for = 0 if grave or window.reason != "no_rhythm" else self._ordinary_for + 1
        if self._ordinary_for > ORDINARY_ENDS:
            for name in filter(holds, _ALPHA_ALARMS):
                causes[name] = Cause(False, pace=self._clearing_pace(name, None))
        events = [event for name, cause in causes.items() for event in self._count(name, cause, t)]
        if events or self.alarmed:
            self.alarmed = any(map(holds, (*_EEG_ALARMS, "alpha_low", "alpha_falling")))
        seen = [name for name in _EEG_ALARMS if causes[name].present and self._settings[name].enabled]
        self.suspicious = bool(seen)
        self.shrunk = (self.suspicious or self.alarmed) and any(n in seen or holds(n) for n in _SIZE_ALARMS)
        return events + self._judge_signal(window, bool(causes["eeg_slow"].present), implausible)

    def _limit_cause(self, name: str, limit: Limit, window: WindowEvent) -> Cause:
        bound, value, holds = limit.of(self.limits), limit.measure.of(window), self._panel.holds(name)
        if bound is None or value is None:
            return UNKNOWN
        step = bound if limit.measure.form == "ratio" else 1.0
        beyond = (bound - value if limit.side == "low" else value - bound) / step
        if beyond > (-self._settings[name].hysteresis if holds else 0.0):
            return Cause(True, beyond, details={"limit": bound})
        return Cause(False, pace=self._clearing_pace(name, value)) if holds else ABSENT

    def _clearing_pace(self, name: str, value: float | None) -> float:
        """Slow while the rhythm hovers at the limit that raised this alarm, so that all of it is one episode."""
        limit = LIMITS.get(name)
        if limit is None or limit.measure is not ALPHA_HZ or not self._readings:
            return 1.0
        bound = getattr(self.limits, limit.key)
        near = value is None or abs(value - bound) < HOVER_REACH
        hovers = near and 2 * sum(abs(hz - bound) < HOVER_HZ for hz in self._readings) > len(self._readings)
        return min(self._settings[name].clear_delay / HOVER_CLEARS, 1.0) if hovers else 1.0

    def set_limits(self, limits: Limits, t: float) -> list[Event]:
        """A standing alarm takes its new limit into its words, and is judged against it afresh."""
        before, events = self.limits, []
        self.limits, self._watched = limits, _watched(limits)
        for name, limit in LIMITS.items():
            old, new = limit.of(before), limit.of(limits)
            if new is None:
                self._courses[name] = _Course()
                events += self._panel.clear(name, t)
            elif new != old and self._panel.holds(name):
                self._readings.clear()
                self._courses[name].details, self._courses[name].depth = {"limit": new}, -math.inf
                events += self._panel.reword(name, t, self._message(name))
        return events

    def _judge_signal(self, window: WindowEvent, slow: bool, implausible: str | None) -> list[Event]:
        t, reason, holds = window.t, window.reason, self._panel.holds
        if window.quality not in (*USABLE, "rate_mismatch"):
            self._last_fault = FAULTS[window.quality]
        explained = holds("signal_lost") or holds("rate_mismatch")
        # A link that drops out again and again, never for long, leaves the reading "starting" for ever.
        poor = reason in ("poor_signal", "no_signal") or (reason == "starting" and window.quality == "gap")
        # Large slow waves look like movement, and are then the person's alarm and not the electrodes'.
        waves = (
            slow and poor and self._settings["eeg_slow"].enabled and window.quality in ("blink", "movement")
        )
        cause = Cause(True, details={"seen": implausible}) if implausible else ABSENT
        events = self._count("signal_implausible", cause, t)
        undecided = explained or waves or implausible or (reason == "starting" and not poor)
        if holds("signal_implausible"):  # it takes the place of the vaguer alarms
            undecided, poor, explained = False, False, explained or reason is not None
        cause = UNKNOWN if undecided else Cause(True, details={"fault": self._last_fault}) if poor else ABSENT
        events += self._count("signal_poor", cause, t)
        # Whatever keeps the reading away, some alarm says so: this one, unless another explains it.
        absent = None if explained or holds("signal_poor") or self.suspicious else reason is not None
        return events + self._count("alpha_absent", Cause(absent), t)

    def _count(self, name: str, cause: Cause, t: float) -> list[Event]:
        """Count a second, and raise, reword or clear the alarm if that is due.

        A cause that cannot be told never clears. And a brief absence of the cause only pauses the count, so that
        one that flickers is not overlooked.
        """
        course, holds = self._courses[name], self._panel.holds(name)
        if not (cause.present or course.present or holds):
            return []
        settings = self._settings[name]
        course.unknown = course.unknown + 1 if cause.present is None else 0
        if cause.present is None:
            course.absent = 0
            if course.unknown >= FORGET_AFTER:
                course.present = 0
        elif cause.present:
            course.present, course.absent = course.present + cause.pace, 0
            if holds:
                return self._follow(name, cause, t)
            if course.present >= settings.delay - 1e-9 and not self._is_explained(name):
                return self._raise_for(name, cause, t)
        else:
            course.absent += cause.pace
            if course.absent >= min(settings.clear_delay, RESET_AFTER):
                course.present = 0
            if course.absent >= settings.clear_delay:
                return self._panel.clear(name, t)
        return self._panel.reword(name, t, self._message(name)) if holds else []

    def _is_explained(self, name: str) -> bool:
        """An alarm that no signal supports any longer does not explain a fault of the equipment."""
        longest = UNSUPPORTED_AFTER if ALARMS[name].kind == "technical" else math.inf
        others = filter(self._panel.holds, ALARMS[name].explained_by)
        return any(self._courses[other].unknown < longest for other in others)

    def _raise_for(self, name: str, cause: Cause, t: float, *, again: bool = False) -> list[Event]:
        course = self._courses[name]
        course.tell(cause)
        course.depth, course.worse = cause.depth, 0
        return self.raise_alarm(name, t, again=again)

    def _follow(self, name: str, cause: Cause, t: float) -> list[Event]:
        """Sound a standing alarm again if it was quietened and has become worse, or has changed sides."""
        course = self._courses[name]
        other_side = cause.details.get("side") != course.details.get("side")
        if not self._panel.is_quiet(name) or course.depth == -math.inf:
            course.depth = max(course.depth, cause.depth)
        course.worse = course.worse + 1 if other_side or cause.depth >= course.depth + 1 else 0
        if course.worse >= WORSE_FOR:
            return self._raise_for(name, cause, t, again=True)
        if abs(cause.depth - course.told) >= 1 and not other_side:
            course.tell(cause)
        return self._panel.reword(name, t, self._message(name))

    def _message(self, name: str) -> str:
        alarm, course = ALARMS[name], self._courses[name]
        message = alarm.message.format(**course.details)
        unsupported = course.unknown >= UNSUPPORTED_AFTER and alarm.kind == "physiological"
        return self._with_text(name, f"{message} {UNSUPPORTED}" if unsupported else message)

    def _with_text(self, name: str, message: str) -> str:
        own = self._settings[name].text if name in self._settings else ""
        return f"{message} {own or self._protocol.alarm_text}".rstrip()

    def raise_alarm(self, name: str, t: float, *, again: bool = False) -> list[Event]:
        """Raise it now, unless it is switched off."""
        settings, side = self._settings[name], self._courses[name].details.get("side")
        raised = Raised(name, settings.priority, ALARMS[name].kind, self._message(name), t, side)
        if not settings.enabled:
            return []
        # It takes the place of the lesser alarms that it explains. A high one stays until its own cause ends.
        lesser = [other for other, each in self._settings.items() if each.priority != "high"]
        ended = [
            e for other in lesser if name in ALARMS[other].explained_by for e in self._panel.clear(other, t)
        ]
        return self._panel.raise_alarm(raised, again=again) + ended

    def raise_failure(self, name: str, t: float, message: str) -> list[Event]:
        """Raise an alarm whose cause lies outside the engine, and which has no settings."""
        alarm = alarm_named(name)
        return self._panel.raise_alarm(
            Raised(name, alarm.priority, alarm.kind, self._with_text(name, message), t)
        )
