"""Events and statuses as plain sentences, for a terminal."""

from alphamon.terms import events as ev
from alphamon.terms.alarms import Limits, limits_on
from alphamon.terms.faults import fault_named, reason_words
from alphamon.terms.measures import ALPHA_HZ, AMPLITUDE_UV, BESIDE_ALPHA, Measure, scale_labelled
from alphamon.terms.messages import ShownAlarm, Status, TrainingStatus
from alphamon.text import clock, counted, listing, percent

_OUTCOMES = {"complete": "is complete", "stopped": "was cut short", "refused": "did not begin"}
_KEEPING = {"learning": "being learnt", "following": "following slowly", "held": "held"}
_DISAGREEMENT_HZ = 1.0
WATCHES = {
    "bedside": "Awake, resting with closed eyes",
    "overnight": "Through the night: may sleep or open the eyes",
}
"""The monitor's protocols, in a carer's words."""


def reading(window: ev.WindowEvent | None) -> str:
    """``10.0 Hz``, or dashes and the reason; and any second rhythm."""
    also = f" (also {ALPHA_HZ.text(window.other_hz)})" if window and window.other_hz is not None else ""
    if window and window.alpha_hz is not None:
        return ALPHA_HZ.text(window.alpha_hz) + also
    return f"-- ({reason_words((window and window.reason) or 'starting')}){also}"


def disagreeing(window: ev.WindowEvent) -> dict[str, float]:
    """Each channel's own reading, the farthest from the pooled one first; or nothing, if they agree."""
    readings = {label: each.alpha_hz for label, each in window.channels.items() if each.alpha_hz is not None}
    if window.other_hz is None or not readings:
        return {}
    if max(readings.values()) - min(readings.values()) < _DISAGREEMENT_HZ:
        return {}
    return dict(sorted(readings.items(), key=lambda pair: -abs(pair[1] - (window.alpha_hz or 0.0))))


def own_range(measure: Measure, own: list[float]) -> str:
    """``9.8 to 10.3 Hz``."""
    return f"{measure.text(own[0]).removesuffix(measure.shown_unit).strip()} to {measure.text(own[-1])}"


def own_values(baseline: ev.BaselineEvent) -> str:
    """``held: alpha 9.8 to 10.3 Hz, amplitude 12.0 to 19.5 µV``."""
    ranges = [
        f"{measure.title.lower()} {own_range(measure, baseline.own[measure.key])}"
        for measure in (ALPHA_HZ, AMPLITUDE_UV)
        if measure.key in baseline.own
    ]
    return _KEEPING[baseline.state] + (f": {', '.join(ranges)}" if ranges else "")


def quality(name: str) -> str:
    return fault_named(name).title.lower()


def qualities(window: ev.WindowEvent, most: int = 8) -> str:
    """Which channels are in what state, faults first: ``O1: electrode off; Oz, O2: good``."""
    groups: dict[str, list[str]] = {}
    for label, channel in sorted(window.channels.items(), key=lambda pair: pair[1].quality == "good"):
        groups.setdefault(quality(channel.quality), []).append(label)
    return "; ".join(
        f"{', '.join(labels) if len(labels) <= most else f'{len(labels)} channels'}: {state}"
        for state, labels in groups.items()
    )


def measures(window: ev.WindowEvent) -> str:
    """``TBR 1.52  ADR --  EEG 15.2 µV``."""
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
    apart = [f"{label} {ALPHA_HZ.text(hz)}" for label, hz in disagreeing(window).items()] if window else []
    return {
        "Alpha": [reading(window)],
        "Disagree": [listing(apart, 8)] if apart else [],
        "Remark": [status.remark] if status.remark else [],
        "ALARM": [shown_alarm(alarm) for alarm in status.alarms],
        "Alarms": [] if status.alarms else ["none"],
        "Limits": [limits(status.limits)],
        "Signal": [qualities(window)] if window else [],
        "Measures": [measures(window)] if window else [],
        "Usual": [own_values(status.baseline)] if status.baseline else [],
        "Sound": [f"paused for {clock(status.silenced_for)}" if status.silenced_for else status.sound],
        "Source": [f"{status.source}, for {clock(status.t)}"],
        "Session": [status.session or "not recorded"],
        "Name": [status.name],
        "Notice": list(status.notices.values()),
    }


