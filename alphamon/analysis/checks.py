"""Checks of the options that Python callers and the command line share."""

from collections.abc import Sequence

from alphamon.errors import InputError
from alphamon.text import listing


def check_range(name: str, value: float, low: float, high: float, unit: str) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {f'{value:g} {unit}'.strip()}; give {low:g} to {high:g}")


def check_band(name: str, band: Sequence[float], highest: float) -> tuple[float, float]:
    """A band of at least 1 Hz that lies between 1 Hz and `highest`."""
    if len(band) != 2 or not 1 <= band[0] <= band[1] - 1 <= highest - 1:
        raise InputError(
            f"{name} is {listing(f'{edge:g}' for edge in band)} Hz; give a low and a high edge, "
            f"at least 1 Hz apart, from 1 to {highest:g}"
        )
    return float(band[0]), float(band[1])


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}; choose from {listing(choices)}")


def split_names(names: str | Sequence[str]) -> list[str]:
    """Names from a list, or from one string with commas as on the command line."""
    parts = names.split(",") if isinstance(names, str) else map(str, names)
    return [name.strip() for name in parts if name.strip()]
