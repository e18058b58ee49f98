"""The methods of quantification: from trials to power (µV²) or amplitude (µV) over time, trial by trial."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.fft
import scipy.sparse
from numpy.lib.stride_tricks import sliding_window_view

from alphamon.analysis.erd import filters
from alphamon.analysis.erd.settings import Settings, Span, length
from alphamon.analysis.erd.trials import CutTrials, Singles
from alphamon.arrays import Floats
from alphamon.dsp.spectra import hann
from alphamon.errors import InputError

MOST_TIMES = 5000
_WAVELET_DEVIATIONS = 3.0
_POINTS_PER_BLOCK = 2
_MEMORY_SECONDS = 0.125
_STEPS_PER_SEGMENT = 16
_BINS_PER_RESOLUTION = 64  # a model's peak is much narrower than 1 / segment


def reach(settings: Settings, lowest: float) -> float:
    """The seconds of signal that the method needs beyond each end of the window, from `lowest` Hz up."""
    if settings.method == "wavelet":
        return max(1.0, _WAVELET_DEVIATIONS * settings.cycles / (2 * math.pi * lowest))
    return max(1.0, settings.ar_segment / 2) if settings.method == "ar" else 1.0


def blocks(settings: Settings, default: float) -> Floats:
    """The (start, end) of each block of time that fits the window; one starts at the event."""
    window = settings.window
    size = settings.smooth or max(default, length(window) / MOST_TIMES)
    first, last = math.ceil(window[0] / size - 1e-6), math.floor(window[1] / size + 1e-6)
    if not 0 < last - first <= MOST_TIMES:
        raise InputError(
            f"blocks of {size:g} s give {max(last - first, 0)} times; "
            f"choose --smooth and --window for 1 to {MOST_TIMES:,}"
        )
    return np.asarray(size * (np.arange(first, last)[:, None] + np.array([0.0, 1.0])))


class Averager:
    """Means over `spans` (spans, 2) of values at `samples` moments spread evenly over the trials' `whole`."""

    def __init__(self, spans: Floats, whole: Span, samples: int) -> None:
        # In these units, sample i stands for the time from i to i + 1.
        start, end = ((spans - whole[0]) * samples / length(whole) + 0.5).T
        counts = (np.ceil(end) - np.floor(start)).astype(int)
        span = np.repeat(np.arange(len(spans)), counts)
        sample = np.floor(start).astype(int)[span] + np.arange(len(span)) - (counts.cumsum() - counts)[span]
        share = (np.minimum(sample + 1, end[span]) - np.maximum(sample, start[span])) / (end - start)[span]
        self._used = slice(sample.min(), sample.max() + 1)
        weights = scipy.sparse.csc_array((share.astype(np.float32), (sample - sample.min(), span)))
        self._weights = weights.toarray() if math.prod(weights.shape) < 200_000 else weights

    def __call__(self, values: Singles) -> Singles:
        """(..., samples) in, (..., spans) out."""
        means = values.reshape(-1, values.shape[-1])[:, self._used] @ self._weights
        return np.asarray(means).reshape(*values.shape[:-1], -1)


def measured(data: Singles, settings: Settings) -> Singles:
    """What the method measures of (..., trials, samples): all of it, or what is not evoked.

    That is the trials less their mean, scaled to make a mean square a variance (Vogels, 5.4).
    """
    if not settings.removes_evoked:
        return data
    count = data.shape[-2]
    if count < 2:
        raise InputError("one trial has no variance between trials; give --method classic, or more trials")
    rest = data - data.mean(axis=-2, keepdims=True)
    # Identical trials leave only rounding errors, which follow the size of the signal and so show its ERD.
    differ = rest.max(axis=(-2, -1), keepdims=True) > 1e-5 * data.max(axis=(-2, -1), keepdims=True)
    rest *= differ * np.float32(math.sqrt(count / (count - 1)))
    return np.asarray(rest)


def band_passed(data: Singles, trials: CutTrials, band: Span) -> Singles:
    """(..., samples) of `trials`, with every frequency outside the band taken out."""
    spectrum = filters.spectra(data)
    gains = filters.gain("sharp", filters.bin_frequencies(spectrum.shape[-1], trials.span), band)
    return filters.analytic(spectrum, gains, data.shape[-1]).real


def time_course(trials: CutTrials, channel: int, band: Span, settings: Settings) -> Singles:
    """One channel's power or amplitude in a band, as (trials, samples)."""
    data = measured(trials.data[channel], settings)
    samples = data.shape[-1]
    if settings.method == "ar":
        coarse = ar_power(data, trials.rate, [band], settings)[0]
        moments = np.arange(coarse.shape[-1]) * samples / coarse.shape[-1]
        return np.array([np.interp(np.arange(samples), moments, row) for row in coarse], np.float32)
    spectrum = filters.spectra(data)
    freqs = filters.bin_frequencies(spectrum.shape[-1], trials.span)
    if settings.method == "wavelet":
        centres = np.linspace(*band, min(math.ceil(length(band)), 30) + 1)
        bank = [filters.gain("morlet", freqs, (f - 1, f + 1), settings.cycles) for f in centres]
        total = sum(filters.Envelope(gains, samples)(spectrum) for gains in bank)
        return np.asarray(total / (2 * len(bank)))
    if settings.method == "demodulation":
        return np.asarray(filters.Envelope(filters.gain("butterworth", freqs, band), samples)(spectrum) / 2)
    signal = filters.analytic(spectrum, filters.gain("sharp", freqs, band), samples)
    if settings.method == "hilbert":
        return np.asarray(np.abs(signal))
    return np.asarray(np.abs(signal.real) if settings.method == "tse" else signal.real**2)


