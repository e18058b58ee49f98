"""A straight line through time stamps, broken where samples are missing.

Stamps are rounded, shared by a packet, late by a varying delay, and sometimes step back. So no single step
is trusted: the period is the slope over all of them, and a gap is a step after which they stay late.
"""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats, Ints

_LARGEST_PACKET = 600
_FEWEST_BLOCKS = 16
_LONGEST_STALL = 30.0
_SMALLEST_GAP_IN_JITTER = 0.035
"""Seconds; three quarters of a Muse's Bluetooth packet."""


@dataclass(frozen=True)
class Line:
    """`missing` and `back` have an entry for each step between two stamps."""

    period: float
    error: float
    """How far off the period may be, as a fraction."""
    scatter: float
    """The stamps' standard deviation about the line, in seconds."""
    missing: Floats
    back: Bools


def fit_line(times: Floats, places: Ints, cycle: int) -> Line | None:
    """Fit the `times` in seconds of the samples at `places`, which a counter gave if `cycle` is not 0."""
    if line := _on_a_grid(times, places):
        return line
    period = _mean_period(times, places)
    for _ in range(2):
        if not period > 0:
            return None
        line = _with_lasting_steps(times, places, period, cycle, lossy=False)
        period = line.period
    # Losses every second or two pass for jitter and lower the rate. Short stretches still show the true one.
    local = _local_period(times, places, period) if period > 0 else 0.0
    if line and 0.5 * period < local < 0.995 * period:
        lossy = _with_lasting_steps(times, places, local, cycle, lossy=True)
        if abs(lossy.period / local - 1) < 0.02 and lossy.scatter < 0.4 * line.scatter:
            return _with_lasting_steps(times, places, lossy.period, cycle, lossy=True)
    return line


def _fit(times: Floats, places: Ints, missing: Floats, back: Bools) -> Line:
    """Least squares with a new intercept after each break; then again without the stamps far too late."""
    run = np.concatenate([[0], np.cumsum((missing > 0) | back)])
    weights = np.ones(len(times))
    for _ in range(2):
        sizes = np.maximum(np.bincount(run, weights), 1)
        x = places - (np.bincount(run, weights * places) / sizes)[run]
        y = times - (np.bincount(run, weights * times) / sizes)[run]
        spread = float(weights @ x**2)
        period = float(weights @ (x * y)) / spread if spread else 0.0
        if not period > 0:
            return Line(0.0, math.inf, math.inf, missing, back)
        residuals = y - period * x
        low, high = np.quantile(residuals, [0.25, 0.75])
        weights = (residuals <= high + 1.5 * (high - low) + 0.01 * period).astype(np.float64)
    scatter = float(np.std(residuals))
    # The errors of neighbouring stamps are alike, so more of them do not average the error away.
    return Line(period, scatter / (period * math.sqrt(12 * spread / len(x))), scatter, missing, back)


def _on_a_grid(times: Floats, places: Ints) -> Line | None:
    """The line where the stamps were computed, not measured, so that one missing sample shows."""
    steps, rows = np.diff(times), np.diff(places)
    typical = np.median(steps / rows)
    single = np.abs(steps / rows - typical) < 0.45 * typical
    if single.mean() < 0.8 or steps.min() < 0.6 * typical:
        return None
    line = _fit(times, places, np.zeros(len(steps)), ~single)
    counts = steps / line.period
    missing = np.rint(counts) - rows
    # Stamps rounded to about one sample, such as whole milliseconds at 900 Hz, only look like losses.
    decade = math.log10(line.period)
    rounded = abs(decade - round(decade)) < 1e-3 and np.mean(missing == 1) > 0.005
    on_grid = (np.abs(counts - np.rint(counts)) < 0.35) | (counts > 50)
    if rounded or not on_grid.all() or missing.min() < 0:
        return None
    return _fit(times, places, missing, steps < 0)


def _mean_period(times: Floats, places: Ints) -> float:
    """The slope without the steps far larger than any that comes regularly."""
    steps = np.diff(times)
    forward = np.sort(steps[steps > 0])
    regular = forward[-1 - min(max(len(steps) // _LARGEST_PACKET, 3), len(forward) // 2)]
    return _fit(times, places, np.zeros(len(steps)), np.abs(steps) > 1.5 * regular).period


def _local_period(times: Floats, places: Ints, period: float) -> float:
    """The usual slope over a packet, or over 16 samples where each has a stamp of its own."""
    ends = np.flatnonzero(np.diff(times) > 0.5 * period)
    ends = ends[:: max(round(16 * len(ends) / len(times)), 1)]
    slopes = np.diff(times[ends]) / np.diff(places[ends])
    if len(slopes) < 20:
        return period
    usual = slopes[np.abs(slopes - np.median(slopes)) <= 0.3 * np.median(slopes)]
    return float(usual.mean()) if len(usual) > 0.6 * len(slopes) else period


def _with_lasting_steps(times: Floats, places: Ints, period: float, cycle: int, *, lossy: bool) -> Line:
    """Compare the least delay before each large step with the least after it: delays only ever add."""
    late = times - places * period
    steps = np.diff(late)
    in_packets = np.median(steps) < -0.5 * period
    packet = len(steps) / max(
        int(np.count_nonzero(steps > 0.5 * period if in_packets else np.diff(times))), 1
    )
    window = int(min(max(2 / period, 3 * packet, 8), max(len(late) // 4, 2)))
    # In a short table, a few gaps would touch most blocks of that size, and pass for jitter.
    size = int(min(window, max(len(late) / _FEWEST_BLOCKS, 2 * packet, 8)))
    blocks = late[: len(late) // size * size].reshape(-1, size)
    jitter = float(np.median(np.ptp(blocks, axis=1)))
    wander = float(np.median(np.abs(np.diff(blocks.min(axis=1))))) if len(blocks) > 1 else jitter
    floor = min(2 * jitter, max(_SMALLEST_GAP_IN_JITTER, jitter / 3))
    tolerance = max(
        0.75 * period, min(floor, _SMALLEST_GAP_IN_JITTER) * 0.85 if lossy else max(floor, 5 * wander)
    )
    back = np.diff(times) < -max(tolerance, jitter)
    missing, shifts = np.zeros(len(steps)), np.zeros(len(late))
    done, owed = 0, 0.0
    for i in np.flatnonzero((steps > tolerance / 2) | back).tolist():
        shifts[done : i + 2], done = shifts[done], i + 1
        if back[i] or abs(steps[i] - owed) < 0.1 * owed:  # the clock steps back, or forward again
            shifts[done] += steps[i]
            owed, back[i] = -steps[i], True
            continue
        before = slice(max(done - window, 0), done)
        # What queued up during a stall comes first, and is late without anything being lost.
        after = slice(done, done + window + (int(steps[i] / period) if steps[i] < _LONGEST_STALL else 0))
        jump = late[after].min() - shifts[i] - (late[before] - shifts[before]).min()
        # The last packet may be cut short, and a wrapping counter hides whole cycles only.
        least = tolerance + (jitter if done + 2 * packet > len(late) else 0.0)
        if jump > (max(least, 0.75 * cycle * period) if places[done] - places[i] == 1 else least):
            shifts[done] += jump
            missing[i] = _whole_cycles(jump / period, cycle)
    return _fit(times, places, missing, back)


def _whole_cycles(samples: float, cycle: int) -> float:
    nearest = round(samples / cycle) * cycle if cycle else 0
    return nearest if abs(samples - nearest) < 0.25 * cycle else round(samples)
