"""``alphamon mark``."""

import click

from alphamon.cli.control import name_option, print_lines
from alphamon.daemon.socket.client import request
from alphamon.text import clock


@click.command("mark")
@click.argument("text", nargs=-1, required=True)
@name_option
def command(text: tuple[str, ...], name: str | None) -> None:
    """Put the note TEXT in a running monitor's recording, at this moment."""
    status = request("mark", {"text": " ".join(text)}, name=name).status
    caveat = "" if status.session else " This monitor is not recording, so the mark is not stored."
    print_lines([f"Marked at {clock(status.t)}.{caveat}"])
