"""``erd``: event-related desynchronisation and synchronisation, from flags to trials to results."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import click

from alphamon.analysis.erd import settings as choices
from alphamon.analysis.erd.bands import DEFAULTS, bands, bands_range
from alphamon.analysis.erd.curves import curve_band, curves, map_range, maps
from alphamon.analysis.erd.derivations import filter_text
from alphamon.analysis.erd.events import open_runs
from alphamon.analysis.erd.results import Basis
from alphamon.analysis.erd.settings import MAP_RANGE, Settings, Span, make_settings, name_intervals, words
from alphamon.analysis.erd.study import Advance, Study, prepare
from alphamon.cli import results
from alphamon.cli.options import F, Names, channels_option, file_options, files_argument, part_options, stack
from alphamon.cli.results import Outputs
from alphamon.errors import InputError
from alphamon.report.erd import tables
from alphamon.report.table import Table
from alphamon.terms.stream import Overrides
from alphamon.text import listing, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

R = TypeVar("R", bound=Basis)


def _choice(flag: str, literal: Any, text: str) -> Any:
    return click.option(flag, type=click.Choice(get_args(literal), case_sensitive=False), help=text)


def _span(flag: str, text: str, metavar: str = "START END", multiple: bool = False) -> Any:
    return click.option(flag, type=float, nargs=2, metavar=metavar, multiple=multiple, help=text)


def _band_option(text: str, flag: str = "--band") -> Callable[[F], F]:
    return click.option(flag, type=float, nargs=2, metavar="LOW HIGH", help=text)


# Each flag is a field of the settings, and takes its default from there.
_trials = stack(
    click.option("--event", type=Names(), help="The events that make trials; not:X for all but X."),
    click.option(
        "--event-table",
        type=Path,
        multiple=True,
        metavar="FILE",
        help="Take the events from a table of onsets and labels; one for each recording.",
    ),
    click.option("--after", type=Names(), help="Only events that follow one of these stimuli; or not:A."),
    click.option("--stimuli", type=Names(), help="The events that count as stimuli. [all but responses]"),
    click.option("--response", type=Names(), help="The events that are presses."),
    click.option("--within", type=float, metavar="SECONDS", help="The time allowed for a press. [1]"),
    _choice("--keep", choices.Keep, "Which trials to use, with --response. [answered]"),
    _choice("--lock", choices.Lock, "What time 0 is. [stimulus]"),
    _span("--window", "The trial, in seconds from the event. [-3 4]"),
    _span("--reference", "The interval that change is measured from. [-2 -0.5]"),
    _span("--active", "An interval to measure; repeat it for more. [0.5 2.5]", multiple=True),
    click.option(
        "--interval",
        type=(str, float, float),
        multiple=True,
        metavar="NAME START END",
        help="An active interval with a name of your own.",
    ),
    _span("--reject", "The most µV peak to peak at Fp sites, and elsewhere. [140 300]", "FP OTHER"),
    click.option("--no-reject", is_flag=True, help="Keep trials with artefacts."),
)

_spatial = stack(
    channels_option,
    click.option("--exclude", type=Names(), help="Bad channels, to be used for nothing."),
    _choice("--spatial", choices.Spatial, "The spatial filter; ica and erdmax combine --channels. [none]"),
    click.option("--components", type=int, metavar="N", help="How many components ica or erdmax give."),
    _choice("--maximize", choices.Direction, "What erdmax seeks in the first active interval. [erd]"),
    _band_option("The band that erdmax is fitted in. [--band; 8 13 of a wide range]", "--fit-band"),
    click.option("--save-filter", type=Path, metavar="FILE", help="Save the spatial filter as TOML."),
    click.option("--filter", type=Path, metavar="FILE", help="Apply a saved spatial filter."),
)

_methods = stack(
    _choice("--method", choices.Method, "How a rhythm's size is measured. [variance; bands: demodulation]"),
    click.option("--induced", is_flag=True, help="Take the evoked potential off first, as variance does."),
    click.option("--smooth", type=float, metavar="SECONDS", help="The length of the blocks of time."),
    click.option("--cycles", type=float, metavar="C", help="A wavelet's frequency over its deviation. [7]"),
    click.option("--ar-order", type=int, metavar="N", help="The order of the ar model. [the rate / 8]"),
    click.option("--ar-segment", type=float, metavar="SECONDS", help="The length of an ar segment. [1]"),
)

_statistics = stack(
    click.option("--alpha", type=float, metavar="P", help="The level of the tests. [0.01; bands: 0.05]"),
    click.option("--resamples", type=int, metavar="N", help="Bootstrap resamples. [1000]"),
    _choice("--correction", choices.Correction, "For the number of tests. [fdr]"),
    click.option("--seed", type=int, metavar="N", help="The seed of the bootstrap and of ICA. [0]"),
)

_shared_options = stack(_trials, _spatial, _methods, _statistics, file_options, part_options)
_analysis_options = stack(_shared_options, results.output_options)

_curve_options = stack(
    _band_option("The band, in Hz. [8 13]"),
    click.option("--iaf", metavar="HZ|FILE", help="Set the band from this alpha frequency, or 'iaf --json'."),
    _choice("--band-name", choices.BandName, "Which band, with --iaf. [upper_alpha]"),
    _choice("--reactive", choices.Rhythm, "Use each channel's most reactive band in this range."),
    click.option(
        "--scale",
        type=click.Choice(["percent", "z"]),
        default="percent",
        help="What the figure shows; z is ERBP, or IBP with variance. [percent]",
    ),
)


@dataclass(frozen=True)
class _Job:
    """One command's files and flags. `options` holds only those that the user gave."""

    files: tuple[Path, ...]
    event_tables: tuple[Path, ...]
    overrides: Overrides
    hardware: str | None
    save_filter: Path | None
    options: dict[str, Any]
    inputs: list[Path]
    """Every file that is read, and so must not be written."""

    def settings(self, defaults: dict[str, Any] | None = None, /, **changes: Any) -> Settings:
        settings = make_settings((defaults or {}) | self.options | changes)
        if self.save_filter and settings.spatial == "none":
            raise InputError("--save-filter has no filter to save; choose one with --spatial")
        return settings

    def study(self, settings: Settings, freqs: Span, fit: Span | None = None) -> Study:
        """Cut the trials, tell the user about them, and save the spatial filter if asked."""
        runs = open_runs(self.files, self.event_tables or None, self.overrides, self.hardware)
        with results.progress("Preparing trials", 1) as advance:
            study = prepare(runs, settings, freqs, advance, fit)
        for sentence in [tables.trial_account(study.basis), *study.basis.notes]:
            results.note(sentence)
        if self.save_filter and study.basis.weights:
            about = (
                f"{listing(study.basis.files)}: {study.basis.trials} trials, "
                f"reference {words(settings.reference)} s, active {words(settings.first_interval)} s"
            )
            results.write_file(
                self.save_filter, filter_text(settings.spatial, about, study.basis.weights, study.basis.files)
            )
        return study


