"""``alphamon iaf``: the individual alpha frequency and its bands."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import click

from alphamon.analysis.resting.iaf import ACTIVE, REFERENCE, WINDOW, iaf
from alphamon.analysis.resting.iaf_result import Anchor, Iaf, Procedure
from alphamon.analysis.resting.individual_bands import Widths
from alphamon.cli import resting
from alphamon.cli.file_options import files_argument
from alphamon.cli.options import Names
from alphamon.cli.results import output_options
from alphamon.errors import InputError
from alphamon.report.resting import tables as tables
from alphamon.report.table import Table

_CSV = {"summary": tables.iaf_summary, "channels": tables.iaf_channels}


def _tables(result: Iaf) -> Iterator[Table | str]:
    yield tables.iaf_channels(result)
    if result.bands:
        yield tables.iaf_bands(result)
        yield tables.iaf_brief(result)
    yield tables.iaf_sentence(result)


@click.command("iaf")
@files_argument
@click.option("--procedure", type=click.Choice(get_args(Procedure)), default="eyes-closed", show_default=True)
@click.option(
    "--eyes-open", type=Path, metavar="FILE", help="Gives the reactivity and the transition frequency."
)
@click.option("--event", type=Names(), help="The events that make trials, for the other two procedures.")
@resting.pair_option("--window", "START END", "A trial, in seconds from its event.", WINDOW)
@resting.pair_option("--reference", "START END", "Its reference period.", REFERENCE)
@resting.pair_option("--active", "START END", "Its active period.", ACTIVE)
@resting.pair_option("--band", "LOW HIGH", "The range to search in Hz.  [default: 7 14, or 6 13 in trials]")
@click.option(
    "--anchor",
    type=click.Choice(get_args(Anchor)),
    default="peak",
    help="Which frequency is the IAF.  [default: peak]",
)
@click.option(
    "--widths",
    type=click.Choice(get_args(Widths)),
    default="fixed",
    help="Bands of 2 Hz, or of a fifth of the IAF.  [default: fixed]",
)
@resting.signal_options
@output_options
@resting.csv_table_option(_CSV)
@resting.batch_options
def command(**options: Any) -> int:
    """The individual alpha frequency of files or folders, and the bands that count from it.

    Without an alpha peak there is no IAF. What --json prints for one file is what --iaf of 'train' and 'erd' reads.
    """
    if options["eyes_open"] and (len(options["files"]) > 1 or resting.is_folder(options["files"][0])):
        raise InputError("--eyes-open belongs to one person; give one eyes-closed file with it")
    return resting.Analysis(iaf, _tables, tables.iaf_brief, _CSV, "iaf").run(**options)
