"""Follows the alpha rhythm's spectral peak from second to second. docs/methods.md gives the reasons."""

import math

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.jit import kernel

HALF_WIDTH = 2.0
"""The band-pass reaches this many Hz to each side of the rhythm."""
RECENT = 6
"""The newest segments, which tell whether a rhythm is still there."""

# Columns of a track: the rhythm's frequency; 1 while it stands clear of the background; its height over the
# background; its usual power; the seconds for which a rival has outdone it; 1 if it has just changed rhythm.
CENTRE, LOCKED, PROMINENCE, USUAL, RIVAL, JUMPED = range(6)
# Columns of a peak.
_HZ, _HEIGHT, _POWER, _NOW = range(4)

_SAME_RHYTHM = 1.5  # Hz that a peak may move in a second and be the same rhythm
_THETA_BELOW = 7.5
# Heights, in standard errors of the spectrum above the background, to find a rhythm and to keep it.
_FIND, _FIND_THETA, _KEEP = 9.0, 12.0, 5.5
_LEAST_DIP = 1.7  # a peak falls by this factor on both sides; a shoulder does not
_FADED = 0.2
_TAKEOVER_SECONDS, _DOMINANCE_SECONDS = 2, 30


@kernel
def mean_spectra(segments: Floats, usable: Bools, newest: int) -> tuple[Floats, Floats, Floats]:
    """Per channel, the mean of the usable segments, the mean of the `RECENT` newest, and their count.

    `segments` is a ring of (segments, frequencies, channels); the means are (channels, frequencies).
    """
    size, bins, channels = segments.shape
    whole, recent, counts = np.zeros((channels, bins)), np.zeros((channels, bins)), np.zeros(channels)
    for c in range(channels):
        for age in range(size):
            slot = (newest - age) % size
            if usable[slot, c]:
                counts[c] += 1
                for k in range(bins):
                    whole[c, k] += segments[slot, k, c]
                if counts[c] <= RECENT:
                    for k in range(bins):
                        recent[c, k] = whole[c, k] / counts[c]
        for k in range(bins):
            whole[c, k] /= max(counts[c], 1.0)
    return whole, recent, counts


@kernel
def _find_peaks(
    whole: Floats, recent: Floats, floor: Floats, step: float, band: Floats, peaks: Floats
) -> int:
    """Fill `peaks` with the peaks of one spectrum within `band`, and return how many there are."""
    reach = round(4 / step)
    low, high = round(band[0] / step), round(band[1] / step)
    first, stop = max(low - reach, round(2 / step)), min(high + reach + 1, whole.size - 1)
    height = np.zeros(whole.size)
    for k in range(first, stop):
        height[k] = (whole[k - 1] / floor[k - 1] + whole[k] / floor[k] + whole[k + 1] / floor[k + 1]) / 3
    count = 0
    for k in range(low, min(high + 1, stop - 1)):
        if not height[k - 1] < height[k] >= height[k + 1] or height[k] < max(height[k - 2], height[k + 2]):
            continue
        left, right = height[max(k - reach, first) : k].min(), height[k + 1 : min(k + reach + 1, stop)].min()
        if height[k] < _LEAST_DIP * max(left, right):
            continue
        # The fit sags where an amplifier's low-pass bends the spectrum, so the dips also count as background.
        lift = max(math.sqrt(left * right), 1.0)
        power = now = weight = moment = 0.0
        for j in range(k - 3, k + 4):
            old, new = max(whole[j] - lift * floor[j], 0.0), max(recent[j] - lift * floor[j], 0.0)
            weight, moment = weight + old + new, moment + (old + new) * j * step
            if abs(j - k) <= 1:
                power, now = power + old, now + new
        if weight > 0:
            peaks[count] = (moment / weight, height[k] / lift, power, now)
            count += 1
    return count


@kernel
def _excess_near(recent: Floats, floor: Floats, step: float, hz: float) -> float:
    k = round(hz / step)
    return max(recent[k - 1 : k + 2].sum() - floor[k - 1 : k + 2].sum(), 0.0)


