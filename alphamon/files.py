"""Files that only their user can read, and that are never left half written."""

import os
import tempfile
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

_FLAGS = os.O_WRONLY | os.O_CREAT | os.O_EXCL | os.O_APPEND | getattr(os, "O_BINARY", 0)


class AppendFile:
    """A new file, never one that was there before. It only grows, and only by whole pieces."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, _FLAGS, 0o600)
        self._size = 0
        self._torn = False

    def append(self, pieces: list[bytes]) -> None:
        """Add the pieces in one write, or raise OSError. Those that were added whole leave the list."""
        data, written = memoryview(b"".join(pieces)), 0
        try:
            self._mend()
            while written < len(data):  # a short write is followed by one that gives the reason
                written += os.write(self._descriptor, data[written:])
        finally:
            sizes = [0, *accumulate(map(len, pieces))]
            whole = bisect_right(sizes, written) - 1
            del pieces[:whole]
            self._size += sizes[whole]
            self._torn |= written > sizes[whole]
            with suppress(OSError):
                self._mend()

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
