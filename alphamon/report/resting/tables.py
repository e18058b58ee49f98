"""The tables of `spectrum`, `spindles`, `ratios` and `iaf`. docs/analysis.md defines each column."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from alphamon.analysis.resting.iaf import Iaf
from alphamon.analysis.resting.individual_bands import BAND_NAMES
from alphamon.analysis.resting.ratios import RATIOS, Ratios
from alphamon.analysis.resting.spectrum import Spectrum
from alphamon.analysis.resting.spindles import Spindles
from alphamon.report.table import CHANNEL, Column, Table, table_of
from alphamon.terms.bands import BANDS

TIME, REASON = Column("t", "Time (s)", ".2f"), Column("reason", "Remark")
CLEAN, SECONDS = Column("clean", "Clean", ".0%"), Column("seconds", "Used (s)", ".0f")
HZ, DENSITY = Column("hz"), Column("density")
PEAK, GRAVITY = Column("peak_hz", "Peak (Hz)", ".2f"), Column("gravity_hz", "Gravity (Hz)", ".2f")
CENTROID = Column("centroid_hz", "Centroid (Hz)", ".2f")
REACTIVITY = Column("change_percent", "Reactivity (%)", "+.0f")
COUNT = Column("count", "Spindles", "d")
STATISTICS = (
    COUNT,
    Column("mean_hz", "Zero-crossing (Hz)", ".2f"),
    Column("sd_hz", "SD", ".2f"),
    Column("mean_spectral_hz", "Spectral (Hz)", ".2f"),
    Column("sd_spectral_hz", "SD", ".2f"),
    Column("correlation", "r", ".3f"),
)
ENERGY = (Column("mean_energy", "Energy (µV²·s)", ".1f"), Column("sd_energy", "SD", ".1f"))
RATIO_COLUMNS = tuple(Column(name, name.upper(), ".3f") for name in RATIOS)
RATIO_UNITS = {"power": "µV²", "magnitude": "µV"}
KEPT = Column("kept", "Kept", ".0%")


def band_title(name: str) -> str:
    """``Lower-1 alpha`` of ``lower1_alpha``."""
    return name.replace("_", " ").replace("lower", "lower-").capitalize()


def _channels(channels: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for label, facts in channels.items():
        yield {**vars(facts), **vars(facts.quality), "channel": label, "reason": facts.reason or ""}


def spectrum_channels(result: Spectrum) -> Table:
    columns = [CHANNEL, PEAK, Column("mean_hz", "Mean (Hz)", ".2f"), SECONDS, CLEAN, REASON]
    return table_of(columns, _channels(result.summary))


def spectrum_densities(result: Spectrum) -> Table:
    rows = []
    for label, density in result.channels.items():
        values = [np.nan] * len(result.freqs) if density is None else density.tolist()
        rows += [(label, *point) for point in zip(result.freqs.tolist(), values, strict=True)]
    return Table([CHANNEL, HZ, DENSITY], rows)


def spectrum_stack(result: Spectrum) -> Table:
    stack, freqs = result.stack, result.stack.freqs.tolist()
    rows = zip(stack.times.tolist(), stack.density.tolist(), strict=True)
    points = [(t, *point) for t, row in rows for point in zip(freqs, row, strict=True)]
    return Table([TIME, HZ, DENSITY], points)


def spectrum_track(result: Spectrum) -> Table:
    rows = list(zip(result.stack.times.tolist(), result.stack.mean_hz.tolist(), strict=True))
    return Table([TIME, Column("mean_hz", "Mean alpha frequency (Hz)", ".2f")], rows)


def spindle_rows(result: Spindles) -> Table:
    columns = [
        TIME,
        CHANNEL,
        Column("duration", "Duration (s)", ".2f"),
        Column("spectral_hz", "Spectral (Hz)", ".2f"),
        Column("energy", "Energy (µV²·s)", ".1f"),
        Column("hz", "Zero-crossing (Hz)", ".2f"),
        Column("amplitude", "Amplitude (µV)", ".1f"),
        Column("interval", "Interval (s)", ".2f"),
        Column("whole", "Whole"),
    ]
    return table_of(columns, map(asdict, result.spindles))


def spindle_channels(result: Spindles) -> Table:
    columns = [CHANNEL, *STATISTICS, Column("fraction", "In spindles", ".0%"), SECONDS, CLEAN, REASON]
    return table_of(columns, _channels(result.channels))


def spindle_durations(result: Spindles) -> Table:
    limits = Column("shortest", "From (s)", ".1f"), Column("longest", "To (s)", ".1f")
    return table_of([*limits, *STATISTICS, *ENERGY], map(vars, result.by_duration), "By duration")


def spindle_distributions(result: Spindles) -> Table:
    rows = [
        (name, *row)
        for name, each in result.distributions.items()
        for row in zip(each.edges[:-1], each.edges[1:], each.counts, strict=True)
    ]
    return Table([Column("quantity"), Column("low"), Column("high"), COUNT], rows)


def ratio_channels(result: Ratios) -> Table:
    return table_of([CHANNEL, *RATIO_COLUMNS, SECONDS, KEPT, REASON], _channels(result.channels))


def ratio_powers(result: Ratios) -> Table:
    columns = [Column(name, band_title(name), ".2f") for name in (*BANDS, "total")]
    records = ({"channel": label, **channel.power} for label, channel in result.channels.items())
    title = f"{result.measure.capitalize()} ({RATIO_UNITS[result.measure]})"
    return table_of([CHANNEL, *columns], records, title)


def ratio_shares(result: Ratios) -> Table:
    records = ({"channel": label, **channel.relative} for label, channel in result.channels.items())
    columns = [CHANNEL, *(Column(name, band_title(name), ".1%") for name in BANDS)]
    return table_of(columns, records, f"Relative {result.measure}")


def ratio_everything(result: Ratios) -> Table:
    powers = [Column(f"{band}_{result.measure}") for band in result.bands]
    shares = [Column(f"{band}_relative") for band in BANDS]
    records = list(_channels(result.channels))
    for record in records:
        record |= {f"{band}_{result.measure}": value for band, value in record["power"].items()}
        record |= {f"{band}_relative": value for band, value in record["relative"].items()}
    columns = [CHANNEL, *map(Column, RATIOS), *powers, *shares, SECONDS, KEPT, Column("limit_uv"), REASON]
    return table_of(columns, records)


def ratio_epochs(result: Ratios) -> Table:
    rows = [
        (label, *row)
        for label, courses in result.epochs.channels.items()
        for row in zip(result.epochs.times, *courses.values(), strict=True)
    ]
    return Table([CHANNEL, TIME, *RATIO_COLUMNS], rows)


def iaf_channels(result: Iaf) -> Table:
    columns = [CHANNEL, PEAK, GRAVITY, CENTROID, Column("peak_ratio", "Over background", ".1f"), SECONDS]
    trials = [] if result.procedure == "eyes-closed" else [Column("trials", "Trials", "d")]
    return table_of([*columns, *trials, CLEAN, REASON], _channels(result.channels))


def iaf_brief(result: Iaf) -> Table:
    iaf, transition = Column("iaf_hz", "IAF (Hz)", ".2f"), Column("transition_hz", "Transition (Hz)", ".2f")
    change = result.reactivity and result.reactivity.change_percent
    record = {**vars(result), "change_percent": change, "reason": result.reason or ""}
    return table_of([iaf, PEAK, GRAVITY, CENTROID, transition, REACTIVITY, REASON], [record])


def iaf_summary(result: Iaf) -> Table:
    brief = iaf_brief(result)
    columns = [Column(f"{name}_{edge}") for name in BAND_NAMES for edge in ("low", "high")]
    edges = [edge for name in BAND_NAMES for edge in (result.bands[name] if result.bands else (None, None))]
    return Table([*brief.columns, *columns], [[*brief.rows[0], *edges]])


def iaf_bands(result: Iaf) -> Table:
    columns = [Column("band", "Band"), Column("low", "From (Hz)", ".2f"), Column("high", "To (Hz)", ".2f")]
    changes = result.reactivity.bands if result.reactivity else {}
    records = (
        {"band": band_title(name), "low": low, "high": high, "change_percent": changes.get(name)}
        for name, (low, high) in (result.bands or {}).items()
    )
    return table_of([*columns, REACTIVITY] if changes else columns, records)


def spindle_sentence(result: Spindles) -> str:
    if not result.count:
        return f"No spindles: {result.reason}."
    text = f"{result.count:,} spindle{'s' * (result.count > 1)} in {result.band[0]:g}-{result.band[1]:g} Hz"
    if result.mean_hz and result.mean_spectral_hz:
        text += f": {result.mean_hz:.2f} Hz by zero crossings, {result.mean_spectral_hz:.2f} Hz by spectrum"
    return f"{text}." if result.correlation is None else f"{text}, r = {result.correlation:.3f}."


def iaf_sentence(result: Iaf) -> str:
    if result.iaf_hz is None:
        return f"No IAF: {result.reason}."
    return f"IAF {result.iaf_hz:.2f} Hz ({result.anchor} frequency, {result.procedure} procedure)"
