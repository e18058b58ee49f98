"""What `iaf` gives. Its JSON is a stored format, which ``alphamon train --iaf`` reads."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from alphamon.analysis.signal import Quality
from alphamon.arrays import Floats

Procedure: TypeAlias = Literal["eyes-closed", "single-trial", "reference"]
Anchor: TypeAlias = Literal["peak", "gravity"]


@dataclass(frozen=True, kw_only=True)
class Frequencies:
    """The alpha frequency by each definition. Without a peak, `reason` says why."""

    peak_hz: float | None = None
    gravity_hz: float | None = None
    """The power-weighted mean over the whole search range. Noise has one too."""
    centroid_hz: float | None = None
    """The power-weighted mean within 2 Hz of the peak."""
    peak_ratio: float | None = None
    """The power within 0.5 Hz of the peak, over the background's."""
    second_peak_hz: float | None = None
    """Another peak in the range, of at least half the height."""
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class ChannelIaf(Frequencies):
    seconds: float
    """Signal that went into the spectrum."""
    trials: int | None
    quality: Quality


@dataclass(frozen=True)
class Reactivity:
    """How power changes from eyes closed to eyes open, or from the reference period to the active one."""

    band: tuple[float, float]
    """Within 2 Hz of the IAF."""
    rest_power: float
    active_power: float
    """µV² in `band`."""
    change_percent: float
    """A decrease is negative."""
    bands: dict[str, float | None]
    """The change in percent in each individual band."""


@dataclass(frozen=True, eq=False)
class Spectra:
    """µV²/Hz, as the mean over the channels that count."""

    freqs: Floats
    rest: Floats
    background: Floats
    active: Floats | None


@dataclass(frozen=True, kw_only=True)
class Iaf(Frequencies):
    """The result of `iaf`."""

    format: str = "alphamon-iaf"
    version: int = 1
    iaf_hz: float | None
    """The peak or gravity frequency, as `anchor` says; None without an alpha peak."""
    bands: dict[str, tuple[float, float]] | None
    transition_hz: float | None
    reactivity: Reactivity | None
    procedure: Procedure
    anchor: Anchor
    band: tuple[float, float]
    """The range that was searched."""
    channels: dict[str, ChannelIaf]
    spectra: Spectra | None
    notes: tuple[str, ...]
