"""Filter design, in closed form, so that the live path can retune each second and need not import scipy.

A filter is an array of second-order sections in scipy's layout: rows of ``b0 b1 b2 1 a1 a2``.
"""

import cmath
import math

import numpy as np

from alphamon.arrays import Floats
from alphamon.dsp.jit import kernel

ORDER = 4
"""The order of the Butterworth prototype of every band-pass, and so its number of sections."""
NOTCH_WIDTH = 1.5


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


def mains_notches(mains: float | None, rate: float) -> Floats:
    """Notches at the `mains` frequency, or at both 50 and 60 Hz where it is not known.

    Mains above Nyquist is notched where it folds to, but only if it is known: a guess would cut into the EEG.
    """
    tones = [abs(mains - rate * round(mains / rate))] if mains else [50.0, 60.0]
    gain = 1 / (1 + math.tan(math.pi * NOTCH_WIDTH / rate))
    slopes = [-2 * gain * math.cos(2 * math.pi * tone / rate) for tone in tones if 0 < tone <= rate / 2]
    return np.array([[gain, slope, gain, 1.0, slope, 2 * gain - 1] for slope in slopes]).reshape(-1, 6)
