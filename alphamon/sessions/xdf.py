"""A stream's items as XDF chunks, and back. The order of the chunks is the order of the items."""

import json
import struct
from collections.abc import Iterator
from datetime import datetime
from typing import BinaryIO, NamedTuple
from xml.sax.saxutils import escape

import msgspec
import numpy as np

from alphamon.arrays import Floats
from alphamon.terms.events import MAX_SECONDS, to_builtins
from alphamon.terms.stream import Command, Failure, Gap, Marker, Notice, Remark, StreamInfo, span
from alphamon.text import printable

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, FOOTER = 1, 2, 3, 4, 6
SIGNAL_STREAM, ITEM_STREAM = 1, 2
MAX_CHUNK_BYTES = 1 << 26
NOT_RECORDED = "not recorded"
"""The reason of a gap that the recording has and the live run had not."""

_START = struct.Struct("<BIH")
"""A chunk's start: 4, the size of its length; the length, from the tag on; the tag."""
_RUN = struct.Struct("<IBIBd")
"""How a chunk of samples goes on: the stream; 4; the count; 8, the size of a stamp; the first stamp."""
_TEXT = struct.Struct("<BI")
_NAMES = {Gap: "gap", Marker: "marker", Failure: "fault", Notice: "notice", Command: "command"}
_CLASSES = {name: kind for kind, name in _NAMES.items()}


def _chunk(tag: int, *parts: bytes | memoryview) -> bytes:
    return b"".join([_START.pack(4, 2 + sum(map(len, parts)), tag), *parts])


def _element(tag: str, *children: str, **leaves: object) -> str:
    inner = "".join(f"<{key}>{escape(_xml_text(str(value)))}</{key}>" for key, value in leaves.items())
    return f"<{tag}>{inner}{''.join(children)}</{tag}>"


def _xml_text(text: str) -> str:
    return printable(text).translate({0xFFFE: "?", 0xFFFF: "?"})


def _info(stream: int | None, *children: str, **leaves: object) -> bytes:
    document = f'<?xml version="1.0"?>{_element("info", *children, **leaves)}'.encode()
    return document if stream is None else struct.pack("<I", stream) + document


class Encoder:
    """Makes the chunks of one file, in order."""

    def __init__(self, info: StreamInfo) -> None:
        self._info = info
        self._position = 0
        self._counts = {SIGNAL_STREAM: 0, ITEM_STREAM: 0}
        self._stamps: dict[int, tuple[float, float]] = {}

    def header(self, started: datetime) -> bytes:
        info = self._info
        channels = [
            _element("channel", label=label, type=kind.upper(), unit="microvolts" * (kind in ("eeg", "eog")))
            for label, kind in zip(info.labels, info.kinds, strict=True)
        ]
        # Without can_drop_samples, readers fit a line through the stamps, which hides short gaps.
        about = _element("channels", *channels), _element("synchronization", can_drop_samples="true")
        signal = _info(
            SIGNAL_STREAM,
            _element("desc", *about),
            name="alphamon-signal",
            type="EEG",
            channel_count=len(channels),
            nominal_srate=float(info.rate),
            channel_format="double64",
        )
        items = _info(
            ITEM_STREAM,
            _element("desc"),
            name="alphamon-items",
            type="Markers",
            channel_count=1,
            nominal_srate=0,
            channel_format="string",
        )
        return b"".join(
            [
                MAGIC,
                _chunk(FILE_HEADER, _info(None, version="1.0", datetime=started.isoformat())),
                *(_chunk(STREAM_HEADER, stream) for stream in (signal, items)),
                *(_chunk(CLOCK_OFFSET, struct.pack("<Idd", stream, 0, 0)) for stream in self._counts),
            ]
        )

    def samples(self, block: Floats) -> bytes:
        """One chunk. Only its first sample has a stamp; a zero byte stands before each of the others."""
        rows = np.zeros(len(block), _row(block.shape[1]))
        rows["values"] = block
        run = self._run(SIGNAL_STREAM, len(block))
        self._position += len(block)
        return _chunk(SAMPLES, run, rows.view(np.uint8).data[1:])

    def item(self, item: Remark) -> bytes:
        fields = {"item": _NAMES[type(item)], **to_builtins(item)}
        # Not `to_json`: a replay needs NaN, and text that is no UTF-8, back as they were.
        text = json.dumps(fields, separators=(",", ":")).encode()
        run = self._run(ITEM_STREAM, 1)
        self._position += span(item, self._info.rate)
        return _chunk(SAMPLES, run, _TEXT.pack(4, len(text)), text)

    def footer(self) -> bytes:
        chunks = []
        for stream, count in self._counts.items():
            first, last = self._stamps.get(stream, (0.0, 0.0))
            totals = _info(stream, first_timestamp=first, last_timestamp=last, sample_count=count)
            chunks.append(_chunk(FOOTER, totals))
        return b"".join(chunks)

    def _run(self, stream: int, count: int) -> bytes:
        first, last = self._position / self._info.rate, (self._position + count - 1) / self._info.rate
        earliest = self._stamps[stream][0] if stream in self._stamps else first
        self._stamps[stream] = earliest, last
        self._counts[stream] += count
        return _RUN.pack(stream, 4, count, 8, first)


