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
LASTING = 40
"""The segments over which the lasting spectrum forgets."""
FIRM_SECONDS = 10
"""A rhythm that has been clear for so long is no passing one."""
THETA_BELOW = 7.5

# Columns of a track: the rhythm's frequency; 1 while it is seen; 1 if it has just been found; its height over
# the background; the seconds for which it has been clear; and the frequency of a second rhythm, or 0.
CENTRE, LOCKED, FOUND, PROMINENCE, CLEAR_FOR, OTHER_HZ = range(6)
# Its usual frequency and power; the seconds for which those are still remembered; the power of the person's alpha
# in the last minutes; 1 if slow activity marks the lasting spectrum; and its frequency if it is a rhythm, or 0.
_USUAL_HZ, _USUAL_POWER, _MEMORY, _ALPHA_POWER, _SLOWISH, _BROAD_HZ = range(6, 12)
# The seconds for which a rival has outdone it; for which one has stood beside it; and since one was last clear.
_RIVAL, _BESIDE, _OTHER_AGE, TRACK_COLUMNS = range(12, 16)
# Columns of a peak: its frequency; its density over the background's, and over the higher of the dips beside
# it; its excess over that of the slower part of the band; its excess, over all segments and lately; 1 if it lies
# in the band; and its grade.
_HZ, _HEIGHT, _RISE, _LEAD, _POWER, _NOW, _INSIDE, _GRADE, _PEAK_COLUMNS = range(9)
_NOTHING, _FAINT, _CLEAR = range(3)

_LOWEST_HZ, _ALPHA_FROM, _ALPHA_TO = 2.0, ALPHA[0], 12.5
# What makes a peak clear, and what keeps one that was clear lately, in standard errors of the spectrum.
_EVIDENCE, _UNEXPECTED_EVIDENCE, _CLEAR_RISE, _CLEAR_LEAD, _STRONG_RISE = 12.5, 18.5, 6.5, 10.0, 20.0
_KEEP_HEIGHT, _KEEP_RISE, _KEEP_LEAD = 4.0, 1.0, 3.0
_BROAD_HEIGHT, _BROAD_EVIDENCE = 15.0, 10.0
_DRIFT_HZ, _HARMONIC_HZ = 1.0, 0.4
# Shares of a rhythm's power.
_FADED, _DWARFED = 0.4, 0.125
_REMEMBER_SECONDS, _ALPHA_SECONDS = 45, 180
_TAKEOVER_SECONDS, _PROOF_SECONDS, _BESIDE_SECONDS, _PATIENT_SECONDS = 2, RECENT + 2, 6, 20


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


@kernel
def lasting_spectra(amplitudes: Floats, counts: Floats, segment: Floats, fresh: Bools) -> Floats:
    """Add the `fresh` channels of a `segment` to their running mean `amplitudes`, and return the squares of those.

    All are (channels, frequencies). A burst sways a mean of amplitudes far less than one of powers.
    """
    channels, bins = segment.shape
    lasting = np.empty((channels, bins))
    for c in range(channels):
        counts[c] += fresh[c]
        for k in range(bins):
            if fresh[c]:
                amplitudes[c, k] += (math.sqrt(segment[c, k]) - amplitudes[c, k]) / min(counts[c], LASTING)
            lasting[c, k] = amplitudes[c, k] ** 2
    return lasting


@part
def _error(segments: float) -> float:
    """The relative error of a mean of spectra. Three neighbouring Hann bins are worth 1.7 independent ones."""
    return 1 / math.sqrt(1.7 * segments)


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
        if j * step < _LOWEST_HZ or j >= whole.size - 1 or _around(whole, j) > peak:
            break
        lowest = min(lowest, _around(whole, j))
    return lowest


@part
def _rise(whole: Floats, k: int, step: float) -> float:
    """A peak's density over the higher of the dips within 4 Hz on its two sides."""
    reach = round(4 / step)
    return _around(whole, k) / max(_dip(whole, k, -reach, step), _dip(whole, k, reach, step))


