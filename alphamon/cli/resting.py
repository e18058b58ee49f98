"""``spectrum``, ``spindles``, ``ratios`` and ``iaf``: their flags, and running over one file or many."""

import functools
import importlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, get_args

import click

from alphamon.analysis.batch import FailedFile, grouped_notes, run_each, usable_cores
from alphamon.analysis.inputs import ACTIVE, REFERENCE, WINDOW, find_recordings
from alphamon.analysis.resting.iaf import Anchor, Iaf, Procedure, iaf
from alphamon.analysis.resting.individual_bands import Widths
from alphamon.analysis.resting.ratios import Ratios, ratios
from alphamon.analysis.resting.spectrum import Mode, Spectrum, spectrum
from alphamon.analysis.resting.spindles import Spindles, spindles
from alphamon.cli import options
from alphamon.cli.options import F
from alphamon.cli.results import (
    Outputs,
    check_outputs,
    input_files,
    note,
    output_options,
    plain,
    progress,
    save_figure,
)
from alphamon.errors import InputError
from alphamon.report.resting import tables
from alphamon.report.table import Column, Table
from alphamon.sessions.reader import session_folder
from alphamon.terms.bands import TBR_BETA
from alphamon.text import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Noted(Protocol):
    @property
    def notes(self) -> tuple[str, ...]: ...


Result = TypeVar("Result", bound=_Noted)
_MOST_ROWS = 200


signal_options = options.stack(
    options.channels_option,
    options.file_options,
    options.part_options,
    click.option(
        "--limit",
        type=options.POSITIVE,
        metavar="UV",
        help="A fixed artefact limit, in place of each channel's own.",
    ),
    click.option(
        "--no-reject", "reject", flag_value=False, default=True, help="Keep artefacts and flat signal."
    ),
)

