"""``alphamon resume``."""

import click

from alphamon.cli.control import name_option, steer


@click.command("resume")
@name_option
def command(name: str | None) -> None:
    """Go on with a paused training session."""
    steer("resume", {}, name, "It was not paused.")
