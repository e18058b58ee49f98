"""Reads a stored session, in constant memory, as far as it was written."""

import json
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.events import Event
from alphamon.sessions.manifest import EVENTS, MANIFEST, SIGNAL, Manifest, read_manifest, sessions_folder
from alphamon.sessions.xdf import Decoder, Stored
from alphamon.stream import Item
from alphamon.text import clock

BLOCK_VALUES = 1 << 15
MAX_LINE_BYTES = 1 << 24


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
        """A sentence on each way in which the signal that was read is less than what was monitored."""
        hole = f"{self.unrecorded:,.1f} s of signal were monitored, but the disk did not take them."
        return [hole, *self._ending] if self.unrecorded else [*self._ending]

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
                while (line := file.readline(MAX_LINE_BYTES)).endswith(b"\n"):
                    yield line

    def events(self, types: Collection[str] | None = None) -> Iterator[Event]:
        """The logged events, or those of some `types`, which is much quicker. A damaged line is left out."""
        for line in self.lines():
            # Events are written with their type first, so most lines need no parsing to be passed over.
            if types is not None and line.startswith(b'{"type":"'):  # noqa: SIM102
                if line[9 : line.find(b'"', 9)].decode(errors="replace") not in types:
                    continue
            event = _parse(line)
            if event is not None and (types is None or event["type"] in types):
                yield event


def _parse(line: bytes) -> Event | None:
    try:
        event = msgspec.json.decode(line)
    except (ValueError, RecursionError):
        try:
            event = json.loads(line)  # it takes the lone surrogates of a file name that is no UTF-8
        except (ValueError, RecursionError):
            return None
    whole = isinstance(event, dict) and isinstance(event.get("type"), str)
    return event if whole and isinstance(event.get("t"), int | float) else None


def session_folder(path: Path) -> Path | None:
    """The session that `path` is, or is one of the three files of."""
    folder = path.parent if path.name in (MANIFEST, SIGNAL, EVENTS) and path.is_file() else path
    return folder if os.path.isfile(folder / MANIFEST) else None  # noqa: PTH113  (never raises)


def open_session(path: str | os.PathLike[str]) -> Session:
    """Open a session by its folder, or by one of its files."""
    path = Path(path)
    try:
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
