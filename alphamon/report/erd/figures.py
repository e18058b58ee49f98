"""Figures of ERD/ERS bands, curves and maps, with one panel for each channel."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from alphamon.analysis.erd.bands import MEAN
from alphamon.analysis.erd.results import BandChanges, Basis, ChannelBands, ChannelCurve, Curves, Maps
from alphamon.analysis.erd.settings import words
from alphamon.analysis.positions import flat_positions
from alphamon.arrays import Floats, Ints
from alphamon.report import style
from alphamon.report.erd.tables import band_words, confidence_words, level_words, method_words, trial_words
from alphamon.report.scalp import mappable, scalp_map

MOST_LARGE = 6
_MARGINS = (0.75, 0.95, 0.6, 0.5)  # inches at the left, right, top and bottom
_LINES = (style.GREEN, style.ORANGE, style.PURPLE, style.SKY, "#8c564b")
_COLOUR_OF = {"erd": style.RED, "ers": style.BLUE}
_COLOUR_MAP = "RdBu"
_MAP_LIMITS = (-100, 150)


@dataclass(frozen=True)
class _Panels:
    figure: Figure
    main: list[Axes]
    beside: list[Axes]
    """A second panel for each channel, where they were asked for and there is room."""
    large: bool

    def name_axes(self, across: str, up: str) -> None:
        """Large panels all have their scales. Small ones share those of the first in the lowest row."""
        if self.large:
            self.main[-1].set_xlabel(across)
            for axes in self.main:
                axes.set_ylabel(up)
            return
        key = min(self.main, key=lambda axes: (round(axes.get_position().y0, 3), axes.get_position().x0))
        for axes in self.main:
            if axes is not key:
                axes.set(xticks=[], yticks=[])
        key.set(xlabel=across, ylabel=up)
        key.locator_params(nbins=4)
        key.tick_params(labelsize=6)


def _panels(result: BandChanges | Curves | Maps, title: str, detail: str, beside: bool = False) -> _Panels:
    """A titled figure with a panel for each channel, and the scalp map of each component."""
    labels = list(result.channels)
    large = len(labels) <= MOST_LARGE
    panels = _large(result, labels, beside) if large else _small(result, labels)
    wrap = round(panels.figure.get_figwidth() * 15)
    lines = [style.label(title, wrap), *textwrap.wrap(style.label(detail, 2 * wrap), wrap)]
    top = None if large else 1 - 0.1 / panels.figure.get_figheight()
    panels.figure.suptitle("\n".join(lines), fontsize=8.5, y=top)
    for axes, name in zip(panels.main, labels, strict=True):
        text = f"Component {name}" if result.patterns and large else style.label(name, 40 if large else 14)
        axes.set_title(text, fontsize=9 if large else 7, pad=3 if large else 1.5)
    return panels


def _large(result: Basis, labels: Sequence[str], beside: bool) -> _Panels:
    figure = style.new_figure(0.9 + (2.8 if len(labels) == 1 else 1.6) * len(labels))
    widths = [3.0, 1.7] if beside else [3.0]
    if result.patterns:
        widths.append(0.9)
    grid = figure.subplots(len(labels), len(widths), squeeze=False, width_ratios=widths)
    if result.patterns:
        for axes, name in zip(grid[:, -1], labels, strict=True):
            _pattern(axes, result.patterns[name])
    return _Panels(figure, list(grid[:, 0]), list(grid[:, 1]) if beside else [], large=True)


def _small(result: Basis, labels: Sequence[str]) -> _Panels:
    cells = grid_cells(labels)
    columns, rows = cells.max(axis=0) + 1
    left, right, top, bottom = _MARGINS
    wide = max((1.5 if result.patterns else 0.9), (style.PAGE_WIDTH - left - right) / columns)
    high = min(0.85 * wide, 1.1) if not result.patterns else 0.85
    size = np.array([left + columns * wide + right, top + rows * high + bottom])
    figure = style.new_figure(size[1], size[0])
    figure.set_layout_engine("none")  # it would take seconds over so many panels

    def add(x: float, y: float, width: float) -> Axes:
        return figure.add_axes((x / size[0], y / size[1], width / size[0], (high - 0.2) / size[1]))

    main = []
    for name, (column, row) in zip(labels, cells, strict=True):
        x, y = left + column * wide, bottom + (rows - 1 - row) * high
        main.append(add(x, y, (0.6 * wide if result.patterns else wide - 0.08)))
        if result.patterns:
            _pattern(add(x + 0.62 * wide, y, 0.33 * wide), result.patterns[name])
    return _Panels(figure, main, [], large=False)


def grid_cells(labels: Sequence[str]) -> Ints:
    """(column, row) for each label: the free cell nearest to its place on the scalp, nose up.

    Channels with no place follow in rows below.
    """
    places = flat_positions(labels) * [1, -1]
    known = np.isfinite(places[:, 0])
    cells = np.zeros((len(labels), 2), np.int64)
    if known.sum() > MOST_LARGE:
        cells[known] = _snapped(places[known])
    else:
        known[:] = False
    columns = max(cells[:, 0].max() + 1, math.ceil(math.sqrt(0.7 * len(labels))))
    rows, across = np.divmod(np.arange((~known).sum()), columns)
    cells[~known] = np.column_stack([across, rows + (cells[:, 1].max() + 1 if known.any() else 0)])
    return cells


def _snapped(places: Floats) -> Ints:
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    pitch = max(1.08 * np.median(np.where(distances > 0, distances, 1).min(axis=1)), 0.08)
    half = max(math.ceil(np.abs(places).max() / pitch), math.ceil(math.sqrt(len(places)) / 2))
    grid = np.stack(np.meshgrid(*[np.arange(-half, half + 1)] * 2), axis=-1).reshape(-1, 2)
    chosen = grid[linear_sum_assignment(((places[:, None] / pitch - grid) ** 2).sum(axis=2))[1]]
    return np.column_stack([np.unique(each, return_inverse=True)[1] for each in chosen.T])


def _pattern(axes: Axes, pattern: dict[str, float]) -> None:
    values = np.array(list(pattern.values()))
    scalp_map(axes, list(pattern), values, limits=(-1, 1), colours="PuOr_r", names=False)


def _limits(axes: Axes, x: Floats, low: Floats, high: Floats) -> None:
    axes.fill_between(x, low, high, color=style.PALE, linewidth=0)
    axes.axhline(0, color=style.GREY, linewidth=0.5)


def _mark_times(axes: Axes, result: Basis) -> None:
    """The event as dashes and dots, and the reference between dotted lines, as Graimann draws them."""
    axes.axvline(0, color="black", linestyle="-.", linewidth=0.5)
    for edge in result.settings["reference"]:
        axes.axvline(edge, color=style.GREY, linestyle=":", linewidth=0.6)
    axes.set_xlim(result.settings["window"])


def _time_words(result: Basis) -> str:
    return f"Seconds from the {'response' if result.settings['lock'] == 'response' else 'event'}"


def _mark_empty(axes: Axes, text: str = "no signal") -> None:
    font = {"color": style.GREY, "fontsize": 7, "backgroundcolor": "white"}
    axes.text(0.5, 0.55, text, font, ha="center", va="bottom", transform=axes.transAxes)


@style.paper()
def bands_figure(result: BandChanges) -> Figure:
    """Each channel's difference of log spectra; beside a large one, the spectra themselves."""
    intervals = result.settings["active"]
    lead = MEAN if len(intervals) > 1 else next(iter(intervals))
    shown = "The mean of the intervals" if lead == MEAN else f"Power at {words(intervals[lead])} s"
    panels = _panels(
        result,
        f"{shown} against the reference ({words(result.settings['reference'])} s): {trial_words(result)}",
        f"Grey: {confidence_words(result)}. Red (ERD) and blue (ERS): reactive at {level_words(result)}.",
        beside=True,
    )
    colours = dict(zip(intervals, _LINES, strict=False))
    comparisons = [each for own in result.channels.values() for each in own.intervals.values()]
    most = 1.1 * np.nan_to_num(np.abs([[c.low, c.high, c.difference] for c in comparisons])).max() or 1
    for axes, own in zip(panels.main, result.channels.values(), strict=True):
        main = own.intervals[lead]
        _limits(axes, result.freqs, main.low, main.high)
        for band in main.bands:
            axes.axvspan(*band.band, color=_COLOUR_OF[band.kind], alpha=0.25, linewidth=0)
        for name in colours if lead == MEAN and panels.large else ():
            axes.plot(result.freqs, own.intervals[name].difference, color=colours[name], linewidth=0.6)
        axes.plot(result.freqs, main.difference, color="black", linewidth=1.1 if panels.large else 0.6)
        axes.set(xlim=result.settings["band"], ylim=(-most, most))
        if np.isnan(own.reference).all():
            _mark_empty(axes)
    for axes, own in zip(panels.beside, result.channels.values(), strict=False):
        _spectra(axes, result, own, colours)
    if panels.beside:
        panels.beside[0].legend()
        panels.beside[-1].set_xlabel("Hz")
    panels.name_axes("Hz", "Difference, dB")
    return panels.figure


