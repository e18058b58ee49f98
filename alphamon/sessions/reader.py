"""Reads a stored session, in constant memory, as far as it was written."""

import os
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import msgspec
import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.sessions.manifest import EVENTS, MANIFEST, SIGNAL, Manifest, read_manifest, sessions_folder
from alphamon.sessions.xdf import Decoder, Stored
from alphamon.terms.events import EVENT_TYPES, Event, StartEvent, WindowEvent, type_name, type_of_line
from alphamon.terms.measures import Readout
from alphamon.terms.messages import parse_message
from alphamon.terms.stream import Item
from alphamon.text import clock

BLOCK_VALUES = 1 << 15
MAX_LINE_BYTES = 1 << 24
E = TypeVar("E", bound=Event)


class _LoggedWindow(WindowEvent, tag="window", kw_only=True):
    """Without each channel's powers, which no reader needs and which would double the time for a day."""

    channels: dict[str, Readout]  # type: ignore[assignment]


_DECODERS: dict[str, msgspec.json.Decoder[Event]] = {
    type_name(kind): msgspec.json.Decoder(kind) for kind in (*EVENT_TYPES, _LoggedWindow)
}


class Session:
    """A stored session. How it ended is known once its signal has been read through."""

    def __init__(self, folder: Path, *, needs_signal: bool = True) -> None:
        """A message of this does not name the folder; those of `open_session` do."""
        self.folder, self.signal = folder, folder / SIGNAL
        self.manifest: Manifest = read_manifest(folder)
        self.info = self.manifest.stream
        self.closed = False
        """Whether it was stopped in good order, rather than killed, cut, or still running."""
        self.unrecorded = 0.0
        """Seconds of signal that were monitored, and that the disk did not take."""
        self._ending: list[str] = []
        self.unreadable = 0
        """Damaged lines of the log, in the last pass over it."""
        self._no_log = False
        self.signal_fault = self._signal_fault()
        """Why its signal cannot be read at all. One that is cut short is fine."""
        if self.signal_fault and needs_signal:
            raise InputError(f"{self.signal_fault}; restore it from a copy")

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
        sentences = []
        if lost := self.unrecorded:
            sentences.append(f"{lost:,.1f} s of signal were monitored, but the disk did not take them.")
        if self.unreadable:
            sentences.append(f"Damaged lines of {EVENTS} were left out: {self.unreadable:,}.")
        if self._no_log:
            sentences.append(
                "It has no stored events, so its alarms are unknown; 'alphamon replay' finds them."
            )
        return sentences + self._ending

    def _signal_fault(self) -> str | None:
        if not self.signal.is_file():
            return f"its {SIGNAL} is missing"
        with self.signal.open("rb") as file:
            decoder = Decoder(file, self.info)
            next(decoder.walk(), None)
        return None if decoder.damaged_at is None else f"its {SIGNAL} is damaged, or another session's"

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

    def events(self, kinds: Collection[type[msgspec.Struct]] = EVENT_TYPES) -> Iterator[Event]:
        """The logged events; fewer `kinds` are much quicker. A damaged line is counted, and left out."""
        wanted = {type_name(kind) for kind in kinds}
        self.unreadable, self._no_log = 0, True
        for line in self.lines():
            self._no_log = False
            try:
                if (kind := type_of_line(line)) in wanted:
                    yield _DECODERS[kind].decode(line)
            except (ValueError, msgspec.DecodeError, RecursionError):
                self.unreadable += 1

    def of(self, kind: type[E]) -> Iterator[E]:
        """The logged events of one kind."""
        return (event for event in self.events([kind]) if isinstance(event, kind))

    def start(self) -> StartEvent | None:
        """The log's first event, if it has one."""
        first = parse_message(next(self.lines(), b""))
        return first if isinstance(first, StartEvent) else None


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


def open_session(path: str | os.PathLike[str], *, needs_signal: bool = True) -> Session:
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
        return Session(folder, needs_signal=needs_signal)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give a session that you can read") from None
