"""The tables of `compare`. docs/analysis.md defines each column."""

from collections.abc import Sequence

from alphamon.analysis.cohort.compare import Comparison, Contrast
from alphamon.analysis.resting.ratios import RATIOS
from alphamon.report.resting.tables import band_title
from alphamon.report.table import CHANNEL, Column, Table, table_of
from alphamon.terms.bands import BANDS

_MEASURE, _GROUP = Column("measure", "Measure"), Column("group", "Group")
_N = Column("n", "n", "d")
_LOW, _HIGH = Column("low", "95% from", "#.3g"), Column("high", "to", "#.3g")
_CORRECTIONS = {
    "holm": "Holm's correction",
    "fdr": "the false discovery rate controlled",
    "none": "no correction",
}


def measure_title(name: str, log: bool = False) -> str:
    """``Alpha power (µV²)`` of ``alpha_power``."""
    band, _, kind = name.rpartition("_")
    if name in RATIOS:
        name = f"{name.upper()} ({'/'.join(RATIOS[name]).replace('_', ' ')})"
    elif band in BANDS and kind == "power":
        name = f"{band_title(band)} power (µV²)"
    elif band in BANDS and kind == "relative":
        name = f"Relative {band_title(band).lower()} power"
    elif name == "iaf":
        name = "IAF (Hz)"
    return f"log10 of {name}" if log else name


def grand_means(result: Comparison, only: str | None = None) -> Table:
    records = (
        {"measure": name, "channel": channel, "group": label, **vars(group.measures[name][channel])}
        for name in ([only] if only else result.measures)
        for channel in result.channels
        for label, group in result.groups.items()
    )
    columns = [CHANNEL, _GROUP, _N, Column("mean", "Mean", "#.3g"), Column("sd", "SD", "#.3g"), _LOW, _HIGH]
    return table_of(columns if only else [_MEASURE, *columns], records, "Grand means")


def contrasts(tests: Sequence[Contrast], title: str = "Differences", without: Sequence[str] = ()) -> Table:
    columns = [
        _MEASURE,
        CHANNEL,
        _GROUP,
        Column("against", "Minus"),
        _N,
        Column("n_against", "n", "d"),
        Column("difference", "Difference", "#.3g"),
        _LOW,
        _HIGH,
        Column("effect", "g", ".2f"),
        Column("effect_low", "95% from", ".2f"),
        Column("effect_high", "to", ".2f"),
        Column("t", "t", ".2f"),
        Column("df", "df", ".1f"),
        Column("p", "p", ".2g"),
        Column("p_corrected", "Corrected p", ".2g"),
        Column("significant", "Significant"),
    ]
    return table_of([column for column in columns if column.key not in without], map(vars, tests), title)


def people(result: Comparison) -> Table:
    """A row for each person and channel, which `compare` can read again."""
    rows = [
        (person.subject, person.group, channel, *(person.values[name][channel] for name in result.measures))
        for person in result.people
        for channel in person.values[result.measures[0]]
    ]
    columns = [Column(name, name, "#.3g") for name in result.measures]
    return Table([Column("subject", "Subject"), _GROUP, CHANNEL, *columns], rows)


def verdict(result: Comparison) -> str:
    """How many differences are significant, and by what test."""
    made = [test for test in result.tests if test.p is not None]
    if not made:
        return "Nothing could be tested: a test needs two groups, each with two or more values that vary."
    return (
        f"{sum(bool(test.significant) for test in made):,} of {len(made):,} differences are significant at "
        f"{result.alpha:g} ({'paired' if result.paired else 'Welch'} t tests"
        f"{' of log10 values' if result.log else ''}, with {_CORRECTIONS[result.correction]})."
    )
