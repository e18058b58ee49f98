"""The rate and the gaps that time stamps and sample counters tell."""

from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats, Ints
from alphamon.errors import InputError
from alphamon.formats.stamp_line import fit_line

_USUAL_RATES = np.array(
    [50, 64, 100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 1600,
     2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 10000, 16000, 16384]
)  # fmt: skip
_SURE = 0.004
"""With a larger error, a measured rate can round to the wrong one of the usual rates, as 256 to 250."""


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
    line = fit_line(times, places, counter.cycle if counter else 0)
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
    notes = [f"The time stamps step back {timing.steps_back} time(s); every sample was kept, in order."]
    notes = notes if timing.steps_back else []
    if stated is None:
        doubt = "" if measured in _USUAL_RATES else "; it is no usual one, so check it (--rate)"
        if timing.error > _SURE:
            doubt = ", which are too few or too uneven to be sure of it, so check it (--rate)"
        return measured, notes if given else [
            f"The rate of {measured:g} Hz is from the time stamps{doubt}.",
            *notes,
        ]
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
