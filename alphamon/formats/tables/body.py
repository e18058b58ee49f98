"""A table's rows as columns of numbers, read a piece at a time."""

import array
import csv
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TextIO

import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.formats.recording import MAX_VALUES
from alphamon.formats.tables.cells import EMPTY, UNREADABLE, clock_seconds, number, numbers, swap_marks
from alphamon.formats.tables.columns import DataColumn
from alphamon.formats.tables.layout import Layout, split

MAX_CHARACTERS = 4 << 30
_PIECE = 1 << 20
_FOOTER = 10


class _Legend(dict[str, float]):
    """Gives each text of a column a code, with 0 for none. ``1``, ``1.0`` and ``1,0`` are one text."""

    def __init__(self, decimal: str) -> None:
        self.decimal = decimal
        self.codes = {"": 0}

    def __missing__(self, cell: str) -> float:
        value = number(cell[:64], self.decimal)
        plain = cell.strip() if value == UNREADABLE else f"{value:.12g}" if value > EMPTY else ""
        self[cell] = self.codes.setdefault(plain, len(self.codes))
        return self[cell]


class _Body:
    def __init__(self, layout: Layout, wanted: Sequence[int]) -> None:
        self.layout, self.wanted = layout, wanted
        self.values = {i: array.array("d") for i in wanted}
        self.legends = {i: _Legend(layout.decimal) for i in wanted if layout.contents[i] == "text"}
        self.unreadable: dict[int, str] = {}
        self.short: list[int] = []
        self.rows = 0
        self.line = layout.start

    def add(self, text: str) -> None:
        columns = self._plain(text) or self._careful(text)
        for i, column in zip(self.wanted, columns, strict=True):
            self.values[i].frombytes(column.tobytes())
        self.rows += len(columns[0])
        self.line += text.count("\n")
        if self.rows * len(self.wanted) > MAX_VALUES:
            raise InputError(f"it has over {MAX_VALUES:,} values, the limit for a table; export it as EDF")

    def _plain(self, text: str) -> list[Floats] | None:
        """NumPy's parser, which is several times faster; None unless every row is regular."""
        layout, separator = self.layout, self.layout.separator
        if '"' in text or separator == layout.decimal:
            return None
        if layout.decimal == ",":
            (text,) = swap_marks([text])
        lines = [line for line in text.split("\n") if line.strip()]
        counts = {line.count(separator) + 1 if separator else len(line.split()) for line in lines}
        if not lines or min(counts) < layout.least:
            return None
        width = len(layout.names)
        if max(counts) > width and not (separator and counts == {width + 1} and _all_end(lines, separator)):
            return None
        if separator and (min(counts) < width or separator * 2 in text or f"{separator}\n" in text):
            lines = _filled(lines, separator, width)
        kinds = [(str(i), "f8" if layout.contents[i] == "number" else "O") for i in self.wanted]
        try:
            table = np.loadtxt(lines, kinds, comments=None, delimiter=separator, usecols=self.wanted, ndmin=1)
        except ValueError:
            return None
        restore = swap_marks if layout.decimal == "," else list
        return [
            table[name] if kind == "f8" else self._convert(int(name), restore(table[name].tolist()))
            for name, kind in kinds
        ]

    def _careful(self, text: str) -> list[Floats]:
        layout = self.layout
        rows: list[list[str]] = []
        numbered = []
        for line, row in _rows(text, layout.separator):
            if not row or (len(row) == 1 and not row[0].strip()) or row[0].startswith(("%", "# ", "```")):
                continue
            if len(row) > len(layout.names) and any(cell.strip() for cell in row[len(layout.names) :]):
                _check_surplus(row, self.line + line, layout)
            if len(row) < layout.least and any(map(str.strip, row)):
                self.short.append(self.rows + len(rows))
            rows.append(row[: len(layout.names)])
            numbered.append(self.line + line)
        cells = list(zip_longest(*rows, fillvalue=""))
        cells += [("",) * len(rows)] * (len(layout.names) - len(cells))
        columns = [self._convert(i, cells[i]) for i in self.wanted]
        for i, column in zip(self.wanted, columns, strict=True):
            for row_number in np.flatnonzero(column == UNREADABLE)[:1]:
                self.unreadable.setdefault(i, f"{cells[i][row_number][:30]!r} in line {numbered[row_number]}")
        return columns

    def _convert(self, i: int, cells: Sequence[str]) -> Floats:
        if i in self.legends:
            return np.array(list(map(self.legends[i].__getitem__, cells)), np.float64)
        if self.layout.contents[i] == "clock":
            return clock_seconds(cells)
        return numbers(cells, self.layout.decimal)

    def column(self, i: int, rows: int) -> DataColumn:
        layout = self.layout
        values = np.frombuffer(self.values.pop(i))
        column = DataColumn(index=i, values=values, name=layout.names[i], unit=layout.units[i])
        column.unreadable = self.unreadable.get(i, "")
        if layout.contents[i] == "clock":
            column.values, column.role, column.unit = _unwrap_clock(values), "clock", "s"
        elif i in self.legends:
            _read_legend(column, list(self.legends[i].codes))
        else:
            # Which cell a short row lacks is unknown, so none of its numbers can be trusted.
            values[self.short] = np.where(np.isfinite(values[self.short]), np.nan, EMPTY)
        column.values = column.values[:rows]
        return column

    def last_sample(self) -> int:
        """The count of rows without those at the end that are cut, or that begin with a word as a total does."""
        rows, first, short = self.rows, self.values[self.wanted[0]], set(self.short[-_FOOTER:])
        while rows > max(self.rows - _FOOTER, 0) and (rows - 1 in short or first[rows - 1] == UNREADABLE):
            rows -= 1
        return rows


