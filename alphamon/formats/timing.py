"""The rate and the holes that time stamps and sample counters tell.

Stamps are rounded, shared by a packet, late by a varying delay, and sometimes step back. So no single step
is trusted: the rate is the slope over all of them, and a hole is a step after which they stay late.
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
_LARGEST_PACKET = 600
_LONGEST_STALL = 30.0
_SMALLEST_HOLE_IN_JITTER = 0.04
"""Seconds; a little under one Bluetooth packet of a Muse."""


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
        """The places on a timeline of another rate, where each hole still lasts as long as it did."""
        missing = np.diff(self.positions, prepend=-1) - 1
        scale = rate / self.rate if abs(rate / self.rate - 1) > 0.01 + self.error else 1.0
        return np.arange(len(missing)) + np.cumsum(np.ceil(missing * scale)).astype(np.int64)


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
        cycle = np.ptp(counts) + unit
    extra = np.where(steps == 0, 0, steps - unit * rows)
    # One wrong value makes two steps that cancel, and loses no sample.
    pairs = extra[:-1] + extra[1:]
    glitches = np.flatnonzero((pairs % cycle if cycle else pairs) == 0)
    extra[glitches] = extra[glitches + 1] = 0
    missing = np.zeros(len(values), np.int64)
    missing[known[1:]] = np.maximum(extra % cycle if cycle else extra, 0) // unit
    return Counter(np.arange(len(values)) + np.cumsum(missing), int(cycle / unit))


def read_stamps(stamps: Floats, counter: Counter | None = None) -> Timing | None:
    """The timing of samples with these stamps, in seconds; None if they are too few or do not advance."""
    known = np.flatnonzero(np.isfinite(stamps))
    positions = counter.positions if counter else np.arange(len(stamps))
    times, places = stamps[known] - stamps[known[:1]], positions[known]
    if np.count_nonzero(np.diff(times) > 0) < 2 or np.abs(times).max() > 1e15:
        return None
    missing = _holes_in_a_grid(times, places)
    back = np.zeros(len(times) - 1, np.bool_)
    if missing is None:
        period = _rough_period(times, places)
        for _ in range(2):
            if not period > 0:
                return None
            missing, back = _lasting_steps(times, places, period, counter.cycle if counter else 0)
            period, _ = _fit(times, places, (missing > 0) | back)
    assert missing is not None
    period, error = _fit(times, places, (missing > 0) | back)
    if not period > 0 or missing.sum() > 2**53:
        return None
    added = np.zeros(len(stamps), np.int64)
    added[known[1:]] = missing
    return Timing(1 / period, error, positions + np.cumsum(added), int(back.sum()))


def settle_rate(timing: Timing | None, stated: float | None, given: float | None) -> tuple[float, list[str]]:
    """The file's rate, from what it `stated` and its stamps, and what to note. `given` is --rate."""
    if timing is None:
        rate = stated or given
        if rate is None:
            raise InputError("it gives no sampling rate and no usable time stamps; give the rate with --rate")
        return rate, []
    measured = round_rate(timing)
    notes = [f"The time stamps step back {timing.steps_back} time(s); every sample was kept, in order."]
    notes = notes if timing.steps_back else []
    if stated is None:
        return measured, notes if given else [f"The rate of {measured:g} Hz is from the time stamps.", *notes]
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


def _holes_in_a_grid(times: Floats, places: Ints) -> Floats | None:
    """Samples missing at each step where the stamps were computed, not measured; otherwise None."""
    steps, rows = np.diff(times), np.diff(places)
    typical = np.median(steps / rows)
    single = np.abs(steps / rows - typical) < 0.45 * typical
    if single.mean() < 0.8 or steps.min() < 0.6 * typical:
        return None
    period, _ = _fit(times, places, ~single)
    counts = steps / period
    missing: Floats = np.rint(counts) - rows
    # Stamps rounded to about one sample, such as whole milliseconds at 900 Hz, only look like losses.
    rounded = abs(math.log10(period) - round(math.log10(period))) < 1e-3 and np.mean(missing == 1) > 0.005
    on_grid = (np.abs(counts - np.rint(counts)) < 0.35) | (counts > 50)
    return missing if on_grid.all() and missing.min() >= 0 and not rounded else None


