"""Single numbers from a curve: peaks with their latencies and credits, and areas."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from alphamon.analysis.erd.results import Peak
from alphamon.analysis.erd.settings import Settings, Span
from alphamon.analysis.erd.trials import Singles, Trials
from alphamon.arrays import Floats

SMOOTHINGS = (0.1, 0.15, 0.2)


def peaks(values: Singles, trials: Trials, settings: Settings) -> list[Peak]:
    """The lowest and highest point after the reference of one channel's (trials, samples), per smoothing.

    Chládek's credits (equations 2 and 3) are the peak's distance from the reference's mean, times the root
    of the number of trials, over the trials' deviation at the peak (C) or in the reference (CB).
    """
    found = []
    searched = trials.during(settings.after_reference)
    for smoothing in SMOOTHINGS:
        width = 2 * round((smoothing * trials.rate - 1) / 2) + 1  # odd, so that no latency is shifted
        smooth = uniform_filter1d(values.astype(np.float64), max(width, 1), axis=1)
        baseline, curve = smooth[:, trials.during(settings.reference)], smooth[:, searched].mean(axis=0)
        level = values[:, trials.during(settings.reference)].mean(dtype=np.float64)
        for kind, place, sign in (("erd", curve.argmin(), -1), ("ers", curve.argmax(), 1)):
            rise = curve[place] - level
            if level > 0 and sign * rise > 0:
                credits = [_credit(rise, each) for each in (smooth[:, searched][:, place], baseline)]
                latency = float(trials.times[searched][place])
                found.append(Peak(kind, smoothing, float(100 * rise / level), latency, *credits))
    return found


def _credit(rise: float, values: Floats) -> float:
    deviation = values.std(ddof=1) if len(values) > 1 else 0.0
    return float(rise * math.sqrt(len(values)) / deviation) if deviation > 0 else math.nan


def areas(erd: Floats, blocks: Floats, span: Span) -> tuple[float, float]:
    """The areas below and above zero within `span`, in percent times seconds; the first is negative."""
    seconds = np.diff(np.clip(blocks, *span))[:, 0]
    return float(np.minimum(erd, 0) @ seconds), float(np.maximum(erd, 0) @ seconds)
