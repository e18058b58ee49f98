"""What the analyses return. Each field is a key of the JSON; docs/erd.md gives their units."""

from dataclasses import dataclass
from typing import Any

from alphamon.analysis.erd.derivations import Weights
from alphamon.analysis.erd.events import Behaviour
from alphamon.analysis.erd.settings import Span
from alphamon.arrays import Bools, Floats


@dataclass(frozen=True, kw_only=True)
class Basis:
    """What any result rests on."""

    format: str
    version: int = 1
    files: list[str]
    trials: int
    trials_found: int
    dropped: dict[str, int]
    rejected_by: dict[str, int]
    behaviour: Behaviour | None
    weights: Weights | None
    patterns: Weights | None
    cross_validated: bool
    settings: dict[str, Any]
    notes: list[str]


@dataclass(frozen=True)
class Interval:
    """The mean change over an interval, in percent, with its limits and its tests."""

    erd: float
    low: float
    high: float
    significant: bool
    wilcoxon_p: float


@dataclass(frozen=True)
class CurvePeak:
    """The deepest fall or highest rise of a curve under one smoothing, with Chládek's credits."""

    kind: str
    smoothing: float
    erd: float
    latency: float
    credit: float
    credit_baseline: float


@dataclass(frozen=True, kw_only=True)
class ChannelCurve:
    band: Span | None
    erd: Floats
    low: Floats
    high: Floats
    significant: Bools
    z: Floats
    z_low: Floats
    z_high: Floats
    reference: float
    evoked: Floats
    intervals: dict[str, Interval]
    peaks: list[CurvePeak]
    erd_area: float
    """Percent times seconds below zero after the reference, so negative."""
    ers_area: float


@dataclass(frozen=True, kw_only=True)
class Curves(Basis):
    """The result of `alphamon.erd_curve`."""

    quantity: str
    times: Floats
    evoked_times: Floats
    channels: dict[str, ChannelCurve]


@dataclass(frozen=True)
class ChannelMap:
    """Both are (frequencies, times)."""

    erd: Floats
    significant: Bools


@dataclass(frozen=True, kw_only=True)
class Maps(Basis):
    """The result of `alphamon.erd_map`."""

    quantity: str
    times: Floats
    freqs: Floats
    channels: dict[str, ChannelMap]


@dataclass(frozen=True)
class ReactiveBand:
    """Neighbouring frequencies at which an interval's power differs from the reference's."""

    kind: str
    band: Span
    peak_hz: float
    peak_db: float


@dataclass(frozen=True, kw_only=True)
class IntervalSpectrum:
    """One interval's spectrum against the reference's."""

    power: Floats
    difference: Floats
    low: Floats
    high: Floats
    significant: Bools
    bands: list[ReactiveBand]
    transition_hz: float | None


@dataclass(frozen=True)
class MostReactive:
    """The 2 Hz band that changes most within a rhythm's range, and the change on held-out trials."""

    band: Span
    erd: float
    low: float
    high: float
    significant: bool


@dataclass(frozen=True, kw_only=True)
class ChannelBands:
    reference: Floats
    peak_hz: float | None
    gravity_hz: float
    intervals: dict[str, IntervalSpectrum]
    most_reactive: dict[str, MostReactive]


@dataclass(frozen=True, kw_only=True)
class BandChanges(Basis):
    """The result of `alphamon.erd_bands`."""

    freqs: Floats
    channels: dict[str, ChannelBands]
