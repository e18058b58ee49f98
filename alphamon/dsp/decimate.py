"""Lowers a high rate, since nothing above 80 Hz is measured."""

import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.biquad import Cascade
from alphamon.dsp.design import lowpass

LOWEST_RATE = 250


def decimation_factor(rate: float) -> int:
    """The largest factor that leaves `LOWEST_RATE` or more, and a whole number of samples in each second."""
    factors = [n for n in range(2, int(rate // LOWEST_RATE) + 1) if rate % n == 0]
    return max(factors, default=1)


class Decimator:
    """A fourth-order Butterworth low-pass at 36% of the new rate, and then every `factor`-th sample."""

    def __init__(self, rate: float, channels: int) -> None:
        self.factor = decimation_factor(rate)
        dampings = [2 * math.cos(angle * math.pi / 8) for angle in (1, 3)]
        sections = [lowpass(0.36 * rate / self.factor, rate, damping) for damping in dampings]
        self.lowpass = Cascade(np.vstack(sections), channels)

    def __call__(self, block: Floats) -> Floats:
        """Of (samples, channels), where `factor` divides the samples."""
        return block if self.factor == 1 else self.lowpass(block)[:: self.factor].copy()