def training_rows(status: TrainingStatus) -> list[tuple[str, str]]:
    """Titled lines for the `training` key of a status."""
    signal = ("Artefact", status.why or "none")
    if status.block is None:
        return [("Block", "electrode check; 'alphamon skip' starts the baseline"), signal]
    block, paused = status.block, ", PAUSED" if status.paused else ""
    place = f"{block.index + 1} of {len(status.blocks)}"
    found = [("Block", f"{block.name} ({place}), {clock(status.remaining)} left{paused}")]
    if status.thresholds:
        rules = (
            f"{rule.name} {rule.side} "
            f"{status.thresholds[rule.name]:.3g} {scale_labelled(rule.unit).suffix}".rstrip()
            for rule in status.rules
        )
        rate = f"{percent(status.reward_rate)} of this block (target {status.target:.0%})"
        found += [("Rules", " and ".join(rules)), ("Reward", f"{rate}; {counted(status.points, 'point')}")]
    return [*found, signal]


def _thresholds(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3g}" for name, value in values.items())


def _result(block: ev.BlockResult) -> str:
    parts = [f"measure {block.value:.3g}"] if block.value is not None else []
    if block.kind in ev.FED_BACK:
        parts.append(f"in reward {percent(block.reward_rate)}")
    if block.kind == "train":
        parts.append(counted(block.points, "point"))
    return f"{block.name}: {', '.join([*parts, 'artefacts ' + percent(block.artefact_share)])}"


def _alarm(event: ev.AlarmEvent) -> str:
    if event.state == "raised":
        return f"ALARM {event.name} ({event.priority}): {event.message}"
    waiting = "; it shows until acknowledged" if event.state == "cleared" and event.latched else ""
    return f"alarm {event.name} {event.state}{waiting}"


def _sentence(event: ev.Event) -> str | None:
    match event:
        case ev.WindowEvent():
            return f"alpha {reading(event)}  {measures(event)}  {quality(event.quality)}"
        case ev.AlarmEvent():
            return _alarm(event)
        case ev.UpdateEvent():
            return f"alarm {event.name} now: {event.message}"
        case ev.BaselineEvent():
            return f"usual values {own_values(event)}"
        case ev.ReminderEvent():
            return f"alarm {event.name} still holds"
        case ev.SilenceEvent():
            return f"sound paused for {clock(event.duration)}" if event.duration else "sound is on again"
        case ev.LimitsEvent():
            return f"limits: {limits(event.limits)}"
        case ev.GapEvent():
            return f"gap of {event.duration:.2f} s" + (f": {event.reason}" if event.reason else "")
        case ev.MarkerEvent():
            return f"marker: {event.label}"
        case ev.MarkEvent():
            return f"mark: {event.text}"
        case ev.StartEvent() if event.training and event.training.control == "blind":
            return "This session is blinded: the measure of a training block is the one that was shown."
        case ev.CheckEvent():
            return f"{event.instruction} ('alphamon skip' starts it too.)"
        case ev.BlockEvent():
            return f"{event.name} begins ({clock(event.duration)}). {event.instruction}".strip()
        case ev.BlockEndEvent():
            return f"end of {_result(event)}"
        case ev.CalibratedEvent():
            return f"thresholds from {event.clean_seconds:g} clean seconds: {_thresholds(event.thresholds)}"
        case ev.RefusedEvent():
            return event.reason
        case ev.ThresholdEvent():
            how = "by hand" if event.by == "hand" else "between blocks"
            return f"threshold of {event.rule} moved {how} from {event.old:.3g} to {event.new:.3g}"
        case ev.PauseEvent():
            return "paused" if event.paused else "resumed"
        case ev.CueEvent():
            return f"trial {event.trial}: {event.label}" + (" (no feedback)" if event.hidden else "")
        case ev.TrialEvent():
            value = "--" if event.value is None else f"{event.value:.3g}"
            result = f"{value}, {'success' if event.success else 'no success'}"
            return f"trial {event.trial}: " + (f"void ({event.why})" if event.why else result)
    return None


def line(event: ev.Event) -> str | None:
    """The event behind its time, or None for those that are too many or too small to read."""
    sentence = _sentence(event)
    return sentence and f"{clock(event.t):>7}  {sentence}"


def _training_summary(training: ev.TrainingResult, duration: float) -> list[str]:
    outcome = _OUTCOMES[training.outcome]
    head = f"Training {outcome}, after {clock(duration)}, with {counted(training.points, 'point')}."
    blocks = [f"  {_result(block)}" for block in training.blocks if block.kind != "rest"]
    reason = [training.reason] if training.outcome == "stopped" and training.reason else []
    return [head, *blocks, *reason]


def summary(end: ev.EndEvent) -> list[str]:
    """The lines that close a run."""
    if end.training:
        return _training_summary(end.training, end.duration)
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
