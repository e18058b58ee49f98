"""Shows the kind of window that the daemon calls for, and changes it if another daemon takes the name."""

import time

from PySide6.QtCore import QObject, QTimer

from alphamon.ui.bedside.window import Bedside
from alphamon.ui.connection import DaemonConnection
from alphamon.ui.state import State
from alphamon.ui.training.practitioner import Practitioner
from alphamon.ui.window import DaemonWindow

GRACE_SECONDS = 1.5
"""How long to wait for the daemon's history, which tells the kind, before a window opens anyway."""


class Viewer(QObject):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.state = State(name, time.monotonic())
        self.window: DaemonWindow | None = None
        self._link = DaemonConnection(self.state)
        self._plan: object = None
        self._link.restarted.connect(self._choose)
        QTimer.singleShot(round(1000 * GRACE_SECONDS), self, self._choose)

    def _choose(self) -> None:
        training = self.state.plan
        plan, old = training and (training, self.state.began), self.window
        if old and plan == self._plan:
            return
        self._plan = plan
        self.window = (Practitioner if training else Bedside)(self.state, self._link.send)
        if old:
            self.window.restoreGeometry(old.saveGeometry())
        self.window.show()
        self.window.tick(time.monotonic())
        if old:
            old.dismiss()
            old.deleteLater()

    def close(self) -> None:
        self._link.close()
        if self.window:
            self.window.dismiss()
