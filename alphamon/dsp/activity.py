"""How large, how slow and how continuous the EEG is, with or without alpha. See docs/methods-alarms.md.

Each second's spectrum counts, whatever an artefact rule says of it, because large slow waves and silence look like
faults. Medians over `RECENT` seconds keep brief artefacts out instead.
"""

import math

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.jit import kernel, part
from alphamon.terms.faults import FLAT

RECENT, FEWEST = 10, 5
"""The seconds that a value covers, and how many of them must hold signal."""
SUPPRESSION_SECONDS = 30
SUPPRESSED_BELOW = 1.3
"""µV RMS. An amplifier's noise is less, and the quietest EEG of a waking person more."""
LARGEST = 400.0
"""µV RMS. No brain gives more, so such a second holds no signal."""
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


@part
def _mean_of_group(spectrum: Floats, power: Floats, members: Bools, row: int) -> None:
    count = 0
    for k in range(spectrum.shape[1]):
        spectrum[row, k] = 0.0
    for c in range(members.size):
        if members[c] and not math.isnan(power[c, _TOTAL]):
            count += 1
            for k in range(spectrum.shape[1]):
                spectrum[row, k] += spectrum[c, k]
    for k in range(spectrum.shape[1]):
        spectrum[row, k] = spectrum[row, k] / count if count else math.nan


@kernel
def add_second(
    density: Floats,
    step: float,
    faults: Ints,
    usable: Bools,
    groups: Bools,
    bins: Ints,
    spectra: Floats,
    powers: Floats,
    totals: Floats,
    second: int,
) -> None:
    """Put a second's `density` (frequencies, channels) into the rings of `take_activity`, as µV².

    Their rows are the channels, and then the mean of each of the `groups` (groups, channels). A flat channel has no
    power, and one without signal NaN.
    """
    channels, spectrum, power = faults.size, spectra[second % len(spectra)], powers[second % len(powers)]
    for row in range(len(spectrum)):
        if row < channels:
            scale = 0.0 if faults[row] == FLAT else step if usable[row] or faults[row] < FLAT else math.nan
            for k in range(spectrum.shape[1]):
                spectrum[row, k] = scale * density[k, row]
        else:
            _mean_of_group(spectrum, power, groups[row - channels], row)
        power[row, _TOTAL] = 0.0
        for b in range(len(bins)):
            power[row, b] = 0.0
            for k in range(bins[b, 0], bins[b, 1]):
                power[row, b] += spectrum[row, k]
            power[row, _TOTAL] += power[row, b]
        if power[row, _TOTAL] > LARGEST**2:
            for b in range(power.shape[1]):
                power[row, b] = math.nan
        totals[second % len(totals), row] = power[row, _TOTAL]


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
