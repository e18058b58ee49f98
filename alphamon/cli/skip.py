"""``alphamon skip``."""

import click

from alphamon.cli.control import name_option, steer


@click.command("skip")
@name_option
def command(name: str | None) -> None:
    """End a training session's electrode check, or its present block."""
    steer("skip", {}, name, "Skipped.")
