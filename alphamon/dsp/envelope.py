"""The power envelope (Chin 1977, chapters 4.1 and 5)."""

import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.jit import kernel


@kernel
def power_envelope(wave: Floats, corner: float, rate: float, state: Floats) -> Floats:
    """Square (samples, channels) of µV and smooth by a first-order low-pass at `corner` Hz; gives µV².

    `state` holds each channel's last output. The envelope lags by ``1 / (2π corner)`` seconds.
    """
    step = 1 - math.exp(-2 * math.pi * corner / rate)
    out = np.empty(wave.shape)
    for i in range(wave.shape[0]):
        for c in range(wave.shape[1]):
            state[c] += step * (wave[i, c] ** 2 - state[c])
            out[i, c] = state[c]
    return out
