"""What the commands that reach a running monitor share. It imports little, so that they are instant."""

import functools
import sys
from collections.abc import Callable, Iterable
from typing import Any

import click

from alphamon.cli.options import POSITIVE, stack
from alphamon.terms.alarms import LIMITS, Limit
from alphamon.terms.measures import ALPHA_HZ
from alphamon.text import printable

name_option = click.option("--name", metavar="NAME", help="Which monitor, where several are running.")


class OptionalLimit(click.ParamType[float | str]):
    """A number above 0, or ``off``."""

    name = "N|off"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        return "off" if str(value).lower() == "off" else POSITIVE.convert(value, param, ctx)

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name


def _limit_option(limit: Limit) -> Callable[..., Any]:
    flag, side = f"--{limit.key.replace('_', '-')}", "below" if limit.side == "low" else "above"
    noun = "ratio" if limit.measure.form == "ratio" else "frequency" if limit.measure is ALPHA_HZ else "value"
    text = f"Alarm {side} this {limit.measure.title.lower()} {noun}."
    if limit.optional:
        return click.option(flag, type=OptionalLimit(), help=text)
    return click.option(flag, type=POSITIVE, metavar=limit.measure.unit.upper(), help=text)


def limit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add a flag for each alarm limit. The command receives those that were given as `limits`."""

    @stack(*map(_limit_option, LIMITS.values()))
    @functools.wraps(command)
    def with_limits(*arguments: Any, **options: Any) -> Any:
        given = {limit.key: options.pop(limit.key) for limit in LIMITS.values()}
        limits = {key: None if value == "off" else value for key, value in given.items() if value is not None}
        return command(*arguments, limits=limits, **options)

    return with_limits


def print_lines(lines: Iterable[str]) -> None:
    """Print lines that may hold users' text, whatever stdout's encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(map(printable, lines)).encode(encoding, "replace").decode(encoding))


def steer(command: str, arguments: dict[str, Any], name: str | None, otherwise: str) -> None:
    """Give a training session a command, and print what it did."""
    from alphamon.daemon.socket.client import request
    from alphamon.outputs.words import line

    events = request(command, arguments, name=name).events
    print_lines([text.strip() for text in map(line, events) if text] or [otherwise])
