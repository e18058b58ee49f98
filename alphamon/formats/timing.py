"""The rate and the gaps that time stamps and sample counters tell.

Stamps are rounded, shared by a packet, late by a varying delay, and sometimes step back. So no single step
is trusted: the period is the slope of a line through all of them, and a gap is a step after which they stay late.
"""

import math
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Bools, Floats, Ints
from alphamon.errors import InputError

_USUAL_RATES = np.array(
    [50, 64, 100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 1600,
     2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 10000, 16000, 16384]
)  # fmt: skip
_SURE = 0.004
"""With a larger error, a measured rate can round to the wrong one of the usual rates, as 256 to 250."""
_LARGEST_PACKET = 600
_FEWEST_BLOCKS = 16
_LONGEST_STALL = 30.0
_SMALLEST_GAP_IN_JITTER = 0.035
"""Seconds; three quarters of a Muse's Bluetooth packet."""


@dataclass(frozen=True)
class Counter:
    """Each sample's place by a counter, which starts again after `cycle` samples (0 for never)."""

    positions: Ints
    cycle: int


@dataclass(frozen=True)
class Timing:
    """What the stamps tell."""

    rate: float
    error: float
    """How far off the rate may be, as a fraction."""
    positions: Ints
    """Each sample's place on the timeline."""
    steps_back: int

    def positions_at(self, rate: float) -> Ints:
        """The places on a timeline of another rate, where each gap still lasts as long as it did."""
        missing = np.diff(self.positions, prepend=-1) - 1
        scale = rate / self.rate if abs(rate / self.rate - 1) > 0.01 + self.error else 1.0
        return np.arange(len(missing)) + np.cumsum(np.ceil(missing * scale)).astype(np.int64)


@dataclass(frozen=True)
class _Line:
    """`missing` and `back` have an entry for each step between two stamps."""

    period: float
    error: float
    """How far off the period may be, as a fraction."""
    scatter: float
    """The stamps' standard deviation about the line, in seconds."""
    missing: Floats
    back: Bools


def read_counter(values: Floats) -> Counter | None:
    """Follow a counter that goes up by 1 or 2, or give None if these values are no such counter."""
    known = np.flatnonzero(np.isfinite(values))
    counts = values[known]
    if len(counts) < max(4, 0.9 * len(values)) or np.any(counts % 1) or np.abs(counts).max() > 2**53:
        return None
    steps, rows = np.diff(counts), np.diff(known)
    unit = float(np.median(steps))
    if unit not in (1, 2) or np.mean(steps == unit) < 0.7:
        return None
    wraps = -steps[steps < 0]
    low, high = np.quantile(counts, [0.001, 0.999], method="nearest")
    cycle = float(np.median(wraps)) + unit if len(wraps) else 0.0
    if not 0.9 * (high - low) <= cycle <= np.ptp(counts) + unit:
        cycle = 0.0
    elif np.mean(wraps == cycle - unit) < 0.9:
        # It starts again at uneven places: either losses took its ends, or it counts within trials.
        restarts = len(wraps) > 2 and np.all(counts[1:][steps < 0] == counts.min())
        cycle = 0.0 if restarts else np.ptp(counts) + unit
    extra = np.where(steps == 0, 0, steps - unit * rows)
    # One wrong value makes two steps that cancel, and loses no sample.
    pairs = extra[:-1] + extra[1:]
    glitches = np.flatnonzero((pairs % cycle if cycle else pairs) == 0)
    extra[glitches] = extra[glitches + 1] = 0
    missing = np.zeros(len(values), np.int64)
    missing[known[1:]] = np.maximum(extra % cycle if cycle else extra, 0) // unit
    return Counter(np.arange(len(values)) + np.cumsum(missing), int(cycle / unit))


def read_stamps(stamps: Floats, counter: Counter | None = None) -> Timing | None:
    """The timing of samples with these stamps, in seconds; None if they are too few or do not advance.

    A counter's skips count as losses unless the stamps lie far straighter without them.
    """
    timing = _read_stamps(stamps, counter)
    if timing and counter and counter.positions[-1] >= len(stamps):
        plain = _read_stamps(stamps, None)
        if plain and plain.positions[-1] < counter.positions[-1] and 3 * plain.error + 1e-6 < timing.error:
            return plain
    return timing


