"""The figures of a session's report. They stay legible from a minute to days."""

import math
import textwrap
from collections.abc import Sequence
from datetime import datetime
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from alphamon.analysis.sessions.digest import GROUPS, Digest
from alphamon.analysis.sessions.eeg import Spectrograms
from alphamon.analysis.sessions.incidents import gravity
from alphamon.arrays import Floats
from alphamon.report import style
from alphamon.report.session.times import time_of_day
from alphamon.terms.events import MarkEvent
from alphamon.terms.measures import ALPHA_HZ, AMPLITUDE_UV, MEASURES, Measure
from alphamon.text import clock, sentence

MOST_POINTS, MOST_LANES, MOST_NUMBERS = 720, 16, 40
_TICKS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_PRIORITY_COLOURS = {"high": style.RED, "medium": style.ORANGE, "low": style.SKY}
_STATE_COLOURS = ("#d9efe6", style.SKY, style.ORANGE, style.PURPLE, "#a32c00", "#333333")
_OWN_COLOUR, _FAINT = "#cfe8dc", "#8c8c8c"
DECIBELS = -15, 23
"""The colours' range in every spectrogram, re 1 µV²/Hz: fixed, so that a small EEG is dark however long it lasts."""
STRONGEST = MEASURES["dominant_hz"]
_RATIOS = [measure for measure in MEASURES.values() if measure.form == "ratio"]
_HEIGHTS = {"alpha_hz": 2.1, "amplitude": 1.1, "ratios": 0.8}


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


def _own_range(axes: Axes, digest: Digest, measure: Measure) -> None:
    own = digest.own_range(measure)
    if np.isfinite(own[:, 1:]).any():
        t = np.append(own[:, 0], digest.duration).repeat(2)[1:-1]
        low, high = own[:, 1:].repeat(2, axis=0).T
        axes.fill_between(t, low, high, color=_OWN_COLOUR, lw=0, zorder=0.5, label="the person's own range")


def _legend(axes: Axes, height: float = 0.95) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, height), ncols=3, borderaxespad=0, borderpad=0)


def _strongest(axes: Axes, digest: Digest) -> None:
    """Behind the alpha frequency, as dots: it leaps between rhythms, and a line would join them."""
    _trend(axes, digest, digest.values(STRONGEST), _FAINT, STRONGEST.title.lower(), band=False)
    axes.lines[-1].set(linestyle="", markevery=None, markersize=2.5, markeredgewidth=0, zorder=1.9)
    top = max(
        axes.get_ylim()[1], np.nanpercentile(np.asarray(axes.lines[-1].get_ydata(), np.float64), 98) + 1
    )
    axes.set(ylabel="Frequency (Hz)", ylim=(0, top))
    axes.locator_params(axis="y", integer=True)
    _legend(axes, 1.07 if digest.of(MarkEvent) else 1.0)


def _amplitude(axes: Axes, digest: Digest) -> None:
    """Always from 1 to 50 µV at least, so that ordinary swings look small and a suppression large."""
    values = np.maximum(digest.values(AMPLITUDE_UV), 0.2)
    _trend(axes, digest, values, style.BLUE)
    low, high = min(np.nanmin(values), 1), max(np.nanmax(values), 50)
    axes.set(yscale="log", ylim=(low / 1.3, high * 1.3), ylabel="Amplitude\n(µV)")
    axes.set_yticks([tick for tick in (0.3, 1, 3, 10, 30, 100, 300, 1000) if low <= tick <= high])
    style.plain_log(axes.yaxis)


def _spectrograms(panels: dict[str, Axes], spectra: Spectrograms) -> None:
    half = spectra.freqs[1] / 2
    for side, density in spectra.density.items():
        axes, extent = panels[side], (0, spectra.step * density.shape[1], -half, spectra.freqs[-1] + half)
        decibels = 10 * np.log10(np.maximum(density, 1e-6))
        image = axes.imshow(decibels, origin="lower", aspect="auto", extent=extent, interpolation="nearest")
        image.set_clim(*DECIBELS)
        name = "Spectrum" if side == "all" else f"{sentence(side)} side"
        axes.set(ylabel=f"{name}\n(Hz)", ylim=(0.75, spectra.freqs[-1]), yticks=[5, 10, 15, 20])
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.012, 0, 0.012, 1)), ticks=[-10, 0, 10, 20])
    bar.set_label("dB re 1 µV²/Hz", size=7)
    bar.ax.tick_params(labelsize=7)


def _frequency(axes: Axes, digest: Digest, strongest: bool) -> None:
    _trend(axes, digest, digest.hz, style.BLUE, "alpha, or the rhythm in its place")
    _own_range(axes, digest, ALPHA_HZ)
    limits = digest.limits
    times = np.append(limits[:, 0], digest.duration)
    for values, name in ((limits[:, 1], "low"), (limits[:, 2], "high")):
        axes.step(times, np.append(values, values[-1]), where="post", color=style.RED, lw=0.8, ls="--")
        if np.isfinite(last := values[-1]):
            axes.text(digest.duration, last, f" {name} {last:g}", color=style.RED, va="center", fontsize=7)
    shown = np.concatenate([digest.hz, limits[:, 1:].ravel(), [8, 12]])
    axes.set(ylabel="Alpha frequency (Hz)", ylim=(np.nanmin(shown) - 1, np.nanmax(shown) + 1))
    if strongest:
        _strongest(axes, digest)
    elif not digest.has(ALPHA_HZ):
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
        own = [alarm for alarm in alarms if alarm.title == name]
        bars = [_visible(alarm.raised, alarm.duration(digest.duration), digest) for alarm in own]
        axes.broken_barh(bars, (lane - 0.35, 0.7), color=_PRIORITY_COLOURS[own[0].priority], lw=0)
        heard = [alarm.acknowledged for alarm in own if alarm.acknowledged is not None]
        axes.plot(heard, [lane] * len(heard), "kv", ms=3)
    _lanes(axes, [textwrap.fill(style.label(name, 32), 17) for name in names])


