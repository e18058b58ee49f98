"""DC removal that starts without a transient and survives NaN."""

import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.jit import kernel

CORNER_HZ = 0.1
"""Low enough to leave 99% of the power at 1 Hz."""
LARGEST = 1e12
"""Larger samples count as NaN: their squares could overflow."""


@kernel
def remove_dc(block: Floats, rate: float, state: Floats) -> Floats:
    """A first-order high-pass of (samples, channels). A sample that is no number repeats the last output.

    `state` is (2, channels): the running level, and the last output. A level of NaN starts at the mean of
    this block, so that an offset of any size causes no transient.
    """
    level, last = state[0], state[1]
    for c in range(block.shape[1]):
        if math.isnan(level[c]):
            total = count = 0.0
            for i in range(block.shape[0]):
                if abs(block[i, c]) < LARGEST:
                    total, count = total + block[i, c], count + 1
            level[c], last[c] = total / count, 0.0
    w = math.tan(math.pi * CORNER_HZ / rate)
    gain = 1 / (1 + w)
    out = np.empty(block.shape)
    for i in range(block.shape[0]):
        for c in range(block.shape[1]):
            number = abs(block[i, c]) < LARGEST
            y = gain * (block[i, c] - level[c]) if number else last[c]
            level[c] += 2 * w * y if number else 0.0
            out[i, c] = last[c] = y
    return out


def dc_state(channels: int) -> Floats:
    """The state of `remove_dc` before any sample."""
    return np.full((2, channels), np.nan)
