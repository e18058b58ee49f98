"""Tells systemd that the daemon is ready, alive and stopping, as sd_notify(3) describes."""

import contextlib
import os
import socket
import time

from alphamon.outputs import words
from alphamon.outputs.output import Output
from alphamon.terms.events import (
    EndEvent,
    Event,
    StartEvent,
)
from alphamon.terms.messages import (
    Status,
)

_LONGEST_PAUSE = 5.0


class Systemd(Output):
    """The pings come from the engine's own loop, so they cease if that hangs."""

    title = "The link to systemd"

    def __init__(self, address: str) -> None:
        """`address` is the value of NOTIFY_SOCKET."""
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        limit = os.environ.get("WATCHDOG_USEC", "")
        self._pause = min(int(limit) / 4e6, _LONGEST_PAUSE) if limit.isdecimal() else _LONGEST_PAUSE
        self._due = 0.0

    def send(self, events: list[Event]) -> None:
        if isinstance(events[0], StartEvent):
            self._notify("READY=1")
        elif isinstance(events[-1], EndEvent):
            self._notify("STOPPING=1")

    def show(self, status: Status) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + self._pause
            alarms = "".join(f", alarm {alarm.name}" for alarm in status.alarms)
            self._notify(f"WATCHDOG=1\nSTATUS=alpha {words.reading(status.window)}{alarms}")

    def close(self) -> None:
        self._socket.close()

    def _notify(self, state: str) -> None:
        with contextlib.suppress(OSError):  # systemd may be reloading; the next ping tries again
            self._socket.sendto(state.encode(), self._address)
