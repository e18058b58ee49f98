"""What the end of the first baseline brings: a calibrated task, and what there is to say about it."""

from alphamon.engine.training.baseline import Baseline
from alphamon.engine.training.blocks import Tally
from alphamon.engine.training.feedback import FeedbackLoop
from alphamon.engine.training.front import Front
from alphamon.engine.training.modes.continuous import Continuous
from alphamon.engine.training.modes.erd import Desynchronisation
from alphamon.engine.training.modes.scp import SlowPotentials
from alphamon.engine.training.modes.task import Task
from alphamon.engine.training.settings import Training
from alphamon.terms.bands import USUAL_IAF
from alphamon.terms.events import CalibratedEvent, Event, NoticeEvent
from alphamon.terms.measures import Scale

OFF_TARGET = 0.1
SHORT_SECONDS = 12


def make_task(settings: Training, front: Front, baseline: Baseline) -> Task:
    """Calibrate on a baseline that has been judged. It may still raise RefusedError."""
    if settings.mode == "scp":
        return SlowPotentials(settings, front, baseline)
    return (Desynchronisation if settings.mode == "erd" else Continuous)(settings, front, baseline)


def describe(t: float, loop: FeedbackLoop, baseline: Baseline, dt: float, scale: Scale) -> CalibratedEvent:
    task = loop.task
    seconds = [Tally(scale) for _ in range(int(round((len(task.rehearsal) - 1) * dt, 6)) + 1)]
    for i, value in enumerate(task.rehearsal):
        seconds[int(round(i * dt, 6))].add(value, None, None)
    return CalibratedEvent(
        t=t,
        bands={name: list(band) for name, band in task.bands.edges.items()} if task.bands else {},
        iaf_hz=task.bands.iaf if task.bands else None,
        clean_seconds=round(baseline.clean_seconds, 1),
        reward_rate=round(task.rehearsed_rate, 4),
        values=[second.value for second in seconds],
        eye_weights=task.weights.tolist() if isinstance(task, SlowPotentials) else None,
        thresholds=loop.thresholds(),
    )


def remarks(t: float, settings: Training, task: Task, baseline: Baseline) -> list[Event]:
    """Notices of what the baseline did not give."""
    found = {}
    if baseline.clean_seconds < SHORT_SECONDS:
        found["short_baseline"] = (
            f"The thresholds rest on only {baseline.clean_seconds:.0f} clean seconds, and may pay far from the "
            "target. Watch the reward rate, or begin again with a longer baseline."
        )
    if task.bands and task.bands.iaf is None and settings.bands(None) != task.bands.edges:
        bands = ", ".join(
            f"{low:g}-{high:g} Hz"
            for name, (low, high) in task.bands.edges.items()
            if not settings.signals[name].band
        )
        found["no_alpha_peak"] = (
            f"The baseline shows no alpha peak, so {USUAL_IAF:g} Hz is assumed and {bands} is used. "
            "If the alpha frequency is known, give it with --iaf."
        )
    if abs(task.rehearsed_rate - (target := settings.thresholds.target)) > OFF_TARGET:
        found["off_target"] = (
            f"The thresholds would have paid {task.rehearsed_rate:.0%} of the baseline, not the target of "
            f"{target:.0%}: one is fixed in the protocol, or is held at the least that noise does not reach."
        )
    if isinstance(task, SlowPotentials) and task.lost_eyes:
        found["eog"] = "An eye channel gave no signal, so the movements that it would show can earn rewards."
    elif isinstance(task, SlowPotentials) and not task.fitted:
        found["eye_regression"] = (
            "The eyes did not move up and down in the baseline, so their movements cannot be subtracted, "
            "and smaller ones than usual void a trial."
        )
    return [NoticeEvent(t, name, message) for name, message in found.items()]
