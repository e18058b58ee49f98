"""Files that only their user can read, and that are never left half written."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_FLAGS = os.O_WRONLY | os.O_CREAT | os.O_EXCL | os.O_APPEND | getattr(os, "O_BINARY", 0)


class AppendFile:
    """A new file, never one that was there before. It only grows, and only by whole pieces."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, _FLAGS, 0o600)
        self._size = 0
        self._torn = False

    def append(self, data: bytes) -> None:
        """Add all of `data` in one write, or raise OSError and add none of it."""
        try:
            self._mend()
            rest = memoryview(data)
            while rest:  # a short write is followed by one that gives the reason
                rest = rest[os.write(self._descriptor, rest) :]
        except OSError:
            self._torn = True
            with suppress(OSError):
                self._mend()
            raise
        self._size += len(data)

    def _mend(self) -> None:
        if self._torn:
            os.ftruncate(self._descriptor, self._size)
            self._torn = False

    def sync(self) -> None:
        os.fsync(self._descriptor)

    @property
    def deleted(self) -> bool:
        """Writes to a deleted file succeed, and are lost when it is closed."""
        return os.fstat(self._descriptor).st_nlink == 0

    def close(self) -> None:
        os.close(self._descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole."""
    if path.exists() and not path.is_file():  # a pipe cannot be replaced
        with path.open("wb") as pipe:
            yield pipe
        return
    target = path.resolve()
    descriptor, draft = tempfile.mkstemp(".part", f".{target.name[:50]}.", target.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
        Path(draft).replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, error.filename or str(path)) from error
    finally:
        Path(draft).unlink(missing_ok=True)
