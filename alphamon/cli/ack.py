"""``alphamon ack``."""

import click

from alphamon.cli.control import name_option, print_lines
from alphamon.daemon.socket.client import request
from alphamon.terms.events import (
    AlarmEvent,
)


@click.command("ack")
@name_option
def command(name: str | None) -> None:
    """Acknowledge a running monitor's alarms. They fall silent, and show for as long as their cause lasts."""
    names = [event.name for event in request("ack", name=name).events if isinstance(event, AlarmEvent)]
    print_lines(
        [f"Acknowledged: {', '.join(names)}." if names else "No alarm was waiting to be acknowledged."]
    )
