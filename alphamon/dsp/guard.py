"""Artefact signs that are quick enough to guard feedback: they are taken at every update, not once a second."""

import math

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.dc import LARGEST
from alphamon.dsp.jit import kernel
from alphamon.terms.faults import BLINK, FLAT, GOOD, MOVEMENT, MUSCLE, NAN, RAILED

# Rows of the signs, in µV: RMS above 30 Hz in the last two hops and in the whole history; and peak to peak
# over the history, below 4 Hz and unfiltered.
BURST, TENSION, SLOW, SWING = range(4)
# The limits have those rows, and one more: the swing under which a channel is dead.
DEAD = 4
UNREST = 0.78
"""The share of a limit from which an artefact may be beginning."""


@kernel
def electrode_faults(
    raw: Floats, missing: Bools, rails: Floats, stuck: int, state: Floats, faults: Ints
) -> int:
    """Fill `faults` for (samples, channels), and count them. `stuck` equal samples in a row are flat.

    `state` is (2, channels): the last sample, and how often it has repeated.
    """
    count = 0
    for c in range(raw.shape[1]):
        fault = GOOD
        for i in range(raw.shape[0]):
            x = raw[i, c]
            if missing[i]:
                continue
            state[1, c] = state[1, c] + 1 if x == state[0, c] else 0.0
            state[0, c] = x
            if not abs(x) < LARGEST:
                fault = NAN
            elif fault < RAILED and (x <= rails[0, c] or x >= rails[1, c]):
                fault = RAILED
            elif fault < FLAT and state[1, c] >= stuck:
                fault = FLAT
        faults[c] = fault
        count += fault != GOOD
    return count


@kernel
def take_signs(signal: Floats, slow: Floats, fast: Floats, history: Floats, hop: int) -> Floats:
    """The (4, channels) signs after hop number `hop`, from its samples as they are, low-passed and high-passed.

    `history` is a ring of (hops, 5, channels): each hop's mean square of `fast`, and extremes of the others.
    """
    hops, now = history.shape[0], hop % history.shape[0]
    signs = np.zeros((4, signal.shape[1]))
    for c in range(signal.shape[1]):
        square, slow_low, slow_high, low, high = 0.0, math.inf, -math.inf, math.inf, -math.inf
        for i in range(signal.shape[0]):
            square += fast[i, c] ** 2 / signal.shape[0]
            slow_low, slow_high = min(slow_low, slow[i, c]), max(slow_high, slow[i, c])
            low, high = min(low, signal[i, c]), max(high, signal[i, c])
        history[now, 0, c], history[now, 1, c], history[now, 2, c] = square, slow_low, slow_high
        history[now, 3, c], history[now, 4, c] = low, high
        total = 0.0
        for k in range(hops):
            total += history[k, 0, c]
            slow_low, slow_high = min(slow_low, history[k, 1, c]), max(slow_high, history[k, 2, c])
            low, high = min(low, history[k, 3, c]), max(high, history[k, 4, c])
        signs[BURST, c] = math.sqrt((square + history[(hop + hops - 1) % hops, 0, c]) / 2)
        signs[TENSION, c] = math.sqrt(total / hops)
        signs[SLOW, c], signs[SWING, c] = slow_high - slow_low, high - low
    return signs


@kernel
def judge(signs: Floats, limits: Floats, trained: int, near_eyes: Bools) -> tuple[int, int, bool]:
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
