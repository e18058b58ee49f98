"""Events and statuses as plain sentences, for a terminal."""

from alphamon.outputs import training_words
from alphamon.terms.alarms import Limits, limits_on
from alphamon.terms.events import (
    AlarmEvent,
    EndEvent,
    Event,
    GapEvent,
    LimitsEvent,
    MarkerEvent,
    MarkEvent,
    ReminderEvent,
    SilenceEvent,
    WindowEvent,
)
from alphamon.terms.faults import fault_named, reason_words
from alphamon.terms.measures import ALPHA_HZ, BESIDE_ALPHA
from alphamon.terms.messages import ShownAlarm, Status
from alphamon.text import clock


def reading(window: WindowEvent | None) -> str:
    """``10.0 Hz``, or dashes and the reason."""
    if window and window.alpha_hz is not None:
        return ALPHA_HZ.text(window.alpha_hz)
    return f"-- ({reason_words((window and window.reason) or 'starting')})"


def quality(name: str) -> str:
    return fault_named(name).title.lower()


def qualities(window: WindowEvent, most: int = 8) -> str:
    """Which channels are in what state, faults first: ``O1: electrode off; Oz, O2: good``."""
    groups: dict[str, list[str]] = {}
    for label, channel in sorted(window.channels.items(), key=lambda pair: pair[1].quality == "good"):
        groups.setdefault(quality(channel.quality), []).append(label)
    return "; ".join(
        f"{', '.join(labels) if len(labels) <= most else f'{len(labels)} channels'}: {state}"
        for state, labels in groups.items()
    )


def measures(window: WindowEvent) -> str:
    """``TBR 1.52  ADR --``."""
    values = ((measure, measure.of(window)) for measure in BESIDE_ALPHA)
    return "  ".join(
        f"{measure.short} {'--' if value is None else measure.text(value)}" for measure, value in values
    )


def limits(values: Limits) -> str:
    """``alpha 8 to 13 Hz, TBR up to 4``."""
    parts = [f"alpha {values.low:g} to {values.high:g} Hz"]
    for measure in BESIDE_ALPHA:
        bounds = [
            f"{'from' if limit.side == 'low' else 'up to'} {value:g}"
            for limit in limits_on(measure).values()
            if (value := limit.of(values)) is not None
        ]
        if bounds:
            parts.append(" ".join([measure.short, *bounds]))
    return ", ".join(parts)


def shown_alarm(alarm: ShownAlarm) -> str:
    state = ", over but not acknowledged" if alarm.latched else ""
    state = ", acknowledged" if alarm.acknowledged else state
    return f"{alarm.name} ({alarm.priority}), since {clock(alarm.since)}{state}: {alarm.message}"


def status_rows(status: Status) -> dict[str, list[str]]:
    """The lines that tell of a monitor, under their titles. Some titles have several, and some none."""
    window = status.window
    return {
        "Alpha": [reading(window)],
        "ALARM": [shown_alarm(alarm) for alarm in status.alarms],
        "Alarms": [] if status.alarms else ["none"],
        "Limits": [limits(status.limits)],
        "Signal": [qualities(window)] if window else [],
        "Measures": [measures(window)] if window else [],
        "Sound": [f"paused for {clock(status.silenced_for)}" if status.silenced_for else status.sound],
        "Source": [f"{status.source}, for {clock(status.t)}"],
        "Session": [status.session or "not recorded"],
        "Name": [status.name],
        "Notice": list(status.notices.values()),
    }


def _alarm(event: AlarmEvent) -> str:
    if event.state == "raised":
        return f"ALARM {event.name} ({event.priority}): {event.message}"
    waiting = "; it shows until acknowledged" if event.state == "cleared" and event.latched else ""
    return f"alarm {event.name} {event.state}{waiting}"


def _sentence(event: Event) -> str | None:
    match event:
        case WindowEvent():
            return f"alpha {reading(event)}  {measures(event)}  {quality(event.quality)}"
        case AlarmEvent():
            return _alarm(event)
        case ReminderEvent():
            return f"alarm {event.name} still holds"
        case SilenceEvent():
            return f"sound paused for {clock(event.duration)}" if event.duration else "sound is on again"
        case LimitsEvent():
            return f"limits: {limits(event.limits)}"
        case GapEvent():
            return f"gap of {event.duration:.2f} s" + (f": {event.reason}" if event.reason else "")
        case MarkerEvent():
            return f"marker: {event.label}"
        case MarkEvent():
            return f"mark: {event.text}"
    return training_words.sentence(event)


def line(event: Event) -> str | None:
    """The event behind its time, or None for those that are too many or too small to read."""
    sentence = _sentence(event)
    return sentence and f"{clock(event.t):>7}  {sentence}"


def summary(end: EndEvent) -> list[str]:
    """The lines that close a run."""
    if end.training:
        return training_words.summary(end.training, end.duration)
    if end.alpha_hz is None:
        alpha = f"no reading in {end.windows} s"
    else:
        alpha = f"{end.alpha_hz:.1f} Hz (the median; read in {end.readings} of {end.windows} s)"
    alarms = ", ".join(f"{name} x{count}" for name, count in end.alarms.items()) or "none"
    gaps = f"{end.gaps}, {end.gap_seconds:.1f} s in all" if end.gaps else "none"
    return [
        f"Ended after {clock(end.duration)}. Spindles: {end.spindles}. Gaps: {gaps}. Alarms: {alarms}.",
        f"Alpha frequency: {alpha}",
    ]