@kernel
def find_broad_rhythms(
    tracks: Floats, lasting: Floats, floor: Floats, counts: Floats, step: float, band: Floats
) -> None:
    """Note in each track the slow rhythm that has the band's largest excess in the `lasting` spectrum, if any.

    A really slowed rhythm is broad and sits on theta, so a few seconds cannot tell it from a bump of noise.
    """
    for c in range(len(tracks)):
        top, most, most_faster = 0, 0.0, 0.0
        for k in range(round(band[0] / step), round(band[1] / step) + 1):
            excess = _around(lasting[c], k) - _around(floor[c], k)
            if k * step >= THETA_BELOW:
                most_faster = max(most_faster, excess)
            elif excess > most:
                top, most = k, excess
        tracks[c, _SLOWISH] = tracks[c, _BROAD_HZ] = 0
        if most > most_faster / 2 and counts[c] >= LASTING / 2:
            error = _error(min(counts[c], LASTING))
            height = 1 + most / _around(floor[c], top)
            # On a falling background, the summit may lie before the largest excess.
            rise = max(_rise(lasting[c], top, step), _rise(lasting[c], top - 1, step))
            tracks[c, _SLOWISH] = (height - 1) / error > _KEEP_HEIGHT
            stands = (height - 1) / error > _BROAD_HEIGHT and (rise - 1) / error > _KEEP_RISE
            if stands and most > most_faster and (math.sqrt(height * rise) - 1) / error > _BROAD_EVIDENCE:
                tracks[c, _BROAD_HZ] = top * step


@part
def _describe_peaks(
    heights: Floats, whole: Floats, recent: Floats, floor: Floats, step: float, band: Floats, peaks: Floats
) -> int:
    """Fill `peaks` with those of one spectrum that pass its background, up to the top of `band`, and count them."""
    low, high = round(band[0] / step), round(band[1] / step)
    count, slower = 0, 1e-12
    for k in range(min(low, round(_LOWEST_HZ / step)), high + 1):
        apart = k - round(2.5 / step)
        if apart >= low:
            slower = max(slower, _around(whole, apart) - _around(floor, apart))
        if heights[k] <= 1:
            continue
        density, weight, moment = _around(whole, k), 0.0, 0.0
        reach = 4 if k >= low else 2
        for j in range(k - reach, k + reach + 1):
            excess = max(whole[j] - floor[j], 0.0) + max(recent[j] - floor[j], 0.0)
            weight, moment = weight + excess, moment + excess * j * step
        peaks[count, _HZ] = moment / weight
        peaks[count, _HEIGHT] = heights[k]
        peaks[count, _RISE] = _rise(whole, k, step)
        peaks[count, _POWER] = density - _around(floor, k)
        peaks[count, _LEAD] = peaks[count, _POWER] / slower
        peaks[count, _NOW] = max(_around(recent, k) - _around(floor, k), 0.0)
        peaks[count, _INSIDE] = k >= low
        count += 1
    return count


@part
def _is_by_product(peaks: Floats, p: int, error: float) -> bool:
    """Whether a peak is a harmonic of a slower one, or a bump on the flank of a rhythm that is below the band."""
    for q in range(p):
        if (peaks[q, _RISE] - 1) / error < _CLEAR_RISE:
            continue
        order, share = round(peaks[p, _HZ] / peaks[q, _HZ]), peaks[p, _POWER] / peaks[q, _POWER]
        # A sawtooth's harmonics have 1/order² of its power.
        # The flank of a far larger rhythm pulls at the second.
        reach = _HARMONIC_HZ * (2 if order == 2 and share < _DWARFED else 1)
        if order > 1 and abs(peaks[p, _HZ] - order * peaks[q, _HZ]) < reach and share < 1.5 / order**2:
            return True
        if not peaks[q, _INSIDE] and share < _DWARFED and (peaks[p, _RISE] - 1) / error < _STRONG_RISE:
            return True
    return False


@part
def _goes_on(peak: Floats) -> bool:
    """A burst that is over stays in the mean spectrum for a while, but not in the newest segments."""
    return bool(peak[_NOW] > _FADED * peak[_POWER])


@part
def _is_small_theta(track: Floats, peak: Floats) -> bool:
    """Alpha that slows keeps its power. What shows when it drops out in drowsiness is much smaller."""
    return bool(peak[_HZ] < _ALPHA_FROM and max(peak[_POWER], peak[_NOW]) < _FADED * track[_ALPHA_POWER])


