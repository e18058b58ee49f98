"""What the end of the first baseline brings: a calibrated task, and what there is to say about it."""

from alphamon.engine.training.baseline import Baseline
from alphamon.engine.training.blocks import Tally
from alphamon.engine.training.feedback import FeedbackLoop
from alphamon.engine.training.front import Front
from alphamon.engine.training.modes.continuous import Continuous
from alphamon.engine.training.modes.erd import Desynchronisation
from alphamon.engine.training.modes.scp import SlowPotentials
from alphamon.engine.training.modes.task import BandFilters, Task
from alphamon.engine.training.settings import Training
from alphamon.terms.bands import ALPHA, USUAL_IAF, Band
from alphamon.terms.events import CalibratedEvent, Event, NoticeEvent
from alphamon.terms.measures import Scale
from alphamon.text import listing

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
    if task.bands:
        found |= _doubts_about_alpha(settings, task.bands)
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


def _doubts_about_alpha(settings: Training, bands: BandFilters) -> dict[str, str]:
    """Notices about the bands that count from the alpha frequency."""

    def words(some: list[Band]) -> str:
        return listing(f"{low:g}-{high:g} Hz" for low, high in some)

    usual = settings.bands(USUAL_IAF)
    own = {name: band for name, band in bands.edges.items() if settings.signals[name].around_iaf}
    if own and bands.iaf is None:
        return {
            "no_alpha_peak": f"The baseline shows no alpha peak, so {USUAL_IAF:g} Hz is assumed and "
            f"{words([*own.values()])} is used. If the alpha frequency is known, give it with --iaf."
        }
    if slow := [band for name, band in own.items() if sum(band) / 2 < ALPHA[0] <= sum(usual[name]) / 2]:
        return {
            "slow_alpha": f"With an alpha frequency of {bands.iaf:g} Hz, the band {words(slow)} lies mostly below "
            f"{ALPHA[0]:g} Hz, so this may train theta. Check it with 'alphamon iaf' and closed eyes, or give --iaf."
        }
    return {}
