"""What the computer does to a run: signals that stop it, sleep that interrupts it, and systemd that watches it."""

import contextlib
import os
import signal
import socket
import threading
import time
from types import FrameType
from typing import Any

from alphamon.outputs import words
from alphamon.outputs.output import Output
from alphamon.terms.events import EndEvent, Event, StartEvent
from alphamon.terms.messages import Status
from alphamon.terms.stream import Item, Notice
from alphamon.text import clock

_INSIST_AFTER = 2.0
"""Launchers pass one Ctrl-C on twice, so only a later one forces the matter."""
_LEAST_JUMP = 10.0
"""A smaller jump of the time of day, in seconds, is not taken for sleep."""
_LONGEST_PAUSE = 5.0
"""Between two pings of systemd's watchdog."""


class StopSignals:
    """Between `catch` and `release`, SIGINT, SIGTERM and SIGHUP only set `received`."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._first_at = 0.0
        self._before: dict[int, Any] = {}

    def catch(self) -> None:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                number = getattr(signal, name, None)
                under_nohup = name == "SIGHUP" and number and signal.getsignal(number) is signal.SIG_IGN
                if number and not under_nohup:
                    self._before[number] = signal.signal(number, self._note)

    def release(self) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _note(self, number: int, _: FrameType | None) -> None:
        if self.received is None:
            self.received, self._first_at = number, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() > self._first_at + _INSIST_AFTER:
            raise KeyboardInterrupt


def _offset() -> float:
    return time.time() - time.monotonic()


class SuspendWatch(Output):
    """Notices that the computer slept, which no source can: the monotonic clock stands still too."""

    title = "The watch for sleep"

    def __init__(self) -> None:
        self._offset = _offset()

    def poll(self) -> list[Item]:
        before, self._offset = self._offset, _offset()
        if (jump := self._offset - before) < _LEAST_JUMP:
            return []
        message = (
            f"The computer slept for {clock(jump)} until {time.strftime('%H:%M')} (or its clock was set), "
            "and nothing was monitored meanwhile. Turn sleep off in its power settings."
        )
        return [Notice("slept", message)]


class Systemd(Output):
    """Tells systemd that the daemon is ready, alive and stopping, as sd_notify(3) describes.

    The pings come from the engine's own loop, so they cease if that hangs.
    """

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
