"""Reactive bands: the reference's spectrum against the active intervals' (Vogels, 4.3 and A.3)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtr, stdtrit

from alphamon.analysis.erd.power import time_course, without_evoked
from alphamon.analysis.erd.results import Bands, ChannelBands, Comparison, MostReactive, ReactiveBand
from alphamon.analysis.erd.settings import Rhythm, Settings, Span, length
from alphamon.analysis.erd.significance import (
    FEWEST_TRIALS,
    HELD_OUT_WIDENING,
    Bootstrap,
    log_differences,
    percent_change,
    significant,
)
from alphamon.analysis.erd.study import Advance, Study, unwatched
from alphamon.analysis.erd.trials import Singles, Trials
from alphamon.analysis.resting.individual_bands import transition_frequency
from alphamon.arrays import Bools, Floats
from alphamon.dsp.peaks import find_peaks, mean_frequency, within
from alphamon.errors import InputError

DEFAULTS = {"alpha": 0.05, "method": "demodulation"}
"""Where this analysis differs from the others: Vogels' 95% limits, and Chládek's method."""
DEFAULT_RANGE = (2.0, 30.0)
MOST_INTERVALS = 5
MEAN = "mean"
STEP_HZ = 0.5
IAF_RANGE = (6.0, 13.0)
_SEGMENT_SECONDS = (0.25, 1.0)
_DECIBELS = 10 / math.log(10)


@dataclass(frozen=True)
class _Spectra:
    """One channel, from 0 Hz up in steps of `STEP_HZ`."""

    reference: Floats
    """(frequencies,) in µV²/Hz."""
    active: Floats
    """(intervals, frequencies) in µV²/Hz."""
    differences: Floats
    """(intervals, trials, frequencies) in dB."""


def bands_range(settings: Settings) -> Span:
    """The frequencies to compare. Refuses what the comparison cannot do."""
    if settings.iaf or settings.reactive:
        raise InputError(
            "the spectra cover a range of frequencies; give it with band=, not iaf= or reactive="
        )
    if len(settings.intervals) > MOST_INTERVALS or MEAN in settings.intervals:
        raise InputError(f"give at most {MOST_INTERVALS} active intervals, and call none of them {MEAN!r}")
    if _segment(settings) < _SEGMENT_SECONDS[0]:
        raise InputError(
            f"a spectrum needs {_SEGMENT_SECONDS[0]:g} s or more; lengthen the shortest interval"
        )
    return settings.band or DEFAULT_RANGE


def _segment(settings: Settings) -> float:
    return min(_SEGMENT_SECONDS[1], *map(length, [settings.reference, *settings.intervals.values()]))


def bands(study: Study, settings: Settings, advance: Advance = unwatched) -> Bands:
    """Compare the spectra of every channel of a study, and find its most reactive bands."""
    trials, band = study.trials, bands_range(settings)
    names = [*settings.intervals, *[MEAN][: len(settings.intervals) - 1]]
    spectra = [_spectra(trials, channel, settings) for channel in range(len(trials.labels))]
    freqs = np.arange(len(spectra[0].reference)) * trials.rate / round(trials.rate / STEP_HZ)
    shown = (freqs >= band[0] - 0.01) & (freqs <= band[1] + 0.01)
    mean, margin, p = _t_test(np.array([each.differences[..., shown] for each in spectra]), study, settings)
    marks = significant(p, settings)
    best, notes = _most_reactive(trials, band, settings, advance)

    channels = {}
    for i, (label, own) in enumerate(zip(trials.labels, spectra, strict=True)):
        peak = _alpha_peak(freqs, own.reference, len(trials) * length(settings.reference))
        comparisons = {
            name: Comparison(
                power=own.active[k, shown],
                difference=mean[i, k],
                low=mean[i, k] - margin[i, k],
                high=mean[i, k] + margin[i, k],
                significant=marks[i, k],
                bands=_runs(freqs[shown], mean[i, k], margin[i, k], marks[i, k]),
                transition_hz=peak and transition_frequency(freqs, own.reference, own.active[k], peak),
            )
            for k, name in enumerate(names)
        }
        channels[label] = ChannelBands(
            reference=own.reference[shown],
            peak_hz=peak,
            gravity_hz=mean_frequency(freqs, own.reference, IAF_RANGE),
            intervals=comparisons,
            most_reactive=best[i],
        )
    account = study.account("bands", msgspec.structs.replace(settings, band=band))
    account["notes"] = [*account["notes"], *notes]
    return Bands(**account, freqs=freqs[shown], channels=channels)


def _spectra(trials: Trials, channel: int, settings: Settings) -> _Spectra:
    """Hann segments of one length for every interval, so that all spectra have the same bias."""
    data = without_evoked(trials.data[channel]) if settings.removes_evoked else trials.data[channel]
    spans = [trials.during(span) for span in (settings.reference, *settings.intervals.values())]
    size = min(round(_segment(settings) * trials.rate), *(span.stop - span.start for span in spans))
    taper = np.hanning(size + 1)[:-1]

    def density(span: slice) -> Floats:
        """(trials, frequencies, segments)."""
        segments = sliding_window_view(data[:, span], size, axis=1)[:, :: max(size // 4, 1)]
        segments = (segments - segments.mean(axis=-1, keepdims=True)) * taper
        power = np.abs(scipy.fft.rfft(segments, round(trials.rate / STEP_HZ))) ** 2
        scale = 2 / (trials.rate * (taper @ taper)) if data.any() else np.nan
        return np.asarray(scale * power.transpose(0, 2, 1))

    reference, *active = map(density, spans)
    power = [each.mean(axis=(0, 2)) for each in active]
    differences = [_DECIBELS * log_differences(each, reference) for each in active]
    if len(active) > 1:
        power, differences = [*power, np.mean(power, axis=0)], [*differences, np.mean(differences, axis=0)]
    return _Spectra(reference.mean(axis=(0, 2)), np.array(power), np.array(differences))


def _t_test(differences: Floats, study: Study, settings: Settings) -> tuple[Floats, Floats, Floats]:
    """The mean over trials (the last axis but one), half the width of its t interval, and its p."""
    count, mean = differences.shape[-2], differences.mean(axis=-2)
    if count < FEWEST_TRIALS:
        return mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan)
    error = study.widening * np.maximum(differences.std(axis=-2, ddof=1) / math.sqrt(count), 1e-3)
    margin = error * stdtrit(count - 1, 1 - settings.alpha / 2)
    return mean, margin, 2 * stdtr(count - 1, -np.abs(mean) / error)


def _runs(freqs: Floats, mean: Floats, margin: Floats, marks: Bools) -> list[ReactiveBand]:
    """The runs of frequencies whose limits exclude zero, if one of them at least survives the correction."""
    side = np.where(np.abs(mean) > margin, np.sign(mean), 0)
    found = []
    for sign, group in itertools.groupby(range(len(freqs)), side.__getitem__):
        run = list(group)
        if sign and marks[run].any():
            top = run[int(np.abs(mean[run]).argmax())]
            edges = (float(freqs[run[0]]) - STEP_HZ / 2, float(freqs[run[-1]]) + STEP_HZ / 2)
            found.append(
                ReactiveBand("erd" if sign < 0 else "ers", edges, float(freqs[top]), float(mean[top]))
            )
    return found


def _alpha_peak(freqs: Floats, density: Floats, seconds: float) -> float | None:
    if not np.isfinite(density).all():
        return None
    return next((peak.hz for peak in within(find_peaks(freqs, density, seconds), IAF_RANGE)), None)


def _most_reactive(
    trials: Trials, band: Span, settings: Settings, advance: Advance
) -> tuple[list[dict[str, MostReactive]], list[str]]:
    """For each channel, Chládek's band in every rhythm that lies within `band`; and why not, if not."""
    best: list[dict[str, MostReactive]] = [{} for _ in trials.labels]
    try:
        folds = trials.folds(settings)
    except InputError as error:
        return best, [f"No most reactive band is given: {error}."]
    rhythms = [name for name, (low, high) in RANGES.items() if band[0] <= low and high <= band[1]]
    bootstrap = Bootstrap(len(trials), settings, HELD_OUT_WIDENING)
    rows: list[tuple[int, Rhythm, Span, list[float]]] = []
    for channel, data in enumerate(trials.data):
        for rhythm in rhythms if data.any() else []:
            chosen, values = held_out_course(trials, channel, rhythm, folds, settings)
            active = values[None, :, trials.during(settings.first_interval)].mean(axis=-1, keepdims=True)
            before = values[None, :, trials.during(settings.reference)].mean(axis=-1)
            figures = percent_change(active, before), *bootstrap.limits(active, before)
            rows.append(
                (channel, rhythm, chosen, [f.item() for f in (*figures, bootstrap.p_values(active, before))])
            )
        advance(1 / len(best))
    marks = significant(np.array([figures[3] for *_, figures in rows]), settings)
    for (channel, rhythm, chosen, (erd, low, high, _)), mark in zip(rows, marks, strict=True):
        best[channel][rhythm] = MostReactive(chosen, erd, low, high, bool(mark))
    return best, []


