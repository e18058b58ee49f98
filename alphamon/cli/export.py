"""``alphamon export``"""

import shutil
from pathlib import Path

import click

from alphamon.cli.results import check_outputs, note, progress
from alphamon.errors import InputError
from alphamon.files import replacing
from alphamon.formats.edf.export import write_edf
from alphamon.formats.refusals import naming
from alphamon.formats.session import export_annotations, read_session
from alphamon.formats.tables.export import write_csv
from alphamon.sessions.reader import open_session
from alphamon.text import printable

_LEAST_BYTES = {"edf": 2, "bdf": 3, "csv": 1}


@click.command()
@click.argument("path", metavar="SESSION", type=Path)
@click.argument("out", metavar="OUT.edf|.bdf|.csv", type=Path)
def command(path: Path, out: Path) -> None:
    """Write a session's signal, with its alarms, marks, markers, blocks and gaps as annotations.

    EDF+ keeps 16 bits of each sample, BDF+ 24, and CSV every digit. Any loss is told.
    """
    kind = out.suffix[1:].lower()
    if kind not in _LEAST_BYTES:
        raise InputError(f"cannot export as {out.name!r}; end the name in .edf, .bdf or .csv")
    session = open_session(path)
    check_outputs([out], session.files)
    with naming(path):
        recording = read_session(session)
    least = recording.length * len(recording.info.labels) * _LEAST_BYTES[kind]
    if least > shutil.disk_usage(out.absolute().parent).free:
        raise InputError(
            f"{out} would take {least / 1e6:,.0f} MB or more; free that much, or use another disk"
        )
    annotations = export_annotations(session, recording)
    passes = 1 if kind == "csv" else 2
    losses: list[str] = []
    with replacing(out) as file, progress(f"Writing {out.name}", passes * recording.length) as advance:
        if kind == "csv":
            write_csv(file, recording, annotations, advance)
        else:
            losses = write_edf(file, kind, recording, annotations, session.manifest.started, advance)
    for sentence in session.shortfalls() + losses:
        note(sentence)
    click.echo(printable(str(out)))
