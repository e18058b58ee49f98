"""Writes a recording as CSV with every digit, in constant memory."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from typing import BinaryIO

import msgspec
import numpy as np

from alphamon.formats.recording import Annotation, Recording
from alphamon.text import printable, spreadsheet_cell

_BLOCK_VALUES = 100_000


def write_csv(
    file: BinaryIO, recording: Recording, annotations: Sequence[Annotation], advance: Callable[[float], None]
) -> None:
    """A row for each sample of the timeline: ``time``, the channels, and the ``annotation`` nearest to it.

    What is missing or not finite is an empty cell.
    """
    info = recording.info
    texts: dict[int, list[str]] = {}
    for note in annotations:
        row = min(round(note.t * info.rate), recording.length - 1)
        lasting = f" ({round(note.duration, 6)} s)" if note.duration else ""
        texts.setdefault(row, []).append(note.label + lasting)
    file.write(_cells(["time", *info.labels, "annotation"]) + b"\n")
    size = max(_BLOCK_VALUES // len(info.labels), 1)
    for number, block in enumerate(recording.blocks(size)):
        rows = range(number * size, number * size + len(block))
        times = np.round(np.array(rows) / info.rate, 9)
        # JSON's numbers are the shortest that read back exactly, and come ten times as fast as repr's.
        numbers = msgspec.json.encode(np.column_stack([times, block]).tolist())
        lines = numbers[2:-2].replace(b"null", b"").replace(b"],[", b",\n").split(b"\n")
        lines[-1] += b","
        for row in texts.keys() & rows:
            lines[row - rows.start] += _cells([" | ".join(texts[row])])
        file.write(b"\n".join([*lines, b""]))
        advance(len(block))


def _cells(texts: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(printable(spreadsheet_cell(text)) for text in texts)
    return line.getvalue().encode()
