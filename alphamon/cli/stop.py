"""``alphamon stop``."""

import click

from alphamon.cli.control import name_option, print_lines
from alphamon.daemon.socket.client import request
from alphamon.outputs import words
from alphamon.terms.events import (
    EndEvent,
)

_PATIENCE = 30.0


@click.command("stop")
@name_option
def command(name: str | None) -> None:
    """Stop a running monitor, and wait until its recording is closed."""
    reply = request("stop", name=name, timeout=_PATIENCE)
    session = reply.status.session
    summary = [line for end in reply.events if isinstance(end, EndEvent) for line in words.summary(end)]
    print_lines([*summary, *([f"Session: {session}"] if session else [])])
