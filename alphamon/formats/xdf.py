"""XDF, as LabRecorder writes it. pyxdf gets only whole, plausible chunks: it trips over the others."""

import io
import logging
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from alphamon.arrays import Floats, Ints
from alphamon.errors import InputError
from alphamon.formats import recording
from alphamon.formats.decoding import open_bytes
from alphamon.formats.refusals import foreign_reader
from alphamon.formats.timing import read_stamps, settle_rate
from alphamon.formats.triggers import is_trigger, trigger_runs
from alphamon.sessions.xdf import CLOCK_OFFSET, FOOTER, MAGIC, SAMPLES, STREAM_HEADER
from alphamon.terms.channels import channel_kind, standard_labels
from alphamon.terms.stream import Overrides, StreamInfo
from alphamon.text import listing

_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_WIDTHS = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 2}
_MAX_BYTES = 4 << 30


@dataclass
class _Stream:
    """A stream's header, and where its chunks lie."""

    xml: ElementTree.Element
    chunks: list[memoryview] = field(default_factory=list)
    samples: int = 0

    def text(self, tag: str) -> str:
        return (self.xml.findtext(tag) or "").strip()

    @property
    def width(self) -> int:
        return int(self.text("channel_count"))

    @property
    def rate(self) -> float:
        return float(self.text("nominal_srate"))

    @property
    def is_markers(self) -> bool:
        return self.text("channel_format") == "string" or is_trigger(self.text("type"))

    def channels(self, tag: str) -> list[str | None]:
        found = [entry.findtext(tag) for entry in self.xml.iterfind("desc/channels/channel")]
        return [*found, *[None] * self.width][: self.width]


def read_xdf(path: Path, overrides: Overrides, wanted: str | None = None) -> recording.Recording:
    """The EEG stream, or the stream of the `wanted` name, with every marker stream as its events."""
    with open_bytes(path) as file:
        content = bytearray()
        while piece := file.read(1 << 24):
            content += piece
            if max(len(content), path.stat().st_size) > _MAX_BYTES:
                raise InputError("it is over 4 GB, the limit for XDF; convert it to EDF")
    notes: list[str] = []
    with foreign_reader("XDF"):
        streams = _streams(content, notes)
        chosen = _choose(streams, wanted, path.name, notes)
        markers = [stream for stream in streams if stream.is_markers and stream.samples]
        signal, *marks = _load([chosen, *markers])
    stamps, data = signal["time_stamps"], signal["time_series"]
    timing = read_stamps(stamps)
    rate, said = settle_rate(timing, chosen.rate if chosen.rate > 0 else None, overrides.rate)
    positions = timing.positions_at(rate) if timing else np.arange(len(stamps))
    segments = recording.Segments.at(positions)
    labels = standard_labels(chosen.channels("label"))
    events = _marker_events(marks, stamps, positions, timing.rate if timing else rate, notes)
    for channel in (i for i, label in enumerate(labels) if is_trigger(label)):
        runs = trigger_runs([data[:, channel].astype(np.float64)], rate)
        events += [(float(positions[start]), f"{code:.12g}") for start, _, code in runs]
    return recording.SegmentedRecording(
        info=StreamInfo(
            rate=rate,
            labels=labels,
            kinds=tuple(map(channel_kind, labels, _declared_types(chosen, wanted))),
            notes=(*notes, *said),
            device={"stream": chosen.text("name"), "type": chosen.text("type")},
        ),
        format="XDF",
        length=segments.length,
        gaps=segments.gaps,
        annotations=[recording.Annotation(position / rate, label) for position, label in events],
        units=chosen.channels("unit"),
        columns=list(data.T),
        segments=segments,
    )


def _declared_types(stream: _Stream, wanted: str | None) -> list[str | None]:
    """A stream's type is free text, so it rules EEG out only where it names something else."""
    whole = "other" if channel_kind(stream.text("type")) == "other" and not wanted else None
    return [declared or whole for declared in stream.channels("type")]


def _length(content: bytearray | memoryview, at: int) -> tuple[int, int]:
    """A number of variable size, and where it ends; 0 where there is none."""
    size = content[at] if at < len(content) else 0
    end = at + 1 + size
    return int.from_bytes(content[at + 1 : end], "little") if size in (1, 4, 8) else 0, end


def _chunks(content: bytearray, notes: list[str]) -> Iterator[tuple[int, memoryview, memoryview]]:
    """Each whole chunk's tag, its bytes and its body. After damage, reading goes on at the next boundary."""
    view, at = memoryview(content), len(MAGIC)
    while at < len(content):
        length, start = _length(content, at)
        if length >= 2 and start + length <= len(content):
            (tag,) = struct.unpack_from("<H", content, start)
            yield tag, view[at : start + length], view[start + 2 : start + length]
            at = start + length
        elif (boundary := content.find(_BOUNDARY, at)) >= 0:
            notes.append(f"The file is damaged at byte {at:,}; what could not be read is missing.")
            at = boundary + len(_BOUNDARY)
        else:
            notes.append("The file is cut short; it was read to its last whole chunk.")
            return


