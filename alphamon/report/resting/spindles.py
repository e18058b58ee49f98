"""The figure of `spindles`, after Chin's figures 4.2 and 4.5 to 4.8."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from alphamon.analysis.resting.spindles import Histogram, Spindles
from alphamon.report.resting.tables import spindle_sentence
from alphamon.report.style import BLUE, COLOURS, GREY, RED, label, new_figure, nothing_to_show, time_unit

_HISTOGRAMS = {
    "envelope_peak": ("d  Envelope peaks", "Power / mean power"),
    "energy": ("e  Energy", "Energy (µV²·s)"),
    "interval": ("f  Interval", "Start to start (s)"),
    "duration": ("g  Duration", "Duration (s)"),
}
_MANY = 2000


def draw(result: Spindles, name: str) -> Figure:
    if not result.count:
        figure = new_figure(1.5, title=label(name))
        nothing_to_show(figure.subplots(), spindle_sentence(result))
        return figure
    figure = new_figure(6.4, title=label(name))
    top, middle, bottom = figure.subfigures(3, squeeze=False, height_ratios=[1, 1.3, 0.95]).flat
    _course(top.subplots(), result)
    agreement, by_duration = middle.subplots(1, 2)
    _agreement(agreement, result)
    _by_duration(by_duration, result)
    for axes, (key, (title, quantity)) in zip(bottom.subplots(1, 4), _HISTOGRAMS.items(), strict=True):
        axes.set(title=title, xlabel=quantity, ylabel="Count" if key == "envelope_peak" else "")
        _histogram(axes, result.distributions[key])
    return figure


def _dots(count: int) -> dict[str, Any]:
    if count < _MANY:
        return {"markersize": 3, "markeredgewidth": 0, "alpha": 0.7}
    return {"markersize": 1, "markeredgewidth": 0, "alpha": 0.3, "rasterized": True}


def _course(axes: Axes, result: Spindles) -> None:
    unit, seconds = time_unit(result.spindles[-1].t)
    labels = [name for name, channel in result.channels.items() if channel.count]
    apart = len(labels) <= len(COLOURS)
    lines = {}
    for name in labels if apart else [f"{len(labels)} channels"]:
        points = np.array(
            [(s.t / seconds, s.hz) for s in result.spindles if s.channel == name or not apart], float
        )
        lines[label(name, 16)] = axes.plot(*points.T, "o", **_dots(result.count))[0]
    axes.legend(lines.values(), lines, loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0)
    axes.set_title(f"a  {spindle_sentence(result).removesuffix('.')}")
    axes.set(xlabel=f"Time ({unit})", ylabel="Zero-crossing (Hz)")
    axes.update_datalim([(result.spindles[0].t / seconds, edge) for edge in result.band])
    axes.grid(axis="y")


def _agreement(axes: Axes, result: Spindles) -> None:
    pairs = np.array([(spindle.spectral_hz, spindle.hz) for spindle in result.spindles], float)
    axes.plot(result.band, result.band, color=GREY, linewidth=0.6)
    axes.plot(*pairs.T, "o", color=BLUE, **_dots(result.count))
    axes.set(title="b  The two frequencies", xlabel="Spectral mean (Hz)", ylabel="Zero-crossing (Hz)")


def _by_duration(axes: Axes, result: Spindles) -> None:
    axes.set_title("c  By duration (mean ± SD)")
    if not result.by_duration:
        nothing_to_show(axes, "no spindle was seen whole")
        return
    classes = result.by_duration
    start = np.array([c.shortest for c in classes])
    for shift, marker, colour, name, pairs in (
        (0.035, "o", BLUE, "Zero-crossing", [(c.mean_hz, c.sd_hz or 0) for c in classes]),
        (0.065, "s", RED, "Spectral mean", [(c.mean_spectral_hz, c.sd_spectral_hz or 0) for c in classes]),
    ):
        mean, sd = np.array(pairs, float).T
        axes.errorbar(start + shift, mean, sd, fmt=marker, color=colour, linewidth=0.7, label=name)
    axes.update_datalim([(start[0], edge) for edge in result.band])
    axes.set_xlabel("Duration (s); 2 s and more are one class" if start[-1] >= 2 else "Duration (s)")
    axes.set_ylabel("Frequency (Hz)")
    axes.legend(loc="upper right", ncols=2)


def _histogram(axes: Axes, histogram: Histogram) -> None:
    if not histogram.counts.any():
        nothing_to_show(axes, "none")
        return
    axes.stairs(histogram.counts, histogram.edges, fill=True, color=BLUE)
    axes.set_xlim(0, histogram.edges[-1])
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