def _make_job(files: tuple[Path, ...], flags: dict[str, Any]) -> _Job:
    flags = dict(flags)
    event_tables, save_filter = flags.pop("event_table"), flags.pop("save_filter")
    hardware = flags.pop("hardware")
    overrides = Overrides(labels=flags.pop("labels"), rate=flags.pop("rate"), unit=flags.pop("unit"))
    others = [Path(name) for name in (flags["filter"], flags.get("iaf"), hardware) if name]
    inputs = [*results.input_files(files), *event_tables, *others]
    intervals = flags.pop("interval")
    named = {name: (start, end) for name, start, end in intervals}
    if len(named) < len(intervals):
        raise InputError("two intervals have the same name; give each its own")
    flags["active"] = name_intervals(flags["active"], frozenset(named)) | named
    if flags.pop("no_reject"):
        if flags["reject"]:
            raise InputError("--reject sets limits and --no-reject turns them off; give one of them")
        flags["reject"] = False
    options = {key: value for key, value in flags.items() if value is not None}
    return _Job(files, event_tables, overrides, hardware, save_filter, options, inputs)


def _run(analysis: Callable[[Study, Settings, Advance], R], study: Study, settings: Settings) -> R:
    with results.progress(f"Computing {analysis.__name__}", 1) as advance:
        result = analysis(study, settings, advance)
    for sentence in result.notes[len(study.basis.notes) :]:
        results.note(sentence)
    return result


