"""The Python functions. docs/erd.md describes their options, which are the command's flags."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np

from alphamon.analysis.erd import bands, curves, settings
from alphamon.analysis.erd.events import TaskRun, open_runs
from alphamon.analysis.erd.results import BandChanges, Curves, Maps
from alphamon.analysis.erd.study import prepare
from alphamon.analysis.inputs import split_names
from alphamon.formats.opening import Data
from alphamon.terms.stream import Overrides


class Options(TypedDict, total=False):
    """The keyword arguments of all three functions."""

    events: Any
    """In place of the recording's own: a table's path, times in seconds, or (seconds, label) pairs.
    For a list of recordings, a list of these."""
    rate: float
    labels: str | Sequence[str]
    unit: str
    hardware: str
    start: float
    duration: float

    event: str | Sequence[str]
    after: str | Sequence[str]
    stimuli: str | Sequence[str]
    response: str | Sequence[str]
    within: float
    keep: settings.Keep
    lock: settings.Lock
    window: settings.Span
    reference: settings.Span
    active: settings.Span | Sequence[settings.Span] | Mapping[str, settings.Span]
    reject: settings.Span | bool
    channels: str | Sequence[str]
    exclude: str | Sequence[str]
    spatial: settings.Spatial
    filter: str | os.PathLike[str]
    components: int
    maximize: settings.Direction
    fit_band: settings.Span
    band: settings.Span
    method: settings.Method
    induced: bool
    smooth: float
    cycles: float
    ar_order: int
    ar_segment: float
    alpha: float
    resamples: int
    correction: settings.Correction
    seed: int


def erd_curve(
    data: Data,
    *,
    iaf: float | str | os.PathLike[str] | None = None,
    band_name: settings.BandName | None = None,
    reactive: settings.Rhythm | None = None,
    **options: Unpack[Options],
) -> Curves:
    """ERD/ERS in one band over time, for each channel, with confidence limits, tests and measures.

    `data` is a path, an MNE Raw or an array of (channels, samples), or a list of them to pool.
    """
    band = {"iaf": iaf, "band_name": band_name, "reactive": reactive}
    chosen = settings.make_settings(_choices(options) | band)
    return curves.curves(prepare(_runs(data, options), chosen, curves.curve_band(chosen)), chosen)


def erd_map(data: Data, **options: Unpack[Options]) -> Maps:
    """ERD/ERS over time and frequency, for each channel, with each cell's significance. See `erd_curve`."""
    chosen = settings.make_settings(_choices(options))
    return curves.maps(prepare(_runs(data, options), chosen, curves.map_range(chosen)), chosen)


def erd_bands(data: Data, **options: Unpack[Options]) -> BandChanges:
    """The bands in which each channel's active intervals differ from its reference. See `erd_curve`."""
    chosen = settings.make_settings(bands.DEFAULTS | _choices(options))
    return bands.bands(prepare(_runs(data, options), chosen, bands.bands_range(chosen)), chosen)


def _choices(options: Options) -> dict[str, Any]:
    of_runs = ("events", "rate", "labels", "unit", "hardware")
    return {key: value for key, value in options.items() if key not in of_runs and value is not None}


def _runs(data: Data, options: Options) -> list[TaskRun]:
    labels = split_names(options["labels"]) if options.get("labels") is not None else None
    overrides = Overrides(labels=labels, rate=options.get("rate"), unit=options.get("unit"))
    events = options.get("events")
    if isinstance(data, list | tuple) and not any(map(_is_part_of_array, data)):
        events = [events] if isinstance(events, str | os.PathLike) else events
    else:
        data, events = [data], [events]
    return open_runs(data, events, overrides, options.get("hardware"))


def _is_part_of_array(item: object) -> bool:
    """Whether an entry of a list is a sample or a channel, and not a recording."""
    return isinstance(item, int | float | list) or (
        isinstance(item, np.ndarray | np.generic) and item.ndim < 2
    )
