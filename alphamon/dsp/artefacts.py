"""The signs of spoiled signal, taken one way for all. Blocks are (samples, channels) in µV.

The verdicts are not here: the monitor, the gate and the offline screens each draw their own, at their own pace.
"""

import math
from collections.abc import Iterable

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.dsp.filters import LARGEST, Cascade, bandpass, lowpass
from alphamon.dsp.jit import kernel
from alphamon.terms.bands import MUSCLE, SLOW_WAVE_BELOW
from alphamon.terms.stream import StreamInfo

FLAT_SECONDS, FLAT_RANGE = 0.1, 0.1
"""A flat run stays within so many µV of its first sample for so long, which no head's signal does."""
FLAT_SAMPLES = 16
"""It is also this long, because at a low rate quiet or coarsely quantised EEG repeats fewer by chance."""
CLIPPED_SECONDS = 0.012

INVALID, AT_RAIL, STILL = range(3)
"""Rows of an `Inspector`'s counts: samples that are not valid, at a rail, and at the end of a flat run."""
LOWEST, HIGHEST, MEAN, MEAN_SQUARE = range(4)
"""Rows of `extent`."""
BURST, TENSION, SLOW, SWING = range(4)
"""Rows of a `SignMeter`'s µV: RMS in the muscle band over the last two blocks, and over all that it keeps;
and peak to peak over those, of the slow waves and of the whole signal."""


def is_valid(block: Floats) -> Bools:
    """False of NaN, and of what would overflow when squared."""
    return np.abs(block) < LARGEST


class Inspector:
    """Looks for the faults of electrodes in the raw samples of a stream's `columns`."""

    def __init__(self, info: StreamInfo, columns: Iterable[int]) -> None:
        self.flat_run = max(round(FLAT_SECONDS * info.rate), FLAT_SAMPLES)
        """In samples."""
        self._clipped_run = max(round(CLIPPED_SECONDS * info.rate) + 1, 3)
        known = [info.rails[i] if info.rails else None for i in columns]
        self._rails = np.repeat([[-np.inf], [np.inf]], len(known), axis=1)
        for c, rails in enumerate(known):
            if rails:  # the outer thousandth of the range is at the rail
                margin = (rails[1] - rails[0]) / 1000
                self._rails[:, c] = rails[0] + margin, rails[1] - margin
        self._runs = np.zeros((2, len(known)))

    def count(self, block: Floats, missing: Bools) -> Ints:
        """The (3, channels) counts of the next block, less its `missing` samples. A run may span blocks."""
        return _count(block, missing, self._rails, self.flat_run, self._runs)

    def find_stuck(self, block: Floats) -> Bools:
        """With hindsight, each sample of a flat run, or clipped: resting at a rail or the block's extreme."""
        return _find_stuck(block, self._rails, self.flat_run, self._clipped_run)


@kernel
def _count(block: Floats, missing: Bools, rails: Floats, flat_run: int, runs: Floats) -> Ints:
    counts = np.zeros((3, block.shape[1]), np.int64)
    first, length = runs[0], runs[1]  # of each channel's present run
    for i in range(block.shape[0]):
        if not missing[i]:
            for c in range(block.shape[1]):
                counts[INVALID, c] += not abs(block[i, c]) < LARGEST
                counts[AT_RAIL, c] += (block[i, c] <= rails[0, c]) | (block[i, c] >= rails[1, c])
            for c in range(block.shape[1]):
                goes_on = abs(block[i, c] - first[c]) < FLAT_RANGE
                first[c] = first[c] if goes_on else block[i, c]
                length[c] = length[c] + 1 if goes_on else 1.0
                counts[STILL, c] += length[c] >= flat_run
    return counts


@kernel
def _find_stuck(block: Floats, rails: Floats, flat_run: int, clipped_run: int) -> Bools:
    stuck, whole = np.zeros(block.shape, np.bool_), extent(block)
    for c in range(block.shape[1]):
        x, low, high = block[:, c], max(rails[0, c], whole[LOWEST, c]), min(rails[1, c], whole[HIGHEST, c])
        still = clipped = 0  # where the present runs began
        for i in range(len(x) + 1):
            if i == len(x) or not abs(x[i] - x[still]) < FLAT_RANGE:
                if i - still >= flat_run:
                    stuck[still:i, c] = True
                still = i
            if i == len(x) or not (x[i] <= low or x[i] >= high):
                if i - clipped >= clipped_run:
                    stuck[clipped:i, c] = True
                clipped = i + 1
    return stuck


@kernel
def extent(block: Floats) -> Floats:
    """A block's (4, channels) extremes and means. The extremes pass over NaN."""
    out = np.zeros((4, block.shape[1]))
    lowest, highest, mean, square = out[LOWEST], out[HIGHEST], out[MEAN], out[MEAN_SQUARE]
    for c in range(block.shape[1]):
        lowest[c], highest[c] = math.inf, -math.inf
    weight = 1 / block.shape[0]
    for i in range(block.shape[0]):
        for c in range(block.shape[1]):
            x = block[i, c]
            lowest[c] = x if x < lowest[c] else lowest[c]
            highest[c] = x if x > highest[c] else highest[c]
            mean[c] += weight * x
            square[c] += weight * x * x
    return out


class SignMeter:
    """Takes the (4, channels) signs of muscle, slow waves and swing from the last `blocks` of clean signal."""

    def __init__(self, rate: float, channels: int, blocks: int) -> None:
        self.slow = Cascade(lowpass(SLOW_WAVE_BELOW, rate), channels)
        self.fast = Cascade(
            bandpass(min(MUSCLE[0], 0.38 * rate), min(MUSCLE[1], 0.48 * rate), rate), channels
        )
        self._history, self._now = np.zeros((blocks, 5, channels)), 0

    def __call__(self, signal: Floats) -> Floats:
        self._now = (self._now + 1) % len(self._history)
        return _take_signs(signal, self.slow(signal), self.fast(signal), self._history, self._now)


@kernel
def _take_signs(signal: Floats, slow: Floats, fast: Floats, history: Floats, now: int) -> Floats:
    """`history` is a ring of (blocks, 5, channels): the mean square of `fast`, and extremes of the others."""
    whole, waves, muscle = extent(signal), extent(slow), extent(fast)
    signs = np.zeros((4, signal.shape[1]))
    for c in range(signal.shape[1]):
        history[now, 0, c] = muscle[MEAN_SQUARE, c]
        history[now, 1, c], history[now, 2, c] = waves[LOWEST, c], waves[HIGHEST, c]
        history[now, 3, c], history[now, 4, c] = whole[LOWEST, c], whole[HIGHEST, c]
        total, slow_low, slow_high, low, high = 0.0, math.inf, -math.inf, math.inf, -math.inf
        for k in range(len(history)):
            total += history[k, 0, c]
            slow_low, slow_high = min(slow_low, history[k, 1, c]), max(slow_high, history[k, 2, c])
            low, high = min(low, history[k, 3, c]), max(high, history[k, 4, c])
        signs[BURST, c] = math.sqrt((history[now, 0, c] + history[now - 1, 0, c]) / 2)
        signs[TENSION, c] = math.sqrt(total / len(history))
        signs[SLOW, c], signs[SWING, c] = slow_high - slow_low, high - low
    return signs
