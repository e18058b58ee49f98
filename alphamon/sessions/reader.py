"""Reads a stored session, in constant memory, as far as it was written."""

import json
import os
from collections.abc import Collection, Iterator
from pathlib import Path

import msgspec
import numpy as np

from alphamon.arrays import Floats
from alphamon.errors import InputError
from alphamon.events import Event
from alphamon.sessions.manifest import EVENTS, MANIFEST, SIGNAL, Manifest, read_manifest, sessions_folder
from alphamon.sessions.xdf import Decoder, Stored
from alphamon.stream import Item

BLOCK_VALUES = 1 << 15
MAX_LINE_BYTES = 1 << 24


class Session:
    """A stored session. `closed` and `damaged_at` are known once `items` has been read to its end."""

    def __init__(self, folder: Path) -> None:
        """A message of this does not name the folder; those of `open_session` do."""
        self.folder = folder
        self.manifest: Manifest = read_manifest(folder)
        self.info = self.manifest.stream
        self.closed = False
        """Whether it was stopped in good order, rather than killed, cut, or still running."""
        self.damaged_at: int | None = None
        """The byte of its signal file from which nothing can be read, though the file goes on."""

    @property
    def files(self) -> list[Path]:
        return [self.folder / name for name in (MANIFEST, SIGNAL, EVENTS)]

    def items(self) -> Iterator[Item]:
        """What the engine was fed, in order. Samples may come in other blocks than they did live."""
        if not (self.folder / SIGNAL).is_file():
            raise InputError(f"{self.folder}: its {SIGNAL} is missing; restore it from a copy")
        with (self.folder / SIGNAL).open("rb") as file:
            decoder = Decoder(file, self.info)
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
        self.closed, self.damaged_at = decoder.closed, decoder.damaged_at
        if self.damaged_at is not None and not decoder.position:
            raise InputError(f"{self.folder}: its {SIGNAL} is damaged, or another's; restore it from a copy")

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
