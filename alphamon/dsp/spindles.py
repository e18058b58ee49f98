"""Amplitude and duration discrimination, with interpolated zero crossings (Chin 1977, chapter 4)."""

import math

import numpy as np

from alphamon.arrays import Bools, Floats
from alphamon.dsp.jit import kernel, part

# Columns of a found spindle: its channel, first sample and length in samples; cycles per sample from its
# zero crossings (NaN with fewer than two); its largest magnitude; and the sum of its envelope.
CHANNEL, START, LENGTH, FREQUENCY, AMPLITUDE, ENERGY = range(6)
# Rows of a tally: half cycles, the samples that they span, and all the samples spent in spindles.
HALF_CYCLES, SPAN, INSIDE = range(3)
# Columns of the state. The last three hold what of the open spindle has been tallied already.
_LENGTH, _PREVIOUS, _CROSSINGS, _FIRST, _LAST, _PEAK, _ENERGY, _TALLIED = range(8)


@part
def _tally(state: Floats, tally: Floats, c: int, row: int, total: float) -> None:
    tally[row, c] += total - state[c, _TALLIED + row]
    state[c, _TALLIED + row] = total


@kernel
def discriminate(
    wave: Floats,
    envelope: Floats,
    threshold: Floats,
    missing: Bools,
    first: int,
    shortest: int,
    state: Floats,
) -> tuple[Floats, Floats]:
    """Find where `envelope` stays above `threshold` for `shortest` samples or more, and count crossings there.

    `wave` and `envelope` are (samples, channels), from sample number `first`. A `missing` sample ends every
    spindle. Returns the spindles that ended, and a (3, channels) tally that includes those still open,
    because a steady rhythm is one endless spindle.
    """
    samples, channels = wave.shape
    found = np.zeros((channels * (samples // (shortest + 1) + 1), 6))
    tally = np.zeros((3, channels))
    count = 0
    for c in range(channels):
        length, previous, crossings = state[c, _LENGTH], state[c, _PREVIOUS], state[c, _CROSSINGS]
        earliest, latest, peak, energy = state[c, _FIRST], state[c, _LAST], state[c, _PEAK], state[c, _ENERGY]
        for i in range(samples + 1):
            if i < samples and envelope[i, c] > threshold[c] and not missing[i]:
                x = wave[i, c]
                if length > 0 and (x < 0) != (previous < 0):
                    latest = length - x / (x - previous)
                    earliest = latest if crossings == 0 else earliest
                    crossings += 1
                length, previous, peak, energy = length + 1, x, max(peak, abs(x)), energy + envelope[i, c]
            elif length > 0:
                if length >= shortest:
                    _tally(state, tally, c, HALF_CYCLES, max(crossings - 1, 0.0))
                    _tally(state, tally, c, SPAN, latest - earliest)
                    _tally(state, tally, c, INSIDE, length)
                if i == samples:
                    break
                if length >= shortest:
                    cycles = (crossings - 1) / (2 * (latest - earliest)) if crossings > 1 else math.nan
                    found[count, CHANNEL], found[count, START] = c, first + i - length
                    found[count, LENGTH], found[count, FREQUENCY] = length, cycles
                    found[count, AMPLITUDE], found[count, ENERGY] = peak, energy
                    count += 1
                state[c, _TALLIED] = state[c, _TALLIED + 1] = state[c, _TALLIED + 2] = 0.0
                length = crossings = earliest = latest = peak = energy = 0.0
        state[c, _LENGTH], state[c, _PREVIOUS], state[c, _CROSSINGS] = length, previous, crossings
        state[c, _FIRST], state[c, _LAST], state[c, _PEAK], state[c, _ENERGY] = earliest, latest, peak, energy
    return found[:count], tally


class Discriminator:
    """`discriminate` with its state. Spindles come by channel, then by time; sort them if order matters."""

    def __init__(self, channels: int, min_duration: float, rate: float) -> None:
        self.shortest = max(math.ceil(min_duration * rate - 1e-9), 1)
        self.state = np.zeros((channels, _TALLIED + 3))

    def __call__(
        self, wave: Floats, envelope: Floats, threshold: Floats, missing: Bools, first: int
    ) -> tuple[Floats, Floats]:
        return discriminate(wave, envelope, threshold, missing, first, self.shortest, self.state)

    def flush(self, end: int) -> Floats:
        """End the open spindles at sample number `end`, and return them."""
        silence = np.zeros((1, len(self.state)))
        return self(silence, silence, silence[0], np.ones(1, np.bool_), end)[0]

    def open_length(self, channel: int) -> int:
        """The samples so far of the channel's open spindle, or 0 if it has none that is long enough."""
        length = int(self.state[channel, _LENGTH])
        return length if length >= self.shortest else 0
