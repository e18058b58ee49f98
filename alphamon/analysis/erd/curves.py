"""ERD/ERS over time: curves in one band, with limits, tests and measures; and maps over bands (Graimann 2006)."""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from alphamon.analysis.erd import significance
from alphamon.analysis.erd.bands import held_out_course
from alphamon.analysis.erd.power import Averager, FilterBank, band_passed, blocks, time_course
from alphamon.analysis.erd.results import ChannelCurve, ChannelMap, CurvePeak, Curves, Interval, Maps
from alphamon.analysis.erd.settings import LOWEST_FREQUENCY, MAP_RANGE, Settings, Span, length, words
from alphamon.analysis.erd.significance import Bootstrap, percent_change, significant
from alphamon.analysis.erd.study import Advance, Study, unwatched
from alphamon.analysis.erd.trials import CutTrials, Singles
from alphamon.analysis.resting.individual_bands import individual_bands
from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.terms.bands import ALPHA, REACTIVE_RANGES
from alphamon.text import listing

SMOOTHINGS = (0.1, 0.15, 0.2)


def curve_band(settings: Settings) -> Span:
    """The band that the settings choose; with `reactive`, the range in which each channel's lies."""
    if settings.reactive:
        return REACTIVE_RANGES[settings.reactive]
    if settings.iaf is None:
        return settings.band or ALPHA
    band = individual_bands(settings.iaf)[settings.band_name or "upper_alpha"]
    if band[0] < LOWEST_FREQUENCY:
        raise InputError(f"with that IAF, {settings.band_name} is {words(band)} Hz; choose a higher band")
    return band


def curves(study: Study, settings: Settings, advance: Advance = unwatched) -> Curves:
    """The curves of every channel of a study."""
    trials, band = study.trials, curve_band(settings)
    spans = blocks(settings, 1 / (2 * band[0]))  # half a period of the lowest frequency (Vogels, 5.1)
    widening = significance.HELD_OUT_WIDENING if settings.reactive else study.widening
    bootstrap = significance.Bootstrap(len(trials), settings, widening)
    channels, p = {}, list[float]()
    for channel, label in enumerate(trials.labels):
        channels[label], interval_p = _curve(trials, channel, spans, bootstrap, settings)
        p.extend(interval_p)
        advance(1 / len(trials.labels))
    _judge_intervals(channels, np.array(p), settings)
    notes = _evoked_notes(trials, band, settings)
    account = study.account("curve", settings, notes, band=band, smooth=float(length(spans[0])))
    account["cross_validated"] |= settings.reactive is not None
    return Curves(
        **account,
        quantity=settings.quantity,
        times=spans.mean(axis=1),
        evoked_times=trials.times[trials.during(settings.window)],
        channels=channels,
    )


def _curve(
    trials: CutTrials, channel: int, spans: Floats, bootstrap: significance.Bootstrap, settings: Settings
) -> tuple[ChannelCurve, Floats]:
    """One channel's curve, which is a family of tests; and the p of its intervals, which are not yet judged."""
    if settings.reactive:
        band, values = held_out_course(trials, channel, settings.reactive, trials.folds(settings), settings)
    else:
        band = curve_band(settings)
        values = time_course(trials, channel, band, settings)
    every_span = np.vstack([spans, *settings.intervals.values(), settings.reference])
    means = Averager(every_span, trials.span, values.shape[-1])(values)
    cells, reference = means[:, :-1], means[:, -1]
    (erd, low, high, p), of_intervals = np.hsplit(bootstrap.change(cells, reference), [len(spans)])

    before, intervals = values[:, trials.during(settings.reference)], {}
    for k, (name, span) in enumerate(settings.intervals.items()):
        mean, lowest, highest, _ = of_intervals[:, k].tolist()
        differences = significance.log_differences(values[:, trials.during(span)], before)
        rank_p = significance.wilcoxon(differences, bootstrap.widening)
        intervals[name] = Interval(mean, lowest, highest, significant=False, wilcoxon_p=rank_p)

    alive = bool(reference.any())
    level = float(reference.mean()) if alive else math.nan
    evoked = trials.data[channel].mean(axis=0, dtype=np.float64)
    evoked -= evoked[trials.during(settings.reference)].mean() if alive else math.nan
    z_per_percent = level / 100 / _deviation(cells[:, : len(spans)], spans, settings.reference)
    seconds = np.diff(np.clip(spans, *settings.after_reference))[:, 0]
    curve = ChannelCurve(
        band=band if alive or not settings.reactive else None,
        erd=erd,
        low=low,
        high=high,
        significant=significance.significant(p, settings),
        z=erd * z_per_percent,
        z_low=low * z_per_percent,
        z_high=high * z_per_percent,
        reference=level,
        evoked=evoked[trials.during(settings.window)],
        intervals=intervals,
        peaks=_peaks(values, trials, settings),
        erd_area=float(np.minimum(erd, 0) @ seconds),
        ers_area=float(np.maximum(erd, 0) @ seconds),
    )
    return curve, of_intervals[-1]


