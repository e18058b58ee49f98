"""Means, trends and differences between groups, with their intervals.

scipy.stats is slow to load, so it is imported where it is used. ERD maps and the summary of a training do without it.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, SupportsFloat, TypeAlias

import numpy as np
from scipy import special

from alphamon.arrays import Floats

Correction: TypeAlias = Literal["holm", "fdr", "none"]
FEWEST = 4
"""Independent values, under which an `Estimate` has no interval."""


@dataclass(frozen=True)
class Estimate:
    """A value and, where there is one, its confidence interval."""

    value: float
    low: float | None = None
    high: float | None = None

    def exp(self) -> "Estimate":
        return self._mapped(1.0, 0.0)

    def percent(self) -> "Estimate":
        """A difference of natural logarithms as a change in percent."""
        return self._mapped(100.0, -100.0)

    def _mapped(self, scale: float, shift: float) -> "Estimate":
        known = (x for x in (self.value, self.low, self.high) if x is not None)
        return Estimate(*(scale * math.exp(min(x, 50)) + shift for x in known))

    @property
    def side(self) -> int:
        """1 or -1 if the whole interval lies above or below 0, else 0."""
        return 0 if self.low is None or self.high is None else (self.low > 0) - (self.high < 0)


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


def finite(value: SupportsFloat) -> float | None:
    """A number as results hold it: None for what could not be measured."""
    return float(value) if math.isfinite(value) else None


def student(freedom: float, confidence: float = 0.95) -> float:
    """The standard errors from a mean to either end of its t interval."""
    return float(special.stdtrit(freedom, (1 + confidence) / 2))


def grand_mean(values: Floats) -> GrandMean:
    count = len(values)
    if count < 2:
        return GrandMean(count, float(values[0]) if count else None)
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    margin = student(count - 1) * sd / math.sqrt(count)
    return GrandMean(count, mean, sd, mean - margin, mean + margin)


def welch_test(first: Floats, second: Floats) -> Difference:
    """Two groups of different people, whose variances may differ."""
    from scipy.stats import ttest_ind

    n, m = len(first), len(second)
    if min(n, m) < 2 or (_constant(first) and _constant(second)):
        return Difference()
    difference = float(first.mean() - second.mean())
    pooled_sd = math.sqrt((n * first.var() + m * second.var()) / (n + m - 2))
    effect = _effect(difference / pooled_sd, math.sqrt(n * m / (n + m)), n + m - 2)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of one group without spread
        return _tested(effect, difference, ttest_ind(first, second, equal_var=False))


def paired_test(differences: Floats) -> Difference:
    """The same people twice."""
    from scipy.stats import ttest_1samp

    count = len(differences)
    if count < 2 or _constant(differences):
        return Difference()
    mean = float(differences.mean())
    effect = _effect(mean / differences.std(ddof=1), math.sqrt(count), count - 1)
    return _tested(effect, mean, ttest_1samp(differences, 0.0))


def _constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _effect(d: float, scale: float, df: int) -> Difference:
    """Hedges' g of Cohen's `d`, and the exact 95% interval of the true effect, from the noncentral t."""
    if df < 2:
        return Difference()
    unbiasing = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
    low, high = map(finite, special.nctdtrinc(df, [0.975, 0.025], d * scale) / scale)
    return Difference(effect=finite(d * unbiasing), effect_low=low, effect_high=high)


def _tested(effect: Difference, difference: float, test: Any) -> Difference:
    """The `effect`, with the result of one of scipy's t tests."""
    low, high = map(float, test.confidence_interval())
    t, df, p = test.statistic.item(), test.df.item(), test.pvalue.item()
    return replace(effect, difference=difference, low=low, high=high, t=t, df=df, p=p)


def corrected(p_values: Sequence[float] | Floats, correction: Correction) -> Floats:
    """The p values corrected for their number: by Holm's method, or Benjamini and Hochberg's (``fdr``)."""
    p = np.array(p_values, np.float64)
    order, ranks = np.argsort(p), np.arange(1, len(p) + 1)
    if correction == "holm":
        p[order] = np.maximum.accumulate(p[order] * ranks[::-1])
    elif correction == "fdr":
        p[order] = np.minimum.accumulate((p[order] * len(p) / ranks)[::-1])[::-1]
    return np.minimum(p, 1.0)


def _within(value: float, error: float, freedom: float, confidence: float) -> Estimate:
    half = student(freedom, confidence) * max(error, 1e-9)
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
    from scipy.stats import linregress

    line = linregress(x, y)
    if len(x) <= FEWEST:
        return Estimate(float(line.slope))
    residuals = y - line.intercept - line.slope * x
    squares = max(float(residuals @ residuals), 1e-30)
    # Fitting a line makes the lag-1 correlation too small by about 2/n.
    alike = min(max(float(residuals[1:] @ residuals[:-1]) / squares + 2 / len(x), 0.0), 0.7)
    error = (finite(line.stderr) or 0.0) * math.sqrt((1 + alike) / (1 - alike))
    return _within(line.slope, error, len(x) - 2, confidence)
