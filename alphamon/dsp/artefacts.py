"""The signs that tell sound signal from spoiled, and the faults that they name. docs/methods.md lists them."""

import math

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.filters import LARGEST
from alphamon.dsp.jit import kernel
from alphamon.terms.faults import BLINK, FLAT, GOOD, HUM, MOVEMENT, MUSCLE, NAN, RAILED

# Rows that `inspect` gives.
INVALID, AT_RAIL, REPEATS, AT_EXTREME, MAGNITUDE = range(5)


@kernel
def inspect(block: Floats, missing: Bools, rails: Floats, largest: float) -> Floats:
    """Count the faults of raw (samples, channels), passing over `missing` samples; gives (5, channels).

    The rows: samples that are no number below `largest`; samples at or beyond `rails` (2, channels); the
    longest run of repeats; the most repeats at the block's own lowest or highest value; the largest magnitude.
    """
    channels = block.shape[1]
    out = np.zeros((5, channels))
    lowest, highest, last, run = (
        np.zeros(channels),
        np.zeros(channels),
        np.zeros(channels),
        np.zeros(channels),
    )
    for c in range(channels):
        lowest[c], highest[c], last[c] = math.inf, -math.inf, math.nan
    for i in range(block.shape[0]):
        if not missing[i]:
            for c in range(channels):
                x = block[i, c]
                out[INVALID, c] += 0.0 if abs(x) < largest else 1.0
                out[AT_RAIL, c] += 1.0 if (x <= rails[0, c]) | (x >= rails[1, c]) else 0.0
            for c in range(channels):
                x = block[i, c]
                lowest[c], highest[c] = min(lowest[c], x), max(highest[c], x)
            for c in range(channels):
                run[c] = run[c] + 1 if block[i, c] == last[c] else 0.0
                last[c], out[REPEATS, c] = block[i, c], max(out[REPEATS, c], run[c])
    for c in range(channels):
        out[MAGNITUDE, c] = max(-lowest[c], highest[c])
        if out[REPEATS, c] > 0:
            below = above = 0
            for i in range(1, block.shape[0]):
                if block[i, c] == block[i - 1, c]:
                    below += block[i, c] == lowest[c]
                    above += block[i, c] == highest[c]
            out[AT_EXTREME, c] = max(below, above)
    return out


@kernel
def peak_to_peak(block: Floats) -> Floats:
    """Each channel's range, of (samples, channels) with one sample or more."""
    lowest: Floats = block[0].copy()
    highest: Floats = block[0].copy()
    for i in range(block.shape[0]):
        for c in range(block.shape[1]):
            lowest[c], highest[c] = min(lowest[c], block[i, c]), max(highest[c], block[i, c])
    for c in range(block.shape[1]):
        highest[c] -= lowest[c]
    return highest


@kernel
def deviation(block: Floats) -> Floats:
    """Each channel's standard deviation, of (samples, channels) from which DC has been removed."""
    total, squares = np.zeros(block.shape[1]), np.zeros(block.shape[1])
    for i in range(block.shape[0]):
        for c in range(block.shape[1]):
            total[c] += block[i, c]
            squares[c] += block[i, c] ** 2
    for c in range(block.shape[1]):
        squares[c] = math.sqrt(max(squares[c] / block.shape[0] - (total[c] / block.shape[0]) ** 2, 0.0))
    return squares


FLAT_BELOW = 0.2
"""µV RMS. An amplifier's own noise is larger."""


@kernel
def judge_electrodes(
    counts: Floats, swing: Floats, hum: Floats, size: Floats, samples: int, limit: float
) -> Ints:
    """Each electrode's fault, from `extent.inspect`'s `counts` and its µV: peak to peak, of hum, and RMS."""
    faults = np.zeros(swing.size, np.int64)
    for c in range(swing.size):
        invalid, at_rail, repeats, at_extreme, magnitude = counts[:, c]
        stuck = repeats >= samples / 4 or size[c] < FLAT_BELOW
        clipped = at_extreme >= samples / 10 and swing[c] > 100 and not stuck
        if invalid > 0:
            faults[c] = NAN
        elif at_rail >= max(samples / 50, 2) or clipped or (stuck and magnitude > 100_000):
            faults[c] = RAILED
        elif stuck:
            faults[c] = FLAT
        elif swing[c] > limit:
            faults[c] = MOVEMENT
        elif hum[c] > min(max(5.0, 0.4 * size[c]), 12.0):
            faults[c] = HUM
    return faults


@kernel
def judge_signals(
    faults: Ints,
    swing: Floats,
    slow: Floats,
    fast: Floats,
    typical: Floats,
    near_eyes: Bools,
    blink: float,
    movement: float,
    muscle: float,
) -> None:
    """Add blinks, movement and muscle to `faults`, from µV: peak to peak, the same below 4 Hz, RMS above 30.

    `typical` (3, channels) carries the lower quartiles of `slow` and `fast`, and the seconds seen.
    """
    for c in range(faults.size):
        if faults[c] > HUM:
            continue
        typical[2, c] += 1
        if typical[2, c] == 1:
            typical[0, c], typical[1, c] = slow[c], fast[c]
        # However quiet the channel, what is smaller than `blink`, or a fifth of `muscle`, is no artefact.
        typical[0, c], typical[1, c] = max(typical[0, c], blink / 3.5), max(typical[1, c], muscle / 12.5)
        # Large or slowed alpha leaks below 4 Hz, but there it is never most of the swing.
        slow_wave = slow[c] > 0.6 * swing[c] and slow[c] > min(3.5 * typical[0, c], movement)
        if swing[c] < FLAT_BELOW:
            faults[c] = FLAT
            continue
        if slow_wave:
            faults[c] = BLINK if near_eyes[c] else MOVEMENT
        elif fast[c] > min(2.5 * typical[1, c], muscle):
            faults[c] = MUSCLE
        # Three steps down for one up settle on the lower quartile. An artefact raises it too, slowly, so
        # that a lasting change of level is accepted in the end.
        up = 1.02 if faults[c] <= HUM else 1.004
        for row, value in enumerate((slow[c], fast[c])):
            if value > typical[row, c]:
                typical[row, c] *= up
            else:
                typical[row, c] = value if typical[2, c] <= 5 else max(typical[row, c] * 0.94, value)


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