def _read_legend(column: DataColumn, texts: list[str]) -> None:
    """A column that was read as text holds markers, unless it turns out to hold numbers only."""
    meanings = numbers(texts, ".")
    if np.any(meanings == UNREADABLE):
        column.values[meanings[column.values.astype(np.int64)] == 0] = 0
        column.role, column.texts = "marker", texts
    else:
        column.values = meanings[column.values.astype(np.int64)]


def read_columns(file: TextIO, layout: Layout, wanted: Sequence[int]) -> tuple[list[DataColumn], list[str]]:
    """The `wanted` columns of the table at whose first line `file` stands, and what to note."""
    for _ in range(layout.start):
        file.readline()
    body = _Body(layout, wanted)
    size = 0
    while text := file.read(_PIECE):
        text += file.readline(_PIECE)
        size += len(text)
        if size > MAX_CHARACTERS:
            raise InputError("it is over 4 GB, the limit for a table; export it as EDF")
        # A power cut leaves zero bytes at the end.
        body.add(text.replace("\0", ""))
    rows = body.last_sample()
    notes = [f"The last {body.rows - rows} row(s) are cut or hold no samples, and were left out."]
    return [body.column(i, rows) for i in wanted], notes if rows < body.rows else []


def _all_end(lines: Sequence[str], separator: str) -> bool:
    return all(line.rstrip(" ").endswith(separator) for line in lines)


def _filled(lines: Sequence[str], separator: str, width: int) -> list[str]:
    """The lines at full width, with EMPTY written into each empty cell."""
    text = "\n".join(line + separator * (width - line.count(separator)) for line in lines)
    gap, full = separator * 2, f"{separator}{EMPTY}{separator}"
    return text.replace(gap, full).replace(gap, full).split("\n")


def _rows(text: str, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line number. A quote that is never closed swallows no further lines."""
    lines = text.split("\n")
    if separator is not None:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, row) for row in reader]
            if len(lines) - len(rows) < 3 + 0.01 * len(lines) and text.count('"') % 2 == 0:
                return iter(rows)
        except csv.Error:
            pass
    return enumerate((split(line, separator) for line in lines), 1)


def _check_surplus(row: Sequence[str], line: int, layout: Layout) -> None:
    """Words beyond the last column are a remark; numbers there mean that the cells have shifted."""
    if any(np.isfinite(number(cell[:64], layout.decimal)) for cell in row[len(layout.names) :]):
        raise InputError(
            f"line {line} has {len(row)} cells where the table has {len(layout.names)} columns; "
            "mend or delete that line"
        )


def _unwrap_clock(seconds: Floats) -> Floats:
    """Clock times made continuous over midnight, or over the hour where a spreadsheet left only mm:ss."""
    known = np.flatnonzero(np.isfinite(seconds))
    times = seconds[known]
    added = np.zeros(len(times))
    for i in np.flatnonzero(np.diff(times) < -3000).tolist():
        turn = 3600 if times[i] < 3600 else 43200 if times[i] < 46800 else 86400
        added[i + 1] = turn if times[i + 1] - times[i] + turn < 3600 else 0
    result = seconds.copy()
    result[known] += np.cumsum(added)
    return result
