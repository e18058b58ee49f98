"""Reads a stored session, in constant memory, as far as it was written."""

import os
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.events import Event
from alphamon.sessions.manifest import EVENTS, MANIFEST, SIGNAL, Manifest, read_manifest, sessions_folder
from alphamon.sessions.xdf import MAX_SECONDS, Decoder, Stored
from alphamon.stream import Item
from alphamon.text import clock

BLOCK_VALUES = 1 << 15
MAX_LINE_BYTES = 1 << 24

_Seconds = Annotated[float, msgspec.Meta(ge=0, le=MAX_SECONDS)]


class _Event(msgspec.Struct):
    type: str
    t: _Seconds


class _Limits(msgspec.Struct):
    low: float
    high: float
    tbr_low: float | None
    tbr_high: float | None
    adr_low: float | None
    adr_high: float | None


_NEEDED: dict[str, dict[str, Any]] = {
    "start": {"limits": _Limits},
    "limits": {"limits": _Limits},
    "alarm": {"name": str, "state": str, "priority": str, "message": str, "latched": bool},
    "silence": {"duration": _Seconds},
    "gap": {"duration": _Seconds, "reason": str},
    "marker": {"label": str},
    "mark": {"text": str},
    "notice": {"name": str, "message": str},
    "block": {"name": str},
}
"""The keys that reports and exports rely on. A line without them is damaged."""
_SHAPES = {name: msgspec.defstruct(name, [*keys.items()], bases=(_Event,)) for name, keys in _NEEDED.items()}


class Session:
    """A stored session. How it ended is known once its signal has been read through."""

    def __init__(self, folder: Path) -> None:
        """A message of this does not name the folder; those of `open_session` do."""
        self.folder, self.signal = folder, folder / SIGNAL
        self.manifest: Manifest = read_manifest(folder)
        self.info = self.manifest.stream
        self.closed = False
        """Whether it was stopped in good order, rather than killed, cut, or still running."""
        self.unrecorded = 0.0
        """Seconds of signal that were monitored, and that the disk did not take."""
        self._ending: list[str] = []
        self._unreadable, self._no_log = 0, False
        self._check_signal()

    @property
    def files(self) -> list[Path]:
        return [self.folder / name for name in (MANIFEST, SIGNAL, EVENTS)]

    @contextmanager
    def decoding(self) -> Iterator[Decoder]:
        """A decoder of the signal, to be walked to its end."""
        with self.signal.open("rb") as file:
            yield (decoder := Decoder(file, self.info))
        self.closed, self.unrecorded = decoder.closed, decoder.unrecorded
        end = clock(decoder.position / self.info.rate)
        if decoder.damaged_at is not None:
            self._ending = [f"{SIGNAL} is damaged at byte {decoder.damaged_at:,}, and is read up to {end}."]
        elif not self.closed:
            self._ending = [f"The session was cut short at {end}, or is still being recorded."]

    def shortfalls(self) -> list[str]:
        """A sentence on each way in which what was read so far is less than what was monitored."""
        sentences = {
            f"{self.unrecorded:,.1f} s of signal were monitored, but the disk did not take them.": self.unrecorded,
            f"Damaged lines of {EVENTS} were left out: {self._unreadable:,}.": self._unreadable,
            "It has no stored events, so its alarms are unknown; 'alphamon replay' finds them.": self._no_log,
        }
        return [*(sentence for sentence, holds in sentences.items() if holds), *self._ending]

    def _check_signal(self) -> None:
        """Refuse a session whose signal is missing, or is not its own. One that is cut short is fine."""
        if not self.signal.is_file():
            raise InputError(f"its {SIGNAL} is missing; restore it from a copy")
        with self.signal.open("rb") as file:
            decoder = Decoder(file, self.info)
            next(decoder.walk(), None)
        if decoder.damaged_at is not None:
            raise InputError(f"its {SIGNAL} is damaged, or another session's; restore it from a copy")

    def items(self) -> Iterator[Item]:
        """What the engine was fed, in order. Samples may come in other blocks than they did live."""
        with self.decoding() as decoder:
            blocks: list[Floats] = []
            values = 0
            for found in decoder.walk():
                if isinstance(found, Stored):
                    blocks.append(decoder.read(found))
                    values += blocks[-1].size
                    if values < BLOCK_VALUES:
                        continue
                if blocks:
                    yield np.concatenate(blocks)
                    blocks, values = [], 0
                if not isinstance(found, Stored):
                    yield found
            if blocks:
                yield np.concatenate(blocks)

    def lines(self) -> Iterator[bytes]:
        """The whole lines of the event log, each with its newline. A session without a log has none."""
        if (self.folder / EVENTS).is_file():
            with (self.folder / EVENTS).open("rb", buffering=1 << 18) as file:
                file.seek(len(BOM_UTF8) if file.read(len(BOM_UTF8)) == BOM_UTF8 else 0)
                while (line := file.readline(MAX_LINE_BYTES)).endswith(b"\n"):
                    yield line[:-2] + b"\n" if line.endswith(b"\r\n") else line  # as Windows tools leave it

    def events(self, types: Collection[str] | None = None) -> Iterator[Event]:
        """The logged events, or those of some `types`, which is much quicker. A damaged line is left out."""
        self._unreadable, kind = 0, None
        for line in self.lines():
            kind = event_type(line)
            if types is None or kind is None or kind in types:
                if event := parse_event(line):
                    yield event
                else:
                    self._unreadable += 1
        self._no_log = kind is None and not self._unreadable


def event_type(line: bytes) -> str | None:
    """The type of a line's event. We write it first, so most lines need no parsing."""
    if line.startswith(b'{"type":"'):
        return line[9 : line.find(b'"', 9)].decode(errors="replace")
    event = parse_event(line)
    return event["type"] if event else None


def parse_event(line: bytes) -> Event | None:
    """A line's event, or None if it is damaged."""
    try:
        event: Event = msgspec.json.decode(line, type=dict)
        msgspec.convert(event, _SHAPES.get(str(event.get("type")), _Event))
    except (ValueError, RecursionError):
        return None
    return event


def session_folder(path: Path) -> Path | None:
    """The session that `path` is, or is one of the three files of."""
    folder = path.parent if path.name in (MANIFEST, SIGNAL, EVENTS) and path.is_file() else path
    return folder if os.path.isfile(folder / MANIFEST) else None  # noqa: PTH113  (never raises)


def newest_session() -> Path:
    """Of the sessions in the default place, the one that began last."""
    root = sessions_folder()
    manifests = [*root.glob(f"*/{MANIFEST}"), *root.glob(f"*/*/{MANIFEST}")]
    if not manifests:
        raise InputError(f"there is no session in {root} yet; give a session's folder")
    return max(manifests, key=lambda manifest: manifest.stat().st_mtime).parent


def open_session(path: str | os.PathLike[str]) -> Session:
    """Open a session by its folder, by one of its files, or by its name in the default place."""
    path = Path(path)
    try:
        if not path.exists() and session_folder(sessions_folder() / path):
            path = sessions_folder() / path
        if not path.exists():
            raise InputError(f"there is no such session; by default they are in {sessions_folder()}")
        folder = session_folder(path) or path
        if not folder.is_dir():
            raise InputError("it is a file, and no session; give a folder that alphamon recorded")
        return Session(folder)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give a session that you can read") from None
