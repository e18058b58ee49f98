"""A whole recording at a glance: every channel's trace, with the gaps and the events."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from alphamon.arrays import Floats
from alphamon.formats.recording import Recording
from alphamon.report.style import BLUE, COLOURS, PALE, label, new_figure

_BINS = 2000
_MOST_CHANNELS = 72
_MOST_SAMPLES_A_BIN = 16384


def overview_figure(recording: Recording, channels: Sequence[int]) -> Figure:
    """Draw the first 72 of the channels one above another, each without its offset and drift."""
    info = recording.info
    shown = list(channels[:_MOST_CHANNELS])
    times, low, high = _extremes(recording, shown)
    spans = np.fmax(high, -low)
    typical = float(np.median(spans[spans > 0])) if np.any(spans > 0) else 1.0
    step = float(f"{6 * typical:.1g}")
    counts = Counter(event.label for event in recording.annotations).most_common(len(COLOURS) - 1)
    heights = [max(len(shown) * (0.32 if len(shown) < 22 else 0.13), 1.2)]
    if counts:
        heights.append(0.16 * len(counts) + 0.1)
    part = f", first {len(shown)} of {len(channels)} channels" if len(shown) < len(channels) else ""
    figure = new_figure(sum(heights) + 0.9, title=f"{label(info.name, 60)}: {info.rate:g} Hz{part}")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    traces = panels[0]
    for k in range(len(shown)):
        lower, upper = (np.clip(edge[:, k] / step, -0.7, 0.7) - k for edge in (low, high))
        traces.plot(times.repeat(2), np.column_stack([lower, upper]).ravel(), color=BLUE, linewidth=0.3)
    traces.set_yticks(-np.arange(len(shown)), [label(info.labels[i], 20) for i in shown])
    traces.set(ylim=(0.2 - len(shown), 0.8), xlim=(0, recording.duration))
    unit = " µV" if all(info.kinds[i] != "other" for i in shown) else ""
    gaps = "; gaps are grey" if recording.gaps else ""
    traces.set_title(
        f"{step:g}{unit} between rows; drift is removed and large swings are clipped{gaps}", size=7
    )
    missing = [(gap.start / info.rate, gap.length / info.rate) for gap in recording.gaps]
    traces.broken_barh(missing, (-len(shown), len(shown) + 1), color=PALE, linewidth=0.5)
    if counts:
        _draw_events(panels[1], recording, [name for name, _ in counts])
    panels[-1].set_xlabel("Time (s)")
    return figure


def _extremes(recording: Recording, channels: list[int]) -> tuple[Floats, Floats, Floats]:
    """Each bin's time, and its lowest and highest value as (bins, channels), about a 2 s running mean."""
    size = math.ceil(recording.length / _BINS)
    starts = np.arange(0, recording.length, size)
    low, high = np.empty((2, len(starts), len(channels)))
    group = max(_MOST_SAMPLES_A_BIN // size, 1)
    for k in range(0, len(starts), group):
        block = recording.read(starts[k], starts[k] + min(size * group, _MOST_SAMPLES_A_BIN), channels)
        edges = np.arange(0, len(block), size)
        low[k : k + group] = np.fmin.reduceat(block, edges)
        high[k : k + group] = np.fmax.reduceat(block, edges)
    middle = (low + high) / 2
    known = np.isfinite(middle)
    width = 2 * int(recording.info.rate / size) + 1
    total, count = (uniform_filter1d(x, width, axis=0) for x in (np.where(known, middle, 0.0), known * 1.0))
    drift = total / np.maximum(count, 1e-9)
    return (starts + (size - 1) / 2) / recording.info.rate, low - drift, high - drift


def _draw_events(axes: Axes, recording: Recording, names: list[str]) -> None:
    for k, (name, colour) in enumerate(zip(names, COLOURS[1:], strict=False)):
        events = [event for event in recording.annotations if event.label == name]
        axes.broken_barh([(e.t, e.duration) for e in events], (-k - 0.3, 0.6), color=colour, alpha=0.3, lw=0)
        times = [event.t for event in events]
        axes.vlines(times, -k - 0.35, -k + 0.35, color=colour, linewidth=0.8, clip_on=False, zorder=3)
    axes.set_yticks(-np.arange(len(names)), [label(name, 20) for name in names])
    axes.set_ylim(0.4 - len(names), 0.6)
