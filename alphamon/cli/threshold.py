"""``alphamon threshold``."""

import click

from alphamon.cli.control import name_option, steer
from alphamon.cli.options import Number
from alphamon.errors import InputError


@click.command("threshold")
@click.option("--rule", metavar="SIGNAL", help="Whose threshold. Default: the trained measure's.")
@click.option("--easier", is_flag=True, help="One step, of about five points of reward rate.")
@click.option("--harder", is_flag=True, help="One step the other way.")
@click.option("--value", type=Number(-1e6, 1e6), metavar="N", help="The new threshold, in the signal's unit.")
@name_option
def command(rule: str | None, easier: bool, harder: bool, value: float | None, name: str | None) -> None:
    """Move a training session's threshold by hand. The change is logged."""
    if easier + harder + (value is not None) != 1:
        raise InputError("give one of --easier, --harder and --value; 'alphamon status' shows the thresholds")
    move = {"easier": easier - harder} if value is None else {"value": value}
    steer("threshold", {"rule": rule, **move}, name, "The threshold is there already.")
