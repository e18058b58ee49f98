"""The rules that name what is wrong with a second of signal. docs/methods.md lists them."""

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.jit import kernel
from alphamon.terms.faults import BLINK, FLAT, HUM, MOVEMENT, MUSCLE, NAN, RAILED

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
