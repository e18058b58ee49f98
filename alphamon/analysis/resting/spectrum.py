"""Power spectra of consecutive records, in the modes of Chin (1977, chapters 2.3 and 3.1)."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, Unpack, get_args

import numpy as np

from alphamon.analysis.inputs import check_band, check_choice, check_range, named_channels
from alphamon.analysis.resting.screening import RHYTHM_HZ, SignalOptions, screen
from alphamon.analysis.resting.signal import ScreenedSignal, TimeShares
from alphamon.analysis.resting.welch import Welch, mean_of_rows
from alphamon.arrays import Floats
from alphamon.dsp.peaks import Peak, band_around, find_peaks, mean_frequency, within
from alphamon.dsp.spectra import MeanSpectrum
from alphamon.formats.opening import Data
from alphamon.terms.bands import RHYTHM, Band
from alphamon.terms.channels import posterior_channels

Mode: TypeAlias = Literal["single", "averaged", "weighted"]
HIGHEST_HZ = 100.0
STACK_HZ = 32.0
_PEAK_SECONDS = 16.0


@dataclass(frozen=True)
class ChannelSummary:
    """One channel over the whole time. Without a peak the frequencies are None, and `reason` says why."""

    peak_hz: float | None
    mean_hz: float | None
    seconds: float
    """Signal that went into the spectrum."""
    quality: TimeShares
    reason: str | None


@dataclass(frozen=True, eq=False)
class Stack:
    """Spectra over time, of the mean power of `channels`."""

    channels: tuple[str, ...]
    times: Floats
    """Seconds at which each row starts."""
    step: float
    """Seconds from row to row."""
    freqs: Floats
    density: Floats
    """µV²/Hz as (times, freqs); a row without clean signal is NaN."""
    mean_hz: Floats
    """The mean alpha frequency of each row; NaN where the time around it shows no peak."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The result of `spectrum`."""

    freqs: Floats
    channels: dict[str, Floats | None]
    """Each channel's power density in µV²/Hz over the whole time; None with too little clean signal."""
    summary: dict[str, ChannelSummary]
    stack: Stack
    record_length: float
    mode: Mode
    over: float
    smooth: bool
    notes: tuple[str, ...]
    format: str = "alphamon-spectrum"
    version: int = 1


def spectrum(
    data: Data,
    *,
    record_length: float = 4.0,
    mode: Mode = "averaged",
    over: float = 16.0,
    smooth: bool = False,
    band: Band | None = None,
    **options: Unpack[SignalOptions],
) -> Spectrum:
    """Power spectra of a path, an MNE Raw or a (channels, samples) array, as a whole and over time.

    Args:
        record_length: seconds in each Fourier transform, from 2 to 16.
        mode: whether a row of the stack is a ``single`` record, the mean of each `over` seconds
            (``averaged``), or a running mean with a time constant of `over` seconds (``weighted``).
        smooth: replace each point by the mean of three neighbouring frequencies.
        band: the range of the mean frequency in Hz. By default it is 8 to 13, moved to hold the peak.
        options: which signal to use; see `SignalOptions`. All EEG is used by default.
    """
    check_range("the record length", record_length, 2, 16, "s")
    check_range("the time to average over", over, record_length, 3600, "s")
    check_choice("the mode", mode, get_args(Mode))
    band = band and check_band("the band", band, STACK_HZ)
    signal = screen(data, None, band or RHYTHM_HZ, **options)
    stacked = _stacked_channels(signal, options)
    welch = Welch(signal, record_length, HIGHEST_HZ)
    mean, pooled = _periodograms(welch, len(signal.span), stacked)
    summary = {}
    channels: dict[str, Floats | None] = {}
    for c, (label, density) in enumerate(zip(signal.labels, mean.density, strict=True)):
        seconds, quality = float(mean.seconds[c]), signal.quality[c]
        if quality.shortage(seconds, 1):
            reason = quality.shortage(seconds, record_length)
            summary[label], channels[label] = ChannelSummary(None, None, seconds, quality, reason), None
        else:
            summary[label] = _summary(mean.freqs, density, seconds, quality, band)
            channels[label] = _smoothed(density, smooth)
    rows, step = _rows(pooled[::2], welch.seconds, mode, over)
    rows, freqs = _smoothed(rows, smooth), mean.freqs[: pooled.shape[1]]
    stack = Stack(
        channels=tuple(signal.labels[c] for c in stacked),
        times=signal.span.start / signal.rate + step * np.arange(len(rows)),
        step=step,
        freqs=freqs,
        density=rows,
        mean_hz=_track(freqs, rows, step, pooled, welch.seconds / 2, band),
    )
    return Spectrum(mean.freqs, channels, summary, stack, record_length, mode, over, smooth, signal.notes)


