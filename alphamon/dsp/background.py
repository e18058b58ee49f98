"""The 1/f background of a spectrum."""

import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.jit import kernel

FIT_HZ = (2.0, 30.0)
HIGHPASS_BELOW = 4.5
"""Up to here, bins far below a later one show an amplifier's high-pass, and stay out of the fit."""
_PASSES = 3


@kernel
def fit_background(density: Floats, freqs: Floats, scatter: float) -> Floats:
    """The power law under each spectrum of `density` (channels, frequencies), in the same shape.

    A line is fitted in log-log space over `FIT_HZ`, each octave with equal weight, and fitted again without
    the bins that stand more than two `scatter` (the relative error of a bin) above it.
    """
    x, y, out = np.zeros(freqs.size), np.zeros(freqs.size), np.empty(density.shape)
    lowest = stop = 0
    for k in range(freqs.size):
        x[k] = math.log(max(freqs[k], 1e-3))
        lowest += freqs[k] < FIT_HZ[0] - 1e-9
        stop += freqs[k] < FIT_HZ[1] + 1e-9
    margin = math.log(1 + 2 * scatter)
    for c in range(density.shape[0]):
        first = lowest
        for k in range(lowest, stop):
            while freqs[k] <= HIGHPASS_BELOW and density[c, first] < density[c, k] / 4:
                first += 1
        for k in range(first, stop):
            y[k] = math.log(density[c, k] + 1e-12)
        offset, slope = math.inf, 0.0
        for _ in range(_PASSES):
            w = wx = wy = wxx = wxy = 0.0
            for k in range(first, stop):
                if y[k] < offset + slope * x[k] + margin:
                    weight = 1 / freqs[k]
                    w, wx, wy = w + weight, wx + weight * x[k], wy + weight * y[k]
                    wxx, wxy = wxx + weight * x[k] ** 2, wxy + weight * x[k] * y[k]
            slope = (w * wxy - wx * wy) / max(w * wxx - wx * wx, 1e-12)
            offset = (wy - slope * wx) / w
        for k in range(freqs.size):
            # The mean of logarithms lies below the logarithm of the mean, by half the relative variance.
            out[c, k] = math.exp(offset + slope * x[k] + scatter**2 / 2)
    return out
