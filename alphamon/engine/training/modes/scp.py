"""Slow cortical potentials: cued shifts in both directions, with drift and the eyes taken out."""

from collections import deque

import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.training.baseline import Baseline
from alphamon.engine.training.front import Frame, Front
from alphamon.engine.training.modes.trials import Trial, TrialTask
from alphamon.engine.training.settings import Cue, Training

SMOOTHING = 0.5
LEAST_SHIFT = 2.0
"""µV. A smaller mean shift is never a success."""
ROUND = 8
"""Directions and transfer trials are balanced within so many trials."""
EYE_STEP, LEAST_EYE_STEP = 0.25, 30.0
"""The regression uses changes over so many seconds, and of at least so many µV at the eyes."""
UNFITTED_SHARE = 0.5
"""Of `eye_limit`, where the baseline held no eye movement to fit the regression to."""


class SlowPotentials(TrialTask):
    """A row is the trained channels' mean potential, and then each eye channel's."""

    def __init__(self, settings: Training, front: Front, baseline: Baseline) -> None:
        self._settings = scp = settings.scp
        self._trained = len(front.labels)
        levels = np.array([frame.levels for frame in baseline.frames])
        # An eye channel that was dead for most of the baseline is left out; one that dies later voids trials.
        alive = np.isfinite(levels[baseline.clean, self._trained :]).mean(axis=0) > 0.5
        self._eyes = self._trained + np.flatnonzero(alive)
        self.lost_eyes = not alive.all()
        super().__init__(settings, front, 1 + len(self._eyes), (-scp.baseline, 0), (0, scp.active), SMOOTHING)
        rows = np.array([self._row(front.recent, frame) for frame in baseline.frames])
        self.weights = eye_weights(rows, round(EYE_STEP / front.dt))
        self.fitted = bool(self.weights.any()) or not len(self._eyes)
        self._eye_limit = scp.eye_limit * (1.0 if self.fitted else UNFITTED_SHARE)
        self._drift = _slopes(np.where(baseline.clean[:, None], rows, np.nan))
        self._drifts = deque([self._drift] * 7, maxlen=7)
        self._before: Trial | None = None
        self._calibrate(rows, baseline, settings.thresholds.target, [1.0, -1.0], LEAST_SHIFT)
        self._random = np.random.RandomState(baseline.seed(settings.seed))  # numpy never changes it
        self._logged = settings.cues or {}
        self._plan: list[Cue] = []
        self._owed = 0.0

    def _row(self, recent: Floats, frame: Frame) -> Floats:
        assert frame.levels is not None
        return np.array([frame.levels[: self._trained].mean(), *frame.levels[self._eyes]])

    def _compare(self, level: Floats, reference: Floats, frames: float) -> float | str:
        shift = level - reference - self._drift * frames
        if not np.isfinite(shift).all():
            return "flat"
        if (np.abs(shift[1:]) > self._eye_limit).any():
            return "blink"
        return float(shift[0] - (self.weights * shift[1:]).sum())

    def _next_trial(self, left: float) -> Trial | None:
        wait = self._settings.interval + self._settings.baseline
        if left < wait + self._settings.active + 2 * self._dt:
            return None
        self._plan = self._plan or self._round()
        self._count += 1
        cue = self._logged.get(self._count, self._plan.pop())
        onset = self._now + round(wait / self._dt)
        if cue.negative:  # drawn upward, as is the custom for negativity
            return Trial(self._count, "negative", "up", onset, -1.0, cue.hidden)
        return Trial(self._count, "positive", "down", onset, 1.0, cue.hidden)

    def _round(self) -> list[Cue]:
        self._owed += self._settings.transfer_share * ROUND
        hidden, first = round(self._owed), self._random.randint(2)
        self._owed -= hidden
        return [Cue(bool(i % 2 == first), bool(i < hidden)) for i in self._random.permutation(ROUND)]

    def _ended(self, trial: Trial, void: bool) -> None:
        """Follow the electrodes' drift from one trial's baseline to the next, where no shift is asked for."""
        before = self._before
        if trial.reference is not None and np.isfinite(trial.reference).all():
            self._before = trial
            if before and before.reference is not None:
                self._drifts.append((trial.reference - before.reference) / (trial.onset - before.onset))
                self._drift = np.asarray(np.median(self._drifts, axis=0), np.float64)


def eye_weights(rows: Floats, step: int) -> Floats:
    """The share of each eye channel (the columns after the first) that reaches the first.

    Only large changes at the eyes are fitted: small ones are mostly EEG that both channels share.
    """
    smooth = np.lib.stride_tricks.sliding_window_view(rows, step // 2, axis=0).mean(axis=2)
    changes = smooth[step:] - smooth[:-step]
    changes = changes[np.isfinite(changes).all(axis=1)]
    if rows.shape[1] == 1 or not len(changes):
        return np.zeros(rows.shape[1] - 1)
    changes -= np.median(changes, axis=0)
    sizes = np.abs(changes[:, 1:])
    large = changes[(sizes > np.maximum(LEAST_EYE_STEP, 7 * np.median(sizes, axis=0))).any(axis=1)]
    if len(large) < 2 * step:
        return np.zeros(rows.shape[1] - 1)
    return np.array(np.linalg.lstsq(large[:, 1:], large[:, 0], rcond=0.05)[0], np.float64).round(6)


def _slopes(rows: Floats) -> Floats:
    """Each column's drift per frame: the median change over half the baseline, which artefacts hardly move."""
    half = len(rows) // 2
    changes = rows[half:] - rows[:-half]
    changes = changes[np.isfinite(changes).all(axis=1)]
    return np.median(changes, axis=0) / half if len(changes) else np.zeros(rows.shape[1])
