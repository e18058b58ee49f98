"""The commands for stored sessions. Each imports the heavy libraries that it alone needs."""

import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from alphamon.analysis.sessions.allocation import make_allocation, subject_name, unblind
from alphamon.cli import results
from alphamon.cli.options import json_option
from alphamon.errors import InputError
from alphamon.files import replacing
from alphamon.formats.refusals import naming
from alphamon.outputs import words
from alphamon.report.table import Column, Table
from alphamon.sessions.reader import Session, newest_session, open_session, session_folder
from alphamon.terms.events import EndEvent, type_name
from alphamon.text import clock, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from alphamon.analysis.sessions.digest import Digest
    from alphamon.analysis.sessions.progress import Progress
    from alphamon.analysis.sessions.replay import Replay


_LEAST_BYTES = {"edf": 2, "bdf": 3, "csv": 1}
"""What one sample takes in each kind of export."""


@click.command("replay")
@click.argument("path", metavar="SESSION", type=Path)
@click.option("--jsonl", is_flag=True, help="Print each event as a line of JSON, as it was live.")
def replay_command(path: Path, jsonl: bool) -> None:
    """Run the engine again over a stored session, and compare its events with the stored ones."""
    from alphamon.analysis.sessions.replay import Replay
    from alphamon.engine.engine import EDITION

    session = open_session(path)
    replay = Replay(session)
    summary = []
    for event, line in replay.events():
        if jsonl:
            sys.stdout.buffer.write(line)
        if isinstance(event, EndEvent):
            summary = words.summary(event)
    for sentence in session.shortfalls():
        results.note(sentence)
    if replay.guessed and replay.logged_by != EDITION.revision:
        results.note(
            "It stored no seed, and its log has no cues, so these cues may not be the ones that were given."
        )
    if not jsonl:
        results.print_tables([" ".join(summary), _verdict(session, replay, EDITION.revision)])
    elif replay.difference:
        results.note(_verdict(session, replay, EDITION.revision))


def _verdict(session: Session, replay: "Replay", revision: int) -> str:
    if event := replay.difference:
        if replay.logged_by != revision:
            cause = (
                f"This is a re-analysis: revision {replay.logged_by} of the engine made the stored log, which "
                f"remains the record, and this is revision {revision}."
            )
        else:
            why = "this machine may round otherwise, or a file may be damaged"
            cause = (
                f"The replay differs from the stored log from the {type_name(type(event))} event at {clock(event.t)} "
                f"on: {'some signal could not be recorded' if session.unrecorded else why}."
            )
        return " ".join([cause, *replay.differences()])
    if not replay.same:
        return "There are no stored events to compare it with."
    if replay.unlogged or replay.unreplayed:
        if replay.unlogged:
            more = f"the log lacks the last {replay.unlogged:,}"
        else:
            more = f"the signal for {replay.unreplayed:,} more is missing"
        return f"The replay matches the stored log as far as both go: {replay.same:,} events; {more}."
    return f"The replay matches the stored log: all {replay.same:,} events."


@click.command("report")
@click.argument("path", metavar="[SESSION]", type=Path, required=False)
@click.option(
    "--out", type=Path, metavar="FILE", help="Where to write it. Default: report.html in the session."
)
def report_command(path: Path | None, out: Path | None) -> None:
    """Write a session's report: one HTML page that needs nothing else. By default, the newest session's."""
    from alphamon.report.session.page import session_page

    session = open_session(path or newest_session(), needs_signal=False)
    out = out or session.folder / "report.html"
    results.check_outputs([out], session.files)
    _spare_sessions(out)
    log = _digest(session)
    sections = []
    if session.manifest.protocol.get("training"):
        from alphamon.report.session.training import training_section

        sections.append(training_section(session, log))
    results.write_file(out, session_page(session, log, sections), private=True)
    click.echo(printable(str(out)))


def _digest(session: Session) -> "Digest":
    """From the log, which is what the operator was told; without one, from a replay."""
    from alphamon.analysis.sessions.digest import Digest

    logged = Digest(session.events())
    if len(logged.t):
        return logged
    from alphamon.analysis.sessions.replay import Replay

    replayed = Digest(event for event, _ in Replay(open_session(session.folder)).events())
    if len(replayed.t):
        results.note(f"{session.folder} has no stored readings, so the report is made from a replay.")
    return replayed


