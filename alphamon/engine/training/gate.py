"""The artefact gate: says at every update why no reward may be given, if so."""

import math

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.artefacts import BURST, SLOW, SWING, TENSION
from alphamon.dsp.jit import kernel
from alphamon.engine.protocol import QualitySettings
from alphamon.engine.training.front import FILTER_SECONDS, Frame, Front
from alphamon.engine.training.settings import Training
from alphamon.terms.bands import SLOW_WAVE_BELOW, USUAL_IAF
from alphamon.terms.faults import BLINK, FLAT, GOOD, MOVEMENT, MUSCLE, NAMES

DEAD = 4
"""The limits have the rows of the signs, and this one more: the swing under which a channel is dead."""
UNREST = 0.78
"""The share of a limit from which an artefact may be beginning."""
BURST_FACTOR = 1.65
"""How much more a burst may exceed its quartile than tension may: its window is a fifth as long."""
WATCHED_FACTOR = 2.0
"""Muscle on a watched channel alone harms the trained one less, and foreheads are restless."""
LEAST = {BURST: 5.0, TENSION: 3.0, SLOW: 60.0}
"""µV under which nothing is an artefact, however quiet the baseline was."""
MUSCLE_SHARE = 0.7
"""Of the monitor's limit for muscle whatever is usual: a tense baseline must not become the norm."""
DELTA_HOLD = 0.2
"""Further seconds after a blink where a band reaches below 4 Hz, since that is where a blink lies."""


def find_limits(frames: list[Frame], trained: int, settings: Training, quality: QualitySettings) -> Floats:
    """The limits of a `Gate`, from the lower quartile of each sign: artefacts hardly move that."""
    signs = np.array([frame.signs for frame in frames if frame.fault == GOOD] or [frames[0].signs * np.nan])
    ordered, counts = np.sort(signs, axis=0), np.count_nonzero(~np.isnan(signs), axis=0)
    usual = np.take_along_axis(ordered, counts[None] // 4, axis=0)[0]
    muscle, blink = settings.artefacts.muscle, settings.artefacts.blink
    limits = np.full((5, usual.shape[1]), np.inf)
    for row, factor in ((BURST, BURST_FACTOR * muscle), (TENSION, muscle), (SLOW, blink)):
        limits[row] = np.nan_to_num(np.maximum(factor * usual[row], LEAST[row]), nan=np.inf)
    own, watched = limits[:, :trained], limits[:, trained:]
    watched[:SLOW] *= WATCHED_FACTOR
    watched[DEAD] = 0.0
    own[TENSION] = np.minimum(own[TENSION], MUSCLE_SHARE * quality.muscle)
    own[SLOW] = np.minimum(own[SLOW], quality.movement)
    own[SWING] = quality.swing
    own[DEAD] = np.clip(np.nan_to_num(usual[SWING, :trained]) / 10, 0.5, 4.0)
    if settings.mode == "scp":
        watched[SLOW] = np.inf  # there the eyes are regressed out, and have a limit of their own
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
        own, other, self.unrest = _judge(frame.signs, self.limits, self._trained, self._near_eyes)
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
        slow = frame.signs[SLOW]
        return bool(np.nanmax(slow[self._trained :]) > 2 * slow[: self._trained].max())


@kernel
def _judge(signs: Floats, limits: Floats, trained: int, near_eyes: Bools) -> tuple[int, int, bool]:
    """The fault of the first `trained` channels, that of the others, and whether one may be beginning."""
    own, other, unrest = GOOD, GOOD, False
    for c in range(signs.shape[1]):
        muscle = max(signs[BURST, c] / limits[BURST, c], signs[TENSION, c] / limits[TENSION, c])
        # Large alpha leaks below 4 Hz, but there it is never half of the swing.
        slow = signs[SLOW, c] / limits[SLOW, c] if signs[SLOW, c] > 0.45 * signs[SWING, c] else 0.0
        fault = GOOD
        if signs[SWING, c] < limits[DEAD, c]:
            fault = FLAT
        elif signs[SWING, c] > limits[SWING, c] and (slow > 0 or muscle <= 1):
            fault = MOVEMENT
        elif slow > 1 and slow > muscle:
            fault = BLINK if near_eyes[c] else MOVEMENT
        elif muscle > 1:
            fault = MUSCLE
        unrest = unrest or max(slow, muscle) > UNREST
        if c < trained:
            own = max(own, fault)
        else:
            other = max(other, fault)
    return own, other, unrest
