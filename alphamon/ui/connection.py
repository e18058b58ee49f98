"""Keeps a `State` fed from the daemon of its name, and carries commands back, without ever waiting."""

import queue
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from PySide6.QtCore import QObject, QSocketNotifier, QTimer, Signal

from alphamon.daemon.socket import client
from alphamon.errors import AlphamonError
from alphamon.terms.messages import History
from alphamon.ui.state import State

RETRY_MS = 500
Answer: TypeAlias = Callable[[str], None]
"""Is given the reason that a command was not carried out, or "" if it was."""
Sender: TypeAlias = Callable[[str, dict[str, Any], Answer], None]


class DaemonConnection(QObject):
    """Connecting and commands can take seconds, so a thread does them, in order. Reading never blocks."""

    restarted = Signal()
    """A history has come, which may be another daemon's."""
    _done = Signal(object)

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self._open: tuple[client.Subscription, QSocketNotifier] | None = None
        self._jobs: queue.SimpleQueue[Callable[[], Callable[[], None]] | None] = queue.SimpleQueue()
        self._closed = False
        self._done.connect(self._finish)
        self._retry = QTimer(self, singleShot=True, interval=RETRY_MS)
        self._retry.timeout.connect(self._seek)
        threading.Thread(target=self._work, name="link", daemon=True).start()
        self._seek()

    def send(self, command: str, arguments: dict[str, Any], answer: Answer) -> None:
        self._jobs.put(partial(self._request, command, arguments, answer))

    def close(self) -> None:
        self._closed = True
        self._retry.stop()
        self._detach()
        self._jobs.put(None)

    def _work(self) -> None:
        while job := self._jobs.get():
            self._done.emit(job())

    def _finish(self, then: Callable[[], None]) -> None:
        if not self._closed:
            then()

    def _request(self, command: str, arguments: dict[str, Any], answer: Answer) -> Callable[[], None]:
        try:
            client.request(command, arguments, name=self.state.name)
        except (AlphamonError, OSError) as error:
            return partial(answer, str(error))
        return partial(answer, "")

    def _seek(self) -> None:
        self._jobs.put(self._subscribe)

    def _subscribe(self) -> Callable[[], None]:
        try:
            return partial(self._attach, client.Subscription(self.state.name, timeout=1.0))
        except (AlphamonError, OSError):
            return self._retry.start

    def _attach(self, subscription: client.Subscription) -> None:
        notifier = QSocketNotifier(subscription.fileno(), QSocketNotifier.Type.Read, self)
        notifier.activated.connect(self._read)
        self._open = subscription, notifier
        self.state.connected()

    def _detach(self) -> None:
        if self._open:
            (subscription, notifier), self._open = self._open, None
            notifier.setEnabled(False)
            notifier.deleteLater()
            subscription.close()

    def _read(self) -> None:
        if self._open is None:
            return
        try:
            messages = self._open[0].read(0)
        except client.NotRunning:
            self._detach()
            self.state.disconnected()
            # A training session that has ended keeps its summary, rather than turning into the next one.
            if not (self.state.plan and self.state.phase in ("finished", "stopped")):
                self._retry.start()
            return
        now, wall = time.monotonic(), time.time()
        for message in messages:
            self.state.feed(message, now, wall)
            if isinstance(message, History):
                self.restarted.emit()
