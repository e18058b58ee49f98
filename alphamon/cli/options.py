"""Flags that several families of commands share. It imports little, so that the control commands are instant."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from alphamon.terms.alarms import LIMITS, Limit
from alphamon.terms.measures import ALPHA_HZ
from alphamon.text import flag_for

F = TypeVar("F", bound=Callable[..., Any])
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Names(click.ParamType[tuple[str, ...]]):
    """Names with commas between them."""

    name = "A,B,.."

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, ...]:
        if isinstance(value, tuple):
            return value
        names = tuple(name.strip() for name in value.split(",") if name.strip())
        return names or self.fail("give one or more names with commas between them.", param, ctx)


class Number(click.FloatRange):
    """A finite number in a range. click's own range lets NaN through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        return number if math.isfinite(number) else self.fail(f"{value} is not a finite number.", param, ctx)


POSITIVE = Number(min=0, min_open=True)


class NumberOr(click.ParamType[float | str]):
    """A number above 0, or one word, such as ``off``."""

    def __init__(self, word: str) -> None:
        self._word, self.name = word, f"N|{word}"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        if str(value).lower() == self._word:
            return self._word
        try:
            return POSITIVE.convert(value, param, ctx)
        except click.BadParameter:
            self.fail(f"{value} is neither a number above 0 nor {self._word!r}.", param, ctx)

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name


def stack(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """One decorator that applies several options, which --help lists in this order."""

    def apply(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


def gathered(
    name: str, take: Callable[[dict[str, Any]], object], *options: Callable[[Any], Any]
) -> Decorator:
    """Adds options that the command receives as the one argument `name`. `take` pops their values to make it."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def with_gathered(**values: Any) -> Any:
            values[name] = take(values)
            return command(**values)

        return stack(*options)(with_gathered)

    return decorate


def json_option(instead: str = "a table") -> Callable[[F], F]:
    return click.option("--json", is_flag=True, help=f"Print JSON instead of {instead}.")


channels_option = click.option("--channels", type=Names(), help="The channels to use, such as O1,O2, or all.")

override_options = stack(
    click.option("--labels", type=Names(), help="Channel names, where the source gives none or wrong ones."),
    click.option("--rate", type=POSITIVE, metavar="HZ", help="Samples per second, likewise."),
    click.option("--unit", metavar="uV|mV|V", help="The unit of the samples, likewise."),
)


def _limit_option(limit: Limit) -> Callable[..., Any]:
    flag, side = flag_for(limit.key), "below" if limit.side == "low" else "above"
    noun = "ratio" if limit.measure.form == "ratio" else "frequency" if limit.measure is ALPHA_HZ else "value"
    text = f"Alarm {side} this {limit.measure.title.lower()} {noun}."
    if limit.optional:
        return click.option(flag, type=NumberOr("off"), help=text)
    return click.option(flag, type=POSITIVE, metavar=limit.measure.unit.upper(), help=text)


def _take_limits(values: dict[str, Any]) -> dict[str, float | None]:
    """Those that were given."""
    given = {limit.key: values.pop(limit.key) for limit in LIMITS.values()}
    return {key: None if value == "off" else value for key, value in given.items() if value is not None}


limit_options = gathered("limits", _take_limits, *map(_limit_option, LIMITS.values()))


files_argument = click.argument("files", nargs=-1, required=True, type=Path, metavar="FILE...")
file_options = stack(
    override_options,
    click.option("--hardware", metavar="NAME|FILE", help="An amplifier's profile, likewise."),
)
part_options = stack(
    click.option("--start", type=Number(min=0), default=0.0, metavar="SECONDS", help="Skip so much signal."),
    click.option("--duration", type=POSITIVE, metavar="SECONDS", help="Stop after so much signal."),
)
