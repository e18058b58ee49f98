"""The figures of a session's report. They stay legible from a minute to days."""

import math
from datetime import datetime
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from alphamon.analysis.sessions.digest import GROUPS, Digest
from alphamon.arrays import Floats
from alphamon.report import style
from alphamon.terms.events import MarkEvent
from alphamon.terms.measures import ALPHA_HZ, MEASURES
from alphamon.text import clock

MOST_POINTS, MOST_LANES, MOST_NUMBERS = 720, 16, 40
_TICKS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_PRIORITY_COLOURS = {"high": style.RED, "medium": style.ORANGE, "low": style.SKY}
_STATE_COLOURS = ("#d9efe6", style.SKY, style.ORANGE, style.PURPLE, "#a32c00", "#333333")


def bin_seconds(duration: float) -> int:
    """How many seconds one point of the trend stands for."""
    return next((step for step in _TICKS if duration / step <= MOST_POINTS), _TICKS[-1])


def _bins(digest: Digest) -> tuple[Floats, list[int]]:
    """The bins' edges in seconds, and the index of the first window of each."""
    step = bin_seconds(digest.duration)
    edges = np.arange(math.ceil(digest.duration / step) + 1.0) * step
    return edges, np.searchsorted(digest.t, edges, side="right").tolist()


def _trend(
    axes: Axes, digest: Digest, values: Floats, colour: str, name: str = "", band: bool = True
) -> None:
    """The median of each bin, in a band from its least to its greatest value, so that no dip is hidden."""
    edges, firsts = _bins(digest)
    parts = (part[np.isfinite(part)] for part in np.split(values, firsts)[1:-1])
    rows = [(part.min(), np.median(part), part.max()) if len(part) else [np.nan] * 3 for part in parts]
    low, middle, high = np.array(rows).T
    if band and edges[1] > 1:
        corners = edges.repeat(2)[1:-1]
        axes.fill_between(corners, low.repeat(2), high.repeat(2), color=colour, alpha=0.3, lw=0)
    centres = (edges[:-1] + np.minimum(edges[1:], digest.duration)) / 2
    around = np.isnan(np.pad(middle, 1, constant_values=np.nan))
    alone = (around[:-2] & around[2:]).tolist()
    axes.plot(centres, middle, color=colour, lw=0.9, marker=".", markevery=alone, label=name)
    axes.grid(axis="y")


def _frequency(axes: Axes, digest: Digest) -> None:
    _trend(axes, digest, digest.hz, style.BLUE)
    limits = digest.limits
    times = np.append(limits[:, 0], digest.duration)
    for values, name in ((limits[:, 1], "low"), (limits[:, 2], "high")):
        axes.step(times, np.append(values, values[-1]), where="post", color=style.RED, lw=0.8, ls="--")
        if np.isfinite(last := values[-1]):
            axes.text(digest.duration, last, f" {name} {last:g}", color=style.RED, va="center", fontsize=7)
    shown = np.concatenate([digest.hz, limits[:, 1:].ravel(), [8, 12]])
    axes.set(ylabel="Alpha frequency (Hz)", ylim=(np.nanmin(shown) - 1, np.nanmax(shown) + 1))
    if not np.isfinite(digest.hz).any():
        axes.text(0.5, 0.5, "No reading at any time", transform=axes.transAxes, ha="center", color=style.GREY)


def _marks(axes: Axes, digest: Digest) -> None:
    """A line for each, and its number in the table; those that would overlap share one label."""
    times, along = [event.t for event in digest.of(MarkEvent)], axes.get_xaxis_transform()
    axes.vlines(times, 0, 1, transform=along, color=style.GREEN, lw=0.6, ls=":")
    groups: list[list[int]] = []
    for number, t in enumerate(times, 1):
        if groups and t - times[groups[-1][0] - 1] < digest.duration / MOST_NUMBERS * 1.6:
            groups[-1].append(number)
        else:
            groups.append([number])
    for group in groups:
        text = f"{group[0]}" if len(group) == 1 else f"{group[0]}–{group[-1]}"
        axes.text(
            times[group[0] - 1],
            1.01,
            text,
            transform=along,
            color=style.GREEN,
            ha="center",
            va="bottom",
            size=7,
        )


def _visible(start: float, length: float, digest: Digest) -> tuple[float, float]:
    return start, max(length, digest.duration / 700)


def _alarms(axes: Axes, digest: Digest, names: list[str]) -> None:
    alarms = digest.alarms
    for lane, name in enumerate(names):
        own = [alarm for alarm in alarms if alarm.name == name]
        bars = [_visible(alarm.raised, alarm.duration(digest.duration), digest) for alarm in own]
        axes.broken_barh(bars, (lane - 0.35, 0.7), color=_PRIORITY_COLOURS[own[0].priority], lw=0)
        heard = [alarm.acknowledged for alarm in own if alarm.acknowledged is not None]
        axes.plot(heard, [lane] * len(heard), "kv", ms=3)
    _lanes(axes, [name.replace("_", " ") for name in names])


