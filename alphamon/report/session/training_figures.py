"""Figures of a training session, and of a course of them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from alphamon.analysis.sessions.progress import Course, Progress
from alphamon.analysis.sessions.training import BlockSummary, SessionSummary
from alphamon.analysis.statistics import Estimate
from alphamon.report.style import BLUE, GREEN, GREY, ORANGE, RED, label, new_figure, nothing_to_show, paper
from alphamon.terms.events import FED_BACK, ErdEvent, ThresholdEvent
from alphamon.text import clock

_SHADES = {"baseline": "#ececec", "train": "#e1eef7", "transfer": "#fbf0d9"}
_BIN = 10
MOST_COURSES = 6


def measure_name(signal: str, unit: str, direction: str) -> str:
    return f"{label(signal, 20)} ({unit}; {'higher' if direction == 'up' else 'lower'} is better)"


def _bars(axes: Axes, x: list[float], estimates: list[Estimate | None], colour: str, name: str = "") -> None:
    """Points with their intervals, joined by a thin line."""
    rows = [(at, e.value, e.low, e.high) for at, e in zip(x, estimates, strict=True) if e]
    if rows:
        at, values, low, high = np.array(rows, np.float64).T
        axes.vlines(at, low, high, color=colour, lw=0.8, alpha=0.6)
        axes.plot(at, values, "o-", color=colour, lw=0.6, label=name)


def _block(axes: Axes, summary: SessionSummary, block: BlockSummary) -> None:
    t, values = block.series.T
    if not (whole := summary.mean(values)):
        return
    if summary.settings.in_trials:
        axes.plot(t, values, "o", color=BLUE, alpha=0.6, mew=0)
    else:
        parts = np.array_split(block.series, max(len(t) // _BIN, 1))
        means = [
            (part[:, 0].mean() - 0.5, mean.value) for part in parts if (mean := summary.mean(part[:, 1]))
        ]
        axes.plot(*np.array(means).T, ".-", color=BLUE, lw=0.7, alpha=0.7)
    axes.hlines(whole.value, block.start.t, block.tallies[-1].t, color="black", lw=1.4)


def _threshold(axes: Axes, summary: SessionSummary, block: BlockSummary) -> None:
    start, end, name = block.start.t, block.tallies[-1].t, summary.rule.signal
    moves = [e for e in summary.log.of(ThresholdEvent) if start < e.t < end]
    t = [start, *(move.t for move in moves)]
    values = [block.start.thresholds[name], *(move.thresholds[name] for move in moves)]
    axes.step([*t, end], [*values, values[-1]], where="post", color=RED, lw=0.9, ls="--")


@paper()
def session_course(summary: SessionSummary) -> Figure:
    """The measure, the points and the artefacts over the session."""
    figure = new_figure(4.0)
    measure, points, spoiled = figure.subplots(3, sharex=True, height_ratios=[3, 1, 1])
    won = 0
    for block in summary.blocks:
        start, end = block.start.t, block.tallies[-1].t
        for axes in figure.axes:
            axes.axvspan(start, end, color=_SHADES.get(block.kind, "white"), lw=0, zorder=0)
        if block.kind != "rest":
            _block(measure, summary, block)
        if block.kind in FED_BACK:
            _threshold(measure, summary, block)
        tallies = np.array([(e.t, e.points, e.clean) for e in block.tallies])
        for part in np.array_split(tallies, max(len(tallies) // (2 * _BIN), 1)):
            place = {"x": part[:, 0].mean() - 0.5, "width": 0.9 * len(part), "lw": 0}
            points.bar(height=60 * (part[-1, 1] - won) / len(part), color=GREEN, **place)
            spoiled.bar(height=100 * (1 - part[:, 2].mean()), color=ORANGE, **place)
            won = part[-1, 1]
    measure.set_title(measure_name(summary.rule.signal, summary.scale.unit, summary.rule.direction))
    points.set(ylabel="Points\na minute", ylim=(0, max(points.get_ylim()[1], 5)))
    spoiled.set(ylabel="Artefacts\n(% of time)", ylim=(0, max(spoiled.get_ylim()[1], 25)))
    spoiled.set(xlim=(summary.blocks[0].start.t, end), xlabel="Time from the start (m:ss)")
    spoiled.xaxis.set_major_locator(MaxNLocator(10, steps=[1.2, 3, 6]))
    spoiled.xaxis.set_major_formatter(FuncFormatter(lambda t, _: clock(t)))
    keys = [Patch(color=colour, label=kind) for kind, colour in _SHADES.items()]
    measure.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    figure.align_ylabels()
    return figure


@paper()
def erd_curve(curve: ErdEvent, active: tuple[float, float]) -> Figure:
    figure = new_figure(2.0)
    axes = figure.subplots()
    axes.axvspan(*active, color=_SHADES["train"], lw=0)
    axes.axhline(0, color=GREY, lw=0.6)
    axes.axvline(0, color=GREY, lw=0.6)
    if curve.low:
        low, high = np.array([curve.low, curve.high], np.float64)
        axes.fill_between(curve.times, low, high, color=RED, alpha=0.2, lw=0)
    axes.plot(curve.times, np.array(curve.erd, np.float64), color=RED)
    axes.set(xlabel="Time from the marker (s)", ylabel="Change of power (%)")
    return figure


def _across(axes: Axes, course: Course) -> None:
    for shift, name, colour in ((-0.15, "baseline", GREY), (0, "training", BLUE), (0.15, "transfer", ORANGE)):
        estimates = [getattr(point, name) for point in course.sessions]
        _bars(axes, [point.number + shift for point in course.sessions], estimates, colour, name)
    axes.set(xlabel="Session", ylabel=measure_name(course.measure, course.unit, course.direction))
    axes.set_xlim(0.5, len(course.sessions) + 0.5)
    if axes.lines:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, columnspacing=1)


def _within(axes: Axes, course: Course) -> None:
    if not any(course.minutes):
        nothing_to_show(
            axes, "Withheld until unblinded" if course.feedback == "blinded" else "Too short to show"
        )
        return
    axes.axhline(0, color=GREY, lw=0.6)
    _bars(axes, [k + 1.0 for k in range(len(course.minutes))], course.minutes, BLUE)
    relative = any(point.baseline for point in course.sessions)
    axes.set(xlabel="Minute of training", xlim=(0.5, len(course.minutes) + 0.5), title="Within a session")
    axes.set_ylabel(
        f"Change from the baseline ({course.change_unit})" if relative else f"Measure ({course.unit})"
    )


@paper()
def learning_curves(courses: list[Course], title: str = "") -> Figure:
    """A row for each course: across its sessions, and within them."""
    figure = new_figure(2.6 * len(courses) + 0.3 * bool(title), title=title)
    rows = figure.subplots(len(courses), 2, width_ratios=[3, 2], squeeze=False)
    for (across, within), course in zip(rows, courses, strict=True):
        across.set_title(label(f"{course.protocol} at {course.channels}", 24))
        _across(across, course)
        _within(within, course)
        for axes in (across, within):
            axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
            axes.grid(axis="y")
    return figure


def progress_figure(progress: Progress) -> Figure:
    return learning_curves(progress.courses[:MOST_COURSES], f"Progress of {progress.subject}")
