"""Where a daemon listens, and how only its user gets there.

Each daemon holds a lock on ``NAME.lock`` for as long as it lives, so the system says whether a name is taken,
even after kill -9. It listens on the Unix socket ``NAME.sock``. Python has no such sockets on Windows, so
there it listens on a loopback port, and ``NAME.port`` holds the port and a secret for each request.
"""

import contextlib
import os
import secrets
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from alphamon import paths
from alphamon.errors import InputError
from alphamon.text import path_part

DEFAULT_NAME = "default"
PASSING = "run-"
"""Begins the made-up name of a run that was given none."""
LONGEST_NAME = 100
UNIX = sys.platform != "win32"
_SURELY_LOCKED = 60  # seconds after which whoever made a lock file has locked it
_LONGEST_SOCKET_PATH = 100  # bytes; the limit is 104 on macOS and 108 on Linux


def _file(name: str, suffix: str) -> Path:
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise InputError(f"the name is {name!r}; give 1 to {LONGEST_NAME} printable characters")
    return paths.home() / "run" / (path_part(name) + suffix)


@contextlib.contextmanager
def _short(path: Path) -> Iterator[str]:
    """A spelling of the path that fits in a socket address, through a passing link if need be."""
    if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH:
        yield str(path)
        return
    with tempfile.TemporaryDirectory(prefix="am", dir="/tmp") as folder:
        link = Path(folder, "run")
        link.symlink_to(path.parent)
        yield str(link / path.name)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _claim(name: str) -> int:
    """The descriptor of the name's lock file, locked."""
    path = _file(name, ".lock")
    path.parent.parent.mkdir(0o700, parents=True, exist_ok=True)
    path.parent.mkdir(0o700, exist_ok=True)
    path.parent.chmod(0o700)
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        if not _try_lock(descriptor):
            os.close(descriptor)
            raise InputError(
                f"a monitor named {name!r} is already running; stop it, or give this one another --name"
            )
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)  # the last holder removed the file as it left


def _sweep(folder: Path) -> None:
    """Remove what killed runs with made-up names have left, as nobody will take those over."""
    for lock in folder.glob(f"{PASSING}*.lock"):
        with contextlib.suppress(OSError), lock.open("rb") as file:
            if time.time() - lock.stat().st_mtime > _SURELY_LOCKED and _try_lock(file.fileno()):
                _remove(lock)


def _remove(path: Path) -> None:
    for suffix in (".sock", ".port", ".name", ".lock"):
        with contextlib.suppress(OSError):  # Windows keeps a file that is open
            path.with_suffix(suffix).unlink()


class Listener:
    """A name, claimed, and its listening socket. What a dead daemon left under that name is taken over."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.token = None if UNIX else secrets.token_hex(32)
        self._path = _file(name, ".sock" if UNIX else ".port")
        self._lock: int | None = _claim(name)
        _sweep(self._path.parent)
        self.socket = socket.socket(socket.AF_UNIX if UNIX else socket.AF_INET)
        try:
            self._bind()
        except OSError:
            self.close()
            raise

    def _bind(self) -> None:
        self._path.unlink(missing_ok=True)
        if UNIX:
            with _short(self._path) as address:
                self.socket.bind(address)
        else:
            self.socket.bind(("127.0.0.1", 0))
            self._path.write_text(f"{self.socket.getsockname()[1]} {self.token}")
        self._path.chmod(0o600)
        self.socket.listen(64)
        with contextlib.suppress(OSError):  # on a full disk the name is listed by its file's stem
            _file(self.name, ".name").write_text(self.name, "utf-8")

    def close(self) -> None:
        """Give the name up. Closing twice does no harm."""
        if self._lock is not None:
            self.socket.close()
            _remove(self._path)
            os.close(self._lock)
            self._lock = None


def connect(name: str, timeout: float) -> tuple[socket.socket, str | None]:
    """A connection to the daemon of this name, and the secret that it asks for. Raises OSError."""
    path = _file(name, ".sock" if UNIX else ".port")
    if not UNIX:
        port, _, token = path.read_text().partition(" ")
        if not port.isdecimal():
            raise ConnectionRefusedError
        return socket.create_connection(("127.0.0.1", int(port)), timeout), token
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(timeout)
        with _short(path) as address:
            connection.connect(address)
    except OSError:
        connection.close()
        raise
    return connection, None


def running() -> list[str]:
    """The names of this user's daemons that are alive."""
    names = []
    for path in sorted((paths.home() / "run").glob("*.lock")):
        name = path.stem
        with contextlib.suppress(OSError, ValueError):
            name = path.with_suffix(".name").read_text("utf-8") or name
        try:
            connect(name, 1.0)[0].close()
        except (TimeoutError, BlockingIOError):
            pass  # alive, but frozen for so long that its queue is full
        except (OSError, InputError):
            continue
        names.append(name)
    return names
