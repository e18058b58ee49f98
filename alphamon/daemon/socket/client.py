"""Talks to a running daemon; see docs/control.md. It imports little, so that `alphamon ack` is instant."""

import select
import time
from typing import Any, Self

import msgspec

from alphamon.daemon.socket import address
from alphamon.errors import AlphamonError, InputError
from alphamon.terms.events import to_json
from alphamon.terms.messages import Message, Refusal, Reply, parse_message
from alphamon.text import listing

LONGEST_REQUEST = 65536
"""Bytes, the line's end included."""
TOO_LONG = f"the request is over the limit of {LONGEST_REQUEST} bytes; send less"
_READ_SIZE = 1 << 20


class NotRunning(AlphamonError):
    """No daemon answers under that name, or it has gone."""


def find(name: str | None = None) -> str:
    """The name that is meant: the one given, or else the default daemon, or else the only one."""
    if name is not None:
        return name
    names = address.running()
    if not names:
        raise NotRunning("no monitor is running; start one with 'alphamon monitor SOURCE' or 'alphamon demo'")
    if address.DEFAULT_NAME in names:
        return address.DEFAULT_NAME
    if len(names) > 1:
        raise InputError(f"several monitors are running; choose with --name from {listing(names)}")
    return names[0]


class _Connection:
    """One request, and the lines that answer it."""

    def __init__(self, name: str | None, request: dict[str, Any], timeout: float) -> None:
        self.name = name = find(name)
        self._pending = bytearray()
        try:
            self._socket, token = address.connect(name, timeout)
        except (TimeoutError, BlockingIOError):
            raise _frozen(name) from None
        except OSError:
            others = listing(address.running())
            raise NotRunning(f"no monitor named {name!r} is running; running now: {others}") from None
        try:
            self._socket.sendall(_line(request | ({"token": token} if token else {})))
        except OSError:
            self.close()
            raise _gone(name) from None
        except InputError:
            self.close()
            raise

    def lines(self, timeout: float) -> list[bytearray]:
        """The lines that have come, waiting up to `timeout` seconds for the first; 0 never blocks.

        Raises NotRunning once the connection has ended and every line has been given out.
        """
        until = time.monotonic() + timeout
        while select.select([self._socket], [], [], max(until - time.monotonic(), 0))[0]:
            try:
                data = self._socket.recv(_READ_SIZE)
            except OSError:
                data = b""
            if not data:
                raise _gone(self.name)
            self._pending += data
            if b"\n" in data:
                *lines, self._pending = self._pending.split(b"\n")
                return lines
        return []

    def fileno(self) -> int:
        """For `select`, or Qt's QSocketNotifier."""
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Subscription(_Connection):
    """A daemon's `history`, and then its events, traces and statuses as they happen, until its `bye`."""

    def __init__(self, name: str | None = None, timeout: float = 5.0) -> None:
        super().__init__(name, {"command": "subscribe"}, timeout)

    def read(self, timeout: float) -> list[Message]:
        """As `lines`, leaving out a later release's messages."""
        return [message for line in self.lines(timeout) if (message := parse_message(line))]


def request(
    command: str, arguments: dict[str, Any] | None = None, *, name: str | None = None, timeout: float = 10.0
) -> Reply:
    """Have a command carried out. The reply holds the `events` that it caused, and the `status` after it.

    Raises InputError if the daemon refuses it, and NotRunning if there is no answer.
    """
    message = {"command": command, "arguments": arguments or {}, "expires": time.time() + timeout}
    with _Connection(name, message, timeout) as connection:
        replies = connection.lines(timeout)
    if not replies:
        raise _frozen(connection.name)
    if refusal := msgspec.json.decode(replies[0], type=Refusal).error:
        raise InputError(refusal)
    return msgspec.json.decode(replies[0], type=Reply)


def _line(message: dict[str, Any]) -> bytes:
    line = to_json(message) + b"\n"
    if len(line) > LONGEST_REQUEST:
        raise InputError(TOO_LONG)
    return line


def _gone(name: str) -> NotRunning:
    return NotRunning(f"the monitor {name!r} has ended")


def _frozen(name: str) -> NotRunning:
    return NotRunning(f"the monitor {name!r} does not answer; it is still starting, or it is frozen")
