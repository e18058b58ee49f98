"""Hann periodograms, their means, the band powers in them (Šverko et al. 2020), and the 1/f background under them."""

import math
from collections.abc import Sequence

import numpy as np

from alphamon.arrays import Bools, Complexes, Floats, Ints
from alphamon.dsp.jit import kernel

SMALLEST_POWER = 1e-4
"""µV². Less is rounding error rather than signal, and makes no ratio."""
FIT_HZ = (2.0, 30.0)
HIGHPASS_BELOW = 4.5
"""Up to here, bins far below a later one show an amplifier's high-pass, and stay out of the fit."""
_PASSES = 3


@kernel
def _taper(block: Floats, window: Floats, out: Floats) -> None:
    """Take off each channel's mean and taper it, into (channels, samples), where an FFT runs fastest."""
    samples, channels = block.shape
    mean = np.zeros(channels)
    for i in range(samples):
        for c in range(channels):
            mean[c] += block[i, c]
    for c in range(channels):
        mean[c] /= samples
    for tile in range(0, samples, 32):
        for c in range(channels):
            for i in range(tile, min(tile + 32, samples)):
                out[c, i] = (block[i, c] - mean[c]) * window[i]


@kernel
def _density(spectrum: Complexes, scale: Floats) -> Floats:
    out = np.empty((scale.size, spectrum.shape[0]))
    for c in range(spectrum.shape[0]):
        for k in range(scale.size):
            out[k, c] = scale[k] * (spectrum[c, k].real ** 2 + spectrum[c, k].imag ** 2)
    return out


def hann(size: int) -> Floats:
    """The periodic Hann window, as spectra use it."""
    return 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)


