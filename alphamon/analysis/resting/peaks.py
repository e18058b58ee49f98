"""Peaks that stand clear of a spectrum's background, and mean frequencies."""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.spectra import fit_background

ALPHA_HZ = (8.0, 13.0)
RHYTHM_SEARCH_HZ = (5.5, 14.0)
"""Where a person's dominant rhythm is looked for, as in the live monitor."""
LEAST_RATIO = 2.0
"""A peak has at least twice the power of the background, however long the recording."""
_LOWEST_HZ = 2.5
_LEAST_DENSITY = 0.01
"""µV²/Hz. Less is an artefact of rounding."""
_FLANK_HZ = (2.0, 5.0)
_ALONE_HZ = 1.0


@dataclass(frozen=True)
class Peak:
    hz: float
    density: float
    """µV²/Hz at its top."""
    ratio: float
    """The power within 0.5 Hz of it, over the background's."""


def background(freqs: Floats, density: Floats, seconds: float) -> Floats:
    """The power law under one spectrum that averages `seconds` of signal."""
    scatter = min(max(1 / math.sqrt(seconds / 2), 0.15), 1.0)
    fitted: Floats = fit_background(np.ascontiguousarray(density[None]), freqs, scatter)[0]
    return fitted


def find_peaks(freqs: Floats, density: Floats, seconds: float) -> list[Peak]:
    """The peaks, highest first, of one spectrum that averages `seconds` of signal.

    A peak is the highest point within 1 Hz. It stands clear both of the fitted power law and of its own
    flanks, because a filter's corner bends a spectrum away from any power law. Harmonics are left out.
    """
    # Power over 1 Hz and `seconds` has a relative error of about 1/√seconds.
    least = max(LEAST_RATIO, (1 + 2 / math.sqrt(seconds)) ** 3)
    fitted = background(freqs, density, seconds)
    tops = np.flatnonzero((density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:])) + 1
    tops = tops[
        (freqs[tops] >= _LOWEST_HZ) & (density[tops] > np.maximum(least * fitted[tops], _LEAST_DENSITY))
    ]
    peaks: list[Peak] = []
    for k in sorted(tops, key=lambda k: -density[k]):
        offset = freqs - freqs[k]
        core = np.abs(offset) <= 0.5
        power = density[core].mean()
        ratio = power / fitted[core].mean()
        alone = density[k] >= density[np.abs(offset) <= _ALONE_HZ].max()
        harmonic = any(abs(freqs[k] - 2 * peak.hz) < 0.5 and density[k] < peak.density / 4 for peak in peaks)
        if alone and not harmonic and ratio >= least and power >= least * _flanks(offset, density):
            peaks.append(Peak(float(freqs[k]), float(density[k]), float(ratio)))
    return peaks


def _flanks(offset: Floats, density: Floats) -> float:
    """The geometric mean of the median power on the two sides of a peak."""
    sides = [(sign * offset >= _FLANK_HZ[0]) & (sign * offset <= _FLANK_HZ[1]) for sign in (-1, 1)]
    return float(np.exp(np.mean([np.log(np.median(density[side]) + 1e-12) for side in sides if side.any()])))


def within(peaks: list[Peak], band: tuple[float, float]) -> list[Peak]:
    return [peak for peak in peaks if band[0] <= peak.hz <= band[1]]


def mean_frequency(freqs: Floats, density: Floats, band: tuple[float, float]) -> float:
    """The power-weighted mean frequency in `band`, edges included (Vogels, equation 4.1); NaN of no power."""
    inside = (freqs >= band[0] - 1e-9) & (freqs <= band[1] + 1e-9)
    total = density[inside].sum()
    return float(freqs[inside] @ density[inside] / total) if total > 0 else math.nan


def band_around(hz: float) -> tuple[float, float]:
    """Chin's 8 to 13 Hz, moved just enough to keep a rhythm at `hz` 2 Hz inside: an edge pulls a mean."""
    low = round(min(max(ALPHA_HZ[0], hz - 3), hz - 2) * 4) / 4
    return low, low + ALPHA_HZ[1] - ALPHA_HZ[0]
