"""The HTML report of `compare`."""

from dataclasses import replace

from alphamon.analysis.cohort.compare import Comparison
from alphamon.analysis.cohort.people import Person
from alphamon.report.cohort import tables
from alphamon.report.cohort.figure import draw
from alphamon.report.page import render
from alphamon.report.style import inline, paper
from alphamon.report.table import Column, Table
from alphamon.text import listing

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