@part
def _grade(track: Floats, peak: Floats, error: float) -> int:
    """Whether a peak is clear enough to be a rhythm, is a faint trace of the remembered one, or is nothing."""
    hz, known, broad = peak[_HZ], track[_MEMORY] > 0, track[_BROAD_HZ]
    height, rise, lead = (peak[_HEIGHT] - 1) / error, (peak[_RISE] - 1) / error, (peak[_LEAD] - 1) / error
    evidence = (math.sqrt(peak[_HEIGHT] * peak[_RISE]) - 1) / error
    # Bumps of theta and beta are common, so they need more, unless one has the power of the known rhythm.
    expected = _ALPHA_FROM <= hz <= _ALPHA_TO or (known and peak[_POWER] > _FADED * track[_USUAL_POWER])
    # What does not lead, or lies above the known rhythm, may be a harmonic, or beta that slowed with the alpha.
    doubtful = lead < _CLEAR_LEAD or (known and _ALPHA_FROM <= track[_USUAL_HZ] < hz - _DRIFT_HZ)
    enough = evidence > (_EVIDENCE if expected else _UNEXPECTED_EVIDENCE)
    if enough and rise > (_STRONG_RISE if doubtful else _CLEAR_RISE):
        return _CLEAR
    stands = height > _KEEP_HEIGHT and rise > _KEEP_RISE and (lead > _KEEP_LEAD or rise > _CLEAR_LEAD)
    if stands and abs(hz - broad) < _DRIFT_HZ and not _is_small_theta(track, peak):
        return _CLEAR
    return _FAINT if known and stands and abs(hz - track[_USUAL_HZ]) < _DRIFT_HZ else _NOTHING


@part
def _is_same(track: Floats, hz: float) -> bool:
    """Whether a peak is the tracked rhythm. Spindles split an alpha peak, and its parts take turns on top."""
    reach = 2.5 if min(hz, track[CENTRE]) >= _ALPHA_FROM else 1.5
    return bool(track[_MEMORY] > 0 and abs(hz - track[CENTRE]) < reach)


@part
def _contenders(track: Floats, peaks: Floats, count: int, error: float) -> tuple[int, int]:
    """Grade the peaks, and return the one that is the tracked rhythm and its best clear rival; -1 for none."""
    held = rival = -1
    rival_score = 0.0
    for p in range(count):
        peak = peaks[p]
        peak[_GRADE] = _grade(track, peak, error) if peak[_INSIDE] else _NOTHING
        if peak[_GRADE] == _NOTHING or _is_by_product(peaks, p, error):
            continue
        score = peak[_NOW] * (0.25 if peak[_HZ] < THETA_BELOW else 1.0)
        dropped_out = (
            peak[_HZ] < THETA_BELOW and track[_USUAL_HZ] >= _ALPHA_FROM and _is_small_theta(track, peak)
        )
        if _is_same(track, peak[_HZ]) and not dropped_out:
            if held < 0 or peak[_POWER] > peaks[held, _POWER]:
                held = p
        elif peak[_GRADE] == _CLEAR and score > rival_score:
            rival, rival_score = p, score
    return held, rival


@part
def _takes_over(track: Floats, rival: Floats, seen: bool, clear: bool, still_there: float) -> bool:
    """Count a second for a `rival` of the tracked rhythm, which may be `seen`, and even `clear`.

    `still_there` is the recent excess at the track's frequency.
    """
    faded, small = still_there < _FADED * track[_USUAL_POWER], _is_small_theta(track, rival)
    burst = track[_SLOWISH] > 0 and rival[_HZ] > _ALPHA_FROM + _DRIFT_HZ
    if track[_MEMORY] <= 0:
        unproven = rival[_HZ] < THETA_BELOW and abs(rival[_HZ] - track[_BROAD_HZ]) >= _DRIFT_HZ
        patience, margin = _PATIENT_SECONDS if small else _PROOF_SECONDS if burst or unproven else 1, 0.0
    elif track[CENTRE] < THETA_BELOW < rival[_HZ] < _ALPHA_TO:  # recovery
        patience, margin = FIRM_SECONDS if not faded else _PROOF_SECONDS if burst else _TAKEOVER_SECONDS, 0.5
    elif rival[_HZ] > min(THETA_BELOW, track[CENTRE]) and not small:
        patience, margin = _TAKEOVER_SECONDS, 2.0
    elif faded and not small and track[_BESIDE] < _BESIDE_SECONDS:  # slowing
        patience, margin = _TAKEOVER_SECONDS if seen else 1, 2.0
    else:  # theta that is passing, or was there all along
        patience, margin = _PATIENT_SECONDS, 10.0 if clear else 2.0
    outdoes = rival[_NOW] > margin * still_there and (patience <= _TAKEOVER_SECONDS or _goes_on(rival))
    track[_RIVAL] = track[_RIVAL] + 1 if outdoes else 0
    if clear and not faded:
        track[_BESIDE] = min(track[_BESIDE] + 1, _PATIENT_SECONDS)
    return bool(track[_RIVAL] >= patience)