def _rough_period(times: Floats, places: Ints) -> float:
    """The mean step, without those far larger than any that comes regularly."""
    steps = np.diff(times)
    forward = np.sort(steps[steps > 0])
    regular = forward[-1 - min(max(len(steps) // _LARGEST_PACKET, 3), len(forward) // 2)]
    return _fit(times, places, np.abs(steps) > 1.5 * regular)[0]


def _fit(times: Floats, places: Ints, breaks: Bools) -> tuple[float, float]:
    """Seconds per sample by least squares, with a new intercept after each break; and its relative error."""
    run = np.concatenate([[0], np.cumsum(breaks)])
    sizes = np.bincount(run)
    x = places - (np.bincount(run, places) / sizes)[run]
    y = times - (np.bincount(run, times) / sizes)[run]
    spread = float(x @ x)
    period = float(x @ y) / spread if spread else 0.0
    if not period > 0:
        return 0.0, math.inf
    # The errors of neighbouring stamps are alike, so more of them do not average the error away.
    return period, float(np.std(y - period * x) / (period * math.sqrt(12 * spread / len(x))))


def _lasting_steps(times: Floats, places: Ints, period: float, cycle: int) -> tuple[Floats, Bools]:
    """Samples missing at each step, and which steps go back. A packet's last stamp is its least late."""
    late = times - places * period
    steps = np.diff(late)
    packet = len(steps) / max(int(np.count_nonzero(steps > 0.5 * period)), 1)
    shared = len(steps) / np.count_nonzero(np.diff(times))
    packet = packet if np.median(steps) < -0.5 * period else shared
    window = int(min(max(2 / period, 3 * packet, 8), max(len(late) // 4, 2)))
    blocks = late[: len(late) // window * window].reshape(-1, window)
    jitter = float(np.median(np.ptp(blocks, axis=1)))
    wander = float(np.median(np.abs(np.diff(blocks.min(axis=1))))) if len(blocks) > 1 else jitter
    tolerance = max(0.75 * period, min(2 * jitter, _SMALLEST_HOLE_IN_JITTER), 6 * wander)
    back = np.diff(times) < -max(tolerance, jitter)
    missing = np.zeros(len(steps))
    shifts = np.zeros(len(late))
    done, owed = 0, 0.0
    for i in np.flatnonzero((steps > tolerance) | back).tolist():
        shifts[done : i + 1], done = shifts[done], i + 1
        shifts[done] = shifts[i]
        if back[i]:
            owed = -steps[i]
            shifts[done] += steps[i]
            continue
        before = slice(max(done - window, 0), done)
        # What queued up during a stall comes first, and is late without anything being lost.
        after = slice(done, done + window + (int(steps[i] / period) if steps[i] < _LONGEST_STALL else 0))
        jump = late[after].min() - shifts[i] - (late[before] - shifts[before]).min()
        returning = abs(steps[i] - owed) < 0.1 * owed
        # The last packet may be cut short, and a wrapping counter hides whole cycles only.
        least = tolerance + (jitter if done + 2 * packet > len(late) else 0.0)
        least = max(least, 0.75 * cycle * period) if places[done] - places[i] == 1 else least
        if returning:
            shifts[done] += steps[i]
            owed, back[i] = 0.0, True
        elif jump > least:
            shifts[done] += jump
            missing[i] = _whole_cycles(jump / period, cycle)
    return missing, back


def _whole_cycles(samples: float, cycle: int) -> float:
    nearest = round(samples / cycle) * cycle if cycle else 0
    return nearest if abs(samples - nearest) < 0.25 * cycle else round(samples)
