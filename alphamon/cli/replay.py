"""``alphamon replay``"""

import sys
from pathlib import Path

import click

from alphamon.analysis.sessions.replay import Replay
from alphamon.cli.results import note, print_tables
from alphamon.engine.engine import EDITION
from alphamon.outputs import words
from alphamon.sessions.reader import Session, open_session
from alphamon.terms.events import (
    EndEvent,
    type_name,
)
from alphamon.text import clock


@click.command()
@click.argument("path", metavar="SESSION", type=Path)
@click.option("--jsonl", is_flag=True, help="Print each event as a line of JSON, as it was live.")
def command(path: Path, jsonl: bool) -> None:
    """Run the engine again over a stored session, and compare its events with the stored ones."""
    session = open_session(path)
    replay = Replay(session)
    summary = []
    for event, line in replay.events():
        if jsonl:
            sys.stdout.buffer.write(line)
        if isinstance(event, EndEvent):
            summary = words.summary(event)
    for sentence in session.shortfalls():
        note(sentence)
    if replay.guessed and replay.logged_by != EDITION.revision:
        note("It stored no seed, and its log has no cues, so these cues may not be the ones that were given.")
    if not jsonl:
        print_tables([" ".join(summary), _verdict(session, replay)])
    elif replay.difference:
        note(_verdict(session, replay))


def _verdict(session: Session, replay: Replay) -> str:
    if event := replay.difference:
        if replay.logged_by != EDITION.revision:
            cause = (
                f"This is a re-analysis: revision {replay.logged_by} of the engine made the stored log, which "
                f"remains the record, and this is revision {EDITION.revision}."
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
        more = f"the log lacks the last {replay.unlogged:,}"
        more = more if replay.unlogged else f"the signal for {replay.unreplayed:,} more is missing"
        return f"The replay matches the stored log as far as both go: {replay.same:,} events; {more}."
    return f"The replay matches the stored log: all {replay.same:,} events."