@part
def _follow(track: Floats, peaks: Floats, count: int, error: float, still_there: float) -> None:
    """Move the track to the peak that is the rhythm, if any is, and note a second rhythm."""
    p, rival = _contenders(track, peaks, count, error)
    clear = p >= 0 and peaks[p, _GRADE] == _CLEAR
    if clear:
        track[_MEMORY] = _REMEMBER_SECONDS
        track[CLEAR_FOR] += _goes_on(peaks[p])
        track[_USUAL_HZ] += (peaks[p, _HZ] - track[_USUAL_HZ]) / 10
    if rival < 0:
        track[_RIVAL], track[_BESIDE] = 0, max(track[_BESIDE] - 1, 0)
    elif _takes_over(track, peaks[rival], p >= 0, clear, still_there):
        # The rhythm that is left behind has stood beside this one, and so cannot come straight back.
        track[_BESIDE] = _PATIENT_SECONDS if p >= 0 and peaks[rival, _HZ] > THETA_BELOW > track[CENTRE] else 0
        p = rival
        track[FOUND], track[_RIVAL], track[CLEAR_FOR], track[OTHER_HZ] = 1, 0, 1, 0
        track[_USUAL_HZ], track[_USUAL_POWER] = peaks[p, _HZ], peaks[p, _POWER]
        track[_MEMORY] = _REMEMBER_SECONDS
    elif track[_BESIDE] >= _BESIDE_SECONDS and peaks[rival, _POWER] > _DWARFED * track[_USUAL_POWER]:
        track[OTHER_HZ], track[_OTHER_AGE] = peaks[rival, _HZ], 0
    track[LOCKED] = p >= 0
    if p >= 0:
        track[_USUAL_POWER] += (peaks[p, _POWER] - track[_USUAL_POWER]) / 20
        track[CENTRE], track[PROMINENCE] = peaks[p, _HZ], peaks[p, _HEIGHT]
        if track[CENTRE] >= _ALPHA_FROM and track[_USUAL_POWER] > track[_ALPHA_POWER]:
            track[_ALPHA_POWER] += (track[_USUAL_POWER] - track[_ALPHA_POWER]) / 20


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
        track[FOUND], track[_MEMORY], track[_OTHER_AGE] = 0, track[_MEMORY] - 1, track[_OTHER_AGE] + 1
        track[_ALPHA_POWER] *= 1 - 1 / _ALPHA_SECONDS
        if track[_OTHER_AGE] > _BESIDE_SECONDS:
            track[OTHER_HZ] = 0
        if counts[c] < 2:
            track[LOCKED] = 0
        elif fresh[c]:
            count = _describe_peaks(heights[c], whole[c], recent[c], floor[c], step, band, peaks)
            k = round(track[CENTRE] / step)
            still_there = max(_around(recent[c], k) - _around(floor[c], k), 0.0)
            _follow(track, peaks, count, _error(counts[c]), still_there)
        k, reach = round(track[CENTRE] / step), round(HALF_WIDTH / step)
        for j in range(max(k - reach, 1), k + reach + 1):
            noise[c] += floor[c, j] * 2 * HALF_WIDTH / (2 * reach + 1)
        if abs(track[CENTRE] - track[_BROAD_HZ]) < _DRIFT_HZ:  # its spindles are low, and need prove nothing
            noise[c] /= 2
    return noise
