"""Every alarm, and the limits that some of them watch.

A new alarm is a row of `ALARMS`. Unless it watches a limit, or a source raises it, it also needs its cause in
`engine.alarm_rules`. Protocols, flags, the terminal, the window and the report all draw from the rows.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from alphamon.terms.bands import ALPHA
from alphamon.terms.measures import MEASURES, Measure

Priority: TypeAlias = Literal["high", "medium", "low"]
AlarmKind: TypeAlias = Literal["physiological", "technical"]
Side: TypeAlias = Literal["low", "high"]
AlphaHz: TypeAlias = Annotated[float, Meta(ge=4, le=20)]
Hemisphere: TypeAlias = Literal["left", "right"]
Positive: TypeAlias = Annotated[float, Meta(gt=0, le=1e6)]


@dataclass(frozen=True)
class Urgency:
    """How alarms of one priority call for attention."""

    level: int
    """From 1 up: the number of its exclamation marks."""
    flash_hz: float
    repeat: float
    """Seconds from the start of one burst of sound to the next."""
    bells: int
    """The terminal's bells that stand in for a burst."""


URGENCY: dict[Priority, Urgency] = {
    "high": Urgency(3, flash_hz=2.0, repeat=8.0, bells=5),
    "medium": Urgency(2, flash_hz=0.5, repeat=15.0, bells=3),
    "low": Urgency(1, flash_hz=0.0, repeat=60.0, bells=1),
}
PRIORITIES = tuple(URGENCY)


class Limits(Struct, frozen=True, kw_only=True):
    """The alarm limits in force. None is off."""

    low: AlphaHz = ALPHA[0]
    high: AlphaHz = ALPHA[1]
    tbr_low: Positive | None = None
    tbr_high: Positive | None = None
    adr_low: Positive | None = None
    adr_high: Positive | None = None


@dataclass(frozen=True)
class Limit:
    """What one key of `Limits` means."""

    key: str
    measure: Measure
    side: Side

    @property
    def optional(self) -> bool:
        """Whether it can be off."""
        return self.of(Limits()) is None

    def of(self, limits: Limits) -> float | None:
        value: float | None = getattr(limits, self.key)
        return value


@dataclass(frozen=True)
class Timing:
    """An alarm's defaults, which a protocol's table of its name can change."""

    delay: float
    """Seconds for which the cause must hold."""
    clear_delay: float
    hysteresis: float = 0.0
    """How far inside its limit a value must come to clear: in its unit, or for a ratio as a share of the limit."""


@dataclass(frozen=True)
class Alarm:
    """One kind of alarm."""

    title: str
    priority: Priority
    kind: AlarmKind
    message: str = ""
    """A template, which its rule fills in."""
    timing: Timing | None = None
    """None for one that a `stream.Failure` raises at once, with a message of its own."""
    limit: Limit | None = None
    in_training: bool = True
    """If false, it is off in training unless the protocol has a table for it."""
    explained_by: tuple[str, ...] = ()
    """It is not raised while one of these stands, so that one event is one alarm."""


def _alpha_alarm(side: Side, priority: Priority, pace: str, change: str) -> Alarm:
    return Alarm(
        f"Alpha rhythm too {pace}",
        priority,
        "physiological",
        f"The alpha rhythm {change} the limit of {{limit:g}} Hz. Check the person.",
        Timing(5.0, 5.0, 0.2),
        Limit(side, MEASURES["alpha_hz"], side),
        in_training=False,  # a trainee's alpha is meant to come and go
        explained_by=("eeg_suppressed",),
    )


def _ratio_alarm(key: str, side: Side) -> Alarm:
    measure, where = MEASURES[key], "below" if side == "low" else "above"
    return Alarm(
        f"{measure.title} ratio {side}",
        "low",
        "physiological",
        f"The {measure.title.lower()} ratio went {where} the limit of {{limit:g}}.",
        Timing(15.0, 5.0, 0.1),
        Limit(f"{key}_{side}", measure, side),
    )


ALARMS = {
    "alpha_low": _alpha_alarm("low", "high", "slow", "slowed to below"),
    "alpha_high": _alpha_alarm("high", "medium", "fast", "quickened to above"),
    "alpha_absent": Alarm(
        "No alpha rhythm",
        "medium",
        "physiological",
        "No alpha rhythm is seen. Open eyes or sleep can do this. Check the person.",
        Timing(30.0, 5.0),
        in_training=False,
        explained_by=("eeg_suppressed", "eeg_slow", "eeg_asymmetric", "alpha_low", "alpha_falling"),
    ),
    "alpha_falling": Alarm(
        "Alpha rhythm has slowed",
        "medium",
        "physiological",
        "The alpha rhythm fell to {hz:.1f} Hz from this person's usual {usual:.1f}. Drowsiness can do this. "
        "Check that they wake and answer as before.",
        Timing(20.0, 10.0),
        in_training=False,
        explained_by=("eeg_suppressed", "eeg_slow", "alpha_low"),
    ),
    "eeg_suppressed": Alarm(
        "EEG has shrunk or gone",
        "high",
        "physiological",
        "{seen} Check the person first: breathing, and whether they respond. Then check the electrodes.",
        Timing(3.0, 15.0),
        in_training=False,
    ),
    "eeg_slow": Alarm(
        "Slow waves have taken over",
        "high",
        "physiological",
        "{seen} Check that the person wakes and responds. Then check for movement or a loose electrode.",
        Timing(7.0, 15.0),
        in_training=False,
    ),
    "eeg_asymmetric": Alarm(
        "One side has shrunk",
        "high",
        "physiological",
        "The EEG on the {side} {seen}. Check the person: face, arms and speech. Then check {labels}.",
        Timing(8.0, 15.0),
        in_training=False,
        explained_by=("eeg_suppressed",),
    ),
    "signal_implausible": Alarm(
        "This is not EEG",
        "medium",
        "technical",
        "{seen} No brain gives this, so the person is not being monitored. Check the source and its electrodes.",
        Timing(5.0, 5.0),
        in_training=False,
    ),
    "signal_poor": Alarm(
        "Poor signal",
        "medium",
        "technical",
        "The signal is too poor to read: {fault.cause}. {fault.advice}",
        Timing(8.0, 3.0),
        explained_by=("eeg_suppressed", "eeg_slow"),
    ),
    "signal_lost": Alarm(
        "Signal lost",
        "medium",
        "technical",
        "No signal. Check that the amplifier is on, charged and connected.",
        Timing(1.0, 0.0),
    ),
    "tbr_low": _ratio_alarm("tbr", "low"),
    "tbr_high": _ratio_alarm("tbr", "high"),
    "adr_low": _ratio_alarm("adr", "low"),
    "adr_high": _ratio_alarm("adr", "high"),
    "rate_mismatch": Alarm("Wrong sample rate", "medium", "technical"),
    "stream_changed": Alarm("The stream has changed", "medium", "technical"),
    "recording_failed": Alarm("Recording has failed", "medium", "technical"),
}
LIMITS = {name: alarm.limit for name, alarm in ALARMS.items() if alarm.limit}
"""By the name of the alarm that watches each."""


def alarm_named(name: str) -> Alarm:
    """The row of an alarm, which may be a later release's."""
    return ALARMS.get(name) or Alarm(name.replace("_", " ").capitalize(), "medium", "technical")


def limits_on(measure: Measure) -> dict[str, Limit]:
    """Those of `LIMITS` that are on this measure, the low one first."""
    return {name: limit for name, limit in LIMITS.items() if limit.measure is measure}
