"""The kinds of signal that a rule can train. A new one is a key of `SignalSettings`, a meter, and a row of `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np
from msgspec import Meta

from alphamon.arrays import Floats
from alphamon.engine.training.points import Onset
from alphamon.terms.measures import AMPLITUDE, RATE, RATIO, Scale
from alphamon.text import listing
from alphamon.tomlfile import TomlTable, check_span

SMALLEST = 1e-6
"""µV. What an amplitude is raised to before it divides, or its logarithm is taken."""
ABOVE_NOISE = 1.5
"""A spindle's least amplitude over the background's: noise exceeds its own mean too."""
SHORTEST_SPINDLE, RATE_SECONDS = 0.3, 15.0

Name: TypeAlias = Annotated[str, Meta(min_length=1, max_length=60)]
Edge: TypeAlias = Annotated[float, Meta(ge=0.5, le=100)]
Offset: TypeAlias = Annotated[float, Meta(ge=-6, le=30)]
Meter: TypeAlias = Callable[[list[float], bool], float]
"""Gives the signal's value at each update, from every band's amplitude and whether the update is clean."""


class SignalSettings(TomlTable, frozen=True):
    """A named measure in a protocol. It has exactly one of these keys."""

    band: tuple[Edge, Edge] | None = None
    around_iaf: tuple[Offset, Offset] | None = None
    ratio: tuple[Name, Name] | None = None
    """The power of one band signal over that of another."""
    spindles: Name | None = None
    """Spindles a minute in a band signal."""

    def __post_init__(self) -> None:
        if sum(getattr(self, key) is not None for key in KINDS) != 1:
            raise ValueError(f"give exactly one of the keys {listing(KINDS)}")
        check_span("band", self.band, 1, "Hz")
        check_span("around_iaf", self.around_iaf, 1, "Hz")

    @property
    def key(self) -> str:
        return next(key for key in KINDS if getattr(self, key) is not None)

    @property
    def kind(self) -> "Kind":
        return KINDS[self.key]

    @property
    def is_band(self) -> bool:
        return bool(self.band or self.around_iaf)

    def parts(self, name: str) -> tuple[str, ...]:
        """The names of the band signals that it is made from. A band is made from itself, which is `name`."""
        named = name if self.is_band else getattr(self, self.key)
        return (named,) if isinstance(named, str) else named


@dataclass(frozen=True)
class Part:
    """One band that a signal is made from, and what the baseline showed of it."""

    column: int
    """Its place among the bands' amplitudes."""
    clean: Floats
    """Its amplitude at each clean update."""
    noise: float
    """The amplitude that the 1/f background alone gives it."""


def _amplitude(parts: list[Part], dt: float) -> Meter:
    column = parts[0].column
    return lambda bands, clean: bands[column]


def _power_ratio(parts: list[Part], dt: float) -> Meter:
    over, under = (part.column for part in parts)
    return lambda bands, clean: (bands[over] / max(bands[under], SMALLEST)) ** 2


class _SpindleRate:
    """Spindles a minute of clean signal, forgetting over `RATE_SECONDS`, and starting at the baseline's rate."""

    def __init__(self, parts: list[Part], dt: float) -> None:
        (part,) = parts
        self._column, self._forget = part.column, dt / RATE_SECONDS
        self._least = max(float(np.median(part.clean)), ABOVE_NOISE * part.noise)
        self._onset = Onset(SHORTEST_SPINDLE, 0, dt)
        count = sum(self._onset(bool(above)) for above in part.clean >= self._least)
        self._rate = 60 * count / (len(part.clean) * dt)

    def __call__(self, bands: list[float], clean: bool) -> float:
        began = self._onset(bands[self._column] >= self._least if clean else None)
        if clean:
            self._rate += began * 60 / RATE_SECONDS - self._forget * self._rate
        return self._rate


@dataclass(frozen=True)
class Kind:
    """What one key of `SignalSettings` means."""

    scale: Scale
    meter: Callable[[list[Part], float], Meter]
    """Takes the signal's parts, and the seconds between updates."""
    words: str
    """For a methods paragraph, with a place for each part's band."""
    exponents: tuple[int, ...] = ()
    """If it is a product of its parts' amplitudes, the power of each. A report can then measure its delay."""


_BAND = Kind(AMPLITUDE, _amplitude, "the amplitude at {}", (1,))
KINDS = {
    "band": _BAND,
    "around_iaf": _BAND,
    "ratio": Kind(RATIO, _power_ratio, "the ratio of power at {} to power at {}", (2, -2)),
    "spindles": Kind(RATE, _SpindleRate, "the rate of spindles at {}"),
}