def _spectra(axes: Axes, result: BandChanges, own: ChannelBands, colours: dict[str, str]) -> None:
    axes.plot(result.freqs, own.reference, color="black", label="reference")
    for name, colour in colours.items():
        title = style.label(name, 16).lstrip("_")  # a legend leaves out what begins so
        axes.plot(result.freqs, own.intervals[name].power, color=colour, linewidth=0.8, label=title)
    if np.nan_to_num(own.reference).any():
        axes.set_yscale("log")
        style.plain_log(axes.yaxis)
    axes.set(title="Spectra", ylabel="µV²/Hz", xlim=result.settings["band"])


@style.paper()
def curve_figure(result: Curves, scale: str = "percent") -> Figure:
    """Each channel's curve, in percent or as z-scores; beside a large one, the evoked potential."""
    panels = _panels(
        result,
        f"Change of {result.quantity} in {band_words(result)}: {method_words(result)}",
        f"Grey: {confidence_words(result)}. Red (ERD) and blue (ERS): significant at {level_words(result)}.",
        beside=True,
    )
    lines = [
        (c.z, c.z_low, c.z_high) if scale == "z" else (c.erd, c.low, c.high) for c in result.channels.values()
    ]
    # One scale for all, from the curves alone: a limit may lie very far off.
    values = np.nan_to_num([line[0] for line in lines])
    if not panels.large:  # nor may one channel's stray spike flatten all the others
        marked = values[np.array([curve.significant for curve in result.channels.values()])]
        values = np.minimum(values, max(np.quantile(values, 0.99), marked.max(initial=0)))
    room = 0.3 * (np.ptp(values) or 1)
    lowest = min(values.min(), 0) - room
    for axes, curve, (middle, low, high) in zip(panels.main, result.channels.values(), lines, strict=True):
        _limits(axes, result.times, low, high)
        axes.plot(result.times, middle, color="black", linewidth=1.0 if panels.large else 0.5)
        _mark_significant(axes, result, curve, middle)
        _mark_times(axes, result)
        axes.set_ylim(lowest if scale == "z" else max(lowest, -100), max(values.max(), 0) + room)
        if result.settings["reactive"] and curve.band:
            axes.set_title(f"{words(curve.band)} Hz", loc="right", fontsize=8 if panels.large else 5, pad=2)
        if np.isnan(curve.erd).all():
            _mark_empty(axes)
    for axes, curve in zip(panels.beside, result.channels.values(), strict=False):
        axes.plot(result.evoked_times, curve.evoked, color=style.GREY, linewidth=0.5)
        axes.set(title="Evoked potential", ylabel="µV", xlabel="Seconds" if axes is panels.beside[-1] else "")
        _mark_times(axes, result)
    unit = "z" if scale == "z" else "%"
    panels.name_axes(_time_words(result), f"{result.quantity.capitalize()}, {unit}")
    return panels.figure


