"""The figure of `ratios`: scalp maps where the sites are known, and bars where they are not."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from alphamon.analysis.resting.ratios import RATIOS, Ratios
from alphamon.arrays import Floats
from alphamon.report.resting.tables import RATIO_UNITS, band_title
from alphamon.report.scalp import mappable, scalp_map
from alphamon.report.style import BLUE, COLOURS, GREY, label, name_ticks, new_figure, nothing_to_show
from alphamon.report.table import Column
from alphamon.terms.bands import BANDS

_NUMBER = Column("", format=".3g")


def draw(result: Ratios, name: str) -> Figure:
    labels, channels = list(result.channels), result.channels.values()
    powers = {band_title(band): [c.power[band] for c in channels] for band in BANDS}
    shares = {band_title(band): [c.relative[band] for c in channels] for band in BANDS}
    ratios = {ratio.upper(): [getattr(c, ratio) for c in channels] for ratio in RATIOS}
    rows = {
        f"a  Absolute {result.measure} ({RATIO_UNITS[result.measure]})": _arrays(powers),
        f"b  Relative {result.measure} (%)": _arrays(shares, 100),
        "c  Ratios": _arrays(ratios),
    }
    maps = bool(mappable(labels, np.array([c.power["total"] for c in channels], float)))
    if not maps and len(labels) <= len(COLOURS):
        return _side_by_side(result, name, rows)
    draw_panel = _map if maps else _bars
    figure = new_figure(6.0, title=label(name))
    *parts, last = figure.subfigures(4, squeeze=False, height_ratios=[1, 1, 1, 0.75]).flat
    for part, (title, panels) in zip(parts, rows.items(), strict=True):
        part.supylabel(title, fontsize=8)
        row = part.subplots(1, len(panels), sharey=not maps)
        for axes, (heading, values) in zip(row, panels.items(), strict=True):
            axes.set_title(heading, loc="center", fontsize=8)
            draw_panel(axes, labels, values)
    _kept(last, result)
    return figure


def _arrays(panels: dict[str, list[float | None]], scale: float = 1) -> dict[str, Floats]:
    return {heading: scale * np.array(values, float) for heading, values in panels.items()}


def _side_by_side(result: Ratios, name: str, rows: dict[str, dict[str, Floats]]) -> Figure:
    """For a few channels: the bands along one axis, and a colour for each channel."""
    figure, count = new_figure(5.2, title=label(name)), len(result.channels)
    width = min(0.8 / count, 0.4)
    for axes, (title, panels) in zip(figure.subplots(len(rows)), rows.items(), strict=True):
        places = np.arange(len(panels))
        for k, values in enumerate(np.array(list(panels.values()), float).T):
            bars = axes.bar(places + width * (k - (count - 1) / 2), values, width)
            axes.bar_label(bars, [_NUMBER.show(value) for value in values], fontsize=7 if count < 5 else 5)
        axes.set(title=title, xticks=places, xticklabels=list(panels), xlim=(-0.5, len(panels) - 0.5))
        axes.margins(y=0.15)
    names = [f"{label(key, 16)} ({channel.kept:.0%} kept)" for key, channel in result.channels.items()]
    figure.legend(figure.axes[0].patches[:: len(BANDS)], names, loc="outside lower center", ncols=4)
    return figure


def _map(axes: Axes, labels: list[str], values: Floats) -> None:
    if image := scalp_map(axes, labels, values, names=len(labels) <= 10):
        bar = axes.figure.colorbar(
            image, ax=axes, location="bottom", shrink=0.8, aspect=14, ticks=MaxNLocator(3)
        )
        bar.ax.tick_params(labelsize=6)


def _bars(axes: Axes, labels: list[str], values: Floats) -> None:
    if np.isnan(values).all():
        nothing_to_show(axes, "no value")
        return
    axes.barh(range(len(labels)), values, color=BLUE)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    name_ticks(axes.yaxis, labels, 9)
    axes.xaxis.set_major_locator(MaxNLocator(2))


def _kept(part: SubFigure, result: Ratios) -> None:
    part.supylabel("d  Signal kept (%)", fontsize=8)
    axes, count = part.subplots(), len(result.channels)
    axes.bar(range(count), [100 * channel.kept for channel in result.channels.values()], color=GREY)
    axes.set(ylim=(0, 100), xlim=(-0.6, max(count, 8) - 0.4))
    name_ticks(axes.xaxis, list(result.channels), 64)
    axes.tick_params("x", labelrotation=90 if count > 20 else 0, labelsize=6 if count > 20 else 7)
