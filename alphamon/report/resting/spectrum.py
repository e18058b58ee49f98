"""The figure of `spectrum`: spectra stacked over time as Chin drew them, and the mean frequency's course."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alphamon.analysis.resting.spectrum import Spectrum, Stack
from alphamon.analysis.resting.welch import mean_of_rows
from alphamon.arrays import Bools
from alphamon.report import style
from alphamon.terms.bands import ALPHA
from alphamon.text import listing

_MOST_LINES = 48
_SHOWN_HZ = (1.0, 45.0)
_STACK_HZ = (2.0, 25.0)


def draw(result: Spectrum, name: str) -> Figure:
    smoothed = ", smoothed" if result.smooth else ""
    figure = style.new_figure(4.8, title=f"{style.label(name)}: {result.record_length:g} s records{smoothed}")
    axes = figure.subplot_mosaic([["stack", "whole"], ["stack", "track"]])
    modes = {"single": "single records", "averaged": f"means of {result.stack.step:.3g} s"}
    mode = modes.get(result.mode, f"weighted over {result.over:g} s")
    axes["stack"].set_title(f"a  {style.label(listing(result.stack.channels, 3))}: {mode}")
    _stack(axes["stack"], result.stack)
    _whole(axes["whole"], result)
    _track(axes["track"], result.stack)
    return figure


def _stack(axes: Axes, stack: Stack) -> None:
    shown = (stack.freqs >= _STACK_HZ[0]) & (stack.freqs <= _STACK_HZ[1])
    if np.isnan(stack.density).all():
        style.nothing_to_show(axes, "no clean record")
        return
    unit, seconds = style.time_unit(stack.step * len(stack.times))
    axes.set(xlabel="Frequency (Hz)", ylabel=f"Start of record ({unit})", xlim=_STACK_HZ)
    if len(stack.times) > _MOST_LINES:
        _image(axes, stack, shown, seconds)
        return
    rows, times = stack.density[:, shown], stack.times / seconds
    tallest = float(np.nanmax(rows)) or 1.0
    height = max(1.5, len(rows) / 7) * stack.step / seconds
    for depth, (t, row) in enumerate(zip(times[::-1], rows[::-1], strict=True)):
        line = t + height * row / tallest
        axes.fill_between(stack.freqs[shown], t, line, color="white", linewidth=0, zorder=2 + depth / 100)
        axes.plot(stack.freqs[shown], line, color=style.BLUE, linewidth=0.7, zorder=2 + depth / 100)
    # A scale bar for the density, of a round size.
    size = float(f"{tallest / 2:.1g}")
    base, bar, x = times[-1] + 0.25 * height, height * size / tallest, _STACK_HZ[1] - 0.5
    axes.plot([x, x], [base, base + bar], color="black", zorder=5)
    axes.text(x - 0.4, base + bar / 2, f"{size:g} µV²/Hz", ha="right", va="center", zorder=5)


def _image(axes: Axes, stack: Stack, shown: Bools, seconds: float) -> None:
    """Too many records for lines: show them in colour, averaged down to what can be printed."""
    count = math.ceil(len(stack.times) / 1000)
    rows = np.array([mean_of_rows(stack.density[k : k + count]) for k in range(0, len(stack.times), count)])
    decibels = 10 * np.log10(np.maximum(rows, 1e-12))
    low, high = np.nanquantile(decibels[:, shown], [0.05, 0.999])
    half, start = stack.freqs[1] / 2, stack.times[0] / seconds
    extent = (-half, stack.freqs[-1] + half, start, start + len(rows) * count * stack.step / seconds)
    image = axes.imshow(decibels, origin="lower", aspect="auto", extent=extent, vmin=low, vmax=high)
    axes.set_xlim(_STACK_HZ)
    axes.figure.colorbar(image, location="bottom", label="Power density (dB re 1 µV²/Hz)", shrink=0.7)


def _whole(axes: Axes, result: Spectrum) -> None:
    axes.set_title("b  The whole time")
    shown = (result.freqs >= _SHOWN_HZ[0]) & (result.freqs <= _SHOWN_HZ[1])
    spectra = {
        name: each[shown] for name, each in result.channels.items() if each is not None and each[shown].any()
    }
    if not spectra:
        style.nothing_to_show(axes, "no clean record")
        return
    named = (
        [*spectra] if len(spectra) <= len(style.COLOURS) else result.stack.channels[: len(style.COLOURS) - 1]
    )
    for name, density in spectra.items():
        if name not in named:
            axes.semilogy(result.freqs[shown], density, color=style.GREY, linewidth=0.3, alpha=0.4)
    lines = {
        style.label(name, 16): axes.semilogy(result.freqs[shown], spectra[name])[0]
        for name in named
        if name in spectra
    }
    axes.legend(lines.values(), lines, loc="upper right")
    style.density_axes(axes)
    axes.set_xlim(0, result.freqs[shown][-1])


def _track(axes: Axes, stack: Stack) -> None:
    axes.set_title("c  Mean alpha frequency")
    if np.isnan(stack.mean_hz).all():
        style.nothing_to_show(axes, "no alpha peak")
        return
    unit, seconds = style.time_unit(stack.step * len(stack.times))
    size = 3 if len(stack.times) < 100 else 1
    middles = (stack.times + stack.step / 2) / seconds
    axes.plot(middles, stack.mean_hz, "o-", markersize=size, linewidth=size / 3)
    limits = min(np.nanmin(stack.mean_hz) - 0.5, ALPHA[0]), max(np.nanmax(stack.mean_hz) + 0.5, ALPHA[1])
    span = stack.times[0] / seconds, (stack.times[-1] + stack.step) / seconds
    axes.set(xlabel=f"Time ({unit})", ylabel="Frequency (Hz)", xlim=span, ylim=limits)
    axes.grid(axis="y")
