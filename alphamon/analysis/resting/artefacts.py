"""Cuts spoiled samples out, and filters across the cuts. Blocks are (samples, channels) in µV."""

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.filters import Cascade
from alphamon.dsp.jit import kernel


@kernel
def zero_crossing_cut(wave: Floats, over: Bools, guard: int) -> Bools:
    """Šverko's cut: from each sample `over` the limit, back to one zero crossing and on to the second.

    The ends of a cut then slope the same way. `guard` more samples are cut on each side.
    """
    samples, channels = wave.shape
    cut = np.zeros((samples, channels), np.bool_)
    for c in range(channels):
        crossing = owed = done = 0  # the last crossing; crossings until the cut ends; cut up to here
        for i in range(samples):
            if i and (wave[i, c] < 0) != (wave[i - 1, c] < 0):
                crossing, owed = i, max(owed - 1, 0)
            if over[i, c]:
                owed = 2
            if owed:
                cut[max(crossing - guard, done) : i + 1 + guard, c] = True
                done = i + 1 + guard
    return cut


@kernel
def _level(block: Floats, spoiled: Bools, c: int, start: int, stop: int) -> float:
    """The mean of a channel's sound samples from `start` to `stop`; NaN if there are none."""
    total = count = 0.0
    for i in range(max(start, 0), min(stop, len(block))):
        if not spoiled[i, c]:
            total, count = total + block[i, c], count + 1
    return total / count


@kernel
def bridge(block: Floats, spoiled: Bools, rate: float) -> Floats:
    """Replace `spoiled` samples, in place, by straight lines between the levels on their two sides.

    A level is the mean of 0.1 s, which hum cancels out of, so that no step sets a filter ringing.
    """
    samples, width = len(block), round(0.1 * rate)
    for c in range(block.shape[1]):
        start = 0
        for stop in range(samples + 1):
            if stop < samples and spoiled[stop, c]:
                continue
            if start < stop:
                before = _level(block, spoiled, c, start - width, start)
                after = _level(block, spoiled, c, stop, stop + width)
                first = before if start else after if stop < samples else 0.0
                slope = (after - first) / (stop - start) if stop < samples else 0.0
                for i in range(start, stop):
                    block[i, c] = first + slope * (i - start)
            start = stop + 1
    return block


def zero_phase(sections: Floats, block: Floats) -> Floats:
    """Filter forwards and backwards, by a filter that passes no DC. The ends need signal to spare."""
    forward = Cascade(sections, block.shape[1])(block - block[0])
    backward = Cascade(sections, block.shape[1])(np.ascontiguousarray(forward[::-1]))
    return np.ascontiguousarray(backward[::-1])


def robust_deviation(values: Floats) -> float:
    """The standard deviation of zero-mean normal `values`, whatever a minority of them does."""
    return float(np.median(np.abs(values))) / 0.6745