def _spare_sessions(*outputs: Path | None) -> None:
    for path in outputs:
        if path and session_folder(path.resolve()):
            raise InputError(f"{path} is part of a session and would be overwritten; choose another name")


@click.command("export")
@click.argument("path", metavar="SESSION", type=Path)
@click.argument("out", metavar="OUT.edf|.bdf|.csv", type=Path)
def export_command(path: Path, out: Path) -> None:
    """Write a session's signal, with its alarms, marks, markers, blocks and gaps as annotations.

    EDF+ keeps 16 bits of each sample, BDF+ 24, and CSV every digit. Any loss is told.
    """
    from alphamon.formats.edf.export import write_edf
    from alphamon.formats.session import export_annotations, read_session
    from alphamon.formats.tables.export import write_csv as write_table

    kind = out.suffix[1:].lower()
    if kind not in _LEAST_BYTES:
        raise InputError(f"cannot export as {out.name!r}; end the name in .edf, .bdf or .csv")
    session = open_session(path)
    results.check_outputs([out], session.files)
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
    with (
        replacing(out) as file,
        results.progress(f"Writing {out.name}", passes * recording.length) as advance,
    ):
        if kind == "csv":
            write_table(file, recording, annotations, advance)
        else:
            losses = write_edf(file, kind, recording, annotations, session.manifest.started, advance)
    for sentence in session.shortfalls() + losses:
        results.note(sentence)
    click.echo(printable(str(out)))


@click.command("progress")
@click.argument("subject")
@click.option(
    "--sessions", type=Path, multiple=True, metavar="DIR", help="Also look for sessions in this folder."
)
@click.option("--out", type=Path, metavar="FILE", help="Write an HTML report.")
@results.output_options
def progress_command(
    subject: str, sessions: tuple[Path, ...], out: Path | None, outputs: results.Outputs
) -> None:
    """Show SUBJECT's learning within and across their recorded training sessions."""
    from alphamon.analysis.sessions.progress import progress_of
    from alphamon.report.session import progress as shown

    outputs.check([], out)
    _spare_sessions(out, outputs.csv, outputs.plot)
    learning = progress_of(subject_name(subject), sessions)
    for line in learning.left_out:
        results.note(f"Left out {line}")
    if out:
        results.write_file(out, shown.page(learning))
    outputs.deliver(
        document=lambda: learning,
        tables=lambda: shown.tables(learning),
        csv=lambda: shown.csv_table(learning),
        figure=lambda: _figure(learning),
    )


def _figure(learning: "Progress") -> "Figure":
    from alphamon.report.session.training_figures import progress_figure

    return progress_figure(learning)


_key_option = click.option("--key", type=Path, required=True, metavar="FILE", help="The third person's file.")


@click.group("allocation", no_args_is_help=False)
def allocation_command() -> None:
    """Make or unblind the allocation of a sham-controlled trial. This is a third person's task."""


@allocation_command.command("make")
@click.argument("file", type=Path)
@click.argument("subjects", metavar="SUBJECT...", nargs=-1, required=True)
@_key_option
def make(file: Path, subjects: tuple[str, ...], key: Path) -> None:
    """Draw real or sham for each SUBJECT, in order of enrolment. Hand FILE on, and keep the key."""
    results.check_outputs([file, key])
    for path in (file, key):
        if os.path.lexists(path):
            raise InputError(f"{path} exists, and an allocation is never overwritten; choose another name")
    allocation, secret = make_allocation(subjects)
    with os.fdopen(os.open(key, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as private:
        private.write(secret.encode())
    results.write_file(file, allocation)
    results.print_tables(
        [f"Allocated {len(subjects)} subjects. Give {file} to the practitioner, and keep {key} from them."]
    )


@allocation_command.command("unblind")
@click.argument("file", type=Path)
@_key_option
@json_option()
@click.option("--csv", type=Path, metavar="FILE", help="Write the arms to a CSV file.")
def unblind_trial(file: Path, key: Path, json: bool, csv: Path | None) -> None:
    """Print each subject's arm. From then on, 'report' and 'progress' on this machine show everything."""
    results.check_outputs([csv], [file, key])
    allocation = unblind(file, key)
    table = Table([Column("subject"), Column("arm")], list(allocation.arms().items()))
    if csv:
        results.write_csv(csv, table)
    if json:
        results.print_json({"trial": allocation.trial, "arms": allocation.arms()})
    else:
        results.print_tables([table])
