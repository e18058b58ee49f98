"""What the commands for resting EEG share: their flags, and running over one file or many."""

import functools
import importlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import click

from alphamon.analysis.batch import Failure, grouped_notes, run_each, usable_cores
from alphamon.analysis.inputs import find_recordings
from alphamon.cli.file_options import file_options, input_files, part_options
from alphamon.cli.options import POSITIVE, F, Number, channels_option, stack
from alphamon.cli.results import Outputs, check_outputs, note, plain, progress, save_figure
from alphamon.errors import InputError
from alphamon.report.table import Column, Table
from alphamon.sessions.reader import session_folder
from alphamon.text import listing


class _Noted(Protocol):
    @property
    def notes(self) -> tuple[str, ...]: ...


Result = TypeVar("Result", bound=_Noted)
_MOST_ROWS = 200


signal_options = stack(
    channels_option,
    file_options,
    part_options,
    click.option(
        "--limit", type=POSITIVE, metavar="UV", help="A fixed artefact limit, in place of each channel's own."
    ),
    click.option(
        "--no-reject", "reject", flag_value=False, default=True, help="Keep artefacts and flat signal."
    ),
)

batch_options = stack(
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
        name, type=Number(min=-1e6, max=1e6), nargs=2, default=default, metavar=metavar, help=text
    )


def csv_table_option(names: Iterable[str]) -> Callable[[F], F]:
    choices = list(names)
    return click.option(
        "--csv-table",
        type=click.Choice(choices),
        default=choices[0],
        help=f"What --csv holds.  [default: {choices[0]}]",
    )


@dataclass(frozen=True)
class Analysis(Generic[Result]):
    """A function, and the ways to show its result."""

    function: Callable[..., Result]
    tables: Callable[[Result], Iterable[Table | str]]
    brief: Callable[[Result], Table]
    """What is printed of each of many files."""
    csv: Mapping[str, Callable[[Result], Table]]
    figure_module: str
    """The module of report/ whose ``draw`` makes the figure. matplotlib is loaded only if one is wanted."""

    def run(
        self,
        files: Sequence[Path],
        outputs: Outputs,
        csv_table: str,
        jobs: int | None,
        scheduler: str | None,
        **options: Any,
    ) -> int:
        """Analyse the files and show the results; gives the exit code."""
        paths = _expand(files)
        many = len(files) > 1 or paths != list(files)
        inputs = input_files([*paths, *(value for value in options.values() if isinstance(value, Path))])
        outputs.check(inputs)
        plots = _plot_names(outputs.plot, paths) if many and outputs.plot else {}
        check_outputs([*plots.values(), outputs.csv], inputs)
        work = functools.partial(self.function, **options)
        with progress(
            f"{len(paths)} files" if many else paths[0].name, len(paths) if many else None
        ) as advance:
            results = run_each(work, paths, jobs=jobs or usable_cores(), scheduler=scheduler, advance=advance)
        if many:
            return self._show_many(dict(zip(paths, results, strict=True)), outputs, csv_table, plots)
        self._show_one(paths[0], results[0], outputs, csv_table)
        return 0

    def _draw(self, result: Result, path: Path) -> Any:
        return importlib.import_module(f"alphamon.report.resting.{self.figure_module}").draw(
            result, path.name
        )

    def _show_one(self, path: Path, result: Result | Failure, outputs: Outputs, csv_table: str) -> None:
        if isinstance(result, Failure):
            raise result.error(str(path))
        for message in result.notes:
            note(message)
        outputs.deliver(
            document=lambda: result,
            tables=lambda: self.tables(result),
            csv=lambda: self.csv[csv_table](result),
            figure=lambda: self._draw(result, path),
        )

    def _show_many(
        self, results: dict[Path, Result | Failure], outputs: Outputs, csv_table: str, plots: dict[Path, Path]
    ) -> int:
        done = {path: result for path, result in results.items() if not isinstance(result, Failure)}
        failures = {str(path): result for path, result in results.items() if isinstance(result, Failure)}
        if not done and len({failure.message for failure in failures.values()}) == 1:
            raise next(iter(failures.values())).error(listing(failures, 3))
        for message in grouped_notes(
            (str(path), text) for path, result in done.items() for text in result.notes
        ):
            note(message)
        code = report_failures(failures, len(results))
        with progress("figures", len(done)) as advance:
            for path in done if plots else ():
                save_figure(plots[path], functools.partial(self._draw, done[path], path))
                advance(1)
        replace(outputs, plot=None, csv=outputs.csv if done else None).deliver(
            document=lambda: {"files": [_entry(path, result) for path, result in results.items()]},
            tables=lambda: [_by_file(done, self.brief)] if done else [],
            csv=lambda: _by_file(done, self.csv[csv_table]),
        )
        return code


def report_failures(failures: Mapping[str, Failure], total: int) -> int:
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


def is_folder(path: Path) -> bool:
    """Whether `path` is a folder of recordings, rather than one session."""
    return os.path.isdir(path) and not session_folder(path)  # noqa: PTH112  (never raises)


def _expand(arguments: Sequence[Path]) -> list[Path]:
    paths = []
    for argument in arguments:
        if not is_folder(argument):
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
    stems = Counter(path.stem.casefold() for path in paths)
    number = "{0}-" if len(stems) < len(paths) else ""
    return {
        path: plot.with_stem(f"{plot.stem}-{number.format(k)}{path.stem[:100]}")
        for k, path in enumerate(paths, 1)
    }


def _entry(path: Path, result: object) -> dict[str, object]:
    return {"file": path, **({"error": result.message} if isinstance(result, Failure) else plain(result))}


def _by_file(results: Mapping[Path, Result], table_of: Callable[[Result], Table]) -> Table:
    tables = {str(path): table_of(result) for path, result in results.items()}
    first = next(iter(tables.values()))
    rows = [[name, *row] for name, table in tables.items() for row in table.rows]
    return Table([Column("file", "File"), *first.columns], rows, first.title)
