"""Reactive bands: the reference's spectrum against the active intervals' (Vogels, 4.3 and A.3)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alphamon.analysis.erd import results, significance
from alphamon.analysis.erd.power import measured, time_course
from alphamon.analysis.erd.settings import Settings, Span, length
from alphamon.analysis.erd.study import Advance, Study, unwatched
from alphamon.analysis.erd.trials import CutTrials, Singles
from alphamon.analysis.resting.individual_bands import transition_frequency
from alphamon.arrays import Bools, Floats
from alphamon.dsp.peaks import find_peaks, mean_frequency, within
from alphamon.dsp.spectra import Periodogram
from alphamon.errors import InputError
from alphamon.terms.bands import REACTIVE_RANGES, TRIAL_IAF_RANGE

DEFAULTS = {"alpha": 0.05, "method": "demodulation"}
"""Where this analysis differs from the others: Vogels' 95% limits, and Chládek's method."""
DEFAULT_RANGE = (2.0, 30.0)
MOST_INTERVALS = 5
MEAN = "mean"
STEP_HZ = 0.5
_SEGMENT_SECONDS = (0.25, 1.0)
_DECIBELS = 10 / math.log(10)


@dataclass(frozen=True)
class _ChannelSpectra:
    """One channel, from 0 Hz up in steps of `STEP_HZ`."""

    freqs: Floats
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


def bands(study: Study, settings: Settings, advance: Advance = unwatched) -> results.BandChanges:
    """Compare the spectra of every channel of a study, and find its most reactive bands."""
    trials, band = study.trials, bands_range(settings)
    names = [*settings.intervals, MEAN] if len(settings.intervals) > 1 else list(settings.intervals)
    spectra = [_spectra(trials, channel, settings) for channel in range(len(trials.labels))]
    freqs = spectra[0].freqs
    shown = (freqs >= band[0] - 0.01) & (freqs <= band[1] + 0.01)
    differences = np.array([each.differences[..., shown] for each in spectra])
    mean, margin, p = significance.t_test(differences, settings.alpha, study.widening)
    marks = significance.significant(p, settings)
    best, notes = _most_reactive(trials, band, settings, advance)

    channels = {}
    for i, (label, own) in enumerate(zip(trials.labels, spectra, strict=True)):
        peak = _alpha_peak(freqs, own.reference, len(trials) * length(settings.reference))
        comparisons = {
            name: results.IntervalSpectrum(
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
        channels[label] = results.ChannelBands(
            reference=own.reference[shown],
            peak_hz=peak,
            gravity_hz=mean_frequency(freqs, own.reference, TRIAL_IAF_RANGE),
            intervals=comparisons,
            most_reactive=best[i],
        )
    return results.BandChanges(
        **study.account("bands", settings, notes, band=band), freqs=freqs[shown], channels=channels
    )


def _spectra(trials: CutTrials, channel: int, settings: Settings) -> _ChannelSpectra:
    """Hann segments of one length for every interval, so that all spectra have the same bias."""
    data = measured(trials.data[channel], settings)
    spans = [trials.during(span) for span in (settings.reference, *settings.intervals.values())]
    size = min(round(_segment(settings) * trials.rate), *(span.stop - span.start for span in spans))
    periodogram = Periodogram(size, trials.rate, padded=round(trials.rate / STEP_HZ))

    def density(span: slice) -> Floats:
        """(trials, frequencies, segments)."""
        segments = sliding_window_view(data[:, span], size, axis=1)[:, :: max(size // 4, 1)]
        power = periodogram(np.ascontiguousarray(segments.reshape(-1, size).T, np.float64))
        power = power.reshape(-1, *segments.shape[:2]).swapaxes(0, 1)
        return power if data.any() else np.full_like(power, np.nan)

    reference, *active = map(density, spans)
    power = [each.mean(axis=(0, 2)) for each in active]
    differences = [_DECIBELS * significance.log_differences(each, reference) for each in active]
    if len(active) > 1:
        power, differences = [*power, np.mean(power, axis=0)], [*differences, np.mean(differences, axis=0)]
    return _ChannelSpectra(
        periodogram.freqs, reference.mean(axis=(0, 2)), np.array(power), np.array(differences)
    )


def _runs(freqs: Floats, mean: Floats, margin: Floats, marks: Bools) -> list[results.ReactiveBand]:
    """The runs of frequencies whose limits exclude zero, if one of them at least survives the correction."""
    side = np.where(np.abs(mean) > margin, np.sign(mean), 0)
    found = []
    for sign, group in itertools.groupby(range(len(freqs)), side.__getitem__):
        run = list(group)
        if sign and marks[run].any():
            top = run[int(np.abs(mean[run]).argmax())]
            edges = (float(freqs[run[0]]) - STEP_HZ / 2, float(freqs[run[-1]]) + STEP_HZ / 2)
            kind = "erd" if sign < 0 else "ers"
            found.append(results.ReactiveBand(kind, edges, float(freqs[top]), float(mean[top])))
    return found


def _alpha_peak(freqs: Floats, density: Floats, seconds: float) -> float | None:
    if not np.isfinite(density).all():
        return None
    return next((peak.hz for peak in within(find_peaks(freqs, density, seconds), TRIAL_IAF_RANGE)), None)


def _most_reactive(
    trials: CutTrials, band: Span, settings: Settings, advance: Advance
) -> tuple[list[dict[str, results.MostReactive]], list[str]]:
    """For each channel, Chládek's band in every rhythm that lies within `band`; and why not, if not."""
    best: list[dict[str, results.MostReactive]] = [{} for _ in trials.labels]
    try:
        folds = trials.folds(settings)
    except InputError as error:
        return best, [f"No most reactive band is given: {error}."]
    rhythms = [name for name, (low, high) in REACTIVE_RANGES.items() if band[0] <= low and high <= band[1]]
    bootstrap = significance.Bootstrap(len(trials), settings, significance.HELD_OUT_WIDENING)
    found, p = [], []
    for channel, data in enumerate(trials.data):
        for rhythm in rhythms if data.any() else []:
            chosen, values = held_out_course(trials, channel, rhythm, folds, settings)
            active = values[:, trials.during(settings.first_interval)].mean(axis=-1, keepdims=True)
            before = values[:, trials.during(settings.reference)].mean(axis=-1)
            erd, low, high, own_p = bootstrap.change(active, before)[:, 0].tolist()
            found.append((channel, rhythm, results.MostReactive(chosen, erd, low, high, significant=False)))
            p.append(own_p)
        advance(1 / len(best))
    marks = significance.significant(np.array(p), settings)
    for (channel, rhythm, reactive), mark in zip(found, marks, strict=True):
        best[channel][rhythm] = replace(reactive, significant=bool(mark))
    return best, []


def held_out_course(
    trials: CutTrials, channel: int, rhythm: str, folds: Sequence[tuple[Bools, Bools]], settings: Settings
) -> tuple[Span, Singles]:
    """The 2 Hz band that all trials choose, and (trials, samples) each in the band that the others chose.

    The most reactive of several bands of noise looks reactive too, on the trials that chose it.
    """
    low, high = REACTIVE_RANGES[rhythm]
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
