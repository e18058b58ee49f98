"""Band powers and their ratios (Šverko et al. 2020)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from alphamon.analysis.inputs import check_band
from alphamon.analysis.resting.screening import SignalOptions, screen
from alphamon.analysis.resting.signal import WIDE_HZ, ScreenedSignal, TimeShares
from alphamon.analysis.statistics import finite
from alphamon.arrays import Bools, Floats
from alphamon.dsp.spectra import SMALLEST_POWER, Periodogram, band_bins, band_powers
from alphamon.formats.opening import Data
from alphamon.terms.bands import BANDS, TBR_BETA, Band

RATIOS = {
    "tbr": ("theta", "beta"),
    "tlbr": ("theta", "low_beta"),
    "thbr": ("theta", "high_beta"),
    "tar": ("theta", "alpha"),
    "adr": ("alpha", "delta"),
    "dar": ("delta", "alpha"),
}
EPOCH_WINDOWS = 15
FEWEST_WINDOWS = 5
LITERAL_LIMIT = 100.0
_NEIGHBOURS = 30
_FEWEST_PAIRS = 5
_STEADY = 0.85
"""From second to second, drift keeps its direction more often than this, and EEG about half the time."""


@dataclass(frozen=True)
class ChannelRatios:
    """One channel's values. What cannot be measured is None, and `reason` says why."""

    tbr: float | None
    tlbr: float | None
    thbr: float | None
    tar: float | None
    adr: float | None
    dar: float | None
    power: dict[str, float | None]
    """µV² (or µV, for magnitudes) in the six bands, in TBR's ``beta``, and in ``total``."""
    relative: dict[str, float | None]
    """Each of the six bands' share of the total."""
    seconds: float
    kept: float
    """The share of the time that went into the values."""
    quality: TimeShares
    reason: str | None


@dataclass(frozen=True, eq=False)
class Epochs:
    """The ratios of each 15 s."""

    times: Floats
    """Seconds at which each epoch starts."""
    channels: dict[str, dict[str, Floats]]
    """By channel and ratio; NaN for an epoch with under 5 clean seconds."""


@dataclass(frozen=True, eq=False)
class Ratios:
    """The result of `ratios`."""

    channels: dict[str, ChannelRatios]
    epochs: Epochs
    bands: dict[str, Band]
    measure: str
    """``power`` or ``magnitude``."""
    literal: bool
    notes: tuple[str, ...]
    format: str = "alphamon-ratios"
    version: int = 1