RANGES: dict[Rhythm, Span] = {"theta": (3.0, 7.0), "alpha": (7.0, 14.0), "beta": (16.0, 24.0)}


def held_out_course(
    trials: Trials, channel: int, rhythm: Rhythm, folds: Sequence[tuple[Bools, Bools]], settings: Settings
) -> tuple[Span, Singles]:
    """The 2 Hz band that all trials choose, and (trials, samples) each in the band that the others chose.

    The most reactive of several bands of noise looks reactive too, on the trials that chose it.
    """
    low, high = RANGES[rhythm]
    bands = [(float(edge), edge + 2.0) for edge in range(int(low), int(high) - 1)]
    values = np.array([time_course(trials, channel, band, settings) for band in bands])
    spans = settings.reference, settings.first_interval
    reference, active = (values[..., trials.during(span)].mean(axis=-1) + 1e-20 for span in spans)
    best = _largest_change(reference, active)
    course = np.empty_like(values[best])
    for training, held_out in folds:
        own = _largest_change(reference[:, training], active[:, training])
        # Bands differ in power; at one size, the trials can be averaged.
        scale = reference[best, training].mean() / reference[own, training].mean()
        course[held_out] = scale * values[own, held_out]
    return bands[best], course


def _largest_change(reference: Singles, active: Singles) -> int:
    """Of means as (bands, trials), the band whose power changes by the largest factor, up or down."""
    return int(np.abs(np.log(active.mean(axis=1) / reference.mean(axis=1))).argmax())
