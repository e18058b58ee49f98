"""Band power from autoregressive models of short segments (Vogels, 5.3)."""

from collections.abc import Sequence

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from alphamon.analysis.erd.settings import Settings, Span, length
from alphamon.analysis.erd.trials import Singles
from alphamon.arrays import Floats
from alphamon.errors import InputError

_MEMORY_SECONDS = 0.125
_STEPS_PER_SEGMENT = 16
_BINS_PER_RESOLUTION = 64  # a model's peak is much narrower than 1 / segment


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
    taper = np.hanning(size + 1)[:-1].astype(np.float32)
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
    inside = [
        np.clip(
            np.minimum(freqs + step / 2 - band[0], band[1] - freqs + step / 2), 0, min(step, length(band))
        )
        for band in bands
    ]
    return np.moveaxis(density @ np.array(inside, density.dtype).T, -1, 0)
