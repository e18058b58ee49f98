"""One panel per channel: a few large ones, or many laid out as on the scalp."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from alphamon.analysis.erd.results import Basis
from alphamon.analysis.positions import flat_positions
from alphamon.arrays import Floats, Ints
from alphamon.report.scalp import scalp_map
from alphamon.report.style import GREY, PAGE_WIDTH, label, new_figure

MOST_LARGE = 6
_MARGINS = (0.75, 0.95, 0.6, 0.5)  # inches at the left, right, top and bottom


@dataclass(frozen=True)
class Panels:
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


def make_panels(
    result: Basis, labels: Sequence[str], title: str, detail: str, beside: bool = False
) -> Panels:
    """A titled figure with a panel for each label, and the scalp map of each component."""
    large = len(labels) <= MOST_LARGE
    panels = _large(result, labels, beside) if large else _small(result, labels)
    wrap = round(panels.figure.get_figwidth() * 15)
    lines = [label(title, wrap), *textwrap.wrap(label(detail, 2 * wrap), wrap)]
    panels.figure.suptitle(
        "\n".join(lines), fontsize=8.5, y=None if large else 1 - 0.1 / panels.figure.get_figheight()
    )
    for axes, name in zip(panels.main, labels, strict=True):
        text = f"Component {name}" if result.patterns and large else label(name, 40 if large else 14)
        axes.set_title(text, fontsize=9 if large else 7, pad=3 if large else 1.5)
    return panels


def _large(result: Basis, labels: Sequence[str], beside: bool) -> Panels:
    figure = new_figure(0.9 + (2.8 if len(labels) == 1 else 1.6) * len(labels))
    widths = [3.0, *[1.7][:beside], *[0.9][: bool(result.patterns)]]
    grid = figure.subplots(len(labels), len(widths), squeeze=False, width_ratios=widths)
    if result.patterns:
        for axes, name in zip(grid[:, -1], labels, strict=True):
            _pattern(axes, result.patterns[name])
    return Panels(figure, list(grid[:, 0]), list(grid[:, 1]) if beside else [], large=True)


def _small(result: Basis, labels: Sequence[str]) -> Panels:
    cells = grid_cells(labels)
    columns, rows = cells.max(axis=0) + 1
    left, right, top, bottom = _MARGINS
    wide = max((1.5 if result.patterns else 0.9), (PAGE_WIDTH - left - right) / columns)
    high = min(0.85 * wide, 1.1) if not result.patterns else 0.85
    size = np.array([left + columns * wide + right, top + rows * high + bottom])
    figure = new_figure(size[1], size[0])
    figure.set_layout_engine("none")  # it would take seconds over so many panels

    def add(x: float, y: float, width: float) -> Axes:
        return figure.add_axes((x / size[0], y / size[1], width / size[0], (high - 0.2) / size[1]))

    main = []
    for name, (column, row) in zip(labels, cells, strict=True):
        x, y = left + column * wide, bottom + (rows - 1 - row) * high
        main.append(add(x, y, (0.6 * wide if result.patterns else wide - 0.08)))
        if result.patterns:
            _pattern(add(x + 0.62 * wide, y, 0.33 * wide), result.patterns[name])
    return Panels(figure, main, [], large=False)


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
    scalp_map(
        axes, list(pattern), np.array(list(pattern.values())), limits=(-1, 1), colours="PuOr_r", names=False
    )


def mark_times(axes: Axes, result: Basis) -> None:
    """The event as dashes and dots, and the reference between dotted lines, as Graimann draws them."""
    axes.axvline(0, color="black", linestyle="-.", linewidth=0.5)
    for edge in result.settings["reference"]:
        axes.axvline(edge, color=GREY, linestyle=":", linewidth=0.6)
    axes.set_xlim(result.settings["window"])


def time_words(result: Basis) -> str:
    return f"Seconds from the {'response' if result.settings['lock'] == 'response' else 'event'}"


def mark_empty(axes: Axes, text: str = "no signal") -> None:
    axes.text(
        0.5,
        0.55,
        text,
        ha="center",
        va="bottom",
        color=GREY,
        fontsize=7,
        transform=axes.transAxes,
        backgroundcolor="white",
    )
