"""``alphamon limits``."""

import click

from alphamon.cli.control import limit_options, name_option, print_lines
from alphamon.daemon.socket.client import request
from alphamon.outputs import words
from alphamon.terms.events import to_json


@click.command("limits")
@limit_options
@name_option
@click.option("--json", is_flag=True, help="Print JSON instead of a sentence.")
def command(limits: dict[str, float | None], name: str | None, json: bool) -> None:
    """Show a running monitor's alarm limits, or change those that are given."""
    now = request("limits" if limits else "status", limits, name=name).status.limits
    print_lines([to_json(now).decode() if json else f"Limits: {words.limits(now)}."])
