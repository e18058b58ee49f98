"""``alphamon view``."""

import subprocess

import click

from alphamon.cli.control import name_option
from alphamon.daemon.socket.client import request
from alphamon.daemon.window import WINDOW, display_problem
from alphamon.errors import AlphamonError


@click.command("view")
@name_option
def command(name: str | None) -> None:
    """Open a running monitor's window, with its history. Closing it does not stop the monitor."""
    name = request("status", name=name).status.name
    if problem := display_problem():
        raise AlphamonError(f"{problem} 'alphamon status' shows the reading here.")
    if code := subprocess.call([*WINDOW, f"--name={name}"]):
        raise AlphamonError(f"the window ended with code {code}; the monitor is not affected")
