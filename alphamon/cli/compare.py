"""``alphamon compare``: groups of recordings, their grand means and their differences."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from alphamon.analysis.batch import usable_cores
from alphamon.analysis.cohort.compare import Comparison, compare, read_entries
from alphamon.analysis.statistics import Correction
from alphamon.cli import resting
from alphamon.cli.options import Names
from alphamon.cli.results import Outputs, input_files, note, output_options, progress, write_file
from alphamon.report.cohort import tables
from alphamon.report.table import Table
from alphamon.terms.bands import TBR_BETA

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CSV = {
    "tests": lambda result: tables.contrasts(result.tests),
    "groups": tables.grand_means,
    "people": tables.people,
}


def _tables(result: Comparison) -> Iterator[Table | str]:
    yield from resting.first_rows(tables.grand_means(result), "Grand means", "--csv FILE --csv-table groups")
    if result.tests:
        ordered = sorted(result.tests, key=lambda test: 2 if test.p is None else test.p)
        table = tables.contrasts(ordered, without=("n", "n_against", "t", "df"))
        yield from resting.first_rows(table, "Differences, the clearest first", "--csv FILE")
    yield f"{tables.verdict(result)} This describes groups, and is no diagnosis of anyone."


@click.command("compare")
@click.argument("table", type=Path)
@click.option(
    "--measures",
    type=Names(),
    help="Such as tbr,alpha_power,theta_relative,iaf, or all.  [default: the six ratios]",
)
@click.option(
    "--control", metavar="GROUP", help="Set each other group against this one.  [default: every pair]"
)
@click.option("--paired", is_flag=True, help="The groups are the same subjects in different conditions.")
@click.option("--log", is_flag=True, help="Work on the values' logarithms.")
@click.option("--correction", type=click.Choice(get_args(Correction)), default="holm", show_default=True)
@resting.number_option("--alpha", "P", "The significance level.", 0.05)
@resting.pair_option("--beta", "LOW HIGH", "TBR's beta band in Hz.", TBR_BETA)
@resting.signal_options
@click.option(
    "--out", type=Path, metavar="FILE", help="The HTML report.  [default: TABLE-report.html, unless --json]"
)
@output_options
@resting.csv_table_option(_CSV)
@resting.batch_options
def compare_command(
    table: Path, out: Path | None, outputs: Outputs, csv_table: str, jobs: int | None, **options: Any
) -> int:
    """Compare the groups in TABLE, a CSV file with the columns file, subject and group.

    Files are looked for beside the table. In place of files it may hold values, a column for each measure.
    """
    files = [entry.data for entry in read_entries(table) if entry.data]
    out = out or (None if outputs.json else Path(f"{table.stem}-report.html"))
    outputs.check([table, *input_files(files)], out)
    with progress(f"{len(files)} files", len(files)) as advance:
        result = compare(table, jobs=jobs or usable_cores(), advance=advance, **options)
    for message in result.notes:
        note(message)
    code = resting.report_failures(result.failures, len(files))
    if out:
        from alphamon.report.cohort.page import page

        write_file(out, page(result, table.name))
        note(f"the report is {out}")

    def figure() -> "Figure":
        from alphamon.report.cohort.page import draw

        return draw(result, table.name)

    outputs.deliver(
        document=lambda: result,
        tables=lambda: _tables(result),
        csv=lambda: _CSV[csv_table](result),
        figure=figure,
    )
    return code
