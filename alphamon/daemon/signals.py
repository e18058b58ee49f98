"""Turns the signals that end a process into a request to stop."""

import signal
import threading
import time
from types import FrameType
from typing import Any

_INSIST_AFTER = 2.0
"""Launchers pass one Ctrl-C on twice, so only a later one forces the matter."""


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
