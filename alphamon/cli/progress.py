"""``alphamon progress``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from alphamon.cli.results import Outputs, note, output_options, plain, write_file
from alphamon.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from alphamon.analysis.sessions.progress import Progress


@click.command("progress")
@click.argument("subject")
@click.option(
    "--sessions", type=Path, multiple=True, metavar="DIR", help="Also look for sessions in this folder."
)
@click.option("--out", type=Path, metavar="FILE", help="Write an HTML report.")
@output_options
def command(subject: str, sessions: tuple[Path, ...], out: Path | None, outputs: Outputs) -> None:
    """Show SUBJECT's learning within and across their recorded training sessions."""
    from alphamon.analysis.sessions.allocation import subject_name
    from alphamon.analysis.sessions.progress import progress_of
    from alphamon.report.session import progress as shown
    from alphamon.sessions.reader import session_folder

    outputs.check([], out)
    for path in (out, outputs.csv, outputs.plot):
        if path and session_folder(path.resolve()):
            raise InputError(f"{path} is part of a session and would be overwritten; choose another name")
    progress = progress_of(subject_name(subject), sessions)
    for line in progress.left_out:
        note(f"Left out {line}")
    if out:
        write_file(out, shown.page(progress))
    outputs.deliver(
        document=lambda: _document(progress),
        tables=lambda: shown.tables(progress),
        csv=lambda: shown.csv_table(progress),
        figure=lambda: _figure(progress),
    )


def _document(progress: "Progress") -> dict[str, Any]:
    document: dict[str, Any] = plain(progress)
    for course in document["courses"]:
        for point in course["sessions"]:
            point["started"] = point["started"].isoformat()
    return document


def _figure(progress: "Progress") -> "Figure":
    from alphamon.report.session.training_figures import progress_figure

    return progress_figure(progress)
