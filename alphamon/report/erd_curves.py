"""Figures of ERD/ERS curves, their areas, and their means on the scalp."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alphamon.analysis.erd.results import ChannelCurve, Curves
from alphamon.analysis.erd.settings import words
from alphamon.arrays import Floats
from alphamon.report.erd_layout import make_panels, mark_empty, mark_times, time_words
from alphamon.report.erd_maps import COLOURS
from alphamon.report.erd_tables import band_words, confidence_words, level_words, method_words
from alphamon.report.scalp import mappable, scalp_map
from alphamon.report.style import BLUE, GREY, PALE, RED, label, new_figure, paper


@paper()
def curve_figure(result: Curves, scale: str = "percent") -> Figure:
    """Each channel's curve, in percent or as z-scores; beside a large one, the evoked potential."""
    panels = make_panels(
        result,
        list(result.channels),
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
        axes.fill_between(result.times, low, high, color=PALE, linewidth=0)
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.plot(result.times, middle, color="black", linewidth=1.0 if panels.large else 0.5)
        _mark_significant(axes, result, curve, middle)
        mark_times(axes, result)
        axes.set_ylim(lowest if scale == "z" else max(lowest, -100), max(values.max(), 0) + room)
        if result.settings["reactive"] and curve.band:
            axes.set_title(f"{words(curve.band)} Hz", loc="right", fontsize=8 if panels.large else 5, pad=2)
        if np.isnan(curve.erd).all():
            mark_empty(axes)
    for axes, curve in zip(panels.beside, result.channels.values(), strict=False):
        axes.plot(result.evoked_times, curve.evoked, color=GREY, linewidth=0.5)
        axes.set(title="Evoked potential", ylabel="µV", xlabel="Seconds" if axes is panels.beside[-1] else "")
        mark_times(axes, result)
    unit = "z" if scale == "z" else "%"
    panels.name_axes(time_words(result), f"{result.quantity.capitalize()}, {unit}")
    return panels.figure


def _mark_significant(axes: Axes, result: Curves, curve: ChannelCurve, values: Floats) -> None:
    half = result.settings["smooth"] / 2
    edges = np.column_stack([result.times - half, result.times + half]).ravel()
    for colour, side in ((RED, curve.erd < 0), (BLUE, curve.erd > 0)):
        marked = np.repeat(curve.significant & side, 2)
        axes.fill_between(
            edges, np.repeat(values, 2), where=marked.tolist(), color=colour, alpha=0.75, linewidth=0
        )


@paper()
def area_figure(result: Curves) -> Figure:
    """The areas of ERD and ERS of every channel, as bars (Vogels, A.6)."""
    count = len(result.channels)
    figure = new_figure(2.4)
    axes = figure.subplots()
    axes.bar(
        range(count), [curve.ers_area for curve in result.channels.values()], 0.6, color=BLUE, label="ERS"
    )
    axes.bar(
        range(count), [curve.erd_area for curve in result.channels.values()], 0.6, color=RED, label="ERD"
    )
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set_xticks(range(count), [label(name, 14) for name in result.channels])
    if count > 12:
        axes.tick_params(axis="x", rotation=90, labelsize=min(8, 400 / count))
    axes.set(ylabel="Area, %·s", xlim=(-max(1, (9 - count) / 2), count - 1 + max(1, (9 - count) / 2)))
    figure.legend(loc="outside right upper")
    return figure


@paper()
def scalp_figure(result: Curves) -> Figure | None:
    """The mean of each of the first five intervals on the scalp; None if the channels make no map."""
    labels, names = list(result.channels), list(result.settings["active"])[:5]
    means = [[curve.intervals[name] for curve in result.channels.values()] for name in names]
    values = np.array([[mean.erd for mean in row] for row in means])
    if not mappable(labels, values[0]):
        return None
    figure = new_figure(2.6)
    figure.set_layout_engine("compressed")
    grid = figure.subplots(1, len(names), squeeze=False)[0]
    most = max(float(np.nanmax(np.abs(values))), 1.0)
    for axes, name, row, own in zip(grid, names, means, values, strict=True):
        marked = np.array([mean.significant for mean in row])
        image = scalp_map(axes, labels, own, limits=(-most, most), colours=COLOURS, marked=marked)
        axes.set_title(f"{label(name, 16)}: {words(result.settings['active'][name])} s", loc="center")
    if image:
        figure.colorbar(image, ax=grid, label=f"Change of {result.quantity}, %", shrink=0.8)
    return figure