def _judge_intervals(channels: dict[str, ChannelCurve], p: Floats, settings: Settings) -> None:
    """Correct the intervals' tests, as one family over all channels; and Wilcoxon's, as another."""
    places = [(curve.intervals, name) for curve in channels.values() for name in curve.intervals]
    rank_p = np.array([intervals[name].wilcoxon_p for intervals, name in places])
    marks, ranks = significance.significant(p, settings), significance.corrected(rank_p, settings)
    for (intervals, name), mark, rank in zip(places, marks, ranks, strict=True):
        intervals[name] = replace(intervals[name], significant=bool(mark), wilcoxon_p=float(rank))


def _evoked_notes(trials: CutTrials, band: Span, settings: Settings) -> list[str]:
    """A warning where the mean trial holds most of the band, so that the curve shows only what is left."""
    if not settings.removes_evoked or len(trials) < significance.FEWEST_TRIALS:
        return []
    locked = []
    for label, data in zip(trials.labels, trials.data, strict=True):
        signal = band_passed(data, trials, band)[:, trials.during(settings.window)]
        if np.mean(signal.mean(axis=0) ** 2) > 0.5 * np.mean(signal**2):
            locked.append(label)
    warning = (
        f"Most of the band's power at {listing(locked, 8)} has the same phase in every trial, and was taken "
        "off as evoked; --method classic, without --induced, keeps it."
    )
    return [warning] if locked else []


def _peaks(values: Singles, trials: CutTrials, settings: Settings) -> list[CurvePeak]:
    """The lowest and highest point after the reference of one channel's (trials, samples), per smoothing.

    Chládek's credits (equations 2 and 3) are the peak's distance from the reference's mean, times the root
    of the number of trials, over the trials' deviation at the peak (C) or in the reference (CB).
    """
    found = []
    searched = trials.during(settings.after_reference)
    for smoothing in SMOOTHINGS:
        width = 2 * round((smoothing * trials.rate - 1) / 2) + 1  # odd, so that no latency is shifted
        smooth = uniform_filter1d(values.astype(np.float64), max(width, 1), axis=1)
        baseline, curve = smooth[:, trials.during(settings.reference)], smooth[:, searched].mean(axis=0)
        level = values[:, trials.during(settings.reference)].mean(dtype=np.float64)
        for kind, place, sign in (("erd", curve.argmin(), -1), ("ers", curve.argmax(), 1)):
            rise = curve[place] - level
            if level > 0 and sign * rise > 0:
                credits = [_credit(rise, each) for each in (smooth[:, searched][:, place], baseline)]
                latency = float(trials.times[searched][place])
                found.append(CurvePeak(kind, smoothing, float(100 * rise / level), latency, *credits))
    return found


def _credit(rise: float, values: Floats) -> float:
    deviation = values.std(ddof=1) if len(values) > 1 else 0.0
    return float(rise * math.sqrt(len(values)) / deviation) if deviation > 0 else math.nan


def _deviation(means: Singles, spans: Floats, reference: Span) -> float:
    """The unit of the z-scores: the deviation of single trials' blocks that touch the reference."""
    inside = means[:, (spans[:, 1] > reference[0] + 1e-9) & (spans[:, 0] < reference[1] - 1e-9)]
    deviation = float(inside.std(ddof=1, dtype=np.float64)) if inside.size > 1 else 0.0
    return deviation or math.nan


BLOCK_SECONDS = 0.125
MOST_CELLS = 30_000_000
_CACHED_SIGNALS = 160


def map_range(settings: Settings) -> Span:
    """The lowest and the highest centre frequency."""
    if settings.iaf or settings.reactive:
        raise InputError("a map covers a range of frequencies; give it with band=, not iaf= or reactive=")
    return settings.band or MAP_RANGE


def maps(study: Study, settings: Settings, advance: Advance = unwatched) -> Maps:
    """Every channel's map, in steps of 1 Hz. A few channels are transformed at a time."""
    trials, band = study.trials, map_range(settings)
    freqs = band[0] + np.arange(math.floor(length(band) + 1e-9) + 1, dtype=np.float64)
    spans = blocks(settings, BLOCK_SECONDS)
    shape = (len(trials.labels), len(freqs), len(spans))
    if max(shape[0], len(trials) + _CACHED_SIGNALS) * shape[1] * shape[2] > MOST_CELLS:
        raise InputError(f"the maps would pass the limit of {MOST_CELLS:,} cells; give a longer --smooth")
    bank = FilterBank(trials, freqs.tolist(), np.vstack([spans, settings.reference]), settings)
    bootstrap = Bootstrap(len(trials), settings, study.widening)
    erd, p = np.empty((2, *shape))
    group = math.ceil(_CACHED_SIGNALS / len(trials))
    for first in range(0, len(trials.labels), group):
        channels = slice(first, first + group)
        for channel, means in enumerate(bank(channels).swapaxes(0, 1), first):
            erd[channel] = percent_change(means[..., :-1], means[..., -1])
            p[channel] = bootstrap.p_values(means[..., :-1], means[..., -1])
            advance(1 / len(trials.labels))
    return Maps(
        **study.account("map", settings, band=band, smooth=float(length(spans[0]))),
        quantity=settings.quantity,
        times=spans.mean(axis=1),
        freqs=freqs,
        channels={
            label: ChannelMap(erd[i], significant(p[i], settings)) for i, label in enumerate(trials.labels)
        },
    )
