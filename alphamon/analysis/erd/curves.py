"""ERD/ERS over time in one band, with limits, tests, and single numbers such as peaks and areas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np
from scipy.ndimage import uniform_filter1d

from alphamon.analysis.erd import bands
from alphamon.analysis.erd.power import Averager, band_passed, blocks, time_course
from alphamon.analysis.erd.results import ChannelCurve, Curves, Interval, Peak
from alphamon.analysis.erd.settings import ALPHA_BAND, LOWEST_FREQUENCY, Settings, Span, words
from alphamon.analysis.erd.significance import (
    FEWEST_TRIALS,
    HELD_OUT_WIDENING,
    Bootstrap,
    corrected,
    log_differences,
    percent_change,
    significant,
    wilcoxon,
)
from alphamon.analysis.erd.study import Advance, Study, unwatched
from alphamon.analysis.erd.trials import Singles, Trials
from alphamon.analysis.resting.individual_bands import individual_bands
from alphamon.arrays import Bools, Floats
from alphamon.errors import InputError
from alphamon.text import listing

SMOOTHINGS = (0.1, 0.15, 0.2)


def peaks(values: Singles, trials: Trials, settings: Settings) -> list[Peak]:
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
                found.append(Peak(kind, smoothing, float(100 * rise / level), latency, *credits))
    return found


def _credit(rise: float, values: Floats) -> float:
    deviation = values.std(ddof=1) if len(values) > 1 else 0.0
    return float(rise * math.sqrt(len(values)) / deviation) if deviation > 0 else math.nan


def areas(erd: Floats, blocks: Floats, span: Span) -> tuple[float, float]:
    """The areas below and above zero within `span`, in percent times seconds; the first is negative."""
    seconds = np.diff(np.clip(blocks, *span))[:, 0]
    return float(np.minimum(erd, 0) @ seconds), float(np.maximum(erd, 0) @ seconds)


@dataclass(frozen=True)
class _Measured:
    """One channel, before the correction over all. Arrays run over the blocks and then the intervals."""

    band: Span | None
    erd: Floats
    low: Floats
    high: Floats
    p: Floats
    wilcoxon_p: list[float]
    reference: float
    deviation: float
    evoked: Floats
    peaks: list[Peak]


def curve_band(settings: Settings) -> Span:
    """The band that the settings choose; with `reactive`, the range in which each channel's lies."""
    if settings.reactive:
        return bands.RANGES[settings.reactive]
    if settings.iaf is None:
        return settings.band or ALPHA_BAND
    band = individual_bands(settings.iaf)[settings.band_name or "upper_alpha"]
    if band[0] < LOWEST_FREQUENCY:
        raise InputError(f"with that IAF, {settings.band_name} is {words(band)} Hz; choose a higher band")
    return band


def curves(study: Study, settings: Settings, advance: Advance = unwatched) -> Curves:
    """The curves of every channel of a study."""
    trials, band = study.trials, curve_band(settings)
    spans = blocks(settings, 1 / (2 * band[0]))  # half a period of the lowest frequency (Vogels, 5.1)
    bootstrap = Bootstrap(len(trials), settings, HELD_OUT_WIDENING if settings.reactive else study.widening)
    measured = []
    for channel in range(len(trials.labels)):
        measured.append(_measure(trials, channel, spans, bootstrap, settings))
        advance(1 / len(trials.labels))

    # Each curve is a family of tests. So are the intervals, and Wilcoxon's tests, of all channels together.
    p = np.array([each.p for each in measured])
    by_curve = [significant(row, settings) for row in p[:, : len(spans)]]
    marks = np.hstack([by_curve, significant(p[:, len(spans) :], settings)])
    ranks = corrected(np.array([each.wilcoxon_p for each in measured]), settings)
    stated = msgspec.structs.replace(settings, smooth=float(np.diff(spans[0])[0]))
    account = study.account("curve", stated)
    account["settings"]["band"] = band
    account["cross_validated"] |= settings.reactive is not None
    account["notes"] = [*account["notes"], *_evoked_notes(trials, band, settings)]
    return Curves(
        **account,
        quantity=settings.quantity,
        times=spans.mean(axis=1),
        evoked_times=trials.times[trials.during(settings.window)],
        channels={
            label: _curve(each, marks[i], ranks[i], spans, settings)
            for i, (label, each) in enumerate(zip(trials.labels, measured, strict=True))
        },
    )