@kernel
def _follow(track: Floats, peaks: Floats, error: float, still_there: float) -> None:
    """Update one channel's `track` from its `peaks`. `still_there` is the recent power at its frequency."""
    held = best = -1
    best_score = 0.0
    for p in range(len(peaks)):
        theta = peaks[p, _HZ] < _THETA_BELOW
        near = abs(peaks[p, _HZ] - track[CENTRE]) < _SAME_RHYTHM
        if near and track[LOCKED] and peaks[p, _HEIGHT] > 1 + _KEEP * error:
            held = p if held < 0 or peaks[p, _NOW] > peaks[held, _NOW] else held
        score = peaks[p, _POWER] * (0.4 if theta else 1.0)
        if peaks[p, _HEIGHT] > 1 + (_FIND_THETA if theta else _FIND) * error and score > best_score:
            best, best_score = p, score
    rival = -1
    for p in range(len(peaks)):
        clear = peaks[p, _HEIGHT] > 1 + (_FIND_THETA if peaks[p, _HZ] < _THETA_BELOW else _FIND) * error
        if clear and p != held and (rival < 0 or peaks[p, _NOW] > peaks[rival, _NOW]):
            rival = p

    chosen = held
    if held < 0 and track[USUAL] == 0:
        chosen = best
    elif held < 0 and best >= 0 and abs(peaks[best, _HZ] - track[CENTRE]) < _SAME_RHYTHM:
        chosen = best
    elif rival >= 0:
        lead = peaks[rival, _NOW] / (still_there + 1e-12)
        if peaks[rival, _HZ] < min(_THETA_BELOW, track[CENTRE]):
            faded = still_there < _FADED * track[USUAL] and peaks[rival, _NOW] > _FADED * track[USUAL]
            patience = _TAKEOVER_SECONDS if faded else _DOMINANCE_SECONDS
            ahead = lead > (3 if faded or held < 0 else 10)
        else:
            patience = _TAKEOVER_SECONDS
            ahead = lead > (0.7 if track[CENTRE] < _THETA_BELOW else 2) and peaks[rival, _NOW] > 0
        track[RIVAL] = track[RIVAL] + 1 if ahead else 0
        chosen = rival if track[RIVAL] >= patience else held
    else:
        track[RIVAL] = 0

    track[LOCKED] = chosen >= 0
    if chosen >= 0:
        track[JUMPED] = chosen != held and abs(peaks[chosen, _HZ] - track[CENTRE]) >= _SAME_RHYTHM
        if chosen != held:
            track[USUAL], track[RIVAL] = peaks[chosen, _POWER], 0
        track[USUAL] += (peaks[chosen, _POWER] - track[USUAL]) / 20
        track[CENTRE], track[PROMINENCE] = peaks[chosen, _HZ], peaks[chosen, _HEIGHT]


@kernel
def follow_rhythms(
    tracks: Floats,
    whole: Floats,
    recent: Floats,
    floor: Floats,
    counts: Floats,
    fresh: Bools,
    step: float,
    band: Floats,
) -> Floats:
    """Update `tracks` (channels, 6) where a spectrum is `fresh`; return the background's µV² in each band-pass.

    The spectra and their background `floor` are (channels, frequencies), with bins `step` Hz apart from 0.
    """
    peaks = np.empty((whole.shape[1], 4))
    noise = np.empty(len(tracks))
    for c in range(len(tracks)):
        track = tracks[c]
        track[JUMPED] = 0
        if counts[c] < 2:
            track[LOCKED] = 0
        elif fresh[c]:
            count = _find_peaks(whole[c], recent[c], floor[c], step, band, peaks)
            # Three neighbouring Hann bins are worth 1.7 independent ones.
            error = 1 / math.sqrt(1.7 * counts[c])
            _follow(track, peaks[:count], error, _excess_near(recent[c], floor[c], step, track[CENTRE]))
        k, reach = round(track[CENTRE] / step), round(HALF_WIDTH / step)
        noise[c] = floor[c, k - reach : k + reach + 1].mean() * 2 * HALF_WIDTH
    return noise
