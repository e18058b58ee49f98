"""``alphamon stop``."""

import click

from alphamon.cli.control import name_option, print_lines
from alphamon.daemon.client import request
from alphamon.outputs import words

_PATIENCE = 30.0


@click.command("stop")
@name_option
def command(name: str | None) -> None:
    """Stop a running monitor, and wait until its recording is closed."""
    reply = request("stop", name=name, timeout=_PATIENCE)
    session = reply["status"]["session"]
    print_lines([*words.summary(reply["events"][-1]), *([f"Session: {session}"] if session else [])])
