"""What every command that analyses recordings shares: the flags that open them, and their files."""

from collections.abc import Iterable
from pathlib import Path

import click

from alphamon.cli.options import POSITIVE, Number, override_options, stack
from alphamon.formats.opening import files_of
from alphamon.sessions.reader import session_folder

files_argument = click.argument("files", nargs=-1, required=True, type=Path, metavar="FILE...")
file_options = stack(
    override_options,
    click.option("--hardware", metavar="NAME|FILE", help="An amplifier's profile, likewise."),
)
part_options = stack(
    click.option("--start", type=Number(min=0), default=0.0, metavar="SECONDS", help="Skip so much signal."),
    click.option("--duration", type=POSITIVE, metavar="SECONDS", help="Stop after so much signal."),
)


def input_files(paths: Iterable[Path]) -> list[Path]:
    """Every file that the recordings at `paths` are made of."""
    folders = {path: session_folder(path) for path in paths}
    return [
        file for path, folder in folders.items() for file in (folder.iterdir() if folder else files_of(path))
    ]