def ratios(
    data: Data,
    *,
    beta: Band = TBR_BETA,
    magnitude: bool = False,
    literal: bool = False,
    **options: Unpack[SignalOptions],
) -> Ratios:
    """Band powers and their ratios, per channel, of a path, an MNE Raw or a (channels, samples) array.

    Args:
        beta: the denominator of the theta/beta ratio, in Hz.
        magnitude: add up the spectrum's magnitudes instead of its powers.
        literal: follow the paper to the letter: filter, cut at a fixed limit (100 µV unless `limit` is
            given) and join the ends. By default, every second that a cut touches is left out.
        options: which signal to use; see `SignalOptions`. All EEG is used by default.
    """
    bands = {**BANDS, "beta": check_band("beta", beta, WIDE_HZ[1])}
    if literal and options.get("reject", True) and options.get("limit") is None:
        options["limit"] = LITERAL_LIMIT
    signal = screen(data, **options)
    size = round(signal.rate)
    top = min(WIDE_HZ[1], size // 2)
    bands["total"] = (WIDE_HZ[0], top)
    sums, counts = _epoch_sums(signal, bands, magnitude, literal)
    channels, courses = {}, {}
    for c, (label, quality) in enumerate(zip(signal.labels, signal.quality, strict=True)):
        count = int(counts[:, c].sum())
        reason = quality.shortage(count, FEWEST_WINDOWS)
        power = np.full(len(bands), np.nan) if reason else sums[:, c].sum(axis=0) / count
        kept = count * size / len(signal.span)
        channels[label] = _channel(dict(zip(bands, power, strict=True)), count, kept, quality, reason)
        enough = np.where((counts[:, c] >= FEWEST_WINDOWS) & (reason is None), counts[:, c], np.nan)
        courses[label] = ratios_of(dict(zip(bands, sums[:, c].T / enough, strict=True)))
    times = (signal.span.start + np.arange(len(sums)) * EPOCH_WINDOWS * size) / signal.rate
    measure = "magnitude" if magnitude else "power"
    short = f"At this sampling rate the total ends at {top:g} Hz, and bands above that have no value."
    notes = (*signal.notes, short) if top < WIDE_HZ[1] else signal.notes
    return Ratios(channels, Epochs(times, courses), bands, measure, literal, notes)


def ratios_of(power: Mapping[str, Floats]) -> dict[str, Floats]:
    """Every ratio of the bands' powers; NaN where a power is unknown or the denominator is nothing."""
    return {name: quotient(power[above], power[below]) for name, (above, below) in RATIOS.items()}


def quotient(above: Floats, below: Floats) -> Floats:
    return np.divide(above, np.where(below >= SMALLEST_POWER, below, np.nan))


def _channel(
    power: Mapping[str, Floats], count: int, kept: float, quality: TimeShares, reason: str | None
) -> ChannelRatios:
    found = {name: finite(value) for name, value in ratios_of(power).items()}
    if reason is None and None in found.values():
        reason = "a band has no power, or lies above half the sampling rate"
    return ChannelRatios(
        **found,
        power={band: finite(value) for band, value in power.items()},
        relative={band: finite(quotient(power[band], power["total"])) for band in BANDS},
        seconds=float(count),
        kept=kept,
        quality=quality,
        reason=reason,
    )


def _epoch_sums(
    signal: ScreenedSignal, bands: Mapping[str, Band], magnitude: bool, literal: bool
) -> tuple[Floats, Floats]:
    """The sum over each epoch's clean windows (epochs, channels, bands), and their number."""
    size = round(signal.rate)
    # Counting a window as exactly one second keeps the bins on whole hertz at a rate such as 173.61.
    periodogram = Periodogram(size, size, WIDE_HZ[1])
    bins = band_bins(list(bands.values()), periodogram.freqs, size)
    count = math.ceil(len(signal.span) / (EPOCH_WINDOWS * size))
    sums, counts = np.zeros((count, len(signal.labels), len(bands))), np.zeros((count, len(signal.labels)))
    for epoch, (windows, cleans) in enumerate(_joined(signal) if literal else _on_grid(signal)):
        for window, clean in zip(windows, cleans, strict=True):
            density = periodogram(window)
            sums[epoch, clean] += band_powers(np.sqrt(density) if magnitude else density, bins, 1.0)[clean]
        counts[epoch] = cleans.sum(axis=0)
    return sums, counts


def _on_grid(signal: ScreenedSignal) -> Iterator[tuple[Floats, Bools]]:
    """Each epoch's whole seconds (windows, samples, channels), less their drift, and which are clean."""
    size, channels = round(signal.rate), len(signal.labels)
    ramp, slopes = (np.arange(size) / size)[:, None], _drift_slopes(signal, size)
    for first in range(0, len(slopes), EPOCH_WINDOWS):
        drift, start = slopes[first : first + EPOCH_WINDOWS, None], signal.span[first * size]
        block, spoiled = signal.read(start, start + len(drift) * size)
        clean = np.asarray(~spoiled.reshape(-1, size, channels).any(axis=1))
        yield block.reshape(-1, size, channels) - ramp * drift, clean


def _drift_slopes(signal: ScreenedSignal, size: int) -> Floats:
    """µV per window of `size` samples, as (windows, channels); 0 in a minute that does not drift.

    On a DC amplifier an electrode's drift would leak into the delta of 1 s windows. A high-pass would take some
    of the delta with it, and spread every step over many seconds. The means of whole seconds hold next to
    nothing from 1 Hz up, so their slope can be taken out instead.
    """
    means = np.full((len(signal.span) // size, len(signal.labels)), np.nan)
    for row, (_, block, clean) in enumerate(signal.windows(size, size)):
        means[row, clean] = block.mean(axis=0)[clean]
    slopes = np.zeros_like(means)
    for c, steps in enumerate(np.diff(means, axis=0).T):
        known = np.flatnonzero(~np.isnan(steps))
        if len(known) > _FEWEST_PAIRS:
            steps = steps[known]
            steady = _local_mean(steps[1:] * steps[:-1] > 0) > _STEADY
            windows = np.arange(len(means))
            drifting = np.interp(windows, known[1:], steady) > 0.5
            slopes[:, c] = drifting * np.interp(windows, known + 0.5, steps)
    return slopes


def _local_mean(flags: Bools) -> Floats:
    """The share of true among each flag's neighbours, of which the ends have as many as the middle."""
    width = min(2 * _NEIGHBOURS + 1, len(flags))
    means = np.convolve(flags, np.ones(width) / width, "valid")
    return np.pad(means, ((width - 1) // 2, width // 2), "edge").astype(np.float64)


def _joined(signal: ScreenedSignal) -> Iterator[tuple[Floats, Bools]]:
    """As `_on_grid`, but of the filtered signal with the ends of each cut joined, as in the paper."""
    size, channels = round(signal.rate), len(signal.labels)
    left = [np.empty(0)] * channels
    for start in signal.span[:: EPOCH_WINDOWS * size]:
        stop = start + EPOCH_WINDOWS * size
        wave, spoiled = signal.wide(start, stop)[0], signal.spoiled(start, stop)
        windows = np.zeros((EPOCH_WINDOWS, size, channels))
        clean = np.zeros((EPOCH_WINDOWS, channels), np.bool_)
        for c in range(channels):
            kept = np.concatenate([left[c], wave[~spoiled[:, c], c]])
            count = len(kept) // size
            windows[:count, :, c], clean[:count, c] = kept[: count * size].reshape(count, size), True
            left[c] = kept[count * size :]
        yield windows, clean
