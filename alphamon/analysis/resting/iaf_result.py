"""What `iaf` gives. Its JSON is a stored format, which ``--iaf`` reads."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from alphamon.analysis.resting.signal import Quality
from alphamon.arrays import Floats
from alphamon.errors import InputError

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


MAX_BYTES = 20_000_000


def read_iaf(text: str) -> float:
    """The frequency in Hz. Its range is the caller's to check."""
    try:
        return float(text)
    except ValueError:
        return _from_file(Path(text))


def _from_file(path: Path) -> float:
    cure = "give a frequency in Hz, or what 'alphamon iaf --json' wrote for one recording"
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(MAX_BYTES), parse_int=float)
    except OSError as error:
        raise InputError(f"--iaf {path}: {error.strerror}; {cure}") from None
    except (ValueError, RecursionError):
        raise InputError(f"--iaf {path}: not JSON; {cure}") from None
    if not isinstance(document, dict) or not isinstance(document.get("iaf_hz", ""), float | None):
        raise InputError(f"--iaf {path}: it has no number under 'iaf_hz'; {cure}")
    if document["iaf_hz"] is None:
        raise InputError(
            f"--iaf {path}: that recording had no alpha peak; leave --iaf out, or give one in Hz"
        )
    return float(document["iaf_hz"])
