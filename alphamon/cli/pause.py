"""``alphamon pause``."""

import click

from alphamon.cli.control import name_option, steer


@click.command("pause")
@name_option
def command(name: str | None) -> None:
    """Stop a training block's clock and its feedback. Recording goes on."""
    steer("pause", {}, name, "It is paused already.")
