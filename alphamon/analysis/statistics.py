"""Means, trends and differences between groups, with their intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import special
from scipy.special import stdtrit

from alphamon.arrays import Floats

Correction: TypeAlias = Literal["holm", "fdr", "none"]
_UPPER = 0.975


@dataclass(frozen=True)
class GrandMean:
    """The mean of `n` people's values, and its t interval."""

    n: int
    mean: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, kw_only=True)
class Difference:
    """One group's mean minus another's. All is None where too few people, or no spread, allow no test."""

    difference: float | None = None
    low: float | None = None
    high: float | None = None
    effect: float | None = None
    """Hedges' g; for paired values, of the differences."""
    effect_low: float | None = None
    effect_high: float | None = None
    t: float | None = None
    df: float | None = None
    p: float | None = None


def grand_mean(values: Floats) -> GrandMean:
    count = len(values)
    if count < 2:
        return GrandMean(count, float(values[0]) if count else None)
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    margin = float(special.stdtrit(count - 1, _UPPER)) * sd / math.sqrt(count)
    return GrandMean(count, mean, sd, mean - margin, mean + margin)


def welch_test(first: Floats, second: Floats) -> Difference:
    """Two groups of different people, whose variances may differ."""
    sizes = np.array([len(first), len(second)])
    if sizes.min() < 2 or (_constant(first) and _constant(second)):
        return Difference()
    variances = np.array([first.var(ddof=1), second.var(ddof=1)])
    errors = variances / sizes
    df = errors.sum() ** 2 / (errors**2 / (sizes - 1)).sum()
    pooled = math.sqrt((sizes - 1) @ variances / (sizes.sum() - 2))
    difference = float(first.mean() - second.mean())
    effect = _effect(difference / pooled, math.sqrt(sizes.prod() / sizes.sum()), int(sizes.sum()) - 2)
    return _t_test(difference, math.sqrt(errors.sum()), float(df), effect)


def paired_test(differences: Floats) -> Difference:
    """The same people twice."""
    count = len(differences)
    if count < 2 or _constant(differences):
        return Difference()
    mean, sd = float(differences.mean()), float(differences.std(ddof=1))
    return _t_test(mean, sd / math.sqrt(count), count - 1, _effect(mean / sd, math.sqrt(count), count - 1))


def _constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _effect(d: float, scale: float, df: int) -> list[float | None]:
    """Hedges' g of Cohen's `d`, and the exact interval of the true effect, from the noncentral t."""
    if df < 2:
        return [None] * 3
    unbiasing = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    limits = special.nctdtrinc(df, [_UPPER, 1 - _UPPER], d * scale) / scale
    return [float(value) if math.isfinite(value) else None for value in (d * unbiasing, *limits)]


def _t_test(difference: float, error: float, df: float, effect: list[float | None]) -> Difference:
    margin, t = float(special.stdtrit(df, _UPPER)) * error, difference / error
    return Difference(
        difference=difference,
        low=difference - margin,
        high=difference + margin,
        effect=effect[0],
        effect_low=effect[1],
        effect_high=effect[2],
        t=t,
        df=df,
        p=float(2 * special.stdtr(df, -abs(t))),
    )


def corrected(p_values: Sequence[float] | Floats, correction: Correction) -> Floats:
    """The p values corrected for their number: by Holm's method, or Benjamini and Hochberg's (``fdr``)."""
    p = np.array(p_values, np.float64)
    order, ranks = np.argsort(p), np.arange(1, len(p) + 1)
    if correction == "holm":
        p[order] = np.maximum.accumulate(p[order] * ranks[::-1])
    elif correction == "fdr":
        p[order] = np.minimum.accumulate((p[order] * len(p) / ranks)[::-1])[::-1]
    return np.minimum(p, 1.0)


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
