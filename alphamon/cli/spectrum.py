"""``alphamon spectrum``: power spectra, as a whole and over time."""

from collections.abc import Iterator
from typing import Any, get_args

import click

from alphamon.analysis.resting.spectrum import Mode, Spectrum, spectrum
from alphamon.cli import resting
from alphamon.cli.file_options import files_argument
from alphamon.cli.options import POSITIVE
from alphamon.cli.results import output_options
from alphamon.report.resting import tables as tables
from alphamon.report.table import Table
from alphamon.text import listing


def _tables(result: Spectrum) -> Iterator[Table | str]:
    yield tables.spectrum_channels(result)
    if result.stack.channels and len(result.stack.times):
        where = listing(result.stack.channels, 8)
        title = f"Over time at {where} ({result.mode}, {result.record_length:g} s records)"
        yield from resting.first_rows(tables.spectrum_track(result), title, "--csv FILE --csv-table track")


_CSV = {
    "spectra": tables.spectrum_densities,
    "channels": tables.spectrum_channels,
    "stack": tables.spectrum_stack,
    "track": tables.spectrum_track,
}


@click.command("spectrum")
@files_argument
@click.option(
    "--record-length",
    type=POSITIVE,
    default=4.0,
    metavar="SECONDS",
    help="Each record, 2 to 16 s.  [default: 4]",
)
@click.option(
    "--mode",
    type=click.Choice(get_args(Mode)),
    default="averaged",
    help="Over time, show each record, their means, or a time-weighted mean.  [default: averaged]",
)
@click.option(
    "--over",
    type=POSITIVE,
    default=16.0,
    metavar="SECONDS",
    help="The time to average or weight over.  [default: 16]",
)
@click.option("--smooth", is_flag=True, help="Average each three neighbouring frequencies.")
@resting.pair_option(
    "--band", "LOW HIGH", "The range of the mean frequency in Hz.  [default: 8 13, moved to the peak]"
)
@resting.signal_options
@output_options
@resting.csv_table_option(_CSV)
@resting.batch_options
def command(**options: Any) -> int:
    """Power spectra of files or folders, stacked over time, with the mean alpha frequency against time."""
    return resting.Analysis(spectrum, _tables, tables.spectrum_channels, _CSV, "spectrum").run(**options)
