"""Means and trends with intervals. One second is much like the next, so neither counts seconds as samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from alphamon.arrays import Floats

FEWEST = 4
"""Independent values, under which there is no interval."""


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float | None = None
    high: float | None = None

    def exp(self) -> "Estimate":
        return self._mapped(1.0, 0.0)

    def percent(self) -> "Estimate":
        """A difference of natural logarithms as a change in percent."""
        return self._mapped(100.0, -100.0)

    def _mapped(self, scale: float, shift: float) -> "Estimate":
        value, low, high = (
            None if x is None else scale * math.exp(min(x, 50)) + shift
            for x in (self.value, self.low, self.high)
        )
        assert value is not None
        return Estimate(value, low, high)

    @property
    def side(self) -> int:
        """1 or -1 if the whole interval lies above or below 0, else 0."""
        return 0 if self.low is None or self.high is None else (self.low > 0) - (self.high < 0)


def _within(value: float, error: float, freedom: float, confidence: float) -> Estimate:
    half = float(stdtrit(freedom, (1 + confidence) / 2)) * max(error, 1e-9)
    return Estimate(float(value), float(value - half), float(value + half))


def mean_of(values: Sequence[float] | Floats, confidence: float = 0.95) -> Estimate:
    """The mean of independent values, with Student's interval."""
    count, mean = len(values), float(np.mean(values))
    if count < FEWEST:
        return Estimate(mean)
    return _within(mean, float(np.std(values, ddof=1)) / math.sqrt(count), count - 1, confidence)


def batch_mean(values: Floats, size: int) -> Estimate:
    """The mean of a series, with an interval from the means of up to six batches of at least `size`."""
    batches = np.array_split(values, min(max(len(values) // size, 1), 6))
    between, mean = mean_of([float(batch.mean()) for batch in batches]), float(values.mean())
    if between.high is None:
        return Estimate(mean)
    half = between.high - between.value
    return Estimate(mean, mean - half, mean + half)


def slope_of(x: Floats, y: Floats, confidence: float = 0.95) -> Estimate:
    """The least-squares slope. Where neighbours' residuals are alike, the interval widens to match."""
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    if len(x) <= FEWEST:
        return Estimate(slope)
    residuals = y - y.mean() - slope * centred
    squares = max(float(residuals @ residuals), 1e-30)
    # Fitting a line makes the lag-1 correlation too small by about 2/n.
    alike = min(max(float(residuals[1:] @ residuals[:-1]) / squares + 2 / len(x), 0.0), 0.7)
    variance = squares / (len(x) - 2) / float(centred @ centred) * (1 + alike) / (1 - alike)
    return _within(slope, math.sqrt(variance), len(x) - 2, confidence)
