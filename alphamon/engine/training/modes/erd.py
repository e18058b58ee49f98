"""Live ERD: a band's power after each marker, in percent of its power before, and the mean curve so far."""

import math
from importlib import import_module

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.cfir import amplitudes
from alphamon.engine.training.baseline import Baseline
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.modes.task import BandFilters
from alphamon.engine.training.modes.trials import Trial, TrialTask
from alphamon.engine.training.settings import Training
from alphamon.engine.training.signals import SMALLEST
from alphamon.terms.events import ErdEvent, Event, NoticeEvent
from alphamon.text import listing

SMOOTHING = 0.25
LEAST_CHANGE = 10.0
"""Percent. A smaller mean change is never a success."""
CURVE_STEP = 4
FEWEST_FOR_LIMITS = 5
LATEST, PATIENCE = 20.0, 30.0
"""Seconds that a marker may be late, and that a block waits for one before it says that none come."""


class Desynchronisation(TrialTask):
    """A row is the band's power. The filter's delay is taken off, so times are the brain's own."""

    bands: BandFilters

    def __init__(self, settings: Training, front: Front, baseline: Baseline) -> None:
        import_module("scipy.special")  # in the dry run: it would delay feedback, or every monitor's start
        self._settings = erd = settings.erd
        self.bands, self._delay = BandFilters(settings, front, baseline), settings.feedback.delay
        super().__init__(settings, front, 1, erd.reference, erd.active, SMOOTHING)
        rows = np.array([amplitudes(recent, self.bands.taps) ** 2 for recent in baseline.windows()])
        self._calibrate(rows, baseline, settings.thresholds.target, [1.0], LEAST_CHANGE)
        start, stop = self._frames(erd.window)
        self._window = start, stop - (stop - start) % CURVE_STEP
        self._draws = settings.control is None  # the trainee's own curve would give a sham away
        self._marked: list[tuple[int, str]] = []
        self._unfinished: list[Trial] = []
        self._powers: list[Floats] = []
        self._references: list[float] = []
        self._others: dict[str, None] = {}
        self._waited, self._complained = 0, False
        self.curve: ErdEvent | None = None

    def marker(self, label: str, after: float) -> None:
        """A marker lies `after` seconds after the newest sample of the last frame."""
        if self._begins_trial(label.strip().casefold()):
            if abs(after) <= LATEST:
                self._marked.append((self._now + round((after + self._delay) / self._dt), label))
        elif len(self._others) < 10:
            self._others[label] = None

    def _begins_trial(self, name: str) -> bool:
        if self._settings.markers:
            return name in map(str.casefold, self._settings.markers)
        return name not in map(str.casefold, self._settings.ignore)

    def _row(self, recent: Floats, frame: Frame) -> Floats:
        return amplitudes(recent, self.bands.taps) ** 2

    def _compare(self, level: Floats, reference: Floats, frames: float) -> float | str:
        return float(100 * (level[0] / max(reference[0], SMALLEST) - 1))

    def _next_trial(self, left: float) -> Trial | None:
        self._waited += 1
        if not self._marked:
            return None
        onset, label = self._marked.pop(0)
        self._waited, self._count = 0, self._count + 1
        return Trial(self._count, label, "up", onset)

    def _ended(self, trial: Trial, void: bool) -> None:
        # Markers within a trial, such as a key press, begin none.
        self._marked = [mark for mark in self._marked if mark[0] >= trial.onset + self._active[1]]
        if not void and self._draws:
            self._unfinished.append(trial)

    def score(self, t: float, margin: float | None, unrest: bool, events: list[Event]) -> bool:
        won = super().score(t, margin, unrest, events)
        if self._unfinished and self._now + 1 >= self._unfinished[0].onset + self._window[1]:
            events.append(self._add_to_curve(t, self._unfinished.pop(0)))
        if (overdue := self._waited * self._dt > PATIENCE) != self._complained:
            self._complained = overdue
            message = (
                f"No trial marker has come for {PATIENCE:g} s (other markers: {listing(self._others)}). "
                "Start the program that sends them, or name them with --event."
            )
            events.append(NoticeEvent(t, "markers", message if overdue else ""))
        return won

    def interrupt(self, t: float) -> list[Event]:
        self._marked, self._unfinished = [], []
        return super().interrupt(t)

    def _add_to_curve(self, t: float, trial: Trial) -> ErdEvent:
        assert trial.reference is not None
        start, stop = self._window
        self._powers.append(
            self._span(trial.onset + start, trial.onset + stop).reshape(-1, CURVE_STEP).mean(1)
        )
        self._references.append(float(trial.reference[0]))
        erd, error = percent_change(np.array(self._powers), np.array(self._references))
        times = (np.arange(start, stop, CURVE_STEP) + (CURVE_STEP - 1) / 2) * self._dt
        limited = len(self._powers) >= FEWEST_FOR_LIMITS
        self.curve = ErdEvent(
            t=t,
            trials=len(self._powers),
            times=np.round(times, 3).tolist(),
            erd=_listed(erd),
            low=_listed(np.maximum(erd - error, -100)) if limited else None,
            high=_listed(erd + error) if limited else None,
        )
        return self.curve


def percent_change(powers: Floats, references: Floats) -> tuple[Floats, Floats]:
    """Classic ERD of (trials, times) with NaN where spoiled, and the half width of its 95% interval.

    Powers are averaged before they are divided; the error is that of a ratio of means, to first order.
    """
    from scipy.special import stdtrit

    clean = ~np.isnan(powers)
    count, total = clean.sum(axis=0), (references[:, None] * clean).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.nansum(powers, axis=0) / total
        freedom = np.where(count > 2, count - 1, np.nan)
        error = (
            np.sqrt(np.nansum((powers - ratio * references[:, None]) ** 2, axis=0) * count / freedom) / total
        )
    return 100 * (ratio - 1), 100 * stdtrit(freedom, 0.975) * error


def _listed(values: Floats) -> list[float | None]:
    return [round(value, 1) if math.isfinite(value) else None for value in values.tolist()]