def _mark_significant(axes: Axes, result: Curves, curve: ChannelCurve, values: Floats) -> None:
    half = result.settings["smooth"] / 2
    edges = np.column_stack([result.times - half, result.times + half]).ravel()
    steps = np.repeat(values, 2)
    for colour, side in ((style.RED, curve.erd < 0), (style.BLUE, curve.erd > 0)):
        marked = np.repeat(curve.significant & side, 2)
        axes.fill_between(edges, steps, where=marked.tolist(), color=colour, alpha=0.75, linewidth=0)


@style.paper()
def area_figure(result: Curves) -> Figure:
    """The areas of ERD and ERS of every channel, as bars (Vogels, A.6)."""
    count = len(result.channels)
    figure = style.new_figure(2.4)
    axes = figure.subplots()
    curves = result.channels.values()
    axes.bar(range(count), [curve.ers_area for curve in curves], 0.6, color=style.BLUE, label="ERS")
    axes.bar(range(count), [curve.erd_area for curve in curves], 0.6, color=style.RED, label="ERD")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set_xticks(range(count), [style.label(name, 14) for name in result.channels])
    if count > 12:
        axes.tick_params(axis="x", rotation=90, labelsize=min(8, 400 / count))
    margin = max(1, (9 - count) / 2)
    axes.set(ylabel="Area, %·s", xlim=(-margin, count - 1 + margin))
    figure.legend(loc="outside right upper")
    return figure


