"""A check of a version 5 MATLAB file's framing, because scipy's reader crashes or hangs where it is wrong."""

import math
import struct
from pathlib import Path
from typing import BinaryIO

from alphamon.errors import InputError

_MATRIX = 14
_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, _MATRIX, 15, 16, 17, 18}
_CELL, _STRUCT = 1, 2
_MOST_EMPTY_CELLS = 100_000
_DAMAGED = "this MATLAB file is cut or damaged; copy or save it again"


def check_framing(path: Path) -> None:
    """Refuse unknown types, and sizes beyond what holds them. Compressed parts have a checksum instead."""
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        _check(file, order, 128, path.stat().st_size, padded=False)


def _check(file: BinaryIO, order: str, at: int, end: int, padded: bool) -> None:
    while at + 8 <= end:
        file.seek(at)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16:  # up to four bytes, held in the tag itself
            kind, size = kind & 0xFFFF, 0
        if kind not in _TYPES or at + 8 + size > end:
            raise InputError(_DAMAGED)
        if kind == _MATRIX and size >= 32:
            flags, length = struct.unpack(f"{order}8xI8xI", file.read(24))
            if flags & 0xFF in (_CELL, _STRUCT):
                count = min(length // 4, 32)
                shape = struct.unpack(f"{order}{count}I", file.read(4 * count))
                if math.prod(shape) > size + _MOST_EMPTY_CELLS:
                    raise InputError(_DAMAGED)
            _check(file, order, at + 8, at + 8 + size, padded=True)
        at += 8 + size + (-size % 8 if padded else 0)