def _lanes(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names, fontsize=7, linespacing=0.95)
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
    _lanes(axes, [style.label(name, 18) for name in labels])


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


def panels_of(digest: Digest, training: bool) -> tuple[list[str], list[str]]:
    """The panels of the main figure, and those that are folded away. A measure without a value has none."""
    measured = [m for m in MEASURES.values() if m is not ALPHA_HZ and digest.has(m)]
    keys = list(dict.fromkeys("ratios" if measure in _RATIOS else measure.key for measure in measured))
    if training:
        return [
            "alpha_hz",
            "alarms",
            *(key for key in keys if key in ("alpha_fraction", "ratios")),
            "quality",
        ], []
    main = [key for key in keys if key in (AMPLITUDE_UV.key, STRONGEST.key)]
    return ["alpha_hz", *main, "alarms", "spectra", "quality"], [key for key in keys if key not in main]


@style.paper()
def timeline(
    digest: Digest, started: datetime | None, shown: Sequence[str], spectra: Spectrograms | None = None
) -> Figure:
    """The `shown` ones of `panels_of` over time: the time of day, if `started` is given."""
    alarms = list(dict.fromkeys(alarm.title for alarm in sorted(digest.alarms, key=gravity)))[:MOST_LANES]
    worst = sorted(digest.groups, key=lambda name: -np.count_nonzero(digest.groups[name] > 1))[:MOST_LANES]
    lanes = [name for name in digest.groups if name in worst]
    sizes = _HEIGHTS | {"alarms": 0.27 * len(alarms), "quality": 0.19 * len(lanes), STRONGEST.key: 0}
    heights: dict[str, float] = {}
    for name in shown:
        if name == "spectra":
            heights |= dict.fromkeys(spectra.density if spectra else (), 0.95)
        elif height := sizes.get(name, 0.7):
            heights[name] = height
    figure = style.new_figure(sum(heights.values()) + 0.3 + 0.2 * len(heights))
    rows = figure.subplots(len(heights), sharex=True, height_ratios=[*heights.values()], squeeze=False)[:, 0]
    panels = dict(zip(heights, rows, strict=True))
    gaps = [_visible(gap.t, gap.duration, digest) for gap in digest.gaps()]
    for name, axes in panels.items():
        if name == "alarms":
            _alarms(axes, digest, alarms)
        elif name == "quality":
            _quality(axes, digest, lanes)
            keys = [
                Patch(color=colour, label=name) for name, colour in zip(GROUPS, _STATE_COLOURS, strict=True)
            ]
            figure.legend(
                handles=keys, loc="outside lower center", ncols=len(keys), handlelength=1, columnspacing=1.2
            )
        elif name == "ratios" or name in MEASURES:
            _measure(axes, digest, name, strongest=STRONGEST.key in shown)
            axes.broken_barh(
                gaps, (0, 1), transform=axes.get_xaxis_transform(), color="#cccccc", lw=0, zorder=0.6
            )
    if spectra:
        _spectrograms(panels, spectra)
    _time_axis(rows[-1], digest.duration, started)
    figure.align_ylabels([axes for axes in rows if axes.get_ylabel()])
    return figure


def _measure(axes: Axes, digest: Digest, name: str, strongest: bool) -> None:
    if name == "ratios":
        _ratios(axes, digest)
    elif (measure := MEASURES[name]) is ALPHA_HZ:
        _frequency(axes, digest, strongest)
        _marks(axes, digest)
    elif measure is AMPLITUDE_UV:
        _amplitude(axes, digest)
        _own_range(axes, digest, measure)
    else:
        _trend(axes, digest, measure.factor * digest.values(measure), style.BLUE)
        _own_range(axes, digest, measure)
        axes.set_ylabel(measure.heading.replace(" (", "\n("))
        if measure.form == "share":
            axes.set_ylim(0, 100)
        elif name == "symmetry":
            axes.set(
                ylim=(-1, 1), yticks=[-1, 0, 1], yticklabels=["right", "even", "left"], ylabel="Larger\nside"
            )


def _ratios(axes: Axes, digest: Digest) -> None:
    ratios = {m.title.lower(): digest.values(m) for m in _RATIOS}
    for (name, values), colour in zip(ratios.items(), cycle((style.GREY, style.PURPLE, style.GREEN))):
        _trend(axes, digest, np.where(values > 0, values, np.nan), colour, name, band=False)
    shown = np.concatenate([*ratios.values(), [1, 10]])
    shown = shown[shown > 0]
    axes.set(ylim=(shown.min() / 1.3, shown.max() * 1.3), yscale="log", ylabel="Power\nratios")
    style.plain_log(axes.yaxis)
    _legend(axes)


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
