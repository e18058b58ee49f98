"""How large, how slow and how continuous the EEG is, with or without alpha. docs/methods.md gives the reasons.

Each second's spectrum counts, whatever an artefact rule says of it, because large slow waves and silence look like
faults. Medians over `RECENT` seconds keep brief artefacts out instead.
"""

import math

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.jit import kernel, part

RECENT, FEWEST = 10, 5
"""The seconds that a value covers, and how many of them must hold signal."""
SUPPRESSION_SECONDS = 30
SUPPRESSED_BELOW = 1.3
"""µV RMS. The quietest second of an awake person in 52 hours of EEG had more."""
EDGE_SHARE = 0.95
_OUTLIER = 3.0
"""A second with so many times the median power stays out of the mean spectrum."""

DELTA, THETA, ALPHA, BETA, AMPLITUDE, SUPPRESSION, DOMINANT_HZ, EDGE_HZ, COLUMNS = range(9)
"""Columns of `take_activity`: the median power of each band in µV², then µV RMS, a share, and two frequencies."""
_TOTAL = AMPLITUDE


@part
def _median(values: Floats, row: int, column: int, scratch: Floats) -> float:
    """Of a ring of (seconds, rows, columns), passing over NaN; NaN if too few are left."""
    count = 0
    for s in range(values.shape[0]):
        value = values[s, row, column]
        if not math.isnan(value):
            place = count
            while place and scratch[place - 1] > value:
                scratch[place] = scratch[place - 1]
                place -= 1
            scratch[place], count = value, count + 1
    middle: float = (scratch[(count - 1) // 2] + scratch[count // 2]) / 2
    return middle if count >= FEWEST else math.nan


@part
def _dominant(spectrum: Floats, first: int) -> float:
    """In bins. Weighting by √f lets a rhythm win over the drift under it, and still gives 1/f its lowest bin."""
    top, highest = first, 0.0
    for k in range(first, spectrum.size - 1):
        if spectrum[k] * math.sqrt(k) > highest:
            top, highest = k, spectrum[k] * math.sqrt(k)
    below, at, above = math.sqrt(spectrum[top - 1]), math.sqrt(spectrum[top]), math.sqrt(spectrum[top + 1])
    if top == first:  # the bin under it is that of the mean, which was taken off
        return top + max((2 * above - at) / (at + above), 0.0)
    return top + 2 * (above - below) / (below + 2 * at + above)  # exact for a tone under a Hann window


@part
def _edge(spectrum: Floats, first: int) -> float:
    """In bins, each of which reaches half a bin to both sides."""
    total = 0.0
    for k in range(first, spectrum.size):
        total += spectrum[k]
    left = EDGE_SHARE * total
    for k in range(first, spectrum.size):
        if spectrum[k] >= left:
            return k - 0.5 + float(left / spectrum[k])
        left -= spectrum[k]
    return math.nan


@kernel
def add_second(
    density: Floats, gain: Floats, groups: Bools, bins: Ints, spectra: Floats, powers: Floats
) -> None:
    """Fill one second's `spectra` (rows, frequencies) and `powers` (rows, bands and their total).

    `density` is (frequencies, channels) in µV² a bin. A channel's `gain` is 1, 0 if it is flat, or NaN if it has no
    signal. The rows are the channels, and then the means over each of the `groups` (groups, channels).
    """
    channels = gain.size
    for row in range(spectra.shape[0]):
        count = 0
        spectra[row] = 0.0
        for c in range(row, row + 1) if row < channels else range(channels):
            if not math.isnan(gain[c]) and (row < channels or groups[row - channels, c]):
                count += 1
                for k in range(spectra.shape[1]):
                    spectra[row, k] += gain[c] * density[k, c]
        scale = 1 / count if count else math.nan
        for k in range(spectra.shape[1]):
            spectra[row, k] *= scale
        powers[row, _TOTAL] = 0.0
        for b in range(len(bins)):
            powers[row, b] = 0.0
            for k in range(bins[b, 0], bins[b, 1]):
                powers[row, b] += spectra[row, k]
            powers[row, _TOTAL] += powers[row, b]


@kernel
def take_activity(spectra: Floats, powers: Floats, totals: Floats, first: int, step: float) -> Floats:
    """The (rows, `COLUMNS`) values, from rings of what `add_second` gave; NaN where there is too little signal.

    `totals` is a longer ring of (seconds, rows) total powers. Bins are `step` Hz apart, and count from `first`.
    """
    seconds, rows, bins = spectra.shape
    out, scratch, mean = np.full((rows, COLUMNS), np.nan), np.zeros(seconds), np.zeros(bins)
    for row in range(rows):
        total = _median(powers, row, _TOTAL, scratch)
        if math.isnan(total):
            continue
        for band in range(_TOTAL):
            out[row, band] = _median(powers, row, band, scratch)
        known = quiet = 0
        for s in range(len(totals)):
            known += not math.isnan(totals[s, row])
            quiet += totals[s, row] < SUPPRESSED_BELOW**2
        out[row, AMPLITUDE], out[row, SUPPRESSION] = math.sqrt(total), quiet / known
        if total >= SUPPRESSED_BELOW**2:  # otherwise they would be the frequencies of the amplifier's noise
            mean[:] = 0.0
            for s in range(seconds):
                if powers[s, row, _TOTAL] <= _OUTLIER * total:
                    for k in range(bins):
                        mean[k] += spectra[s, row, k]
            out[row, DOMINANT_HZ], out[row, EDGE_HZ] = (
                step * _dominant(mean, first),
                step * _edge(mean, first),
            )
    return out