class FilterBank:
    """Means over `spans` of the envelope in 2 Hz bands, or of wavelets, around `centres`.

    The values are in proportion to power or to amplitude, which is all that a change in percent needs.
    """

    def __init__(
        self, trials: CutTrials, centres: Sequence[float], spans: Floats, settings: Settings
    ) -> None:
        self._trials, self._spans, self._settings = trials, spans, settings
        self._bands = [(centre - 1, centre + 1) for centre in centres]
        freqs = filters.bin_frequencies(trials.data.shape[-1] // 2 + 1, trials.span)
        shapes: dict[str, filters.Shape] = {"wavelet": "morlet", "demodulation": "butterworth"}
        shape = shapes.get(settings.method, "hamming")
        wanted = math.ceil(_POINTS_PER_BLOCK * length(trials.span) / np.diff(spans).min())
        samples = min(scipy.fft.next_fast_len(wanted, real=True), trials.data.shape[-1])
        gains = (filters.gain(shape, freqs, band, settings.cycles) for band in self._bands)
        self._envelopes = [filters.Envelope(each, samples) for each in gains]
        self._averagers: dict[int, Averager] = {}

    def __call__(self, channels: slice) -> Singles:
        """(centres, channels, trials, spans)."""
        data = measured(self._trials.data[channels], self._settings)
        if self._settings.method == "ar":
            models = (ar_power(each, self._trials.rate, self._bands, self._settings) for each in data)
            return np.stack([self._means(power) for power in models], axis=1)
        spectrum = filters.spectra(data)
        means = np.empty((len(self._bands), *data.shape[:2], len(self._spans)), np.float32)
        for row, envelope in zip(means, self._envelopes, strict=True):
            squared = envelope(spectrum)
            row[:] = self._means(np.sqrt(squared) if self._settings.quantity == "amplitude" else squared)
        return means

    def _means(self, values: Singles) -> Singles:
        samples = values.shape[-1]
        if samples not in self._averagers:
            self._averagers[samples] = Averager(self._spans, self._trials.span, samples)
        return self._averagers[samples](values)


def ar_power(data: Singles, rate: float, bands: Sequence[Span], settings: Settings) -> Singles:
    """(trials, samples) in, and (bands, trials, moments) in µV² out, at moments evenly spread over the trial.

    Each segment has one model, from the autocovariance averaged over the trials. The statistics need a value
    per trial, so the model's power is shared among the trials as their periodograms are.
    """
    size = round(settings.ar_segment * rate)
    order = settings.ar_order or max(2, min(round(_MEMORY_SECONDS * rate), size // 3))
    if order >= size:
        raise InputError(f"a segment has {size} samples, too few for order {order}; lower --ar-order")
    moments = round(data.shape[-1] / size * _STEPS_PER_SEGMENT)
    starts = np.round(np.arange(moments) * data.shape[-1] / moments).astype(int)
    segments = sliding_window_view(np.pad(data, ((0, 0), (size // 2, size))), size, axis=-1)[:, starts]
    # Without a taper, a strong rhythm would leak, and show its ERD at every frequency.
    taper = hann(size).astype(np.float32)
    segments = (segments - segments.mean(axis=-1, keepdims=True)) * (taper / np.sqrt(np.mean(taper**2)))
    padded = scipy.fft.next_fast_len(2 * size, real=True)
    periodograms = np.abs(scipy.fft.rfft(segments, padded)) ** 2
    covariance = scipy.fft.irfft(periodograms.mean(axis=0, dtype=np.float64), padded)[:, : order + 1] / size
    density = _model_density(covariance, _BINS_PER_RESOLUTION * size) / rate
    power = _band_sums(density, rate, _BINS_PER_RESOLUTION * size, bands)
    shares = _band_sums(periodograms, rate, padded, bands)
    return np.asarray(power[:, None] * shares / (shares.mean(axis=1, keepdims=True) + 1e-30), np.float32)


def _model_density(covariance: Floats, bins: int) -> Floats:
    """Solve the Yule-Walker equations for (segments, lags), and give each one-sided spectrum (5.16)."""
    lags = np.arange(covariance.shape[1] - 1)
    toeplitz = covariance[:, np.abs(lags[:, None] - lags)]
    # A trace of white noise keeps the equations solvable for a pure tone, and in the empty margins.
    toeplitz[:, lags, lags] += 1e-7 * covariance[:, :1] + 1e-20
    weights = np.linalg.solve(toeplitz, covariance[:, 1:, None])[..., 0]
    noise = np.maximum(toeplitz[:, 0, 0] - (weights * covariance[:, 1:]).sum(axis=1), 0)
    response = scipy.fft.rfft(np.column_stack([np.ones(len(weights)), -weights]), bins)
    return np.asarray(2 * noise[:, None] / np.abs(response) ** 2)


def _band_sums(density: Floats, rate: float, bins: int, bands: Sequence[Span]) -> Floats:
    """The integral over each band, which becomes the first axis. A bin on an edge counts in part."""
    freqs, step = np.arange(density.shape[-1]) * rate / bins, rate / bins
    overlaps = (np.minimum(freqs + step / 2, high) - np.maximum(freqs - step / 2, low) for low, high in bands)
    inside = [np.maximum(overlap, 0) for overlap in overlaps]
    return np.moveaxis(density @ np.array(inside, density.dtype).T, -1, 0)