@style.paper()
def scalp_figure(result: Curves) -> Figure | None:
    """The mean of each of the first five intervals on the scalp; None if the channels make no map."""
    labels, names = list(result.channels), list(result.settings["active"])[:5]
    means = [[curve.intervals[name] for curve in result.channels.values()] for name in names]
    values = np.array([[mean.erd for mean in row] for row in means])
    if not mappable(labels, values[0]):
        return None
    figure = style.new_figure(2.6)
    figure.set_layout_engine("compressed")
    grid = figure.subplots(1, len(names), squeeze=False)[0]
    most = max(float(np.nanmax(np.abs(values))), 1.0)
    for axes, name, row, own in zip(grid, names, means, values, strict=True):
        marked = np.array([mean.significant for mean in row])
        image = scalp_map(axes, labels, own, limits=(-most, most), colours=_COLOUR_MAP, marked=marked)
        axes.set_title(f"{style.label(name, 16)}: {words(result.settings['active'][name])} s", loc="center")
    if image:
        figure.colorbar(image, ax=grid, label=f"Change of {result.quantity}, %", shrink=0.8)
    return figure


@style.paper()
def map_figure(result: Maps) -> Figure:
    """A few channels large, or many as on the scalp."""
    panels = _panels(
        result,
        f"Change of {result.quantity}: {method_words(result)}",
        f"Coloured where significant at {level_words(result)}. The reference lies between the dotted lines.",
    )
    half = result.settings["smooth"] / 2
    extent = (result.times[0] - half, result.times[-1] + half, result.freqs[0] - 0.5, result.freqs[-1] + 0.5)
    for axes, own in zip(panels.main, result.channels.values(), strict=True):
        image = axes.imshow(
            np.where(own.significant, own.erd, np.nan),
            cmap=_COLOUR_MAP,
            norm=TwoSlopeNorm(0, *_MAP_LIMITS),
            extent=extent,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
        )
        axes.spines[:].set_visible(True)
        _mark_times(axes, result)
        if np.isnan(own.erd).all():
            _mark_empty(axes)
        elif panels.large and not own.significant.any():
            _mark_empty(axes, "nothing significant")
    panels.name_axes(_time_words(result), "Hz")
    figure = panels.figure
    width, height = figure.get_size_inches()
    if panels.large:
        bar = figure.colorbar(image, ax=figure.axes, extend="max", shrink=min(1, 3 / height))
    else:
        bar = figure.colorbar(image, figure.add_axes((1 - 0.8 / width, 0.3, 0.12 / width, 0.4)), extend="max")
    bar.set_label(f"ERD ← {result.quantity}, % → ERS")
    bar.ax.set_yscale("linear")
    return figure