def _show(
    result: R,
    outputs: Outputs,
    summary: Callable[[R], Iterable[Table | str]],
    rows: Callable[[R], Table],
    draw: Callable[[ModuleType], "Figure"],
) -> None:
    """`draw` is given `report.erd.figures`, so matplotlib is loaded only if a figure is wanted."""
    outputs.deliver(
        document=lambda: result,
        tables=lambda: summary(result),
        csv=lambda: rows(result),
        figure=lambda: draw(import_module("alphamon.report.erd.figures")),
    )


@click.group("erd")
def erd_command() -> None:
    """How a rhythm weakens (ERD) or grows (ERS) around events. The trials of all files are pooled."""


@erd_command.command()
@files_argument
@_curve_options
@_analysis_options
def curve(files: tuple[Path, ...], outputs: Outputs, scale: str, **flags: Any) -> None:
    """The change in one band over time, with limits, tests and measures."""
    job = _make_job(files, flags)
    settings = job.settings()
    outputs.check(job.inputs, job.save_filter)
    result = _run(curves, job.study(settings, curve_band(settings)), settings)
    _show(
        result,
        outputs,
        tables.curve_summary,
        tables.curve_rows,
        lambda figures: figures.curve_figure(result, scale),
    )


@erd_command.command("map")
@files_argument
@_band_option("The lowest and highest frequency, in Hz. [4 30]")
@_analysis_options
def map_(files: tuple[Path, ...], outputs: Outputs, **flags: Any) -> None:
    """The significant changes over time and frequency."""
    job = _make_job(files, flags)
    settings = job.settings()
    outputs.check(job.inputs, job.save_filter)
    result = _run(maps, job.study(settings, map_range(settings)), settings)
    _show(result, outputs, tables.map_summary, tables.map_rows, lambda figures: figures.map_figure(result))


@erd_command.command("bands")
@files_argument
@_band_option("The frequencies to compare, in Hz. [2 30]")
@_analysis_options
def bands_(files: tuple[Path, ...], outputs: Outputs, **flags: Any) -> None:
    """The reactive bands: the reference's spectrum against up to five others."""
    job = _make_job(files, flags)
    settings = job.settings(DEFAULTS)
    outputs.check(job.inputs, job.save_filter)
    result = _run(bands, job.study(settings, bands_range(settings)), settings)
    _show(
        result, outputs, tables.bands_summary, tables.bands_rows, lambda figures: figures.bands_figure(result)
    )


@erd_command.command()
@files_argument
@click.option("--out", type=Path, default="erd.html", metavar="FILE", help="The page to write. [erd.html]")
@_band_option("The frequencies of the maps and spectra, in Hz. [4 30]", "--range")
@_curve_options
@_shared_options
def report(files: tuple[Path, ...], out: Path, scale: str, **flags: Any) -> None:
    """Bands, curves and maps of the same trials, in one HTML page."""
    from alphamon.report.erd.page import erd_page

    wide = {"band": flags.pop("range") or MAP_RANGE, "iaf": None, "band_name": None, "reactive": None}
    job = _make_job(files, flags)
    narrow, for_maps, for_bands = job.settings(), job.settings(**wide), job.settings(DEFAULTS, **wide)
    results.check_outputs([out, job.save_filter], job.inputs)
    edges = (*curve_band(narrow), *bands_range(for_bands))
    study = job.study(narrow, (min(edges), max(edges)), fit=curve_band(narrow))
    found = _run(bands, study, for_bands), _run(curves, study, narrow)
    results.write_file(out, erd_page(*found, _run(maps, study, for_maps), scale))
    click.echo(printable(str(out)))
