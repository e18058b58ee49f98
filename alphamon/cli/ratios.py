"""``alphamon ratios``: band powers and their ratios."""

from typing import Any

import click

from alphamon.analysis.resting.ratios import BETA_HZ, Ratios, ratios
from alphamon.cli import resting
from alphamon.cli.file_options import files_argument
from alphamon.cli.results import output_options
from alphamon.report.resting import tables as tables
from alphamon.report.table import Table

_CSV = {"channels": tables.ratio_everything, "epochs": tables.ratio_epochs}


def _tables(result: Ratios) -> list[Table]:
    return [tables.ratio_powers(result), tables.ratio_shares(result), tables.ratio_channels(result)]


@click.command("ratios")
@files_argument
@resting.pair_option("--beta", "LOW HIGH", "TBR's beta band in Hz.", BETA_HZ)
@click.option("--magnitude", is_flag=True, help="Add up magnitudes instead of powers.")
@click.option(
    "--literal", is_flag=True, help="As in the paper: filter, cut at 100 µV or --limit, and join the ends."
)
@resting.signal_options
@output_options
@resting.csv_table_option(_CSV)
@resting.batch_options
def command(**options: Any) -> int:
    """Power in six bands and its ratios, per channel, of files or folders, with artefacts cut out.

    TBR is theta/beta, TLBR and THBR theta over low and high beta, TAR theta/alpha, ADR alpha/delta and DAR
    its inverse. None of them is a diagnosis.
    """
    return resting.Analysis(ratios, _tables, tables.ratio_channels, _CSV, "ratios").run(**options)
