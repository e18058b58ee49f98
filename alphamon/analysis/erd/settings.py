"""Every choice of an ERD/ERS analysis, checked once."""

import itertools
import math
import os
import string
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from msgspec import Meta

from alphamon.analysis.inputs import ACTIVE, REFERENCE, WINDOW, split_names
from alphamon.analysis.inputs import Span as Span
from alphamon.analysis.resting.individual_bands import read_iaf
from alphamon.errors import InputError
from alphamon.tomlfile import TomlTable, convert

Method: TypeAlias = Literal["classic", "variance", "tse", "hilbert", "demodulation", "wavelet", "ar"]
Spatial: TypeAlias = Literal["none", "car", "bipolar", "laplacian", "ica", "erdmax"]
Rhythm: TypeAlias = Literal["theta", "alpha", "beta"]
BandName: TypeAlias = Literal["theta", "lower1_alpha", "lower2_alpha", "upper_alpha"]
Keep: TypeAlias = Literal["answered", "unanswered", "all"]
Lock: TypeAlias = Literal["stimulus", "response"]
Correction: TypeAlias = Literal["none", "fdr"]
Direction: TypeAlias = Literal["erd", "ers"]

FITTED = ("ica", "erdmax")
"""The spatial filters that are fitted to the trials."""
MAP_RANGE = (4.0, 30.0)
LONGEST_WINDOW = 300.0
SHORTEST_INTERVAL = 0.01
LOWEST_FREQUENCY = 0.5
NARROWEST_BAND = 0.5

_Limit: TypeAlias = Annotated[float, Meta(gt=0, le=1e12)]
_NAMES = ("event", "after", "stimuli", "response", "channels", "exclude")


