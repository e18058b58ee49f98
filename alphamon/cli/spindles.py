"""``alphamon spindles``: Chin's table of alpha spindles, and their statistics."""

from collections.abc import Iterator
from typing import Any

import click

from alphamon.analysis.resting.spindles import Spindles, spindles
from alphamon.cli import resting
from alphamon.cli.file_options import files_argument
from alphamon.cli.options import POSITIVE
from alphamon.cli.results import output_options
from alphamon.report.resting import tables as tables
from alphamon.report.table import Table


def _tables(result: Spindles) -> Iterator[Table | str]:
    if result.count:
        yield from resting.first_rows(tables.spindle_rows(result), "Spindles", "--csv FILE")
    if result.by_duration:
        yield tables.spindle_durations(result)
    yield tables.spindle_channels(result)
    yield tables.spindle_sentence(result)


_CSV = {
    "spindles": tables.spindle_rows,
    "channels": tables.spindle_channels,
    "durations": tables.spindle_durations,
    "distributions": tables.spindle_distributions,
}


@click.command("spindles")
@files_argument
@resting.pair_option("--band", "LOW HIGH", "The band-pass in Hz.  [default: 8 13, moved to the peak]")
@click.option(
    "--threshold",
    type=POSITIVE,
    default=1.0,
    metavar="N",
    help="In multiples of the mean power.  [default: 1]",
)
@click.option(
    "--min-duration",
    type=POSITIVE,
    default=0.4,
    metavar="SECONDS",
    help="The shortest spindle.  [default: 0.4]",
)
@click.option(
    "--smoothing", type=POSITIVE, default=4.0, metavar="HZ", help="The envelope's low-pass.  [default: 4]"
)
@click.option(
    "--literal", is_flag=True, help="Follow the thesis to the letter. This finds spindles in noise too."
)
@resting.signal_options
@output_options
@resting.csv_table_option(_CSV)
@resting.batch_options
def command(**options: Any) -> int:
    """Alpha spindles in files or folders: their times, frequencies, energies and statistics.

    By default it uses the channels farthest back on the head.
    """
    return resting.Analysis(spindles, _tables, tables.spindle_channels, _CSV, "spindles").run(**options)
