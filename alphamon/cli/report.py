"""``alphamon report``"""

from pathlib import Path

import click
from markupsafe import Markup

from alphamon.analysis.sessions.digest import Digest
from alphamon.cli.results import check_outputs, note
from alphamon.errors import InputError
from alphamon.files import replacing
from alphamon.report.session.page import session_page
from alphamon.sessions.reader import Session, newest_session, open_session, session_folder
from alphamon.text import printable


@click.command()
@click.argument("path", metavar="[SESSION]", type=Path, required=False)
@click.option(
    "--out", type=Path, metavar="FILE", help="Where to write it. Default: report.html in the session."
)
def command(path: Path | None, out: Path | None) -> None:
    """Write a session's report: one HTML page that needs nothing else. By default, the newest session's."""
    session = open_session(path or newest_session())
    out = out or session.folder / "report.html"
    check_outputs([out], session.files)
    if session_folder(out):
        raise InputError(f"{out} is part of a session and would be overwritten; choose another name")
    log = _digest(session)
    page = session_page(session, log, _sections(session, log))
    with replacing(out) as file:
        file.write(page.encode("utf-8", "replace"))
    click.echo(printable(str(out)))


def _sections(session: Session, log: Digest) -> list[Markup]:
    if not session.manifest.protocol.get("training"):
        return []
    from alphamon.report.session.training import training_section

    return [training_section(session, log)]


def _digest(session: Session) -> Digest:
    """From the log, which is what the operator was told; without one, from a replay."""
    logged = Digest(session.events())
    if len(logged.t):
        return logged
    from alphamon.analysis.sessions.replay import Replay

    replayed = Digest(event for event, _ in Replay(session).events())
    if len(replayed.t):
        note(f"{session.folder} has no stored readings, so the report is made from a replay.")
    return replayed
