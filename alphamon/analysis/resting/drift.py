"""The slow drift of an electrode on a DC amplifier, which would leak into the delta of 1 s windows.

A high-pass would take some of the delta with it, and spread every step over many seconds. The means of
whole seconds hold next to nothing from 1 Hz up, so their slope can be taken out instead.
"""

import numpy as np

from alphamon.analysis.resting.signal import ScreenedSignal
from alphamon.arrays import Bools, Floats

_NEIGHBOURS = 30
_FEWEST_PAIRS = 5
_STEADY = 0.85
"""From second to second, drift keeps its direction more often than this, and EEG about half the time."""


def drift_slopes(signal: ScreenedSignal, size: int) -> Floats:
    """µV per window of `size` samples, as (windows, channels); 0 in a minute that does not drift."""
    means = np.full((len(signal.span) // size, len(signal.labels)), np.nan)
    for row, (_, block, clean) in enumerate(signal.windows(size, size)):
        means[row, clean] = block.mean(axis=0)[clean]
    slopes = np.zeros_like(means)
    for c, steps in enumerate(np.diff(means, axis=0).T):
        known = np.flatnonzero(~np.isnan(steps))
        if len(known) > _FEWEST_PAIRS:
            steps = steps[known]
            steady = _local_mean(steps[1:] * steps[:-1] > 0) > _STEADY
            windows = np.arange(len(means))
            drifting = np.interp(windows, known[1:], steady) > 0.5
            slopes[:, c] = drifting * np.interp(windows, known + 0.5, steps)
    return slopes


def _local_mean(flags: Bools) -> Floats:
    """The share of true among each flag's neighbours, of which the ends have as many as the middle."""
    width = min(2 * _NEIGHBOURS + 1, len(flags))
    means = np.convolve(flags, np.ones(width) / width, "valid")
    return np.pad(means, ((width - 1) // 2, width // 2), "edge").astype(np.float64)
