"""A small table of words, such as a list of files or of events, as rows of text."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

from alphamon.errors import InputError
from alphamon.formats.decoding import open_text
from alphamon.formats.refusals import naming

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