def _row(channels: int) -> np.dtype[np.void]:
    return np.dtype([("stamp_bytes", "u1"), ("values", "<f8", (channels,))])


class Stored(NamedTuple):
    """Samples that lie in the file: `length` rows from byte `offset`."""

    offset: int
    length: int


class Decoder:
    """Walks a file that `Encoder` made, as far as it is whole.

    Afterwards `closed` says whether it ended in its footer, and `damaged_at` is the byte at which it stopped
    making sense, if it did. A file that merely stops, at any byte, is not damaged.
    """

    def __init__(self, file: BinaryIO, info: StreamInfo) -> None:
        self._file, self._rate, self._row = file, info.rate, _row(len(info.labels))
        self.position = 0
        """Samples on the timeline before what was last given."""
        self.unrecorded = 0.0
        """Seconds of the gaps so far that are `NOT_RECORDED`."""
        self.closed = False
        self.damaged_at: int | None = None

    def walk(self) -> Iterator[Stored | Remark]:
        """Every item, with samples as their place in the file."""
        file, at = self._file, len(MAGIC)
        size = file.seek(0, 2)
        file.seek(0)
        if not MAGIC.startswith(file.read(at)):
            self.damaged_at = 0
            return
        while at + _START.size <= size:
            file.seek(at)
            head = file.read(_START.size + _RUN.size)
            width, length, tag = _START.unpack_from(head)
            end = at + 5 + length
            try:
                if width != 4 or not 2 <= length <= MAX_CHUNK_BYTES or not FILE_HEADER <= tag <= FOOTER:
                    raise ValueError
                whole_head = tag == SAMPLES and len(head) == _START.size + _RUN.size
                found = self._content(head, at + len(head), end, size) if whole_head else None
            except (ValueError, TypeError, msgspec.DecodeError, RecursionError, struct.error):
                self.damaged_at = at
                return
            if found is not None:
                yield found
                self.position += found.length if isinstance(found, Stored) else span(found, self._rate)
            self.closed, at = tag == FOOTER, end

    def _content(self, head: bytes, body: int, end: int, size: int) -> Stored | Remark | None:
        stream, width, count, stamp_bytes, stamp = _RUN.unpack_from(head, _START.size)
        if stream not in (SIGNAL_STREAM, ITEM_STREAM):
            return None  # a later release's
        if (width, stamp_bytes, stamp) != (4, 8, self.position / self._rate):
            raise ValueError
        if stream == ITEM_STREAM:
            return None if end > size else self._item(self._file.read(max(end - body, 0))[_TEXT.size :])
        if count * self._row.itemsize != end - body + 1:
            raise ValueError
        whole = (min(end, size) - body + 1) // self._row.itemsize
        return Stored(body - 1, whole) if whole else None

    def _item(self, text: bytes) -> Remark | None:
        fields = json.loads(text)
        kind = _CLASSES.get(dict(fields).get("item", ""))
        if kind is None:
            return None  # a later release's
        item: Remark = msgspec.convert(fields, kind)
        if isinstance(item, Gap) and not 0 <= item.duration <= MAX_SECONDS - self.position / self._rate:
            raise ValueError
        if isinstance(item, Gap) and item.reason == NOT_RECORDED:
            self.unrecorded += item.duration
        return item

    def read(self, stored: Stored, start: int = 0, stop: int | None = None) -> Floats:
        """The samples, or some of them, as a view that is not contiguous."""
        size, stop = self._row.itemsize, stored.length if stop is None else stop
        self._file.seek(stored.offset + start * size)
        values: Floats = np.frombuffer(self._file.read((stop - start) * size), self._row)["values"]
        return values
