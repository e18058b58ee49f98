"""The artefact gate: says at every update why no reward may be given, if so."""

import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp import artefacts
from alphamon.engine.protocol import QualitySettings
from alphamon.engine.training.front import FILTER_SECONDS, Frame, Front
from alphamon.engine.training.settings import Training
from alphamon.terms.bands import SLOW_WAVE_BELOW, USUAL_IAF
from alphamon.terms.faults import BLINK, FLAT, GOOD, MOVEMENT, NAMES

BURST_FACTOR = 1.65
"""How much more a burst may exceed its quartile than tension may: its window is a fifth as long."""
WATCHED_FACTOR = 2.0
"""Muscle on a watched channel alone harms the trained one less, and foreheads are restless."""
LEAST = {artefacts.BURST: 5.0, artefacts.TENSION: 3.0, artefacts.SLOW: 60.0}
"""µV under which nothing is an artefact, however quiet the baseline was."""
MUSCLE_SHARE = 0.7
"""Of the monitor's limit for muscle whatever is usual: a tense baseline must not become the norm."""
DELTA_HOLD = 0.2
"""Further seconds after a blink where a band reaches below 4 Hz, since that is where a blink lies."""


def find_limits(frames: list[Frame], trained: int, settings: Training, quality: QualitySettings) -> Floats:
    """The limits of `guard.judge`, from the lower quartile of each sign: artefacts hardly move that."""
    signs = np.array([frame.signs for frame in frames if frame.fault == GOOD] or [frames[0].signs * np.nan])
    ordered, counts = np.sort(signs, axis=0), np.count_nonzero(~np.isnan(signs), axis=0)
    usual = np.take_along_axis(ordered, counts[None] // 4, axis=0)[0]
    muscle, blink = settings.artefacts.muscle, settings.artefacts.blink
    limits = np.full((5, usual.shape[1]), np.inf)
    for row, factor in (
        (artefacts.BURST, BURST_FACTOR * muscle),
        (artefacts.TENSION, muscle),
        (artefacts.SLOW, blink),
    ):
        limits[row] = np.nan_to_num(np.maximum(factor * usual[row], LEAST[row]), nan=np.inf)
    own, watched = limits[:, :trained], limits[:, trained:]
    watched[: artefacts.SLOW] *= WATCHED_FACTOR
    watched[artefacts.DEAD] = 0.0
    own[artefacts.TENSION] = np.minimum(own[artefacts.TENSION], MUSCLE_SHARE * quality.muscle)
    own[artefacts.SLOW] = np.minimum(own[artefacts.SLOW], quality.movement)
    own[artefacts.SWING] = quality.swing
    own[artefacts.DEAD] = np.clip(np.nan_to_num(usual[artefacts.SWING, :trained]) / 10, 0.5, 4.0)
    if settings.mode == "scp":
        watched[artefacts.SLOW] = np.inf  # there the eyes are regressed out, and have a limit of their own
    return limits


class Gate:
    """Closes on an artefact's first sign, and stays closed until the artefact has left the filter."""

    def __init__(self, front: Front, settings: Training, limits: Floats) -> None:
        self.limits = limits
        self._trained, self._near_eyes = len(front.labels), front.near_eyes
        delay = settings.feedback.delay
        self._hold = math.ceil((delay + FILTER_SECONDS) / front.dt)
        # A blink too small to show on the trained channel needs to pass only the filter's main lobe.
        delta = any(low < SLOW_WAVE_BELOW for low, _ in settings.bands(USUAL_IAF).values())
        self._eye_hold = math.ceil((delay + DELTA_HOLD * delta) / front.dt)
        self._left = 0
        self._cause = self.fault = GOOD
        """What the last frame itself showed."""
        self.unrest = False
        """Whether an artefact may be beginning. Points wait until that is settled."""

    def __call__(self, frame: Frame) -> str | None:
        own, other, self.unrest = artefacts.judge(frame.signs, self.limits, self._trained, self._near_eyes)
        seen = BLINK if own == MOVEMENT and other == BLINK and self._is_blink(frame) else own or other
        self.fault = fault = frame.fault or seen
        if fault:
            # The signs ring on after a lost signal, which is still the cause.
            self._cause = self._cause if self._left and self._cause >= FLAT and not frame.fault else fault
            only_eyes = fault == BLINK and not own
            self._left = max(self._left - 1, 1 + (self._eye_hold if only_eyes else self._hold))
        elif self._left:
            self._left -= 1
        return NAMES[self._cause] if self._left else None

    def _is_blink(self, frame: Frame) -> bool:
        """Whether a slow wave is much larger at the eyes than where it is trained."""
        slow = frame.signs[artefacts.SLOW]
        return bool(np.nanmax(slow[self._trained :]) > 2 * slow[: self._trained].max())
