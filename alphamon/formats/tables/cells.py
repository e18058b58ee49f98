"""One cell of a table: a number as people write it, or a time of day."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError

# A column of floats has room for three kinds of absence, and NaN is the one that a file states outright.
EMPTY = -math.inf
UNREADABLE = math.inf

_MISSING = re.compile(r"n/?a|null|none|missing|[-–—?.]|#[\w/]+[!?]?|[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(
    r"(?<![\d:])(?:(\d{1,3}):)?(\d{1,3}):(\d\d)(?:[.,:](\d+))?(?!\d)(?:\s*([ap])\.?m\b)?", re.IGNORECASE
)
_WHOLE_CLOCK = re.compile(
    rf"\[?(?:\d[\w./ -]{{4,12}}[ T_]|\d+ days? )?{_CLOCK.pattern}\s*(?:[A-Z]{{1,4}}|[+-]\d\d:?\d\d)?\]?",
    re.IGNORECASE,
)


def number(cell: str, decimal: str = ".") -> float:
    """The value of a cell whose decimal mark is `decimal`; or EMPTY, NaN or UNREADABLE."""
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("−", "-").replace("–", "-")
    if not text:
        return EMPTY
    if _MISSING.fullmatch(text):
        return math.nan
    if text[-1] == "-" or text[0] + text[-1] == "()":
        text = "-" + text[:-1].lstrip("(")
    if not _NUMBERS[decimal].fullmatch(text):
        return UNREADABLE
    return float(re.sub(rf"[^\deE+{decimal}-]", "", text).replace(",", "."))


def numbers(cells: Sequence[str], decimal: str) -> Floats:
    """`number` of each cell, quickly where they are plain."""
    plain = cells if decimal == "." else swap_marks(cells)
    with contextlib.suppress(ValueError):
        return np.array([cell or EMPTY for cell in plain], np.float64)
    values = {cell: number(cell, decimal) for cell in set(cells)}
    return np.array([values[cell] for cell in cells], np.float64)


def swap_marks(texts: Sequence[str]) -> list[str]:
    """Commas for points and points for commas. A point between thousands thus spoils a plain number."""
    swapped = "\0".join(texts).replace(".", "\1").replace(",", ".").replace("\1", ",")
    return swapped.split("\0")[: len(texts)]


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return len(cell) < 64 and any(math.isfinite(number(cell, decimal)) for decimal in ".,")


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day or a duration, with or without a date."""
    return len(cell) < 64 and bool(_WHOLE_CLOCK.fullmatch(cell.strip()))


def clock_seconds(cells: Sequence[str]) -> Floats:
    """Seconds since midnight, NaN or UNREADABLE. Dates are left out, since 01/02 is ambiguous."""
    seconds = {cell: _clock_seconds(cell) for cell in set(cells)}
    return np.array([seconds[cell] for cell in cells], np.float64)


def _clock_seconds(cell: str) -> float:
    match = _CLOCK.search(cell) if len(cell) < 64 else None
    if not match:
        return UNREADABLE if number(cell[:64]) == UNREADABLE else math.nan
    hours, minutes, seconds, fraction, half = match.groups("")
    hour = int(hours or 0) % 12 + 12 * (half in "pP") if half else int(hours or 0)
    return hour * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction}")


def decimal_mark(cells: Iterable[str], separator: str | None) -> str:
    """The decimal mark of a sample of numbers. ``1,234`` alone could be either, and has no vote."""
    votes = {".": 0, ",": 0}
    doubtful = ""
    for cell in cells:
        readable = [mark for mark in votes if math.isfinite(number(cell, mark))]
        if len(readable) == 1:
            # Points between thousands and no comma at all: a spreadsheet has lost the decimal point.
            votes[readable[0]] += readable[0] in cell
        elif "," in cell and _GROUPED.fullmatch(cell.strip()):
            doubtful = cell
    if doubtful and not any(votes.values()):
        if separator != ";":
            raise InputError(
                f"the comma in {doubtful.strip()!r} could mark decimals or thousands; "
                "save the table with decimal points and no thousands separators"
            )
        return ","
    return max(votes, key=lambda mark: votes[mark])
