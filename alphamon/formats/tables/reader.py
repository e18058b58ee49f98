"""A table of text as a recording, or a small one, such as a list of files or of events, as rows of words."""

import csv
import io
import re
from collections import Counter
from itertools import zip_longest
from pathlib import Path
from typing import TextIO

from alphamon.errors import InputError
from alphamon.formats.decoding import open_text
from alphamon.formats.recording import MAX_CHANNELS, Recording
from alphamon.formats.refusals import naming
from alphamon.formats.tables.body import read_columns
from alphamon.formats.tables.columns import Sheet
from alphamon.formats.tables.layout import NO_TABLE, find_layout, find_separator, split
from alphamon.formats.tables.sheets import from_sheet
from alphamon.terms.stream import Overrides

_HEAD = 1 << 20
_HEAD_LINES = 600
_MAX_SIDEWAYS = 100 << 20
_WIDE = 300
# What apps compute from the EEG, often a hundred columns of it.
_DERIVED = re.compile(r"(?:delta|theta|alpha|beta|gamma|hsi)_|(?:pow|pm|cq|eq|fe|mc)[._]", re.IGNORECASE)
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling(?=:)|sampled at"
    r"|\b(?:srate|sfreq|fs)\b|^\W*rate\b|^time(?=:))"
    r"[^\w\n]{0,6}(?:(?:in )?hz[^\w\n]{0,6})?(?:eeg_)?(\d{1,3},000\b|\d+(?:\.\d+|,\d+(?= ?k?hz))?) ?(k?hz)?",
    re.IGNORECASE | re.MULTILINE,
)
_UNIT = re.compile(
    r"(?:\bunits?[^\w\n]{1,6}|\b(?:data|values|eeg) in )((?:[muµμn]|micro|milli)?v(?:olts?)?)\b", re.I
)


def read_table(path: Path, overrides: Overrides) -> Recording:
    """Read a whole table into memory."""
    with open_text(path) as file:
        lines = _head(file)
        if _is_sideways(lines):
            upright = _upright(file, find_separator([line[:2000] for line in lines[-3:]]))
            sheet = _read(upright, _head(upright))
            sheet.notes.append("Each row was read as a channel.")
        else:
            sheet = _read(file, lines)
    return from_sheet(sheet, overrides)


def _head(file: TextIO) -> list[str]:
    text = file.read(_HEAD)
    file.seek(0)
    lines = text.replace("\0", "").rstrip().split("\n")
    return (lines[:-1] if len(text) == _HEAD and len(lines) > 1 else lines)[:_HEAD_LINES]


def _is_sideways(lines: list[str]) -> bool:
    """Whether time runs along the rows: there are few of them, each with very many numbers."""
    if len(lines) >= _WIDE:
        return False
    cells = max(len(re.findall(r"\d[^\d,;\s]?(?:[,;\s]+|$)", line[:200_000])) for line in lines[-3:])
    return cells > 2 * _WIDE or (cells > _WIDE and len(lines) < 70)


def _upright(file: TextIO, separator: str | None) -> TextIO:
    text = file.read(_MAX_SIDEWAYS + 1)
    if len(text) > _MAX_SIDEWAYS or text.count("\n") > MAX_CHANNELS:
        raise InputError("it is too large for a table with a channel in each row; save one in each column")
    rows = [split(line, separator) for line in text.split("\n")]
    longest = max(map(len, rows))
    titles = [" ".join(row) for row in rows if len(row) < longest / 2]
    columns = zip_longest(*(row for row in rows if len(row) >= longest / 2), fillvalue="")
    between = ";" if separator == ";" else "\t"
    return io.StringIO("\n".join([*(f"# {title} = " for title in titles), *map(between.join, columns)]))


def _read(file: TextIO, lines: list[str]) -> Sheet:
    layout = find_layout(lines)
    wanted = [i for i, name in enumerate(layout.names) if not _DERIVED.match(name)]
    if not wanted:
        raise InputError(NO_TABLE)
    columns, notes = read_columns(file, layout, wanted)
    unit = _UNIT.search(layout.preamble)
    return Sheet(
        format="Table",
        columns=columns,
        preamble=layout.preamble,
        derived=len(wanted) < len(layout.names),
        rate=_stated_rate("\n".join([layout.preamble, *layout.names])),
        unit=unit[1] if unit else None,
        notes=notes,
    )


def _stated_rate(text: str) -> float | None:
    match = _RATE.search(text)
    if not match:
        return None
    rate = float(match[1].replace(",000", "000").replace(",", "."))
    return rate * (1000 if (match[2] or "").lower() == "khz" else 1) or None


_MAX_CHARACTERS = 16 << 20
_JUDGED_ROWS = 200


def read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """Each row that is not empty, with its line number, in any encoding and with any usual separator.

    Cells are trimmed, and empty ones at a row's end are left out. Titles above the header are rows too.
    """
    with naming(path):
        with open_text(path) as file:
            text = file.read(_MAX_CHARACTERS + 1)
        if len(text) > _MAX_CHARACTERS:
            raise InputError("it is over 16 MB, too large for a list; name the right file")
        text = re.sub(r"(?m)\A\"?sep=.\"?$|^```.*$", "", text)
        head = "\n".join(text[:100_000].split("\n")[:_JUDGED_ROWS])
        try:
            return _rows(text, max("\t;,|", key=lambda separator: _regularity(_rows(head, separator))))
        except csv.Error as error:
            raise InputError(f"it is no table ({error}); save it as CSV") from error


def _rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((reader.line_num, cells))
    return rows


def _regularity(rows: list[tuple[int, list[str]]]) -> tuple[int, int]:
    """How many rows a separator splits at all, and how many into one number of cells."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return widths.total(), max(widths.values(), default=0)
