"""Alpha spindles, found by amplitude and duration discrimination (Chin 1977, chapter 4), and their statistics."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from alphamon.analysis.inputs import check_band, check_range
from alphamon.analysis.resting import spindle_search
from alphamon.analysis.resting.screening import RHYTHM_HZ, SignalOptions, screen
from alphamon.analysis.resting.signal import TimeShares
from alphamon.analysis.resting.spindle_search import Search, Spindle, guarded_plan, literal_plan
from alphamon.analysis.statistics import grand_mean
from alphamon.arrays import Floats, Ints
from alphamon.formats.opening import Data
from alphamon.terms.bands import Band
from alphamon.text import listing

_DURATION_STEP = 0.1
_LONGEST_CLASS = 2.0
_BINS = 20


@dataclass(frozen=True)
class Statistics:
    """Means and standard deviations over spindles; None where there are too few."""

    count: int
    mean_hz: float | None
    """The mean of the zero-crossing frequencies."""
    sd_hz: float | None
    mean_spectral_hz: float | None
    sd_spectral_hz: float | None
    correlation: float | None
    """Pearson's r between the two frequencies."""
    mean_energy: float | None
    sd_energy: float | None


@dataclass(frozen=True)
class DurationClass(Statistics):
    """A row of Chin's table 4.2: the whole spindles that last from `shortest` to under `longest` seconds."""

    shortest: float
    longest: float | None


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts` between `edges`. The last bin also holds whatever lies beyond it."""

    edges: Floats
    counts: Ints


@dataclass(frozen=True)
class ChannelSpindles(Statistics):
    """One channel's statistics. If it has no spindles, `reason` says why."""

    seconds: float
    """Signal that was searched: clean, and with a rhythm in the band."""
    fraction: float | None
    """The share of the clean signal that lies in spindles."""
    mean_power: float | None
    """µV² in the band, over the searched signal."""
    threshold: float | None
    """µV², as the median over the minutes."""
    quality: TimeShares
    reason: str | None


@dataclass(frozen=True)
class Spindles(Statistics):
    """The result of `spindles`, with statistics over all channels. Without spindles, `reason` says why."""

    reason: str | None
    band: Band
    min_duration: float
    literal: bool
    channels: dict[str, ChannelSpindles]
    by_duration: tuple[DurationClass, ...]
    distributions: dict[str, Histogram]
    """``envelope_peak`` in multiples of the mean power, ``energy``, ``interval`` and ``duration``."""
    spindles: tuple[Spindle, ...]
    notes: tuple[str, ...]
    format: str = "alphamon-spindles"
    version: int = 1


def spindles(
    data: Data,
    *,
    band: Band | None = None,
    threshold: float = 1.0,
    min_duration: float = 0.4,
    smoothing: float = 4.0,
    literal: bool = False,
    **options: Unpack[SignalOptions],
) -> Spindles:
    """The alpha spindles of a path, an MNE Raw or a (channels, samples) array, and their statistics.

    Args:
        band: the band-pass in Hz. By default it is 8 to 13, moved to hold the spectrum's peak.
        threshold: the power that a spindle exceeds, as a multiple of the channel's mean.
        min_duration: the seconds for which it does so.
        smoothing: the corner in Hz of the envelope's low-pass.
        literal: follow the thesis to the letter, with a fixed band and no test for a peak. This finds
            spindles in noise too.
        options: which signal to use; see `SignalOptions`. The channels farthest
            back are used by default.
    """
    check_range("the threshold", threshold, 0.01, 100, "times the mean power")
    check_range("the shortest duration", min_duration, 0.05, 60, "s")
    check_range("the smoothing", smoothing, 0.2, 20, "Hz")
    band = band and check_band("the band", band, spindle_search.HIGHEST_HZ)
    signal = screen(data, (), band or RHYTHM_HZ, **options)
    band = band and check_band("the band", band, signal.highest)
    plan = literal_plan(signal, band) if literal else guarded_plan(signal, band)
    search = Search(signal, plan, smoothing)
    levels = search.levels()
    # A steady rhythm is one endless spindle, yet its envelope ripples about its own mean.
    steady = levels.steady & (not literal)
    thresholds = threshold * levels.mean_power * np.where(steady, 0.5, 1.0)
    found = search.run(thresholds, levels, min_duration) if levels.seconds.any() else []
    too_short = f"nothing stays above the threshold for {min_duration:g} s"
    channels = {}
    for c, (label, quality) in enumerate(zip(signal.labels, signal.quality, strict=True)):
        own = [spindle for spindle in found if spindle.channel == label]
        used = np.maximum(plan.floors[np.isfinite(plan.floors[:, c]), c], thresholds[c])
        channels[label] = ChannelSpindles(
            **vars(_statistics(own)),
            seconds=float(levels.seconds[c]),
            fraction=sum(s.duration for s in own) / (quality.clean * signal.seconds) if used.size else None,
            mean_power=float(levels.mean_power[c]) if used.size else None,
            threshold=float(np.median(used)) if used.size else None,
            quality=quality,
            reason=None if own else plan.reasons[c] or too_short,
        )
    halved = [label for label, flag in zip(signal.labels, steady, strict=True) if flag]
    notes = [f"The rhythm is steady at {listing(halved, 8)}, so the threshold was halved."] if halved else []
    return Spindles(
        **vars(_statistics(found)),
        reason=None if found else max(channels.values(), key=lambda channel: channel.quality.clean).reason,
        band=plan.band,
        min_duration=min_duration,
        literal=literal,
        channels=channels,
        by_duration=_by_duration(found),
        distributions=_distributions(found, search.peak_counts),
        spindles=tuple(found),
        notes=(*signal.notes, *plan.notes, *notes),
    )


def _statistics(spindles: Sequence[Spindle]) -> Statistics:
    pairs = np.array([(spindle.hz, spindle.spectral_hz) for spindle in spindles if spindle.hz is not None])
    crossing, spectral = pairs.reshape(-1, 2).T
    # A rhythm of one frequency leaves only rounding errors to correlate.
    varies = len(pairs) >= 3 and pairs.std(axis=0).min() > 1e-6
    return Statistics(
        len(spindles),
        *_mean_and_sd(crossing),
        *_mean_and_sd(spectral),
        float(np.corrcoef(crossing, spectral)[0, 1]) if varies else None,
        *_mean_and_sd(np.array([spindle.energy for spindle in spindles])),
    )


def _mean_and_sd(values: Floats) -> tuple[float | None, float | None]:
    mean = grand_mean(values)
    return mean.mean, mean.sd


def _by_duration(spindles: Sequence[Spindle]) -> tuple[DurationClass, ...]:
    """Classes of 0.1 s, and one for all from 2 s."""
    classes = defaultdict(list)
    for spindle in spindles:
        if spindle.whole:
            classes[math.floor(min(spindle.duration, _LONGEST_CLASS) / _DURATION_STEP + 1e-9)].append(spindle)
    return tuple(
        DurationClass(
            **vars(_statistics(members)),
            shortest=round(k * _DURATION_STEP, 1),
            longest=round((k + 1) * _DURATION_STEP, 1) if k * _DURATION_STEP < _LONGEST_CLASS else None,
        )
        for k, members in sorted(classes.items())
    )


def _distributions(spindles: Sequence[Spindle], peak_counts: Ints) -> dict[str, Histogram]:
    """Chin's figures 4.5 to 4.8. Energy and duration are of the spindles that were seen whole."""
    return {
        "envelope_peak": Histogram(spindle_search.PEAK_EDGES.copy(), peak_counts),
        "energy": _histogram([spindle.energy for spindle in spindles if spindle.whole]),
        "interval": _histogram([spindle.interval for spindle in spindles if spindle.interval is not None]),
        "duration": _histogram([spindle.duration for spindle in spindles if spindle.whole]),
    }


def _histogram(values: list[float]) -> Histogram:
    """Bins of a round width from 0, which cover 99% of the values."""
    if not values:
        return Histogram(np.zeros(1), np.zeros(0, np.int64))
    top = float(np.quantile(values, 0.99, method="higher"))
    decade = 10.0 ** math.floor(math.log10(top / _BINS))
    width = next(decade * step for step in (1, 2, 5, 10, 20) if decade * step * _BINS * 1.5 >= top)
    edges = np.round(width * np.arange(math.floor(top / width) + 2), 12)
    return Histogram(edges, np.histogram(np.minimum(values, edges[-1]), edges)[0])
