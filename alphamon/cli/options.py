"""Flags that the live and the analysis commands share."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])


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


def stack(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """One decorator that applies several options, which --help lists in this order."""

    def apply(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


channels_option = click.option("--channels", type=Names(), help="The channels to use, such as O1,O2, or all.")

override_options = stack(
    click.option("--labels", type=Names(), help="Channel names, where the source gives none or wrong ones."),
    click.option("--rate", type=POSITIVE, metavar="HZ", help="Samples per second, likewise."),
    click.option("--unit", metavar="uV|mV|V", help="The unit of the samples, likewise."),
)
