"""The daemon's side of the control socket. It has no thread and never waits: the engine's loop polls it."""

import contextlib
import math
import secrets
import socket
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import msgspec

from alphamon.daemon.socket.address import Listener
from alphamon.daemon.socket.client import LONGEST_REQUEST, TOO_LONG
from alphamon.errors import InputError
from alphamon.terms.events import Event, json_lines
from alphamon.terms.messages import Bye, History, Message, Refusal, Reply, Status
from alphamon.terms.stream import Command

MOST_CLIENTS = 64
MOST_BYTES = 4 << 20
"""What is kept for a subscriber that lags, beside the piece that it is reading."""
_PATIENCE = 10.0
"""Seconds that a client has to send its request and take the reply."""
_FAREWELL = 1.0


class _Request(msgspec.Struct):
    command: str
    arguments: dict[str, Any] = {}
    token: str = ""
    expires: float = math.inf
    """A daemon that thaws must not acknowledge an alarm for somebody who was told that it did not answer."""


class _Client:
    """One connection: its request while that comes in, and what it has yet to be sent."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 20)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = connection
        self.state = "asking"
        """Then `answered`, `stopping` or `subscribed`, and at last `gone`."""
        self.deadline = time.monotonic() + _PATIENCE
        self.lagging = False
        self.dropped = 0
        self.sending = memoryview(b"")
        self._received = bytearray()
        self._queue: deque[bytes] = deque()
        self._size = 0

    def request(self) -> bytearray | None:
        """The request's line, once it is whole."""
        try:
            data = self.socket.recv(LONGEST_REQUEST + 1)
        except BlockingIOError:
            return None
        except OSError:
            data = b""
        self._received += data
        line, ended, _ = self._received.partition(b"\n")
        if len(line) >= LONGEST_REQUEST:
            raise InputError(TOO_LONG)
        if ended or (line and not data):
            return line
        if not data:
            self.state = "gone"
        return None

    def put(self, lines: bytes) -> None:
        self._queue.append(lines)
        self._size += len(lines)
        self.flush()

    def offer(self, lines: bytes) -> None:
        """As `put`, unless the client lags too far: then it gets nothing until it has caught up."""
        if not self.lagging and self._size <= MOST_BYTES:
            self.put(lines)
            return
        self.dropped += sum(piece.count(b"\n") for piece in (*self._queue, lines))
        self._queue.clear()
        self._size, self.lagging = 0, True

    def flush(self) -> None:
        try:
            while self.sending or self._queue:
                if not self.sending:
                    self.sending = memoryview(self._queue.popleft())
                    self._size -= len(self.sending)
                self.sending = self.sending[self.socket.send(self.sending) :]
        except BlockingIOError:
            pass
        except OSError:
            self.state, self.sending = "gone", memoryview(b"")
            self._queue.clear()

    def answer(self, reply: Reply | Refusal) -> None:
        self.state = "answered"
        self.put(json_lines([reply]))

    def done(self, now: float) -> bool:
        if self.state in ("asking", "answered") and now > self.deadline:
            return True
        return self.state == "gone" or (self.state == "answered" and not self.sending)


class Server:
    """Answers requests, and feeds subscribers."""

    def __init__(
        self,
        listener: Listener | None,
        carry_out: Callable[[Command], list[Event]],
        status: Callable[[], Status],
        history: Callable[[int], History],
    ) -> None:
        """`carry_out` may raise InputError. With no `listener` there are never any clients."""
        self._listener = listener
        self._carry_out, self._status, self._history = carry_out, status, history
        self._clients: list[_Client] = []
        self.subscribers: list[_Client] = []
        self.stop_asked = False
        self.busy = False
        """Whether it is in the middle of an exchange, and would like to be polled soon."""
        if listener:
            listener.socket.setblocking(False)

    def publish(self, messages: Sequence[Message | msgspec.Raw]) -> None:
        if self.subscribers:
            lines = json_lines(messages)
            for client in self.subscribers:
                client.offer(lines)

    def poll(self) -> None:
        """Do all that can be done at once."""
        self.busy = self._accept()
        now = time.monotonic()
        for client in self._clients:
            if client.state == "asking":
                self._hear(client)
            if unsent := len(client.sending):
                client.flush()
                self.busy |= len(client.sending) != unsent
            if client.lagging and not client.sending:
                self._greet(client)
        for client in [client for client in self._clients if client.done(now)]:
            self._drop(client)

    def close(self, end: list[Event], bye: Bye) -> None:
        """Say goodbye, and answer those who asked for the stop."""
        for client in self._clients:
            if client.state == "subscribed":
                if client.lagging:
                    self._greet(client)
                    client.put(json_lines(end))
                client.put(json_lines([bye]))
            elif client.state == "stopping":
                client.answer(Reply(True, end, self._status()))
        until = time.monotonic() + _FAREWELL
        while any(client.sending for client in self._clients) and time.monotonic() < until:
            time.sleep(0.002)
            for client in self._clients:
                client.flush()
        for client in list(self._clients):
            self._drop(client)

    def _accept(self) -> bool:
        if self._listener is None:
            return False
        for count in range(MOST_CLIENTS):
            try:
                connection, _ = self._listener.socket.accept()
            except OSError:  # nobody is there, or no descriptor is free
                return count > 0
            if len(self._clients) >= 2 * MOST_CLIENTS:  # the silent must not lock `ack` out
                self._drop(next(client for client in self._clients if client.state != "subscribed"))
            self._clients.append(_Client(connection))
        return False

    def _drop(self, client: _Client) -> None:
        client.socket.close()
        self._clients.remove(client)
        if client in self.subscribers:
            self.subscribers.remove(client)

    def _hear(self, client: _Client) -> None:
        try:
            if (line := client.request()) is not None:
                self._obey(client, self._decode(line))
        except InputError as error:
            client.answer(Refusal(False, str(error)))

    def _decode(self, line: bytearray) -> _Request:
        try:
            request = msgspec.json.decode(line, type=_Request)
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            raise InputError(
                f'the request cannot be read ({error}); send one line such as {{"command": "status"}}'
            ) from None
        token = self._listener and self._listener.token
        if token and not secrets.compare_digest(request.token.encode(), token.encode()):
            raise InputError("the request lacks the monitor's token; copy it from the .port file")
        if time.time() > request.expires:
            raise InputError("the request expired before the monitor could hear it; send it again")
        return request

    def _obey(self, client: _Client, request: _Request) -> None:
        if request.command == "subscribe":
            if len(self.subscribers) >= MOST_CLIENTS:
                raise InputError(f"the monitor has {MOST_CLIENTS} subscribers already; close one")
            client.state = "subscribed"
            self.subscribers.append(client)
            self._greet(client)
        elif request.command == "stop":
            client.state, self.stop_asked = "stopping", True
        else:
            asks = request.command == "status"
            events = [] if asks else self._carry_out(Command(request.command, request.arguments))
            client.answer(Reply(True, events, self._status()))

    def _greet(self, client: _Client) -> None:
        client.lagging = False
        client.put(json_lines([self._history(client.dropped), self._status()]))
        self.busy = True
