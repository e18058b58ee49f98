"""Whether a mean over trials differs from the reference's: the t-percentile bootstrap (Graimann 2006),
the paired tests that stand beside it, and the way from p-values to decisions.

The statistic is log(P / R), for the means P of a cell and R of the reference, over its delta-method
standard error. Trials are drawn whole, so the reference's own uncertainty counts, and every cell shares the
same draws, which makes all resampled means a matrix product. docs/methods-erd.md gives the reasons.

`values` are (rows, trials, cells) and not negative; `reference` is (rows, trials).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from alphamon.analysis import statistics
from alphamon.analysis.erd.settings import Settings
from alphamon.analysis.erd.trials import Singles
from alphamon.arrays import Bools, Floats, Ints
from alphamon.errors import InputError

FEWEST_TRIALS = 8
"""With fewer, nothing is called significant and no limits are given."""
HELD_OUT_WIDENING = 1.5
"""Each held-out trial helps to choose for the others, so their mean varies more than their scatter shows."""
MOST_DRAWS = 50_000_000
_SMALLEST_ERROR = 1e-4  # trials without noise would make rounding errors significant
_CACHED_VALUES = 32_768


@dataclass(frozen=True)
class _Cells:
    """Per trial, v is its share of the reference's mean and v + e its share of the cell's."""

    e: Singles
    v: Singles
    log_ratio: Floats
    error: Floats


class Bootstrap:
    """One seeded set of resamples of the trials. `widening` multiplies every standard error."""

    def __init__(self, trials: int, settings: Settings, widening: float = 1.0) -> None:
        self.trials, self.alpha, self.widening = trials, settings.alpha, widening
        self.resamples = settings.resamples_drawn
        if trials * self.resamples > MOST_DRAWS:
            raise InputError(f"{trials} trials allow {MOST_DRAWS // trials:,} resamples; lower --resamples")
        random = np.random.default_rng(settings.seed)
        draws = random.multinomial(trials, [1 / trials] * trials, self.resamples)
        self.weights = np.ascontiguousarray(draws.T / trials, np.float32)
        self.student = statistics.student(max(trials - 1, 1), 1 - self.alpha)

    def change(self, values: Singles, reference: Singles) -> Floats:
        """Of one row, as (trials, cells) and (trials,): the change in percent, its two limits, and its p."""
        row = values[None], reference[None]
        return np.concatenate([percent_change(*row), *self.limits(*row), self.p_values(*row)])

    def p_values(self, values: Singles, reference: Singles) -> Floats:
        """Two-sided, as (rows, cells); NaN where there is no test. Any above alpha may be given as 1.

        A cell must pass Student's test too, so only those that do are resampled. Beyond all resamples,
        where counting cannot tell how far, Student's tail goes on: with half the degrees of freedom, as
        power is skewed, and fewer still where some trials outweigh the others.
        """
        cells = self._cells(values, reference)
        t = cells.log_ratio / cells.error
        p = np.where(np.isfinite(t) & (self.trials >= FEWEST_TRIALS), 1.0, np.nan)
        rows, columns = np.nonzero((np.abs(t) >= self.student) & (p == 1))
        inverse = 1 / t[rows, columns, None].astype(np.float32)
        size = np.abs(t[rows, columns])
        beyond = np.empty(len(size))
        for part, resampled in self._resampled_t(cells, rows, columns):
            resampled *= inverse[part]
            beyond[part] = np.bitwise_count(np.packbits(resampled >= 1, axis=1)).sum(axis=1, dtype=np.int32)
        counted = 2 * (beyond + 1) / (self.resamples + 1)
        freedom = (self.trials - 1) / (1 + (cells.v**2).mean(axis=1))
        tail = np.where(beyond == 0, 2 * stdtr(freedom[rows], -size), 1.0)
        p[rows, columns] = np.minimum(counted, tail)
        return p

    def limits(self, values: Singles, reference: Singles) -> tuple[Floats, Floats]:
        """The confidence limits of the change in percent, each (rows, cells); never inside Student's."""
        cells = self._cells(values, reference)
        low_t, high_t = np.full((2, *cells.error.shape), np.nan)
        rows, columns = np.nonzero(np.isfinite(cells.log_ratio) & (self.trials >= FEWEST_TRIALS))
        rank = math.floor(self.alpha * (self.resamples + 1) / 2 + 1e-9)
        for part, resampled in self._resampled_t(cells, rows, columns):
            resampled.sort(axis=1)
            low_t[rows[part], columns[part]] = np.minimum(resampled[:, rank - 1], -self.student)
            high_t[rows[part], columns[part]] = np.maximum(resampled[:, -rank], self.student)
        with np.errstate(over="ignore"):
            low, high = (100 * np.expm1(cells.log_ratio - t * cells.error) for t in (high_t, low_t))
        return low, np.where(np.isfinite(high), high, np.nan)

    def _cells(self, values: Singles, reference: Singles) -> _Cells:
        with np.errstate(divide="ignore", invalid="ignore"):
            mean, reference_mean = _over_trials(values), reference.mean(axis=1, keepdims=True)
            v = reference / reference_mean
            e = values / mean[:, None] - v[:, :, None]
            log_ratio = np.log(mean / reference_mean, dtype=np.float64)
            variance = np.einsum("rnc,rnc->rc", e, e) / (self.trials * (self.trials - 1))
        error = self.widening * np.maximum(np.sqrt(variance, dtype=np.float64), _SMALLEST_ERROR)
        return _Cells(e, v, log_ratio, error)

    def _resampled_t(self, cells: _Cells, rows: Ints, columns: Ints) -> Iterator[tuple[slice, Singles]]:
        """The statistic of every resample as (cells, resamples), a cache-sized part of the cells at a time.

        With <> for a resample's mean and g = <e> / <v>, the statistic is
        <v> (1 + g) log(1 + g) / sqrt(<(e - g v)²> / (n - 1)). The steps work in place, for speed.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            mean_v, vv = cells.v @ self.weights, cells.v**2 @ self.weights
        e, v = cells.e[rows, :, columns], cells.v[rows]
        factors = np.stack([e, e * e / (self.trials - 1), 2 * e * v / (self.trials - 1)])
        vv /= self.trials - 1
        step = max(1, _CACHED_VALUES // self.resamples)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            means = factors[:, part].reshape(-1, self.trials) @ self.weights
            g, ee, ev = means.reshape(3, -1, self.resamples)
            t, spread = mean_v[rows[part]], vv[rows[part]]
            with np.errstate(divide="ignore", invalid="ignore"):
                g /= t
                spread *= g
                spread -= ev
                spread *= g
                spread += ee
                g += 1
                t *= g
                t *= np.log(g, out=g)
                t /= np.sqrt(np.abs(spread, out=spread), out=spread)
            yield part, t


def _over_trials(values: Singles) -> Singles:
    """The mean, as a product: several times faster than numpy's own along a middle axis."""
    return np.full(values.shape[1], 1 / values.shape[1], np.float32) @ values