def _read_stamps(stamps: Floats, counter: Counter | None) -> Timing | None:
    known = np.flatnonzero(np.isfinite(stamps))
    positions = counter.positions if counter else np.arange(len(stamps))
    times, places = stamps[known] - stamps[known[:1]], positions[known]
    if np.count_nonzero(np.diff(times) > 0) < 2 or np.abs(times).max() > 1e15:
        return None
    line = _fit_line(times, places, counter.cycle if counter else 0)
    if line is None or not line.period > 0 or line.missing.sum() > 2**53:
        return None
    added = np.zeros(len(stamps), np.int64)
    added[known[1:]] = line.missing
    return Timing(1 / line.period, line.error, positions + np.cumsum(added), int(line.back.sum()))


def settle_rate(timing: Timing | None, stated: float | None, given: float | None) -> tuple[float, list[str]]:
    """The file's rate, from what it `stated` and its stamps, and what to note. `given` is --rate."""
    if timing is None:
        rate = stated or given
        if rate is None:
            raise InputError("it gives no sampling rate and no usable time stamps; give the rate with --rate")
        return rate, []
    measured = round_rate(timing)
    notes = []
    if timing.steps_back:
        notes.append(
            f"The time stamps step back {timing.steps_back} time(s); every sample was kept, in order."
        )
    if stated is None:
        doubt = "" if measured in _USUAL_RATES else "; it is no usual one, so check it (--rate)"
        if timing.error > _SURE:
            doubt = ", which are too few or too uneven to be sure of it, so check it (--rate)"
        source = f"The rate of {measured:g} Hz is from the time stamps{doubt}."
        return measured, notes if given else [source, *notes]
    off = abs(timing.rate / stated - 1) - timing.error
    both = f"states {stated:g} Hz, but its time stamps give {measured:.4g} Hz"
    if off > 0.1 and given is None:
        raise InputError(f"it {both}; say which is right with --rate")
    if off > 0.01:
        notes.append(f"The file {both}; if they are right, give --rate {measured:.4g}.")
    return stated, notes


def round_rate(timing: Timing) -> float:
    """The nominal rate that a measured one stands for: no amplifier's clock agrees with a computer's."""
    rate = timing.rate
    usual = float(_USUAL_RATES[np.abs(np.log(_USUAL_RATES / rate)).argmin()])
    if abs(rate / usual - 1) <= (0.001 if timing.error < 1e-5 else 0.005 + min(timing.error, 0.02)):
        return usual
    if rate > 1 and abs(round(rate) / rate - 1) <= timing.error:
        return float(round(rate))
    return float(f"{rate:.6g}")


def _fit_line(times: Floats, places: Ints, cycle: int) -> _Line | None:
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


def _fit(times: Floats, places: Ints, missing: Floats, back: Bools) -> _Line:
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
            return _Line(0.0, math.inf, math.inf, missing, back)
        residuals = y - period * x
        low, high = np.quantile(residuals, [0.25, 0.75])
        weights = (residuals <= high + 1.5 * (high - low) + 0.01 * period).astype(np.float64)
    scatter = float(np.std(residuals))
    # The errors of neighbouring stamps are alike, so more of them do not average the error away.
    return _Line(period, scatter / (period * math.sqrt(12 * spread / len(x))), scatter, missing, back)


def _on_a_grid(times: Floats, places: Ints) -> _Line | None:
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


def _with_lasting_steps(times: Floats, places: Ints, period: float, cycle: int, *, lossy: bool) -> _Line:
    """Compare the least delay before each large step with the least after it: delays only ever add."""
    late = times - places * period
    steps = np.diff(late)
    in_packets = np.median(steps) < -0.5 * period
    packets = np.count_nonzero(steps > 0.5 * period if in_packets else np.diff(times))
    packet = len(steps) / max(int(packets), 1)
    window = int(min(max(2 / period, 3 * packet, 8), max(len(late) // 4, 2)))
    # In a short table, a few gaps would touch most blocks of that size, and pass for jitter.
    size = int(min(window, max(len(late) / _FEWEST_BLOCKS, 2 * packet, 8)))
    blocks = late[: len(late) // size * size].reshape(-1, size)
    jitter = float(np.median(np.ptp(blocks, axis=1)))
    wander = float(np.median(np.abs(np.diff(blocks.min(axis=1))))) if len(blocks) > 1 else jitter
    floor = min(2 * jitter, max(_SMALLEST_GAP_IN_JITTER, jitter / 3))
    smallest = 0.85 * min(floor, _SMALLEST_GAP_IN_JITTER) if lossy else max(floor, 5 * wander)
    tolerance = max(0.75 * period, smallest)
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
