"""From p-values to decisions, and the paired tests that stand beside the bootstrap."""

import numpy as np
from scipy.special import ndtr, ndtri

from alphamon.analysis import group_statistics
from alphamon.analysis.erd.bootstrap import FEWEST_TRIALS
from alphamon.analysis.erd.settings import Settings
from alphamon.analysis.erd.trials import Singles
from alphamon.arrays import Bools, Floats


def corrected(p: Floats, settings: Settings) -> Floats:
    """P-values as the correction adjusts them, all as one family (Benjamini and Hochberg). NaN is no test."""
    if settings.correction == "none":
        return p
    adjusted, tested = np.full(p.shape, np.nan), np.isfinite(p)
    adjusted[tested] = group_statistics.corrected(p[tested], "fdr")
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


def wilcoxon(differences: Floats, widening: float) -> float:
    """The two-sided p of the signed-rank test on one difference per trial; NaN where there is no test."""
    from scipy.stats import wilcoxon as signed_rank

    if len(differences) < FEWEST_TRIALS or not np.isfinite(differences).all():
        return np.nan
    differences = np.round(differences, 4)  # what is smaller is rounding error
    if not differences.any():
        return 1.0
    return float(2 * ndtr(ndtri(signed_rank(differences).pvalue / 2) / widening))
