"""What the commands that reach a running monitor share. It imports little, so that they are instant."""

import functools
import sys
from collections.abc import Callable, Iterable
from typing import Any

import click

from alphamon.cli.options import POSITIVE, stack
from alphamon.text import printable

name_option = click.option("--name", metavar="NAME", help="Which monitor, where several are running.")


class RatioLimit(click.ParamType[float | str]):
    """A number above 0, or ``off``."""

    name = "N|off"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        return "off" if str(value).lower() == "off" else POSITIVE.convert(value, param, ctx)

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name


_LIMITS = {
    "low": "Alarm below this alpha frequency.",
    "high": "Alarm above it.",
    "tbr_low": "Alarm below this theta/beta ratio.",
    "tbr_high": "Alarm above it.",
    "adr_low": "Alarm below this alpha/delta ratio.",
    "adr_high": "Alarm above it.",
}


def limit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --low, --high and the ratios' limits. The command receives those that were given as `limits`."""

    @stack(
        *(
            click.option(f"--{name.replace('_', '-')}", type=RatioLimit(), help=text)
            if "_" in name
            else click.option(f"--{name}", type=POSITIVE, metavar="HZ", help=text)
            for name, text in _LIMITS.items()
        )
    )
    @functools.wraps(command)
    def with_limits(*arguments: Any, **options: Any) -> Any:
        given = {name: value for name in _LIMITS if (value := options.pop(name)) is not None}
        limits = {name: None if value == "off" else value for name, value in given.items()}
        return command(*arguments, limits=limits, **options)

    return with_limits


def print_lines(lines: Iterable[str]) -> None:
    """Print lines that may hold users' text, whatever stdout's encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(map(printable, lines)).encode(encoding, "replace").decode(encoding))


def steer(command: str, arguments: dict[str, Any], name: str | None, otherwise: str) -> None:
    """Give a training session a command, and print what it did."""
    from alphamon.daemon.client import request
    from alphamon.outputs.words import line

    events = request(command, arguments, name=name)["events"]
    print_lines([text.strip() for text in map(line, events) if text] or [otherwise])
