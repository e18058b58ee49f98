"""The one finder of spectral peaks, and which of them stand clear in the spectrum of a recording or a baseline.

The monitor takes the same peaks from a few seconds at a time, and `tracking` judges them with its memory.
"""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.jit import kernel
from alphamon.dsp.spectra import fit_background
from alphamon.terms.bands import ALPHA, Band

CORE_HZ = 0.5
"""A peak's height is that of the power within so much of it."""
LEAST_RATIO = 2.0
"""A clear peak has at least twice the power of the background, however long the recording."""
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
    """Its height over the background."""


@kernel
def peak_heights(density: Floats, floor: Floats, step: float, blur: int) -> Floats:
    """For spectra as (channels, frequencies): 0, but at each peak its height, as a multiple of the `floor`.

    A peak is a local maximum of the spectrum averaged over `blur` more bins on each side. Bins are `step` Hz apart.
    """
    channels, bins = density.shape
    heights, blurred, core = np.zeros((channels, bins)), np.zeros(bins), max(int(CORE_HZ / step + 1e-9), blur)
    for c in range(channels):
        for k in range(bins):
            first, stop, total = max(k - blur, 0), min(k + blur + 1, bins), 0.0
            for j in range(first, stop):
                total += density[c, j]
            blurred[k] = total / (stop - first)
        for k in range(1, bins - 1):
            if blurred[k - 1] < blurred[k] >= blurred[k + 1]:
                power = under = 0.0
                for j in range(max(k - core, 0), min(k + core + 1, bins)):
                    power, under = power + density[c, j], under + floor[c, j]
                heights[c, k] = power / under
    return heights


def _heights(freqs: Floats, density: Floats, floor: Floats) -> Floats:
    density, floor = (np.ascontiguousarray(row[None], np.float64) for row in (density, floor))
    heights: Floats = peak_heights(density, floor, float(freqs[1] - freqs[0]), 0)[0]
    return heights


def highest_peak(freqs: Floats, density: Floats, band: Band) -> float | None:
    """The frequency of the highest peak in `band`, clear or not."""
    tops = np.flatnonzero(_heights(freqs, density, density) * (freqs >= band[0]) * (freqs <= band[1]))
    return float(freqs[tops[density[tops].argmax()]]) if tops.size else None


def background(freqs: Floats, density: Floats, seconds: float) -> Floats:
    """The power law under one spectrum that averages `seconds` of signal."""
    scatter = min(max(1 / math.sqrt(seconds / 2), 0.15), 1.0)
    fitted: Floats = fit_background(np.ascontiguousarray(density[None]), freqs, scatter)[0]
    return fitted


def find_peaks(freqs: Floats, density: Floats, seconds: float) -> list[Peak]:
    """The clear peaks, highest first, of one spectrum that averages `seconds` of signal.

    Such a peak is the highest point within 1 Hz. It stands clear both of the fitted power law and of its own
    flanks, because a filter's corner bends a spectrum away from any power law. Harmonics are left out.
    """
    # Power over 1 Hz and `seconds` has a relative error of about 1/√seconds.
    least = max(LEAST_RATIO, (1 + 2 / math.sqrt(seconds)) ** 3)
    fitted = background(freqs, density, seconds)
    heights = _heights(freqs, density, fitted)
    tall = (heights >= least) & (density > np.maximum(least * fitted, _LEAST_DENSITY))
    peaks: list[Peak] = []
    for k in sorted(np.flatnonzero(tall & (freqs >= _LOWEST_HZ)), key=lambda k: -density[k]):
        offset = freqs - freqs[k]
        alone = density[k] >= density[np.abs(offset) <= _ALONE_HZ].max()
        harmonic = any(abs(freqs[k] - 2 * peak.hz) < 0.5 and density[k] < peak.density / 4 for peak in peaks)
        core = density[np.abs(offset) <= CORE_HZ].mean()
        if alone and not harmonic and core >= least * _flanks(offset, density):
            peaks.append(Peak(float(freqs[k]), float(density[k]), float(heights[k])))
    return peaks


def _flanks(offset: Floats, density: Floats) -> float:
    """The geometric mean of the median power on the two sides of a peak."""
    sides = [(sign * offset >= _FLANK_HZ[0]) & (sign * offset <= _FLANK_HZ[1]) for sign in (-1, 1)]
    return float(np.exp(np.mean([np.log(np.median(density[side]) + 1e-12) for side in sides if side.any()])))


def within(peaks: list[Peak], band: Band) -> list[Peak]:
    return [peak for peak in peaks if band[0] <= peak.hz <= band[1]]


def mean_frequency(freqs: Floats, density: Floats, band: Band) -> float:
    """The power-weighted mean frequency in `band`, edges included (Vogels, equation 4.1); NaN of no power."""
    inside = (freqs >= band[0] - 1e-9) & (freqs <= band[1] + 1e-9)
    total = density[inside].sum()
    return float(freqs[inside] @ density[inside] / total) if total > 0 else math.nan


def band_around(hz: float) -> Band:
    """Chin's 8 to 13 Hz, moved just enough to keep a rhythm at `hz` 2 Hz inside: an edge pulls a mean."""
    low = round(min(max(ALPHA[0], hz - 3), hz - 2) * 4) / 4
    return low, low + ALPHA[1] - ALPHA[0]