def percent_change(values: Singles, reference: Singles) -> Floats:
    """100 (P - R) / R, as (rows, cells); NaN where the reference holds nothing."""
    mean = reference.mean(axis=1, keepdims=True).astype(np.float64)
    return np.asarray(100 * (_over_trials(values) / np.where(mean > 0, mean, np.nan) - 1))


def corrected(p: Floats, settings: Settings) -> Floats:
    """P-values as the correction adjusts them, all as one family (Benjamini and Hochberg). NaN is no test."""
    if settings.correction == "none":
        return p
    adjusted, tested = np.full(p.shape, np.nan), np.isfinite(p)
    adjusted[tested] = statistics.corrected(p[tested], "fdr")
    return adjusted


def significant(p: Floats, settings: Settings) -> Bools:
    return corrected(p, settings) <= settings.alpha


def log_differences(active: Floats | Singles, reference: Floats | Singles) -> Floats:
    """The natural log of active over reference power, with the last axis (time) averaged away.

    The log of a short mean is lower on average than that of a long one, which would pass for an ERD. So
    both are averaged over stretches as long as the shorter of them before the log is taken.
    """
    size = min(active.shape[-1], reference.shape[-1])

    def mean_log(power: Floats | Singles) -> Floats:
        sums = np.cumsum(np.concatenate([np.zeros_like(power[..., :1]), power], axis=-1), -1, np.float64)
        return np.asarray(np.log(sums[..., size:] - sums[..., :-size]).mean(axis=-1))

    with np.errstate(divide="ignore", invalid="ignore"):
        differences = mean_log(active) - mean_log(reference)
    return np.where(np.isfinite(differences), differences, np.nan)


def t_test(differences: Floats, alpha: float, widening: float) -> tuple[Floats, Floats, Floats]:
    """The mean in dB over trials (the last axis but one), half the width of its t interval, and its p."""
    count, mean = differences.shape[-2], differences.mean(axis=-2)
    if count < FEWEST_TRIALS:
        return mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan)
    error = widening * np.maximum(differences.std(axis=-2, ddof=1) / math.sqrt(count), 1e-3)
    return mean, error * statistics.student(count - 1, 1 - alpha), 2 * stdtr(count - 1, -np.abs(mean) / error)


def wilcoxon(differences: Floats, widening: float) -> float:
    """The two-sided p of the signed-rank test on one difference per trial; NaN where there is no test."""
    from scipy.stats import wilcoxon as signed_rank

    if len(differences) < FEWEST_TRIALS or not np.isfinite(differences).all():
        return np.nan
    differences = np.round(differences, 4)  # what is smaller is rounding error
    if not differences.any():
        return 1.0
    return float(2 * ndtr(ndtri(signed_rank(differences).pvalue / 2) / widening))