class Settings(TomlTable, frozen=True, kw_only=True):
    """The options of docs/erd.md. Times are seconds from the event, and frequencies are in Hz."""

    start: float = 0.0
    duration: float | None = None
    event: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    stimuli: tuple[str, ...] = ()
    response: tuple[str, ...] = ()
    within: Annotated[float, Meta(gt=0, le=3600)] = 1.0
    keep: Keep = "answered"
    lock: Lock = "stimulus"

    window: Span = WINDOW
    reference: Span = REFERENCE
    active: dict[str, Span] = {}  # noqa: RUF012  (msgspec copies it)
    reject: tuple[_Limit, _Limit] | None = (140.0, 300.0)

    channels: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    spatial: Spatial = "none"
    filter: str | None = None
    components: Annotated[int, Meta(ge=1)] | None = None
    maximize: Direction = "erd"
    fit_band: Span | None = None

    band: Span | None = None
    iaf: Annotated[float, Meta(ge=4, le=16)] | None = None
    band_name: BandName | None = None
    reactive: Rhythm | None = None

    method: Method = "variance"
    induced: bool = False
    smooth: Annotated[float, Meta(ge=0.001, le=LONGEST_WINDOW)] | None = None
    cycles: Annotated[float, Meta(ge=1, le=30)] = 7.0
    ar_order: Annotated[int, Meta(ge=2, le=200)] | None = None
    ar_segment: Annotated[float, Meta(ge=0.1, le=10)] = 1.0

    alpha: Annotated[float, Meta(ge=0.0001, le=0.5)] = 0.01
    resamples: Annotated[int, Meta(ge=1, le=100_000)] = 1000
    correction: Correction = "fdr"
    seed: Annotated[int, Meta(ge=0)] = 0

    def __post_init__(self) -> None:
        self._check_times()
        self._check_bands()
        if not self.response and (self.lock == "response" or self.keep != "answered"):
            raise ValueError("--lock response and --keep need to know the presses; name them with --response")
        if self.lock == "response" and self.keep != "answered":
            raise ValueError("only answered trials can be locked to the response; leave out --keep")
        if self.filter and self.spatial != "none":
            raise ValueError("--filter and --spatial both choose the spatial filter; give one of them")
        if self.components and self.spatial not in FITTED:
            raise ValueError("--components counts those of ICA or ERDmax; add --spatial ica or erdmax")

    def _check_times(self) -> None:
        _check_span("the window", self.window, "s", SHORTEST_INTERVAL)
        if length(self.window) > LONGEST_WINDOW or abs(self.window[0]) > 3600:
            raise ValueError(
                f"the window is {words(self.window)} s; give one of at most {LONGEST_WINDOW:g} s, "
                "near the event, in seconds"
            )
        spans = {"the reference": self.reference} | {f"interval {k}": v for k, v in self.intervals.items()}
        for name, span in spans.items():
            _check_span(name, span, "s", SHORTEST_INTERVAL)
            if span[0] < self.window[0] or span[1] > self.window[1]:
                raise ValueError(
                    f"{name} ({words(span)} s) is not inside the window ({words(self.window)} s); "
                    "move it, or widen --window"
                )

    def _check_bands(self) -> None:
        for name, band in (("the band", self.band), ("--fit-band", self.fit_band)):
            if band:
                _check_span(name, band, "Hz", NARROWEST_BAND)
                if band[0] < LOWEST_FREQUENCY:
                    raise ValueError(f"{name} starts at {band[0]:g} Hz; give {LOWEST_FREQUENCY:g} Hz or more")
        if sum(choice is not None for choice in (self.band, self.iaf, self.reactive)) > 1:
            raise ValueError("--band, --iaf and --reactive each choose the band; give one of them")
        if self.band_name and self.iaf is None:
            raise ValueError("--band-name counts from the individual alpha frequency; give it with --iaf")

    @property
    def intervals(self) -> dict[str, Span]:
        """The active intervals by name: the user's, or as much of the default one as the window holds."""
        start, end = max(ACTIVE[0], self.window[0]), min(ACTIVE[1], self.window[1])
        return self.active or {"A": (start, end) if end - start >= 0.25 else self.after_reference}

    @property
    def first_interval(self) -> Span:
        """The interval on which ERDmax and the most reactive band are chosen."""
        return next(iter(self.intervals.values()))

    @property
    def after_reference(self) -> Span:
        """Where peaks and areas are measured: the rest of the window, or all of it if little is left."""
        rest = (self.reference[1], self.window[1])
        return rest if length(rest) >= 0.25 else self.window

    @property
    def resamples_drawn(self) -> int:
        """Those asked for, or as many more as it takes for one to lie beyond each limit."""
        return max(self.resamples, math.ceil(2 / self.alpha - 1e-9) - 1)

    @property
    def removes_evoked(self) -> bool:
        return self.induced or self.method == "variance"

    @property
    def quantity(self) -> Literal["amplitude", "power"]:
        """What the percentages are of."""
        return "amplitude" if self.method in ("tse", "hilbert") else "power"


def length(span: Span) -> float:
    return span[1] - span[0]


def words(span: Span) -> str:
    return f"{span[0]:g} to {span[1]:g}"


def _check_span(name: str, span: Span, unit: str, least: float) -> None:
    if not (math.isfinite(length(span)) and length(span) >= least - 1e-9):
        raise ValueError(
            f"{name} is {words(span)} {unit}; give the lower end first, "
            f"and the upper at least {least:g} {unit} above it"
        )


def make_settings(options: Mapping[str, Any]) -> Settings:
    """Settings from options as a caller gives them; None stands for the default."""
    given = {key: _builtin(value) for key, value in options.items() if value is not None}
    for key in given.keys() & _NAMES:
        given[key] = split_names(given[key] if isinstance(given[key], list) else str(given[key]))
    if isinstance(given.get("iaf"), str):
        given["iaf"] = read_iaf(given["iaf"])
    if given.get("reject") is True:
        del given["reject"]
    elif given.get("reject") is False:
        given["reject"] = None
    if isinstance(active := given.get("active"), list):
        given["active"] = name_intervals(active if not active or isinstance(active[0], list) else [active])
    try:
        return convert(given, Settings, "")
    except InputError as error:
        raise InputError(str(error).removeprefix(": ")) from None


def name_intervals(spans: list[Any], taken: frozenset[str] = frozenset()) -> dict[str, Any]:
    """Call intervals A, B, C as Chládek does, passing over the names that are `taken`."""
    names = itertools.chain(string.ascii_uppercase, map(str, itertools.count(27)))
    return dict(zip((name for name in names if name not in taken), spans, strict=False))


def _builtin(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _builtin(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_builtin(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
