"""Filters in time and over channels: their design, and kernels that carry their state from block to block.

A filter is an array of second-order sections in scipy's layout: rows of ``b0 b1 b2 1 a1 a2``. They are designed in
closed form, so that the live path can retune each second and need not import scipy.
"""

import cmath
import math

import numpy as np

from alphamon.arrays import Floats, Ints
from alphamon.dsp.jit import kernel

ORDER = 4
"""The order of the Butterworth prototype of every band-pass, and so its number of sections."""
NOTCH_WIDTH = 1.5
CORNER_HZ = 0.1
"""Of `remove_dc`: low enough to leave 99% of the power at 1 Hz."""
LARGEST = 1e12
"""Larger samples count as NaN: their squares could overflow."""
WORKING_RATE = 250
"""The live paths lower faster signal to this or a little more, which keeps their filters short."""


@kernel
def bandpasses(low: Floats, high: Floats, rate: float) -> Floats:
    """A Butterworth band-pass per channel, from `low` to `high` Hz, as (ORDER, 6, channels)."""
    sections = np.zeros((ORDER, 6, low.size))
    for c in range(low.size):
        lower, upper = math.tan(math.pi * low[c] / rate), math.tan(math.pi * high[c] / rate)
        width = upper - lower
        for k in range(ORDER):
            # Each pole p of the prototype becomes the two roots of s² - p·width·s + lower·upper.
            half = cmath.exp(1j * math.pi * (2 * (k // 2) + ORDER + 1) / (2 * ORDER)) * width / 2
            s = half + (1 - 2 * (k % 2)) * cmath.sqrt(half * half - lower * upper)
            z = (1 + s) / (1 - s)
            gain = width / (abs(1 - s) * abs(1 - s))
            sections[k, 0, c], sections[k, 2, c], sections[k, 3, c] = gain, -gain, 1.0
            sections[k, 4, c], sections[k, 5, c] = -2 * z.real, abs(z) * abs(z)
    return sections


def bandpass(low: float, high: float, rate: float) -> Floats:
    """The filter that ``scipy.signal.butter(ORDER, [low, high], "bandpass")`` designs."""
    return bandpasses(np.array([float(low)]), np.array([float(high)]), float(rate))[:, :, 0]


def bandpass_delay(width: float) -> float:
    """The group delay in seconds at the centre of a `bandpass` that is `width` Hz wide."""
    return 1 / (math.sin(math.pi / (2 * ORDER)) * math.pi * width)


def lowpass(corner: float, rate: float, damping: float = math.sqrt(2)) -> Floats:
    """A second-order low-pass, which at the default `damping` is a Butterworth."""
    w = math.tan(math.pi * corner / rate)
    a0 = 1 + damping * w + w * w
    section = (w * w, 2 * w * w, w * w, a0, 2 * (w * w - 1), 1 - damping * w + w * w)
    return np.array([[value / a0 for value in section]])


def highpass(corner: float, rate: float) -> Floats:
    """A second-order Butterworth high-pass, which has the poles of the low-pass."""
    sections = lowpass(corner, rate)
    sections[0, :3] *= np.array([1, -1, 1]) / math.tan(math.pi * corner / rate) ** 2
    return sections


def mains_notches(mains: float | None, rate: float) -> Floats:
    """Notches at the `mains` frequency, or at both 50 and 60 Hz where it is not known.

    Mains above Nyquist is notched where it folds to, but only if it is known: a guess would cut into the EEG.
    """
    tones = [abs(mains - rate * round(mains / rate))] if mains else [50.0, 60.0]
    gain = 1 / (1 + math.tan(math.pi * NOTCH_WIDTH / rate))
    slopes = [-2 * gain * math.cos(2 * math.pi * tone / rate) for tone in tones if 0 < tone <= rate / 2]
    return np.array([[gain, slope, gain, 1.0, slope, 2 * gain - 1] for slope in slopes]).reshape(-1, 6)


@kernel
def run_cascade(block: Floats, sections: Floats, state: Floats) -> Floats:
    """Filter (samples, channels) by `sections` (n, 6, channels), updating `state` (n, 2, channels).

    Transposed direct form II, as in ``scipy.signal.sosfilt``. Channels are innermost, so they run as vectors.
    """
    out = block.copy()
    for k in range(sections.shape[0]):
        b0, b1, b2, a1, a2 = sections[k, 0], sections[k, 1], sections[k, 2], sections[k, 4], sections[k, 5]
        z1, z2 = state[k, 0], state[k, 1]
        for i in range(out.shape[0]):
            for c in range(out.shape[1]):
                x = out[i, c]
                y = b0[c] * x + z1[c]
                z1[c] = b1[c] * x - a1[c] * y + z2[c]
                z2[c] = b2[c] * x - a2[c] * y
                out[i, c] = y
    return out


class Cascade:
    """One filter on several channels, with the state that carries it from block to block."""

    def __init__(self, sections: Floats, channels: int) -> None:
        self.sections = np.repeat(sections[:, :, None], channels, axis=2)
        self.state = np.zeros((len(sections), 2, channels))

    def __call__(self, block: Floats) -> Floats:
        return run_cascade(block, self.sections, self.state)


@kernel
def remove_dc(block: Floats, rate: float, state: Floats) -> Floats:
    """A first-order high-pass of (samples, channels). A sample that is no number repeats the last output.

    `state` is (2, channels): the running level, and the last output. A level of NaN starts at the mean of
    this block, so that an offset of any size causes no transient.
    """
    level, last = state[0], state[1]
    for c in range(block.shape[1]):
        if math.isnan(level[c]):
            total = count = 0.0
            for i in range(block.shape[0]):
                if abs(block[i, c]) < LARGEST:
                    total, count = total + block[i, c], count + 1
            level[c], last[c] = total / count, 0.0
    w = math.tan(math.pi * CORNER_HZ / rate)
    gain = 1 / (1 + w)
    out = np.empty(block.shape)
    for i in range(block.shape[0]):
        for c in range(block.shape[1]):
            number = abs(block[i, c]) < LARGEST
            y = gain * (block[i, c] - level[c]) if number else last[c]
            level[c] += 2 * w * y if number else 0.0
            out[i, c] = last[c] = y
    return out


def dc_state(channels: int) -> Floats:
    """The state of `remove_dc` before any sample."""
    return np.full((2, channels), np.nan)


def decimation_factor(rate: float) -> int:
    """The largest factor that leaves `WORKING_RATE` or more, and a whole number of samples in each second."""
    factors = [n for n in range(2, int(rate // WORKING_RATE) + 1) if rate % n == 0]
    return max(factors, default=1)


class Decimator:
    """Lowers a rate by decimation: a fourth-order Butterworth at 36% of the new rate, then every `factor`-th.

    The monitor measures whole spectra, so nothing may fold into them, and it can afford the delay.
    """

    def __init__(self, rate: float, factor: int, channels: int) -> None:
        self.factor = factor
        dampings = [2 * math.cos(angle * math.pi / 8) for angle in (1, 3)]
        sections = [lowpass(0.36 * rate / self.factor, rate, damping) for damping in dampings]
        self.lowpass = Cascade(np.vstack(sections), channels)

    def __call__(self, block: Floats) -> Floats:
        """Of (samples, channels), where `factor` divides the samples."""
        return block if self.factor == 1 else self.lowpass(block)[:: self.factor].copy()


@kernel
def power_envelope(wave: Floats, corner: float, rate: float, state: Floats) -> Floats:
    """Square (samples, channels) of µV and smooth by a first-order low-pass at `corner` Hz; gives µV².

    `state` holds each channel's last output. The envelope lags by ``1 / (2π corner)`` seconds.
    """
    step = 1 - math.exp(-2 * math.pi * corner / rate)
    out = np.empty(wave.shape)
    for i in range(wave.shape[0]):
        for c in range(wave.shape[1]):
            state[c] += step * (wave[i, c] ** 2 - state[c])
            out[i, c] = state[c]
    return out


@kernel
def rereference(block: Floats, chosen: Ints, members: Ints) -> Floats:
    """The `chosen` columns of (samples, channels), less the mean of the columns `members`, if any."""
    out = np.empty((block.shape[0], chosen.size))
    for i in range(block.shape[0]):
        reference = 0.0
        for m in members:
            reference += block[i, m]
        reference /= max(members.size, 1)
        for c in range(chosen.size):
            out[i, c] = block[i, chosen[c]] - reference
    return out


@kernel
def mix(block: Floats, weights: Floats) -> Floats:
    """``block @ weights``, summed in an order that, unlike BLAS's, does not depend on the block's length."""
    out = np.zeros((block.shape[0], weights.shape[1]))
    for i in range(block.shape[0]):
        for m in range(weights.shape[0]):
            for c in range(weights.shape[1]):
                out[i, c] += block[i, m] * weights[m, c]
    return out
