"""The events and the status of a training session as plain sentences, for a terminal."""

from alphamon.terms.events import (
    FED_BACK,
    BlockEndEvent,
    BlockEvent,
    BlockResult,
    CalibratedEvent,
    CheckEvent,
    CueEvent,
    Event,
    PauseEvent,
    RefusedEvent,
    StartEvent,
    ThresholdEvent,
    TrainingResult,
    TrialEvent,
)
from alphamon.terms.measures import scale_labelled
from alphamon.terms.messages import TrainingStatus
from alphamon.text import clock, counted, percent

_OUTCOMES = {"complete": "is complete", "stopped": "was cut short", "refused": "did not begin"}


def _number(value: float | None) -> str:
    return "--" if value is None else f"{value:.3g}"


def _thresholds(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3g}" for name, value in values.items())


def _result(block: BlockResult) -> str:
    parts = [f"measure {_number(block.value)}"] if block.value is not None else []
    if block.kind in FED_BACK:
        parts.append(f"in reward {percent(block.reward_rate)}")
    if block.kind == "train":
        parts.append(counted(block.points, "point"))
    return f"{block.name}: {', '.join([*parts, 'artefacts ' + percent(block.artefact_share)])}"


def sentence(event: Event) -> str | None:
    match event:
        case StartEvent() if event.training and event.training.control == "blind":
            return "This session is blinded: the measure of a training block is the one that was shown."
        case CheckEvent():
            return f"{event.instruction} ('alphamon skip' starts it too.)"
        case BlockEvent():
            return f"{event.name} begins ({clock(event.duration)}). {event.instruction}".strip()
        case BlockEndEvent():
            return f"end of {_result(event)}"
        case CalibratedEvent():
            return f"thresholds from {event.clean_seconds:g} clean seconds: {_thresholds(event.thresholds)}"
        case RefusedEvent():
            return event.reason
        case ThresholdEvent():
            how = "by hand" if event.by == "hand" else "between blocks"
            return f"threshold of {event.rule} moved {how} from {event.old:.3g} to {event.new:.3g}"
        case PauseEvent():
            return "paused" if event.paused else "resumed"
        case CueEvent():
            return f"trial {event.trial}: {event.label}" + (" (no feedback)" if event.hidden else "")
        case TrialEvent():
            result = f"{_number(event.value)}, {'success' if event.success else 'no success'}"
            return f"trial {event.trial}: " + (f"void ({event.why})" if event.why else result)
    return None


def rows(status: TrainingStatus) -> list[tuple[str, str]]:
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


def summary(training: TrainingResult, duration: float) -> list[str]:
    """The lines that close a session."""
    outcome = _OUTCOMES[training.outcome]
    head = f"Training {outcome}, after {clock(duration)}, with {counted(training.points, 'point')}."
    blocks = [f"  {_result(block)}" for block in training.blocks if block.kind != "rest"]
    reason = [training.reason] if training.outcome == "stopped" and training.reason else []
    return [head, *blocks, *reason]