def _lanes(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [style.label(name, 18) for name in names], fontsize=7)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def _quality(axes: Axes, digest: Digest, labels: list[str]) -> None:
    """Each lane is a stack of the states' shares of each bin, so that a brief fault still shows."""
    edges, firsts = _bins(digest)
    height, colours = 20, np.array([*map(to_rgb, _STATE_COLOURS), (1, 1, 1)])
    image = np.ones((len(labels), height + 2, len(edges) - 1, 3))
    for lane, name in enumerate(labels):
        for k, part in enumerate(np.split(digest.groups[name], firsts)[1:-1]):
            if len(part):
                rows = np.sort(part)[np.linspace(0, len(part) - 1, height).round().astype(int)]
                image[lane, 1:-1, k] = colours[rows]
    extent = (0, edges[-1], len(labels) - 0.5, -0.5)
    axes.imshow(image.reshape(-1, len(edges) - 1, 3), aspect="auto", extent=extent, interpolation="nearest")
    _lanes(axes, labels)


def _time_axis(axes: Axes, duration: float, started: datetime | None) -> None:
    step = next((step for step in _TICKS if duration / step <= 9), 86400 * math.ceil(duration / 86400 / 9))
    if started is None:
        ticks = np.arange(0, duration + 1e-9, step)
        names = [clock(t) for t in ticks]
        title = f"Time from the start ({'h:mm:ss' if duration >= 3600 else 'm:ss'})"
    else:
        since_midnight = started.hour * 3600 + started.minute * 60 + started.second
        ticks = np.arange(-since_midnight % step, duration + 1e-9, step)
        names = [time_of_day(started, t, "%H:%M:%S" if step < 60 else "%H:%M", duration) for t in ticks]
        title = "Time of day"
    axes.set_xticks(ticks, names)
    axes.set(xlim=(0, duration), xlabel=title)


def time_of_day(started: datetime, t: float, pattern: str, duration: float) -> str:
    """The start's clock plus `t`, with the day where the session is too long to do without."""
    moment = datetime.fromtimestamp(started.timestamp() + t, started.tzinfo)
    return moment.strftime(f"%a {pattern}" if duration > 20 * 3600 else pattern)


@style.paper()
def timeline(digest: Digest, started: datetime | None) -> Figure:
    """Every measure, the alarms and the quality over time: the time of day, if `started` is given."""
    alarms = list(dict.fromkeys(alarm.name for alarm in digest.alarms))[:MOST_LANES]
    worst = sorted(digest.groups, key=lambda name: -np.count_nonzero(digest.groups[name] > 1))[:MOST_LANES]
    lanes = [name for name in digest.groups if name in worst]
    own_panel = [m for m in MEASURES.values() if m is not ALPHA_HZ and m.form != "ratio"]
    heights = {
        "hz": 2.1,
        "alarms": 0.17 * len(alarms),
        **{measure.key: 0.7 for measure in own_panel},
        "ratios": 0.8,
        "quality": 0.19 * len(lanes),
    }
    heights = {name: height for name, height in heights.items() if height}
    figure = style.new_figure(sum(heights.values()) + 1.3)
    rows = figure.subplots(len(heights), sharex=True, height_ratios=[*heights.values()])
    panels = dict(zip(heights, rows, strict=True))
    _frequency(panels["hz"], digest)
    _marks(panels["hz"], digest)
    if alarms:
        _alarms(panels["alarms"], digest, alarms)
    for measure in own_panel:
        _trend(panels[measure.key], digest, measure.factor * digest.values(measure), style.BLUE)
        panels[measure.key].set_ylabel(measure.heading.replace(" (", "\n("))
        if measure.form == "share":
            panels[measure.key].set_ylim(0, 100)
    _ratios(panels["ratios"], digest)
    gaps = [_visible(gap.t, gap.duration, digest) for gap in digest.gaps()]
    for axes in (axes for name, axes in panels.items() if name not in ("alarms", "quality")):
        axes.broken_barh(gaps, (0, 1), transform=axes.get_xaxis_transform(), color="#cccccc", lw=0, zorder=0)
    if lanes:
        _quality(panels["quality"], digest, lanes)
        keys = [Patch(color=colour, label=name) for name, colour in zip(GROUPS, _STATE_COLOURS, strict=True)]
        figure.legend(
            handles=keys, loc="outside lower center", ncols=len(keys), handlelength=1, columnspacing=1.2
        )
    _time_axis(figure.axes[-1], digest.duration, started)
    figure.align_ylabels()
    return figure


def _ratios(axes: Axes, digest: Digest) -> None:
    ratios = {m.title.lower(): digest.values(m) for m in MEASURES.values() if m.form == "ratio"}
    for (name, values), colour in zip(ratios.items(), cycle((style.GREY, style.PURPLE, style.GREEN))):
        _trend(axes, digest, np.where(values > 0, values, np.nan), colour, name, band=False)
    shown = np.concatenate([*ratios.values(), [1, 10]])
    shown = shown[shown > 0]
    axes.set(ylim=(shown.min() / 1.3, shown.max() * 1.3), yscale="log", ylabel="Power\nratios")
    style.plain_log(axes.yaxis)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, borderaxespad=0, borderpad=0)


@style.paper()
def spindle_histograms(digest: Digest) -> Figure:
    figure = style.new_figure(1.6)
    columns = np.concatenate(list(digest.spindles.values())).T
    names = "Frequency (Hz)", "Duration (s)", "Peak amplitude (µV)"
    for axes, values, name in zip(figure.subplots(1, 3), columns, names, strict=True):
        axes.hist(values, min(max(round(math.sqrt(len(values))), 8), 50), color=style.BLUE)
        axes.set_xlabel(name)
        axes.locator_params(axis="y", integer=True, nbins=4)
    figure.axes[0].set_ylabel("Spindles")
    return figure