class Periodogram:
    """``scipy.signal.periodogram(block, rate, "hann", padded, axis=0)`` of blocks of one size.

    It ends at `highest` Hz. With `padded`, zeros make each block up to so many samples, for closer bins.
    """

    def __init__(self, size: int, rate: float, highest: float = np.inf, padded: int | None = None) -> None:
        self._points = padded or size
        self.step = rate / self._points
        bins = np.arange(self._points // 2 + 1)
        bins = bins[bins * self.step <= highest]
        self.freqs: Floats = bins.astype(np.float64) * self.step
        self.window = hann(size)
        sides = np.where((bins == 0) | (2 * bins == self._points), 1, 2)
        self._scale = sides / (rate * np.sum(self.window**2))
        self._tapered: Floats = np.empty((0, 0))
        self._spectrum: Complexes = np.empty((0, 0), np.complex128)

    def __call__(self, block: Floats, taper: Floats | None = None) -> Floats:
        """The density in µV²/Hz, as (frequencies, channels), of (size, channels) in µV.

        A `taper`, such as `window` with spoiled samples faded out, takes the window's place and weights the
        mean that is taken off. The scale stays the window's, so such a block counts in Welch's mean as
        ``(taper @ taper) / (window @ window)`` of a whole one.
        """
        size, channels = block.shape
        if len(self._tapered) != channels:
            self._tapered = np.zeros((channels, self._points))
            self._spectrum = np.empty((channels, self._points // 2 + 1), np.complex128)
        if taper is None:
            _taper(block, self.window, self._tapered)
        else:
            mean = taper @ block / max(taper.sum(), 1e-12)
            self._tapered[:, :size] = (block - mean).T * taper
        return _density(np.fft.rfft(self._tapered, out=self._spectrum), self._scale)


class MeanSpectrum:
    """Welch's mean: each channel's, over its clean windows, which last `length` seconds and may overlap."""

    def __init__(self, freqs: Floats, channels: int, length: float) -> None:
        self.freqs, self._length = freqs, length
        self._sum = np.zeros((len(freqs), channels))
        self._covered_to = np.full(channels, -np.inf)
        self.count = np.zeros(channels, np.int64)
        self.seconds = np.zeros(channels)
        """The signal that lies in at least one of the windows."""

    def add(self, t: float, density: Floats, clean: Bools) -> None:
        """Add the (frequencies, channels) of the window that starts at `t`. Windows come in order."""
        self._sum += np.where(clean, density, 0.0)
        self.count += clean
        self.seconds += clean * np.minimum(self._length, t + self._length - self._covered_to)
        self._covered_to[clean] = t + self._length

    @property
    def weight(self) -> Floats:
        """The seconds that count towards the mean's precision: a Hann window uses half of its length."""
        return np.minimum(self.seconds, (self.count + 1) * self._length / 2)

    @property
    def density(self) -> Floats:
        """µV²/Hz as (channels, frequencies); NaN for a channel without a clean window."""
        mean: Floats = (self._sum / np.where(self.count, self.count, np.nan)).T.copy()
        return mean


def band_bins(bands: Sequence[tuple[float, float]], freqs: Floats, rate: float) -> Ints:
    """Each band's first bin and the one after its last. A band that passes Nyquist gets no bins."""
    bins: Ints = np.searchsorted(freqs, np.array(bands) - 1e-9).astype(np.int64)
    bins[[high > rate / 2 for _, high in bands]] = 0
    return bins


@kernel
def band_powers(density: Floats, bins: Ints, step: float) -> Floats:
    """µV² as (channels, bands), from a density with bins `step` Hz apart; NaN for a band without bins."""
    out = np.zeros((density.shape[1], bins.shape[0]))
    for b in range(bins.shape[0]):
        for c in range(density.shape[1]):
            for k in range(bins[b, 0], bins[b, 1]):
                out[c, b] += density[k, c] * step
            if bins[b, 0] == bins[b, 1]:
                out[c, b] = np.nan
    return out


def band_power(freqs: Floats, density: Floats, band: tuple[float, float]) -> float:
    """`band_powers` of one spectrum that starts at 0 Hz, in as much of one band as it covers."""
    bins = band_bins([band], freqs, math.inf)
    return float(band_powers(np.ascontiguousarray(density[:, None]), bins, freqs[1])[0, 0])


@kernel
def pool_powers(history: Floats, clean: Bools, newest: int, alive: Bools, pairs: Ints) -> Floats:
    """The newest powers and their mean over `history` (seconds, channels, bands), of `clean` seconds only.

    Gives (channels + 1, 2, bands + ratios), the last row being the mean of the channels. The powers, to a millionth
    of a µV², are followed by the ratio of each of the `pairs` of bands. A mean needs a third of the seconds and
    an `alive` channel; what cannot be measured is NaN.
    """
    seconds, channels, bands = history.shape
    out = np.zeros((channels + 1, 2, bands + len(pairs)))
    counts = np.zeros((channels + 1, 2))
    for c in range(channels):
        for s in range(seconds):
            if clean[s, c] and alive[c]:
                counts[c, 1] += 1
                for b in range(bands):
                    out[c, 1, b] += history[s, c, b]
        if counts[c, 1] < seconds / 3:
            counts[c, 1] = 0
        counts[c, 0] = clean[newest, c]
        for b in range(bands):
            out[c, 0, b] = history[newest, c, b]
    for c in range(channels + 1):
        for kind in range(2):
            for b in range(bands):
                mean = out[c, kind, b] / counts[c, kind] if counts[c, kind] else np.nan
                out[c, kind, b] = np.rint(mean * 1e6) / 1e6
                if c < channels and counts[c, kind]:
                    out[channels, kind, b] += mean
            for r in range(len(pairs)):
                over, under = out[c, kind, pairs[r, 0]], out[c, kind, pairs[r, 1]]
                out[c, kind, bands + r] = over / under if under > SMALLEST_POWER else np.nan
            if c < channels and counts[c, kind]:
                counts[channels, kind] += 1
    return out


@kernel
def fit_background(density: Floats, freqs: Floats, scatter: float) -> Floats:
    """The power law under each spectrum of `density` (channels, frequencies), in the same shape.

    A line is fitted in log-log space over `FIT_HZ`, each octave with equal weight, and fitted again without
    the bins that stand more than two `scatter` (the relative error of a bin) above it.
    """
    x, y, out = np.zeros(freqs.size), np.zeros(freqs.size), np.empty(density.shape)
    lowest = stop = 0
    for k in range(freqs.size):
        x[k] = math.log(max(freqs[k], 1e-3))
        lowest += freqs[k] < FIT_HZ[0] - 1e-9
        stop += freqs[k] < FIT_HZ[1] + 1e-9
    margin = math.log(1 + 2 * scatter)
    for c in range(density.shape[0]):
        first = lowest
        for k in range(lowest, stop):
            while freqs[k] <= HIGHPASS_BELOW and density[c, first] < density[c, k] / 4:
                first += 1
        for k in range(first, stop):
            y[k] = math.log(density[c, k] + 1e-12)
        offset, slope = math.inf, 0.0
        for _ in range(_PASSES):
            w = wx = wy = wxx = wxy = 0.0
            for k in range(first, stop):
                if y[k] < offset + slope * x[k] + margin:
                    weight = 1 / freqs[k]
                    w, wx, wy = w + weight, wx + weight * x[k], wy + weight * y[k]
                    wxx, wxy = wxx + weight * x[k] ** 2, wxy + weight * x[k] * y[k]
            slope = (w * wxy - wx * wy) / max(w * wxx - wx * wx, 1e-12)
            offset = (wy - slope * wx) / w
        for k in range(freqs.size):
            # The mean of logarithms lies below the logarithm of the mean, by half the relative variance.
            out[c, k] = math.exp(offset + slope * x[k] + scatter**2 / 2)
    return out