batch_options = options.stack(
    click.option(
        "--jobs",
        type=click.IntRange(1, 256),
        metavar="N",
        help="Files to work on at once.  [default: one a core]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)


def pair_option(
    name: str, metavar: str, text: str, default: tuple[float, float] | None = None
) -> Callable[[F], F]:
    """An option of two numbers, such as ``--band 8 13``."""
    text += f"  [default: {default[0]:g} {default[1]:g}]" if default else ""
    return click.option(
        name, type=options.Number(min=-1e6, max=1e6), nargs=2, default=default, metavar=metavar, help=text
    )


def number_option(name: str, metavar: str, text: str, default: float) -> Callable[[F], F]:
    text += f"  [default: {default:g}]"
    return click.option(name, type=options.POSITIVE, default=default, metavar=metavar, help=text)


def _choice_option(name: str, choices: Sequence[str], text: str, default: str) -> Callable[[F], F]:
    text += f"  [default: {default}]"
    return click.option(name, type=click.Choice(choices), default=default, help=text)


def csv_table_option(names: Iterable[str]) -> Callable[[F], F]:
    choices = list(names)
    return _choice_option("--csv-table", choices, "What --csv holds.", choices[0])


def _common_options(csv_tables: Iterable[str]) -> Callable[[F], F]:
    return options.stack(signal_options, output_options, csv_table_option(csv_tables), batch_options)


@dataclass(frozen=True)
class _Analysis(Generic[Result]):
    """A function, and the ways to show its result."""

    function: Callable[..., Result]
    tables: Callable[[Result], Iterable[Table | str]]
    brief: Callable[[Result], Table]
    """What is printed of each of many files."""
    csv: Mapping[str, Callable[[Result], Table]]

    def figure(self, result: Result, title: str) -> "Figure":
        """Drawn by the function's namesake in `report.resting`, so matplotlib is loaded only if it is wanted."""
        module = importlib.import_module(f"alphamon.report.resting.{self.function.__name__}")
        figure: Figure = module.draw(result, title)
        return figure

    def run(
        self,
        files: Sequence[Path],
        outputs: Outputs,
        csv_table: str,
        jobs: int | None,
        scheduler: str | None,
        **flags: Any,
    ) -> int:
        """Analyse the files and show the results; gives the exit code."""
        paths = _expand(files)
        many = len(files) > 1 or paths != list(files)
        inputs = input_files([*paths, *(value for value in flags.values() if isinstance(value, Path))])
        outputs.check(inputs)
        plots = _plot_names(outputs.plot, paths) if many and outputs.plot else {}
        check_outputs([*plots.values(), outputs.csv], inputs)
        work = functools.partial(self.function, **flags)
        title, total = (f"{len(paths)} files", len(paths)) if many else (paths[0].name, None)
        with progress(title, total) as advance:
            results = run_each(work, paths, jobs=jobs or usable_cores(), scheduler=scheduler, advance=advance)
        if many:
            return self._show_many(dict(zip(paths, results, strict=True)), outputs, csv_table, plots)
        self._show_one(paths[0], results[0], outputs, csv_table)
        return 0

    def _show_one(self, path: Path, result: Result | FailedFile, outputs: Outputs, csv_table: str) -> None:
        if isinstance(result, FailedFile):
            raise result.error(str(path))
        for message in result.notes:
            note(message)
        outputs.deliver(
            document=lambda: result,
            tables=lambda: self.tables(result),
            csv=lambda: self.csv[csv_table](result),
            figure=lambda: self.figure(result, path.name),
        )

    def _show_many(
        self,
        results: dict[Path, Result | FailedFile],
        outputs: Outputs,
        csv_table: str,
        plots: dict[Path, Path],
    ) -> int:
        done = {path: result for path, result in results.items() if not isinstance(result, FailedFile)}
        failures = {str(path): result for path, result in results.items() if isinstance(result, FailedFile)}
        if not done and len({failure.message for failure in failures.values()}) == 1:
            raise next(iter(failures.values())).error(listing(failures, 3))
        for message in grouped_notes(
            (str(path), text) for path, result in done.items() for text in result.notes
        ):
            note(message)
        code = report_failures(failures, len(results))
        with progress("figures", len(done)) as advance:
            for path in done if plots else ():
                save_figure(plots[path], functools.partial(self.figure, done[path], path.name))
                advance(1)
        replace(outputs, plot=None, csv=outputs.csv if done else None).deliver(
            document=lambda: {"files": [_entry(path, result) for path, result in results.items()]},
            tables=lambda: [_by_file(done, self.brief)] if done else [],
            csv=lambda: _by_file(done, self.csv[csv_table]),
        )
        return code


def report_failures(failures: Mapping[str, FailedFile], total: int) -> int:
    """Tell of each file that gave no result; gives the exit code."""
    for name, failure in failures.items():
        note(f"{name}: {failure.message}")
    if not failures:
        return 0
    note(f"{len(failures)} of {total} files gave no result")
    return 2 if all(failure.bad_input for failure in failures.values()) else 1


def first_rows(table: Table, title: str, cure: str) -> Iterator[Table | str]:
    """As much of a table as a terminal has use for."""
    yield Table(table.columns, table.rows[:_MOST_ROWS], title)
    if len(table.rows) > _MOST_ROWS:
        yield f"{len(table.rows) - _MOST_ROWS:,} more rows are left out; {cure} writes them all."


def _is_folder(path: Path) -> bool:
    """Whether `path` is a folder of recordings, rather than one session."""
    return os.path.isdir(path) and not session_folder(path)  # noqa: PTH112  (never raises)


def _expand(arguments: Sequence[Path]) -> list[Path]:
    paths = []
    for argument in arguments:
        if not _is_folder(argument):
            paths.append(argument)
            continue
        found, others = find_recordings(argument)
        if not found:
            raise InputError(f"{argument}: no file in this folder is named like a recording; name the files")
        if others:
            note(f"{argument}: passed over {listing((path.name for path in others), 5)}")
        paths += found
    return list(dict.fromkeys(paths))


def _plot_names(plot: Path, paths: Sequence[Path]) -> dict[Path, Path]:
    """``plot-STEM.png`` for each file; numbered if two have one stem."""
    stems = [path.stem[:100] for path in paths]
    if len({stem.casefold() for stem in stems}) < len(stems):
        stems = [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
    return {path: plot.with_stem(f"{plot.stem}-{stem}") for path, stem in zip(paths, stems, strict=True)}


def _entry(path: Path, result: object) -> dict[str, object]:
    return {"file": path, **({"error": result.message} if isinstance(result, FailedFile) else plain(result))}


def _by_file(results: Mapping[Path, Result], table_of: Callable[[Result], Table]) -> Table:
    tables = {str(path): table_of(result) for path, result in results.items()}
    first = next(iter(tables.values()))
    rows = [[name, *row] for name, table in tables.items() for row in table.rows]
    return Table([Column("file", "File"), *first.columns], rows, first.title)


def _spectrum_tables(result: Spectrum) -> Iterator[Table | str]:
    yield tables.spectrum_channels(result)
    if result.stack.channels and len(result.stack.times):
        where = listing(result.stack.channels, 8)
        title = f"Over time at {where} ({result.mode}, {result.record_length:g} s records)"
        yield from first_rows(tables.spectrum_track(result), title, "--csv FILE --csv-table track")


_SPECTRUM_CSV = {
    "spectra": tables.spectrum_densities,
    "channels": tables.spectrum_channels,
    "stack": tables.spectrum_stack,
    "track": tables.spectrum_track,
}


@click.command("spectrum")
@options.files_argument
@number_option("--record-length", "SECONDS", "Each record, 2 to 16 s.", 4.0)
@_choice_option(
    "--mode", get_args(Mode), "Over time, show each record, their means, or a time-weighted mean.", "averaged"
)
@number_option("--over", "SECONDS", "The time to average or weight over.", 16.0)
@click.option("--smooth", is_flag=True, help="Average each three neighbouring frequencies.")
@pair_option(
    "--band", "LOW HIGH", "The range of the mean frequency in Hz.  [default: 8 13, moved to the peak]"
)
@_common_options(_SPECTRUM_CSV)
def spectrum_command(**flags: Any) -> int:
    """Power spectra of files or folders, stacked over time, with the mean alpha frequency against time."""
    return _Analysis(spectrum, _spectrum_tables, tables.spectrum_channels, _SPECTRUM_CSV).run(**flags)


def _spindles_tables(result: Spindles) -> Iterator[Table | str]:
    if result.count:
        yield from first_rows(tables.spindle_rows(result), "Spindles", "--csv FILE")
    if result.by_duration:
        yield tables.spindle_durations(result)
    yield tables.spindle_channels(result)
    yield tables.spindle_sentence(result)


_SPINDLES_CSV = {
    "spindles": tables.spindle_rows,
    "channels": tables.spindle_channels,
    "durations": tables.spindle_durations,
    "distributions": tables.spindle_distributions,
}


@click.command("spindles")
@options.files_argument
@pair_option("--band", "LOW HIGH", "The band-pass in Hz.  [default: 8 13, moved to the peak]")
@number_option("--threshold", "N", "In multiples of the mean power.", 1.0)
@number_option("--min-duration", "SECONDS", "The shortest spindle.", 0.4)
@number_option("--smoothing", "HZ", "The envelope's low-pass.", 4.0)
@click.option(
    "--literal", is_flag=True, help="Follow the thesis to the letter. This finds spindles in noise too."
)
@_common_options(_SPINDLES_CSV)
def spindles_command(**flags: Any) -> int:
    """Alpha spindles in files or folders: their times, frequencies, energies and statistics.

    By default it uses the channels farthest back on the head.
    """
    return _Analysis(spindles, _spindles_tables, tables.spindle_channels, _SPINDLES_CSV).run(**flags)


_RATIOS_CSV = {"channels": tables.ratio_everything, "epochs": tables.ratio_epochs}


def _ratios_tables(result: Ratios) -> list[Table]:
    return [tables.ratio_powers(result), tables.ratio_shares(result), tables.ratio_channels(result)]


@click.command("ratios")
@options.files_argument
@pair_option("--beta", "LOW HIGH", "TBR's beta band in Hz.", TBR_BETA)
@click.option("--magnitude", is_flag=True, help="Add up magnitudes instead of powers.")
@click.option(
    "--literal", is_flag=True, help="As in the paper: filter, cut at 100 µV or --limit, and join the ends."
)
@_common_options(_RATIOS_CSV)
def ratios_command(**flags: Any) -> int:
    """Power in six bands and its ratios, per channel, of files or folders, with artefacts cut out.

    TBR is theta/beta, TLBR and THBR theta over low and high beta, TAR theta/alpha, ADR alpha/delta and DAR
    its inverse. None of them is a diagnosis.
    """
    return _Analysis(ratios, _ratios_tables, tables.ratio_channels, _RATIOS_CSV).run(**flags)


_IAF_CSV = {"summary": tables.iaf_summary, "channels": tables.iaf_channels}


def _iaf_tables(result: Iaf) -> Iterator[Table | str]:
    yield tables.iaf_channels(result)
    if result.bands:
        yield tables.iaf_bands(result)
        yield tables.iaf_brief(result)
    yield tables.iaf_sentence(result)


@click.command("iaf")
@options.files_argument
@click.option("--procedure", type=click.Choice(get_args(Procedure)), default="eyes-closed", show_default=True)
@click.option(
    "--eyes-open", type=Path, metavar="FILE", help="Gives the reactivity and the transition frequency."
)
@click.option(
    "--event", type=options.Names(), help="The events that make trials, for the other two procedures."
)
@pair_option("--window", "START END", "A trial, in seconds from its event.", WINDOW)
@pair_option("--reference", "START END", "Its reference period.", REFERENCE)
@pair_option("--active", "START END", "Its active period.", ACTIVE)
@pair_option("--band", "LOW HIGH", "The range to search in Hz.  [default: 7 14, or 6 13 in trials]")
@_choice_option("--anchor", get_args(Anchor), "Which frequency is the IAF.", "peak")
@_choice_option("--widths", get_args(Widths), "Bands of 2 Hz, or of a fifth of the IAF.", "fixed")
@_common_options(_IAF_CSV)
def iaf_command(**flags: Any) -> int:
    """The individual alpha frequency of files or folders, and the bands that count from it.

    Without an alpha peak there is no IAF. What --json prints for one file is what --iaf of 'train' and 'erd' reads.
    """
    if flags["eyes_open"] and (len(flags["files"]) > 1 or _is_folder(flags["files"][0])):
        raise InputError("--eyes-open belongs to one person; give one eyes-closed file with it")
    return _Analysis(iaf, _iaf_tables, tables.iaf_brief, _IAF_CSV).run(**flags)
