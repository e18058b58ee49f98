"""Files that are never left half written, and that by default only their user can read."""

import os
import secrets
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

_NEW = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)


class AppendFile:
    """A new file, never one that was there before. It only grows, and only by whole pieces."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, _NEW | os.O_APPEND, 0o600)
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
def replacing(path: Path, *, private: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole. Unless `private`, the umask says who reads it."""
    if path.exists() and not path.is_file():  # a pipe cannot be replaced
        with path.open("wb") as pipe:
            yield pipe
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with os.fdopen(os.open(draft, _NEW, 0o600 if private else 0o666), "wb") as file:
            yield file
        draft.replace(target)
    except OSError as error:
        name = str(path) if error.filename in (None, str(draft)) else error.filename
        raise OSError(error.errno, error.strerror, name) from error
    finally:
        with suppress(OSError):  # it is gone, or was never made
            draft.unlink()
