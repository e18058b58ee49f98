"""A stored session as a recording: read in blocks."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alphamon.arrays import Floats, Ints
from alphamon.errors import InputError
from alphamon.formats.recording import Annotation, GapSpan, Recording
from alphamon.sessions.episodes import alarm_episodes, block_spans
from alphamon.sessions.reader import Session
from alphamon.sessions.xdf import Decoder, Stored
from alphamon.terms.events import MAX_SECONDS, AlarmEvent, BlockEndEvent, BlockEvent
from alphamon.terms.stream import Command, Marker


@dataclass(kw_only=True, eq=False)
class _SessionRecording(Recording):
    """It holds no open file, and 24 bytes for each chunk of the one that it reads."""

    path: Path
    starts: Ints
    """Where each chunk begins on the timeline."""
    chunks: Ints
    """Each chunk's offset in the file, and its length."""

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Floats:
        columns = slice(None) if channels is None else list(channels)
        block = self._blank(start, stop, len(self.info.labels if channels is None else channels))
        first, last = np.searchsorted(self.starts, [start, stop - 1], side="right")
        wanted = slice(max(first - 1, 0), last)
        with self.path.open("rb") as file:
            decoder = Decoder(file, self.info)
            for at, chunk in zip(self.starts[wanted].tolist(), self.chunks[wanted].tolist(), strict=True):
                low, high = max(start, at), min(stop, at + chunk[1])
                if low < high:
                    rows = decoder.read(Stored(*chunk), low - at, high - at)
                    block[low - start : high - start] = rows[:, columns]
        return block


def read_session(session: Session) -> Recording:
    """The signal, with marks, markers and training blocks as annotations."""
    rate, annotations, index = session.info.rate, [], array("q")
    with session.decoding() as decoder:
        for found in decoder.walk():
            match found:
                case Stored():
                    index.extend((decoder.position, *found))
                case Marker() if abs(found.offset) <= MAX_SECONDS:
                    t = decoder.position / rate + found.offset
                    annotations.append(Annotation(max(t, 0.0), found.label))
                case Command("mark", {"text": str(text)}):
                    annotations.append(Annotation(decoder.position / rate, text))
    if not index:
        raise InputError("it holds no samples; give a session in which signal arrived")
    table = np.frombuffer(index, np.int64).reshape(-1, 3)
    starts, length = table[:, 0].copy(), decoder.position
    ends, nexts = np.append(0, starts + table[:, 2]), np.append(starts, length)
    if session.manifest.protocol.get("training"):
        blocks = block_spans(session.events([BlockEvent, BlockEndEvent]), length / rate)
        annotations += [Annotation(t, f"block: {name}", duration) for t, duration, name in blocks]
    return _SessionRecording(
        info=replace(session.info, name="", notes=(*session.info.notes, *session.shortfalls())),
        format="alphamon session",
        length=length,
        gaps=[GapSpan(int(ends[k]), int(nexts[k] - ends[k])) for k in np.flatnonzero(nexts > ends)],
        annotations=annotations,
        path=session.signal,
        starts=starts,
        chunks=table[:, 1:].copy(),
    )


def export_annotations(session: Session, recording: Recording) -> list[Annotation]:
    """The recording's annotations, with its gaps and alarms. MNE leaves out what begins with ``BAD_``."""
    rate, end = recording.info.rate, recording.duration
    found = [annotation for annotation in recording.annotations if annotation.t <= end]
    found += [Annotation(gap.start / rate, "BAD_gap", gap.length / rate) for gap in recording.gaps]
    for alarm in alarm_episodes(session.of(AlarmEvent)):
        if alarm.raised <= end:
            duration = min(alarm.duration(end), end - alarm.raised)
            found.append(Annotation(alarm.raised, f"alarm: {alarm.sided_name}", duration))
        if alarm.acknowledged is not None and alarm.acknowledged <= end:
            found.append(Annotation(alarm.acknowledged, f"acknowledged: {alarm.sided_name}"))
    return sorted(dict.fromkeys(found), key=lambda annotation: annotation.t)
