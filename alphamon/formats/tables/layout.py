"""How a table is laid out, judged from its first lines: separator, header, units and decimal mark."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import median_low
from typing import Literal, TypeAlias

from alphamon.errors import InputError
from alphamon.formats.recording import MAX_CHANNELS
from alphamon.formats.tables.cells import UNREADABLE, decimal_mark, is_clock, is_number, number
from alphamon.formats.tables.columns import is_time_name, split_unit
from alphamon.formats.triggers import is_trigger
from alphamon.terms.channels import channel_kind, site
from alphamon.terms.units import microvolts_per

Content: TypeAlias = Literal["number", "clock", "text"]

_JUDGED_LINES = 40
_LISTED_LABELS = re.compile(r"\blabels:\s*([^,;\"]+)")
NO_TABLE = "it is text with no rows of samples in it; export the recording as EDF, BDF or CSV"


@dataclass(frozen=True)
class Layout:
    """A table's shape."""

    separator: str | None
    """None stands for any run of spaces."""
    decimal: str
    start: int
    """Lines before the first row of data."""
    preamble: str
    names: Sequence[str]
    """Empty texts where the table has no header."""
    units: Sequence[str | None]
    contents: Sequence[Content]
    least: int
    """Cells in a row that is whole."""


def split(line: str, separator: str | None) -> list[str]:
    """A line's cells, trimmed, without the empty ones at its end."""
    if separator is None:
        line, separator = line.replace("\t", " ").strip(), " "
    try:
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        parts = None
    cells = [cell.strip() for cell in parts or line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return [cell for cell in cells if cell] if separator == " " else cells


def find_separator(lines: Sequence[str]) -> str | None:
    """The separator that makes the most values of these lines of data."""

    def tally(separator: str | None) -> tuple[int, int]:
        rows = [[_is_value(cell) for cell in [*filter(None, split(line, separator))][:40]] for line in lines]
        return median_low(map(sum, rows)), median_low(row.count(False) for row in rows)

    tallies = {separator: tally(separator) for separator in "\t;|,"}
    best = max(tallies, key=lambda separator: tallies[separator][0])
    values, words = tally(None)
    if values > tallies[best][0] and (words <= tallies[best][1] or not tallies[best][0]):
        return None
    if not tallies[best][0]:
        raise InputError(NO_TABLE)
    return best


def find_layout(lines: Sequence[str]) -> Layout:
    """The layout of a table that begins with these lines."""
    judged = _judged(lines)
    separator = find_separator(judged)
    if separator == "," and _is_one_column_of_decimals(lines, judged):
        separator = ";"
    rows = [split(line, separator) for line in lines]
    sample = [split(line, separator) for line in judged]
    if max(map(len, sample)) > MAX_CHANNELS:
        raise InputError(f"it has over {MAX_CHANNELS:,} columns; save one column for each channel")
    columns = list(zip_longest(*sample, fillvalue=""))
    dense = [i for i, cells in enumerate(columns) if sum(map(_is_value, cells)) > 0.6 * len(cells)]
    first = _first_data_row(rows, dense)
    at, start, header, below = _find_header(lines[:first], rows[first], separator, dense)
    preamble = "\n".join(lines[:at])
    if not header and (listed := _LISTED_LABELS.search(preamble)):
        header = listed[1].split()
    header = _aligned(header, sample, dense, separator)
    width = max(
        len(header),
        len(columns),
        *(len(row) for row in rows[first:] if row and (not header or _is_word(row[-1]))),
    )
    named = [split_unit(name) for name in [*header, *[""] * width][:width]]
    units = [
        unit or other.strip("[]()") or None
        for (_, unit), other in zip(named, [*below, *[""] * width], strict=False)
    ]
    columns += [("",)] * (width - len(columns))
    contents = [_content(name, cells) for (name, _), cells in zip(named, columns, strict=True)]
    numeric = [i for i, content in enumerate(contents) if content == "number"]
    return Layout(
        separator=separator,
        decimal=_decimal([columns[i] for i in numeric], separator),
        start=start,
        preamble=preamble,
        names=[name for name, _ in named],
        units=units,
        contents=contents,
        least=max((i + 1 for i in numeric if all(columns[i]) or i == dense[0]), default=0),
    )


def _judged(lines: Sequence[str]) -> list[str]:
    """Lines that are data in any table: those of the later half that have a digit."""
    candidates = [line for line in lines if re.search(r"\d", line) and line.lstrip('" ')[0] not in "#%"]
    if not candidates:
        raise InputError(NO_TABLE)
    later = candidates[len(candidates) // 2 :]
    return later[:: max(len(later) // _JUDGED_LINES, 1)]


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def _is_text(cell: str) -> bool:
    return number(cell[:64]) == UNREADABLE and not _is_value(cell)


def _is_word(cell: str) -> bool:
    return _is_text(cell) and any(map(str.isalpha, cell))


def _is_data(row: Sequence[str], dense: Sequence[int]) -> bool:
    cells = [row[i] for i in dense if i < len(row) and row[i]]
    return sum(not _is_word(cell) for cell in cells) > 0.6 * len(dense) and any(map(_is_value, cells))


def _first_data_row(rows: Sequence[Sequence[str]], dense: Sequence[int]) -> int:
    """The first of two rows of data, below the first row that is plainly a header if there is one."""
    filled = [i for i, row in enumerate(rows) if row]
    named = (k for k, i in enumerate(filled[:100]) if _known(rows[i][:20]) > max(len(dense[:20]) / 2, 1))
    filled = filled[next(named, 0) :]
    for k, i in enumerate(filled):
        if dense and all(_is_data(rows[j], dense) for j in filled[k : k + 2]):
            return i
    raise InputError(NO_TABLE)


def _is_one_column_of_decimals(lines: Sequence[str], judged: Sequence[str]) -> bool:
    """Whether ``12,5`` is one number: its header is one name, or a second part has a leading zero."""
    if not all(re.fullmatch(r"\s*[+-]?\d+(,\d+)?\s*", line) for line in judged):
        return False
    above = [line for line in lines if line.strip() and not is_number(line.split(",")[0])]
    return "," not in above[-1] if above else any(re.search(r",0\d|-0,", line) for line in lines)


def _find_header(
    lines: Sequence[str], first: Sequence[str], separator: str | None, dense: Sequence[int]
) -> tuple[int, int, list[str], list[str]]:
    """The header's line, the first line of data, the names, and the row of units (if any)."""
    found = [(i, row) for i, line in enumerate(lines) if (row := _names(line, separator, dense, len(first)))]
    if not found:
        counted = [cell for cell in first if cell]
        # What pandas and R write for columns that have no names.
        numbered = counted in ([str(i + base) for i in range(len(counted))] for base in (0, 1))
        return len(lines), len(lines) + (numbered and len(counted) > (2 if first[0] else 0)), [], []
    at, names = found[-1]
    below = split(lines[at + 1], separator) if at + 1 < len(lines) else []
    if len(found) > 1 and found[-2][0] == at - 1:
        above = found[-2][1]
        if _are_units(names) or _known(above) > max(_known(names), len(above) // 2):
            return at - 1, at + 1, above, names
    return (at, at + 2, names, below) if _are_units(below) else (at, at + 1, names, [])


def _names(line: str, separator: str | None, dense: Sequence[int], width: int) -> list[str]:
    """The line's cells if it could be the header, else nothing."""
    bare = line.lstrip("#% ")
    row = split(bare, separator)
    if separator is None:
        # NumPy's savetxt leaves the header's form to its caller.
        forms = [
            row,
            re.findall(r"\S+(?:\s+[(\[]\S+)?", bare),
            re.split(r"\s{2,}|\t", bare.strip()),
            split(bare, ","),
        ]
        row = next((form for form in forms if len(form) == width), row)
    if re.search(r"\blabels:|\bsampling( rate)?:| = ", bare):
        return []
    words = sum(_is_word(row[i]) for i in dense if i < len(row))
    if len(row) == width or (bare == line and separator is not None and len(row) > 1):
        return row if words > 0.6 * len(dense) or _known(row) > len(row) / 2 else []
    return row if bare == line and _known(row) > len(row) / 2 else []


def _known(names: Sequence[str]) -> int:
    """How many of these are names that columns of a recording have."""
    bare = [split_unit(name)[0] for name in names if len(name) < 32]
    return sum(
        bool(site(name) or is_time_name(name) or re.fullmatch(r"(?i)(ch\w*|eeg)\W?\d*", name))
        or (len(names) > 2 and channel_kind(name) != "eeg")
        for name in bare
    )


def _are_units(row: Sequence[str]) -> bool:
    units = [cell.strip("[]()") for cell in row if cell and not is_number(cell)]
    return any(microvolts_per(unit) or unit in ("s", "ms", "sec", "seconds") for unit in units)


def _aligned(
    header: list[str], sample: list[list[str]], dense: Sequence[int], separator: str | None
) -> list[str]:
    """The names, one over each column, or a refusal where it is unclear which belongs to which."""
    whole = all(re.fullmatch(r"[+-]?\d+", row[i]) for row in sample for i in dense[1:] if i < len(row))
    halves = any(re.fullmatch(r"0\d+|-0", cell) for row in sample for cell in row[1:])
    too_wide = len(header) < dense[-1] + halves if header else halves
    if separator == "," and whole and too_wide:
        raise InputError(
            "commas seem to mark both its decimals and its columns; "
            "save it with decimal points, or with semicolons between the columns"
        )
    if not header or len(header) > dense[-1]:
        return header
    numbered = _counts(sample, 0) and (_counts(sample, 1) or not is_time_name(header[0]))
    if numbered and len(header) == dense[-1]:
        return ["", *header]  # R gives its row numbers no name
    raise InputError(
        f"its header names {len(header)} columns, but its rows have {dense[-1] + 1}; "
        "name every column, and use no thousands separators"
    )


def _counts(sample: Sequence[Sequence[str]], column: int) -> bool:
    values = [number(row[column]) for row in sample if len(row) > column]
    return values == sorted(set(values))


def _decimal(columns: Sequence[Sequence[str]], separator: str | None) -> str:
    cells = {cell for column in columns for cell in column if len(cell) < 64}
    # Whole numbers such as 987 beside 1.012, and that mark in no other form: it stands between thousands.
    for group, decimal in ".,", ",.":
        grouped = re.compile(rf"-?[1-9]\d{{0,2}}([{group}]\d{{3}})+")
        if all(grouped.fullmatch(cell) for cell in cells if group in cell):
            for column in columns:
                below = sum(cell.isdigit() and len(cell) == 3 for cell in column)
                if min(below, sum(group in cell for cell in column)) >= 3:
                    return decimal
    return decimal_mark(cells, separator)


def _content(name: str, cells: Sequence[str]) -> Content:
    filled = [cell for cell in cells if cell]
    if sum(map(is_clock, filled)) > len(cells) / 2:
        return "clock"
    if site(name) or (filled and not is_trigger(name) and sum(map(_is_text, filled)) <= len(filled) / 2):
        return "number"
    return "text"
