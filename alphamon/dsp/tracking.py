"""Follows the alpha rhythm's spectral peak from second to second. docs/methods.md gives the reasons."""

import math

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.jit import kernel, part
from alphamon.terms.bands import ALPHA

HALF_WIDTH = 2.0
"""The band-pass reaches this many Hz to each side of the rhythm."""
RECENT = 6
"""The newest segments, which tell whether a rhythm is still there."""

# Columns of a track: the rhythm's frequency; 1 while it is seen; 1 if it has just been found; its height over
# the background; its usual frequency and power; the seconds for which those are still remembered; and the
# seconds for which a rival has outdone it.
CENTRE, LOCKED, FOUND, PROMINENCE, USUAL_HZ, USUAL_POWER, MEMORY, RIVAL, TRACK_COLUMNS = range(9)
# Columns of a peak: its frequency; its density over the background's, and over the higher of the dips beside
# it; its excess over that of the slower part of the band; and its excess, over all segments and lately.
_HZ, _HEIGHT, _RISE, _LEAD, _POWER, _NOW, _PEAK_COLUMNS = range(7)
_NOTHING, _FAINT, _CLEAR = range(3)

_ALPHA_FROM, _ALPHA_TO, _THETA_BELOW = ALPHA[0], 12.5, 7.5
# What makes a peak clear, and what keeps one that was clear lately, in standard errors of the spectrum.
_EVIDENCE, _UNEXPECTED_EVIDENCE, _CLEAR_RISE, _CLEAR_LEAD, _STRONG_RISE = 12.5, 18.5, 6.5, 10.0, 20.0
_KEEP_HEIGHT, _KEEP_RISE, _KEEP_LEAD = 4.0, 1.0, 3.0
_DRIFT_HZ = 1.0
_FADED = 0.4
_REMEMBER_SECONDS, _TAKEOVER_SECONDS, _PATIENT_SECONDS = 45, 2, 20


@kernel
def mean_spectra(segments: Floats, usable: Bools, newest: int) -> tuple[Floats, Floats, Floats]:
    """Per channel, the mean of the usable segments, the mean of the `RECENT` newest, and their count.

    `segments` is a ring of (segments, channels, frequencies); the means are (channels, frequencies).
    """
    size, channels, bins = segments.shape
    whole, recent, counts = np.zeros((channels, bins)), np.zeros((channels, bins)), np.zeros(channels)
    for c in range(channels):
        for age in range(size):
            slot = (newest - age) % size
            if usable[slot, c]:
                counts[c] += 1
                for k in range(bins):
                    whole[c, k] += segments[slot, c, k]
                if counts[c] <= RECENT:
                    for k in range(bins):
                        recent[c, k] += segments[slot, c, k]
        if counts[c] > 0:
            for k in range(bins):
                whole[c, k] /= counts[c]
                recent[c, k] /= min(counts[c], RECENT)
    return whole, recent, counts


@part
def _around(spectrum: Floats, k: int) -> float:
    """The mean of bin `k` and its two neighbours."""
    mean: float = (spectrum[k - 1] + spectrum[k] + spectrum[k + 1]) / 3
    return mean


@part
def _dip(whole: Floats, k: int, reach: int, step: float) -> float:
    """The lowest density within `reach` bins to one side of a peak, before any higher ground."""
    peak = lowest = _around(whole, k)
    for distance in range(1, abs(reach) + 1):
        j = k + distance if reach > 0 else k - distance
        if j * step < 2 or j >= whole.size - 1 or _around(whole, j) > peak:
            break
        lowest = min(lowest, _around(whole, j))
    return lowest


@part
def _describe_peaks(
    heights: Floats, whole: Floats, recent: Floats, floor: Floats, step: float, band: Floats, peaks: Floats
) -> int:
    """Fill `peaks` with those of one spectrum that pass its background within `band`, and return how many there are."""
    low, high, reach = round(band[0] / step), round(band[1] / step), round(4 / step)
    count, slower = 0, 1e-12
    for k in range(low, high + 1):
        apart = k - round(2.5 / step)
        if apart >= low:
            slower = max(slower, _around(whole, apart) - _around(floor, apart))
        if heights[k] <= 1:
            continue
        density, weight, moment = _around(whole, k), 0.0, 0.0
        for j in range(k - 4, k + 5):
            excess = max(whole[j] - floor[j], 0.0) + max(recent[j] - floor[j], 0.0)
            weight, moment = weight + excess, moment + excess * j * step
        peaks[count, _HZ] = moment / weight
        peaks[count, _HEIGHT] = heights[k]
        peaks[count, _RISE] = density / max(_dip(whole, k, -reach, step), _dip(whole, k, reach, step))
        peaks[count, _POWER] = density - _around(floor, k)
        peaks[count, _LEAD] = peaks[count, _POWER] / slower
        peaks[count, _NOW] = max(_around(recent, k) - _around(floor, k), 0.0)
        count += 1
    return count


