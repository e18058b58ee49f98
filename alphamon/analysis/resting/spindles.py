"""Alpha spindles, found by amplitude and duration discrimination (Chin 1977, chapter 4)."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from alphamon.analysis.inputs import check_band, check_range
from alphamon.analysis.resting.screening import RHYTHM_HZ, SignalOptions, screen
from alphamon.analysis.resting.signal import Quality
from alphamon.analysis.resting.spindle_search import (
    HIGHEST_HZ,
    PEAK_EDGES,
    Search,
    Spindle,
    guarded_plan,
    literal_plan,
)
from alphamon.analysis.resting.spindle_statistics import (
    DurationClass,
    Histogram,
    Statistics,
    by_duration,
    distributions,
    statistics,
)
from alphamon.formats.opening import Data
from alphamon.text import listing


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
    quality: Quality
    reason: str | None


@dataclass(frozen=True)
class Spindles(Statistics):
    """The result of `spindles`, with statistics over all channels. Without spindles, `reason` says why."""

    reason: str | None
    band: tuple[float, float]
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
    band: tuple[float, float] | None = None,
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
    band = band and check_band("the band", band, HIGHEST_HZ)
    signal = screen(data, (), band or RHYTHM_HZ, **options)
    band = band and check_band("the band", band, signal.highest)
    plan = literal_plan(signal, band) if literal else guarded_plan(signal, band)
    search = Search(signal, plan, smoothing)
    levels = search.levels()
    # A steady rhythm is one endless spindle, yet its envelope ripples about its own mean.
    steady = levels.steady & (not literal)
    thresholds = threshold * levels.mean_power * np.where(steady, 0.5, 1.0)
    found = search.run(thresholds, levels, min_duration) if levels.seconds.any() else []
    channels = {}
    for c, (label, quality) in enumerate(zip(signal.labels, signal.quality, strict=True)):
        own = [spindle for spindle in found if spindle.channel == label]
        used = np.maximum(plan.floors[np.isfinite(plan.floors[:, c]), c], thresholds[c])
        channels[label] = ChannelSpindles(
            **vars(statistics(own)),
            seconds=float(levels.seconds[c]),
            fraction=sum(s.duration for s in own) / (quality.clean * signal.seconds) if used.size else None,
            mean_power=float(levels.mean_power[c]) if used.size else None,
            threshold=float(np.median(used)) if used.size else None,
            quality=quality,
            reason=None
            if own
            else plan.reasons[c] or f"nothing stays above the threshold for {min_duration:g} s",
        )
    halved = [label for label, flag in zip(signal.labels, steady, strict=True) if flag]
    notes = [f"The rhythm is steady at {listing(halved, 8)}, so the threshold was halved."] if halved else []
    return Spindles(
        **vars(statistics(found)),
        reason=None if found else max(channels.values(), key=lambda channel: channel.quality.clean).reason,
        band=plan.band,
        min_duration=min_duration,
        literal=literal,
        channels=channels,
        by_duration=by_duration(found),
        distributions={
            "envelope_peak": Histogram(PEAK_EDGES.copy(), search.peak_counts),
            **distributions(found),
        },
        spindles=tuple(found),
        notes=(*signal.notes, *plan.notes, *notes),
    )
