"""``alphamon erd``: event-related desynchronisation and synchronisation."""

from importlib import import_module
from pathlib import Path
from typing import Any

import click

from alphamon.cli.erd_options import (
    analysis_options,
    band_option,
    curve_options,
    shared_options,
)
from alphamon.cli.file_options import files_argument
from alphamon.cli.results import Outputs, check_outputs, write_file
from alphamon.text import printable


@click.group()
def command() -> None:
    """How a rhythm weakens (ERD) or grows (ERS) around events. The trials of all files are pooled."""


@command.command()
@files_argument
@curve_options
@analysis_options
def curve(files: tuple[Path, ...], outputs: Outputs, scale: str, **flags: Any) -> None:
    """The change in one band over time, with limits, tests and measures."""
    from alphamon.analysis.erd.curves import curve_band, curves
    from alphamon.cli.erd_job import make_job, run
    from alphamon.report.erd.tables import curve_rows, curve_summary

    job = make_job(files, flags)
    settings = job.settings()
    outputs.check(job.inputs, job.save_filter)
    result = run(curves, job.study(settings, curve_band(settings)), settings)
    outputs.deliver(
        document=lambda: result,
        tables=lambda: curve_summary(result),
        csv=lambda: curve_rows(result),
        figure=lambda: import_module("alphamon.report.erd.figures").curve_figure(result, scale),
    )


@command.command("map")
@files_argument
@band_option("The lowest and highest frequency, in Hz. [4 30]")
@analysis_options
def map_(files: tuple[Path, ...], outputs: Outputs, **flags: Any) -> None:
    """The significant changes over time and frequency."""
    from alphamon.analysis.erd.maps import map_range, maps
    from alphamon.cli.erd_job import make_job, run
    from alphamon.report.erd.tables import map_rows, map_summary

    job = make_job(files, flags)
    settings = job.settings()
    outputs.check(job.inputs, job.save_filter)
    result = run(maps, job.study(settings, map_range(settings)), settings)
    outputs.deliver(
        document=lambda: result,
        tables=lambda: map_summary(result),
        csv=lambda: map_rows(result),
        figure=lambda: import_module("alphamon.report.erd.figures").map_figure(result),
    )


@command.command()
@files_argument
@band_option("The frequencies to compare, in Hz. [2 30]")
@analysis_options
def bands(files: tuple[Path, ...], outputs: Outputs, **flags: Any) -> None:
    """The reactive bands: the reference's spectrum against up to five others."""
    from alphamon.analysis.erd.bands import DEFAULTS, bands, bands_range
    from alphamon.cli.erd_job import make_job, run
    from alphamon.report.erd.tables import bands_rows, bands_summary

    job = make_job(files, flags)
    settings = job.settings(DEFAULTS)
    outputs.check(job.inputs, job.save_filter)
    result = run(bands, job.study(settings, bands_range(settings)), settings)
    outputs.deliver(
        document=lambda: result,
        tables=lambda: bands_summary(result),
        csv=lambda: bands_rows(result),
        figure=lambda: import_module("alphamon.report.erd.figures").bands_figure(result),
    )


@command.command()
@files_argument
@click.option("--out", type=Path, default="erd.html", metavar="FILE", help="The page to write. [erd.html]")
@band_option("The frequencies of the maps and spectra, in Hz. [4 30]", "--range")
@curve_options
@shared_options
def report(files: tuple[Path, ...], out: Path, scale: str, **flags: Any) -> None:
    """Bands, curves and maps of the same trials, in one HTML page."""
    from alphamon.analysis.erd import bands, curves, maps
    from alphamon.analysis.erd.settings import MAP_RANGE
    from alphamon.cli.erd_job import make_job, run
    from alphamon.report.erd.page import erd_page

    wide = {"band": flags.pop("range") or MAP_RANGE, "iaf": None, "band_name": None, "reactive": None}
    job = make_job(files, flags)
    narrow, for_maps, for_bands = job.settings(), job.settings(**wide), job.settings(bands.DEFAULTS, **wide)
    check_outputs([out, job.save_filter], job.inputs)
    edges = (*curves.curve_band(narrow), *bands.bands_range(for_bands))
    study = job.study(narrow, (min(edges), max(edges)), fit=curves.curve_band(narrow))
    found = run(bands.bands, study, for_bands), run(curves.curves, study, narrow)
    write_file(out, erd_page(*found, run(maps.maps, study, for_maps), scale))
    click.echo(printable(str(out)))
