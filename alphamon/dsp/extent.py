"""The sizes of a block that tell sound signal from spoiled."""

import math

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.jit import kernel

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
