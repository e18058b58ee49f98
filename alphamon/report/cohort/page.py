"""The figures of `compare`, each person's value beside the grand means and the effect sizes, and its HTML report."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alphamon.analysis.cohort.compare import Comparison
from alphamon.analysis.cohort.table import Person
from alphamon.arrays import Floats
from alphamon.report.cohort import tables
from alphamon.report.cohort.tables import measure_title
from alphamon.report.page import render
from alphamon.report.scalp import mappable, scalp_map
from alphamon.report.style import COLOURS, GREY, inline, label, name_ticks, new_figure, nothing_to_show, paper
from alphamon.report.table import Column, Table
from alphamon.text import listing

_MOST_MEASURES = 24
_MARKERS = "os^Dv<>"


def draw(result: Comparison, name: str, measures: tuple[str, ...] | None = None) -> Figure:
    """A row for each measure, with the effect sizes beside it if there is one pair of groups."""
    measures = (measures or result.measures)[:_MOST_MEASURES]
    one_pair = len({(test.group, test.against) for test in result.tests}) == 1
    figure = new_figure(0.6 + 1.65 * len(measures), title=name)
    widths = [3.3, 1] if one_pair else [1]
    grid = figure.subplots(len(measures), len(widths), squeeze=False, width_ratios=widths)
    for row, measure in zip(grid, measures, strict=True):
        _values(row[0], result, measure)
        if one_pair:
            _effects(row[1], result, measure)
    names = [f"{label(group, 24)} (n = {facts.n})" for group, facts in result.groups.items()]
    title = "Grand means with 95% intervals; dots are people; * marks a significant difference"
    figure.legend(
        grid[0, 0].containers, names, loc="outside lower center", ncols=4, title=title, title_fontsize=7
    )
    return figure


def _values(axes: Axes, result: Comparison, measure: str) -> None:
    count, width = len(result.channels), 0.7 / len(result.groups)
    size = 4 if count <= 24 else 2
    dot = size * (1.8 if count <= 4 else 1)
    for k, (name, group) in enumerate(result.groups.items()):
        x, colour = np.arange(count) - 0.35 + width * (k + 0.5), COLOURS[k % len(COLOURS)]
        values = _people(result, measure, name)
        spread = np.linspace(-0.3, 0.3, len(values))[:, None] * width * min(1, count / 3)
        points = (x + spread).ravel(), values.ravel()
        axes.plot(*points, ".", color=colour, alpha=0.4, ms=dot, mew=0, rasterized=values.size > 2000)
        mean, high = np.array([(m.mean, m.high) for m in group.measures[measure].values()], float).T
        marker = _MARKERS[k % len(_MARKERS)]
        axes.errorbar(x, mean, high - mean, fmt=marker, color=colour, markersize=size, linewidth=size / 4)
    top = axes.get_xaxis_transform()
    starred = {test.channel for test in result.tests if test.measure == measure and test.significant}
    for place in map(result.channels.index, starred):
        axes.text(place, 0.99, "*", transform=top, ha="center", va="top", fontsize=10)
    _keep_to_people(axes, np.concatenate([_people(result, measure, name) for name in result.groups]))
    counts = [(m.n, g.n) for g in result.groups.values() for m in g.measures[measure].values()]
    fewer = [known for known, people in counts if known < people]
    remark = f"; values are missing, down to n = {min(fewer)}" if fewer else ""
    axes.set(title=label(measure_title(measure, result.log), 60) + remark, xlim=(-0.6, count - 0.4))
    name_ticks(axes.xaxis, result.channels, 64)
    axes.tick_params("x", labelrotation=90 if count > 16 else 0, labelsize=5 if count > 32 else 7)


def _people(result: Comparison, measure: str, group: str) -> Floats:
    """A group's values as they are shown, as (people, channels)."""
    people = [person.values[measure] for person in result.people if person.group == group]
    values = np.array([[each.get(channel) for channel in result.channels] for each in people], float)
    return (np.log10(values) if result.log else values).reshape(-1, len(result.channels))


def _keep_to_people(axes: Axes, values: Floats) -> None:
    """Let a very wide interval run off the axes, rather than flatten everyone's values."""
    values = values[~np.isnan(values)]
    axes.margins(y=0.12)
    if values.size and (reach := np.ptp(values) / 3):
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, values.min() - reach), min(high, values.max() + reach))


def _effects(axes: Axes, result: Comparison, measure: str) -> None:
    tests = [test for test in result.tests if test.measure == measure]
    effect, low, high = np.array([(t.effect, t.effect_low, t.effect_high) for t in tests], float).T
    title = f"g: {label(tests[0].group, 10)} − {label(tests[0].against, 10)}"
    axes.set_title(title, loc="center", fontsize=8)
    if np.isnan(effect).all():
        nothing_to_show(axes, "too few values for a test", width=15)
        return
    if len(tests) > 6 and mappable(result.channels, effect):
        reach = max(float(np.nanmax(np.abs(effect))), 1.0)
        marked = np.array([bool(test.significant) for test in tests])
        image = scalp_map(
            axes,
            result.channels,
            effect,
            limits=(-reach, reach),
            colours="RdBu_r",
            marked=marked,
            names=False,
        )
        if image:
            axes.figure.colorbar(image, ax=axes, shrink=0.8)
        return
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.hlines(range(len(tests)), low, high, color="black", linewidth=0.8)
    axes.plot(effect, range(len(tests)), "o", color="black")
    axes.set_ylim(len(tests) - 0.5, -0.5)
    name_ticks(axes.yaxis, result.channels, 10)


_MOST_SECTIONS = 24
_CLEAREST = 10
_FEW = 24
"""A table with more rows or columns starts folded."""
_PERSON = Column("Subject"), Column("Group")


@paper()
def page(result: Comparison, name: str) -> str:
    made = sorted((test for test in result.tests if test.p is not None), key=lambda test: test.p or 0)
    clearest = made[: max(_CLEAREST, sum(bool(test.significant) for test in made))]
    return render(
        "compare.html",
        name=name,
        result=result,
        verdict=tables.verdict(result),
        clearest=tables.contrasts(clearest, "The clearest differences", ("n", "n_against", "t", "df")),
        sections=[_section(result, measure) for measure in result.measures[:_MOST_SECTIONS]],
        left_out=result.measures[_MOST_SECTIONS:],
        recordings=_recordings(result.people),
        few=_FEW,
    )


def _section(result: Comparison, measure: str) -> dict[str, object]:
    title = tables.measure_title(measure, result.log)
    rows = [
        [person.subject, person.group, *map(person.values[measure].get, result.channels)]
        for person in result.people
    ]
    columns = [*_PERSON, *(Column(channel, format="#.3g") for channel in result.channels)]
    tests = [test for test in result.tests if test.measure == measure]
    return {
        "title": title,
        "figure": inline(draw(result, "", (measure,)), f"{title} by group and channel"),
        "tables": {
            "Grand means": replace(tables.grand_means(result, measure), title=""),
            "Differences": tables.contrasts(tests, "", without=("measure",)),
            "Each person's values": Table(columns, rows),
        },
    }


def _recordings(people: tuple[Person, ...]) -> Table:
    columns = [*_PERSON, Column("Files"), Column("Channels", format="d")]
    columns += [Column("Least clean signal (s)", format=".0f"), Column("Most (s)", format=".0f")]
    rows = [
        [person.subject, person.group, listing(person.files), len(seconds), min(seconds), max(seconds)]
        for person in people
        if (seconds := person.seconds.values())
    ]
    return Table(columns, rows)