def _streams(content: bytearray, notes: list[str]) -> list[_Stream]:
    streams: dict[bytes, _Stream] = {}
    for tag, chunk, body in _chunks(content, notes):
        key = bytes(body[:4])
        if tag == STREAM_HEADER and key not in streams:
            streams[key] = _Stream(ElementTree.fromstring(bytes(body[4:]).decode(errors="replace")), [chunk])
            if not 0 < streams[key].width <= recording.MAX_CHANNELS:
                del streams[key]
        elif (stream := streams.get(key)) is None:
            continue
        elif tag == SAMPLES:
            count, _ = _length(body, 4)
            if count * (1 + stream.width * _WIDTHS[stream.text("channel_format")]) > len(body):
                raise InputError("a chunk claims more samples than it holds; the file is damaged")
            stream.samples += count
            stream.chunks.append(chunk)
        elif (tag == CLOCK_OFFSET and len(body) == 20) or tag == FOOTER:
            stream.chunks.append(chunk)
    return list(streams.values())


def _choose(streams: list[_Stream], wanted: str | None, file: str, notes: list[str]) -> _Stream:
    def title(stream: _Stream) -> str:
        return f"{stream.text('name')} ({stream.text('type')}, {stream.samples:,} samples)"

    def likeness(stream: _Stream) -> int:
        """1 if its type says EEG, -1 if it says something else, and 0 if it says neither or both."""
        kind = stream.text("type").lower()
        return ("eeg" in kind or kind == "exg") - (channel_kind(kind) != "eeg")

    signals = [stream for stream in streams if not stream.is_markers]
    named = [s for s in signals if wanted is None or wanted.casefold() == s.text("name").casefold()]
    if wanted is not None and not named:
        raise InputError(f"it has no stream {wanted!r}; choose from {listing(map(title, signals), 12)}")
    filled = [stream for stream in named if stream.samples]
    chosen = max(filled, key=lambda stream: (likeness(stream), stream.rate > 0, stream.samples), default=None)
    if chosen is None or any(likeness(stream) > max(likeness(chosen), 0) for stream in named):
        raise InputError(f"it holds no EEG samples; its streams are: {listing(map(title, streams), 12)}")
    if chosen.samples * chosen.width > recording.MAX_VALUES:
        raise InputError(
            f"its EEG has over {recording.MAX_VALUES:,} values, the limit for XDF; convert it to EDF"
        )
    if others := [title(s) for s in signals if s is not chosen and s.samples and likeness(s) >= 0]:
        notes.append(
            f"The stream {title(chosen)} was read, and not {listing(others, 6)}; {file}#NAME opens another."
        )
    return chosen


def _load(streams: list[_Stream]) -> list[dict[str, Any]]:
    import pyxdf

    # It logs what it mends, and with no handler Python would print that.
    logging.getLogger("pyxdf").handlers = logging.getLogger("pyxdf").handlers or [logging.NullHandler()]
    file = io.BytesIO(b"".join([MAGIC, *(chunk for stream in streams for chunk in stream.chunks)]))
    # Its own removal of jitter would smooth over every gap of less than a second.
    loaded: list[dict[str, Any]] = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    if not len(loaded[0]["time_stamps"]):
        raise InputError("none of its samples can be read; the file is damaged")
    return loaded


def _marker_events(
    streams: list[dict[str, Any]], stamps: Floats, positions: Ints, rate: float, notes: list[str]
) -> list[tuple[float, str]]:
    """Each marker's place among the samples, by the stamps of the samples around it."""
    times, places = _smooth_clock(stamps, positions, rate)
    events, outside = [], 0
    for stream in streams:
        found = np.interp(stream["time_stamps"], times, places, left=np.nan, right=np.nan)
        regular = _is_sampled(stream)
        last = ""
        for place, values in zip(found.tolist(), stream["time_series"], strict=True):
            label = " ".join(v if isinstance(v, str) else f"{v:.12g}" for v in values).strip()
            if label and not (regular and label in (last, "0")):
                if np.isnan(place):
                    outside += 1
                else:
                    events.append((max(place, 0.0), label))
            last = label
    if outside:
        notes.append(f"{outside:,} marker(s) lie before or after the signal, and were left out.")
    return events


def _is_sampled(stream: dict[str, Any]) -> bool:
    """Whether a stream repeats its level at its stated rate. Many state one, and still send only events."""
    stamps, rate = stream["time_stamps"], float(stream["info"]["nominal_srate"][0])
    stride = max(len(stamps) // 10, 1)  # over many samples, as those of one packet may share a stamp
    steps = np.diff(stamps[::stride]) / stride
    return bool(rate > 0 and steps.size and np.median(steps) * rate < 1.5)


def _smooth_clock(stamps: Floats, positions: Ints, rate: float) -> tuple[Floats, Floats]:
    """Knots of time against place: both ends of each second, at its median delay."""
    late = stamps - positions / rate
    breaks = np.flatnonzero((np.diff(positions) > 1) | (np.diff(stamps) < -0.1)) + 1
    edges = np.union1d(np.arange(0, len(stamps), max(round(rate), 1)), [*breaks, len(stamps)])
    places = np.column_stack([positions[edges[:-1]] - 0.5, positions[edges[1:] - 1] + 0.5])
    delays = np.array([[np.median(part)] for part in np.split(late, edges[1:-1])])
    return np.fmax.accumulate((places / rate + delays).ravel()), places.ravel()
