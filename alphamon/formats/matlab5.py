"""A check of a version 5 MATLAB file's framing, because scipy's reader crashes or hangs where it is wrong."""

import math
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from alphamon.errors import InputError
from alphamon.formats.recording import MAX_VALUES

_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_LEADING = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _SPARSE: 6, _FUNCTION: 3}
"""How many plain elements a class of matrix begins with: flags, shape, name and its own. The rest have 4."""
_COMPLEX = 0x800
_MOST_EMPTY_CELLS = 100_000
_DAMAGED = "this MATLAB file is cut or damaged; copy or save it again"


@dataclass(frozen=True)
class _Element:
    kind: int
    start: int
    size: int


def check_framing(path: Path) -> None:
    """Refuse a file whose elements are not the ones that their matrices announce, or fail their checksum."""
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        for element in _elements(file, order, 128, path.stat().st_size, padded=False):
            if element.kind == _COMPRESSED:
                _check_sum(file, element)
            else:
                _check_matrix(file, order, element)


def _require(condition: bool) -> None:
    if not condition:
        raise InputError(_DAMAGED)


def _elements(file: BinaryIO, order: str, at: int, end: int, padded: bool) -> list[_Element]:
    found = []
    while at + 8 <= end:
        file.seek(at)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16:  # up to four bytes, held in the tag itself
            _require(kind >> 16 <= 4)
            found.append(_Element(kind & 0xFFFF, at + 4, kind >> 16))
            size = 0
        else:
            found.append(_Element(kind, at + 8, size))
        _require(found[-1].kind > 0 and at + 8 + size <= end)
        at += 8 + size + (-size % 8 if padded else 0)
    _require(at >= end or not padded)
    return found


def _check_matrix(file: BinaryIO, order: str, matrix: _Element) -> None:
    def numbers(element: _Element) -> tuple[int, ...]:
        count = min(element.size // 4, 32)
        file.seek(element.start)
        return struct.unpack(f"{order}{count}I", file.read(4 * count))

    _require(matrix.kind == _MATRIX)
    parts = _elements(file, order, matrix.start, matrix.start + matrix.size, padded=True)
    if not parts:
        return
    _require(parts[0].size == 8)
    flags = numbers(parts[0])[0]
    form = flags & 0xFF
    leading = _LEADING.get(form, 4) + bool(flags & _COMPLEX and _SPARSE <= form < _FUNCTION)
    _require(len(parts) >= leading and all(part.kind in _PLAIN for part in parts[:leading]))
    _require(form == _OPAQUE or parts[1].size >= 4)  # it has a shape
    inner = int(form in (_FUNCTION, _OPAQUE))
    if form in (_CELL, _STRUCT, _OBJECT):
        inner = math.prod(numbers(parts[1]))
        _require(inner <= matrix.size + _MOST_EMPTY_CELLS)
    if form in (_STRUCT, _OBJECT):
        width, names = numbers(parts[leading - 2]), parts[leading - 1]
        inner *= names.size // max((*width, 1))
    _require(len(parts) == leading + inner)
    for part in parts[leading:]:
        _check_matrix(file, order, part)


def _check_sum(file: BinaryIO, element: _Element) -> None:
    """scipy parses as it inflates, and so meets the damage before the checksum."""
    inflater, total = zlib.decompressobj(), 0
    file.seek(element.start)
    for left in range(element.size, 0, -(1 << 14)):
        try:
            total += len(inflater.decompress(file.read(min(left, 1 << 14))))
        except zlib.error as error:
            raise InputError(_DAMAGED) from error
        if total > 8 * MAX_VALUES:
            raise InputError(f"it holds over {MAX_VALUES:,} values, which is the limit; export it as EDF")