def _stacked_channels(signal: ScreenedSignal, options: SignalOptions) -> list[int]:
    """The channels that were named, or else those farthest back, of the ones that can be trusted."""
    usable = [c for c, quality in enumerate(signal.quality) if not quality.shortage(quality.clean, 1e-3)]
    if not usable or named_channels(options.get("channels")):
        return usable
    return [usable[k] for k in posterior_channels([signal.labels[c] for c in usable], ["eeg"] * len(usable))]


def _periodograms(welch: Welch, samples: int, stacked: list[int]) -> tuple[MeanSpectrum, Floats]:
    """The mean spectra, and each window's spectrum pooled over the `stacked` channels."""
    mean = welch.new_mean()
    bins = np.count_nonzero(mean.freqs <= STACK_HZ)
    pooled = np.full((max(samples // welch.hop - 1, 0), bins), np.nan)
    for row, (t, density, clean) in enumerate(welch):
        mean.add(t, density, clean)
        if used := [c for c in stacked if clean[c]]:
            pooled[row] = density[:bins, used].mean(axis=1)
    return mean, pooled


def _summary(
    freqs: Floats, density: Floats, seconds: float, quality: TimeShares, band: Band | None
) -> ChannelSummary:
    low, high = band or RHYTHM
    peaks = within(find_peaks(freqs, density, seconds), (low, high))
    if not peaks:
        return ChannelSummary(None, None, seconds, quality, f"no peak from {low:g} to {high:g} Hz")
    mean_hz = mean_frequency(freqs, density, band or band_around(peaks[0].hz))
    return ChannelSummary(peaks[0].hz, mean_hz, seconds, quality, None)


def _smoothed(density: Floats, smooth: bool) -> Floats:
    """The 3-point mean along the last axis. The two end points stay as they are."""
    out = density.copy()
    if smooth:
        out[..., 1:-1] = (density[..., :-2] + density[..., 1:-1] + density[..., 2:]) / 3
    return out


def _rows(records: Floats, length: float, mode: Mode, over: float) -> tuple[Floats, float]:
    """The rows that `mode` makes of consecutive `records`, and the seconds from one to the next."""
    if mode == "averaged":
        count = max(round(over / length), 1)
        means = [mean_of_rows(records[k : k + count]) for k in range(0, len(records), count)]
        return np.reshape(means, (-1, records.shape[1])), count * length
    rows = records.copy()
    if mode == "weighted":
        decay, total, weight = math.exp(-length / over), np.zeros(records.shape[1]), 0.0
        for k, record in enumerate(records):
            total, weight = total * decay, weight * decay
            if not np.isnan(record[0]):
                total, weight = total + record, weight + 1
                rows[k] = total / weight
    return rows, length


def _track(
    freqs: Floats, rows: Floats, step: float, windows: Floats, hop: float, band: Band | None
) -> Floats:
    """Each row's mean frequency, where the `windows` around it, `hop` seconds apart, show a peak."""

    def peaks_of(part: Floats) -> list[Peak]:
        count = np.count_nonzero(~np.isnan(part[:, 0]))
        found = find_peaks(freqs, mean_of_rows(part), (count + 1) * hop) if count else []
        return within(found, band or RHYTHM)

    usual = peaks_of(windows)
    width = max(round(max(step, _PEAK_SECONDS) / hop) - 1, 1)
    track = np.full(len(rows), np.nan)
    for k, row in enumerate(rows):
        first = max(min(round((k + 0.5) * step / hop - (width + 1) / 2), len(windows) - width), 0)
        if peaks := peaks_of(windows[first : first + width]):
            # A passing theta peak must not take over from a rhythm that is still there.
            peak = min(peaks, key=lambda peak: abs(peak.hz - usual[0].hz)) if usual else peaks[0]
            track[k] = mean_frequency(freqs, row, band or band_around(peak.hz))
    return track
