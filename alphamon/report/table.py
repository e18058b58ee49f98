"""A table of results, which the terminal, a CSV file and an HTML page all show."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

MISSING = "–"


@dataclass(frozen=True)
class Column:
    """A column: `key` heads it in a CSV file, and `heading`, with the unit, for a reader."""

    key: str
    heading: str = ""
    format: str = ""
    """How a reader sees its numbers, such as ``.2f``. A column without one holds text."""

    @property
    def title(self) -> str:
        return self.heading or self.key

    def show(self, value: object) -> str:
        """A cell for a reader."""
        if is_missing(value):
            return MISSING
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if self.format.endswith("g") and isinstance(value, float) and 99.95 <= abs(value) < 1e9:
            return f"{value:.0f}"  # rather than 1.23e+03
        return value if isinstance(value, str) else format(value, self.format)


CHANNEL = Column("channel", "Channel")


@dataclass(frozen=True)
class Table:
    """Rows of one value per column; None or NaN is a value that could not be measured."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    title: str = ""

    def shown(self) -> list[list[str]]:
        """Every cell as a reader sees it."""
        return [
            [column.show(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows
        ]


def table_of(columns: Sequence[Column], records: Iterable[Mapping[str, object]], title: str = "") -> Table:
    """A table of the values that `records` hold under the columns' keys."""
    return Table(columns, [[record[column.key] for column in columns] for record in records], title)


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float | np.floating) and not math.isfinite(value))
