"""How results leave the program: a table or JSON on stdout, a CSV file and a figure."""

import csv
import dataclasses
import functools
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from alphamon.cli.options import gathered, json_option
from alphamon.errors import InputError
from alphamon.files import replacing
from alphamon.formats.opening import files_of
from alphamon.report.table import Table, is_missing
from alphamon.sessions.reader import session_folder
from alphamon.text import listing, printable, spreadsheet_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_KINDS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff")


@dataclasses.dataclass(frozen=True)
class Outputs:
    """What --json, --csv and --plot ask for."""

    json: bool = False
    csv: Path | None = None
    plot: Path | None = None

    def check(self, inputs: Iterable[Path | str], *others: Path | None) -> None:
        """Refuse, before any long work, outputs (and `others`) that could not be written."""
        if self.plot and self.plot.suffix[1:].lower() not in FIGURE_KINDS:
            raise InputError(f"--plot {self.plot}: end the name in one of {listing(FIGURE_KINDS)}")
        check_outputs([self.csv, self.plot, *others], inputs)

    def deliver(
        self,
        *,
        document: Callable[[], object],
        tables: Callable[[], Iterable[Table | str]],
        csv: Callable[[], Table],
        figure: Callable[[], "Figure"] | None = None,
    ) -> None:
        """Make only what was asked for. The files come first, so that a closed pipe does not cost them."""
        if self.csv:
            write_csv(self.csv, csv())
        if self.plot and figure:
            save_figure(self.plot, figure)
        if self.json:
            print_json(document())
        else:
            print_tables(tables())


output_options = gathered(
    "outputs",
    lambda values: Outputs(values.pop("json"), values.pop("csv"), values.pop("plot")),
    json_option(),
    click.option("--csv", type=Path, metavar="FILE", help="Write the values to a CSV file."),
    click.option("--plot", type=Path, metavar="FILE", help="Write a figure: .png, .svg, .pdf or .tif."),
)


def input_files(paths: Iterable[Path]) -> list[Path]:
    """Every file that the recordings at `paths` are made of."""
    folders = {path: session_folder(path) for path in paths}
    return [
        file for path, folder in folders.items() for file in (folder.iterdir() if folder else files_of(path))
    ]


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str] = ()) -> None:
    """Refuse an output that is an input, another output or a folder, or that cannot be written."""
    paths = [path for path in outputs if path is not None]
    existing = {_identity(Path(path)) for path in inputs} - {None}
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"two outputs would go to one file ({listing(paths)}); give each its own name")
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give a file name")
        if _identity(path) in existing:
            raise InputError(f"{path} is an input and would be overwritten; choose another name")
        if not path.absolute().parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}; make it first")
        if not os.access(path if path.exists() else path.absolute().parent, os.W_OK):
            raise InputError(f"cannot write {path}: no permission; choose another place")


def _identity(path: Path) -> tuple[int, int] | None:
    """What every name of one file shares, or None if there is no such file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def write_file(path: Path, content: bytes | str, *, private: bool = False) -> None:
    """Write a whole file, or leave what was there."""
    with replacing(path, private=private) as file:
        file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)


def plain(value: Any) -> Any:
    """`value` in JSON's types: dataclasses become objects, arrays lists, and NaN null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, float | int | str):  # first, as nearly all of a long result is such
        return None if is_missing(value) else value
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def print_json(document: object) -> None:
    click.echo(json.dumps(plain(document), allow_nan=False, default=datetime.isoformat))


def print_tables(parts: Iterable[Table | str]) -> None:
    """Print tables and sentences. No cell is wrapped or cut, so that a row is one line for grep."""
    text = "\n\n".join(_aligned(part) if isinstance(part, Table) else printable(part) for part in parts)
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "replace").decode(encoding))


def _aligned(table: Table) -> str:
    from rich.cells import cell_len

    rows = [[column.title for column in table.columns], *table.shown()]
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def line(row: list[str]) -> str:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        parts = zip(table.columns, row, pads, strict=True)
        return "  ".join(pad + cell if column.format else cell + pad for column, cell, pad in parts).rstrip()

    title = [printable(table.title)] if table.title else []
    return "\n".join([*title, click.style(line(cells[0]), bold=True), *map(line, cells[1:])])


def write_csv(path: Path, table: Table) -> None:
    """Write a table under its columns' keys, with every digit; a missing value is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in [[column.key for column in table.columns], *table.rows]:
        writer.writerow(spreadsheet_cell(cell) if isinstance(cell, str) else plain(cell) for cell in row)
    write_file(path, text.getvalue())


def save_figure(path: Path, draw: Callable[[], "Figure"]) -> None:
    """Draw a figure in our style, and write it in the format that its name ends in."""
    from alphamon.report.style import figure_bytes, paper

    with paper():
        write_file(path, figure_bytes(draw(), path.suffix[1:].lower()))


def note(message: str) -> None:
    """Tell the user something that is no result, in one line on stderr."""
    click.echo(f"alphamon: {printable(message)}", err=True)


@contextmanager
def progress(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """A progress bar on stderr, if that is a terminal. Call what it gives with each amount done.

    With no `total` it only shows that work goes on.
    """
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    columns = TextColumn("{task.description}", markup=False), *Progress.get_default_columns()[1:]
    console = Console(stderr=True)
    hidden = not console.is_terminal
    with Progress(*columns, console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(printable(description), total=total)
        yield functools.partial(bar.advance, task)