def _evoked_notes(trials: Trials, band: Span, settings: Settings) -> list[str]:
    """A warning where the mean trial holds most of the band, so that the curve shows only what is left."""
    if not settings.removes_evoked or len(trials) < FEWEST_TRIALS:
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


def _measure(
    trials: Trials, channel: int, spans: Floats, bootstrap: Bootstrap, settings: Settings
) -> _Measured:
    band, values = _band_and_values(trials, channel, settings)
    intervals = list(settings.intervals.values())
    every_span = np.vstack([spans, intervals, settings.reference])
    means = Averager(every_span, trials.span, values.shape[-1])(values)[None]
    cells, reference = means[..., :-1], means[..., -1]
    low, high = bootstrap.limits(cells, reference)
    alive = math.nan if not reference.any() else 1.0
    before = values[:, trials.during(settings.reference)]
    evoked = trials.data[channel].mean(axis=0, dtype=np.float64)
    return _Measured(
        band=band if reference.any() or not settings.reactive else None,
        erd=percent_change(cells, reference)[0],
        low=low[0],
        high=high[0],
        p=bootstrap.p_values(cells, reference)[0],
        wilcoxon_p=[
            wilcoxon(log_differences(values[:, trials.during(span)], before), bootstrap.widening)
            for span in intervals
        ],
        reference=alive * float(reference.mean()),
        deviation=_deviation(cells[0, :, : len(spans)], spans, settings.reference),
        evoked=alive
        * (evoked[trials.during(settings.window)] - evoked[trials.during(settings.reference)].mean()),
        peaks=peaks(values, trials, settings),
    )


def _band_and_values(trials: Trials, channel: int, settings: Settings) -> tuple[Span, Singles]:
    if settings.reactive:
        return bands.held_out_course(trials, channel, settings.reactive, trials.folds(settings), settings)
    return curve_band(settings), time_course(trials, channel, curve_band(settings), settings)


def _deviation(means: Singles, spans: Floats, reference: Span) -> float:
    """The unit of the z-scores: the deviation of single trials' blocks that touch the reference."""
    inside = means[:, (spans[:, 1] > reference[0] + 1e-9) & (spans[:, 0] < reference[1] - 1e-9)]
    return float(inside.std(ddof=1, dtype=np.float64)) or math.nan if inside.size > 1 else math.nan


def _curve(
    measured: _Measured, marks: Bools, ranks: Sequence[float], spans: Floats, settings: Settings
) -> ChannelCurve:
    count = len(spans)
    erd, low, high = measured.erd[:count], measured.low[:count], measured.high[:count]
    z_per_percent = measured.reference / 100 / measured.deviation
    rows = np.column_stack([measured.erd, measured.low, measured.high])[count:].tolist()
    erd_area, ers_area = areas(erd, spans, settings.after_reference)
    return ChannelCurve(
        band=measured.band,
        erd=erd,
        low=low,
        high=high,
        significant=marks[:count],
        z=erd * z_per_percent,
        z_low=low * z_per_percent,
        z_high=high * z_per_percent,
        reference=measured.reference,
        evoked=measured.evoked,
        intervals={
            name: Interval(row[0], row[1], row[2], bool(mark), float(rank))
            for name, row, mark, rank in zip(settings.intervals, rows, marks[count:], ranks, strict=True)
        },
        peaks=measured.peaks,
        erd_area=erd_area,
        ers_area=ers_area,
    )
