"""``alphamon silence``."""

import click

from alphamon.cli.control import name_option, print_lines
from alphamon.daemon.socket.client import request


@click.command("silence")
@name_option
def command(name: str | None) -> None:
    """Silence a running monitor's alarms for two minutes. A new alarm sounds all the same."""
    seconds = request("silence", name=name).status.silenced_for
    print_lines([f"Silenced for {seconds:.0f} s, or until a new alarm."])