@part
def _grade(track: Floats, peak: Floats, error: float) -> int:
    """Whether a peak is clear enough to be a rhythm, is a faint trace of the remembered one, or is nothing."""
    hz, known = peak[_HZ], track[MEMORY] > 0
    height, rise, lead = (peak[_HEIGHT] - 1) / error, (peak[_RISE] - 1) / error, (peak[_LEAD] - 1) / error
    evidence = (math.sqrt(peak[_HEIGHT] * peak[_RISE]) - 1) / error
    # Bumps of theta and beta are common, so they need more, unless one has the power of the known rhythm.
    expected = _ALPHA_FROM <= hz <= _ALPHA_TO or (known and peak[_POWER] > _FADED * track[USUAL_POWER])
    # What does not lead, or lies above the known rhythm, may be a harmonic, or beta that slowed with the alpha.
    doubtful = lead < _CLEAR_LEAD or (known and _ALPHA_FROM <= track[USUAL_HZ] < hz - _DRIFT_HZ)
    enough = evidence > (_EVIDENCE if expected else _UNEXPECTED_EVIDENCE)
    if enough and rise > (_STRONG_RISE if doubtful else _CLEAR_RISE):
        return _CLEAR
    stands = height > _KEEP_HEIGHT and rise > _KEEP_RISE and (lead > _KEEP_LEAD or rise > _CLEAR_LEAD)
    return _FAINT if known and stands and abs(hz - track[USUAL_HZ]) < _DRIFT_HZ else _NOTHING


@part
def _is_same(track: Floats, hz: float) -> bool:
    """Whether a peak is the tracked rhythm. Spindles split an alpha peak, and its parts take turns on top."""
    reach = 2.5 if min(hz, track[CENTRE]) >= _ALPHA_FROM else 1.5
    return bool(track[MEMORY] > 0 and abs(hz - track[CENTRE]) < reach)


@part
def _choose(track: Floats, peaks: Floats, count: int, error: float, still_there: float) -> int:
    """The peak that is the rhythm, or -1. `still_there` is the recent excess at the track's frequency."""
    held = rival = -1
    held_grade, rival_score = _NOTHING, 0.0
    for p in range(count):
        grade = _grade(track, peaks[p], error)
        score = peaks[p, _NOW] * (0.25 if peaks[p, _HZ] < _THETA_BELOW else 1.0)
        if _is_same(track, peaks[p, _HZ]):
            if grade != _NOTHING and (held < 0 or peaks[p, _POWER] > peaks[held, _POWER]):
                held, held_grade = p, grade
        elif grade == _CLEAR and score > rival_score:
            rival, rival_score = p, score
    if held_grade == _CLEAR:
        track[MEMORY] = _REMEMBER_SECONDS
        track[USUAL_HZ] += (peaks[held, _HZ] - track[USUAL_HZ]) / 10
    if rival < 0 or track[MEMORY] <= 0:
        track[RIVAL] = 0
        return max(held, rival)
    if peaks[rival, _HZ] > min(_THETA_BELOW, track[CENTRE]):
        recovery = track[CENTRE] < _THETA_BELOW < peaks[rival, _HZ] < _ALPHA_TO
        patience, margin = _TAKEOVER_SECONDS, 0.5 if recovery else 2.0
    elif still_there < _FADED * track[USUAL_POWER]:
        patience, margin = _TAKEOVER_SECONDS if held >= 0 else 1, 2.0
    else:  # passing theta, beside a rhythm that is still there
        patience, margin = _PATIENT_SECONDS, 10.0 if held_grade == _CLEAR else 2.0
    track[RIVAL] = track[RIVAL] + 1 if peaks[rival, _NOW] > margin * still_there else 0
    return rival if track[RIVAL] >= patience else held


@kernel
def follow_rhythms(
    tracks: Floats,
    heights: Floats,
    whole: Floats,
    recent: Floats,
    floor: Floats,
    counts: Floats,
    fresh: Bools,
    step: float,
    band: Floats,
) -> Floats:
    """Update the `tracks` whose spectrum is `fresh`, and return the background's µV² in each band-pass.

    The spectra, their background `floor` and the `heights` of their peaks are (channels, frequencies), with bins
    `step` Hz apart from 0.
    """
    peaks, noise = np.zeros((whole.shape[1], _PEAK_COLUMNS)), np.zeros(len(tracks))
    for c in range(len(tracks)):
        track = tracks[c]
        track[FOUND], track[MEMORY] = 0, track[MEMORY] - 1
        if counts[c] < 2:
            track[LOCKED] = 0
        elif fresh[c]:
            count = _describe_peaks(heights[c], whole[c], recent[c], floor[c], step, band, peaks)
            k = round(track[CENTRE] / step)
            still_there = max(_around(recent[c], k) - _around(floor[c], k), 0.0)
            # Three neighbouring Hann bins are worth 1.7 independent ones.
            p = _choose(track, peaks, count, 1 / math.sqrt(1.7 * counts[c]), still_there)
            track[LOCKED] = p >= 0
            if p >= 0:
                if not _is_same(track, peaks[p, _HZ]):
                    track[FOUND], track[USUAL_POWER], track[RIVAL] = 1, peaks[p, _POWER], 0
                    track[USUAL_HZ], track[MEMORY] = peaks[p, _HZ], _REMEMBER_SECONDS
                track[USUAL_POWER] += (peaks[p, _POWER] - track[USUAL_POWER]) / 20
                track[CENTRE], track[PROMINENCE] = peaks[p, _HZ], peaks[p, _HEIGHT]
        k, reach = round(track[CENTRE] / step), round(HALF_WIDTH / step)
        for j in range(max(k - reach, 1), k + reach + 1):
            noise[c] += floor[c, j] * 2 * HALF_WIDTH / (2 * reach + 1)
    return noise
