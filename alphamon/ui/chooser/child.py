"""Runs alphamon's own commands for the chooser, so that no driver can hang or crash the window."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgspec
from PySide6.QtCore import QObject, QProcess, QTimer

STOP_MS = 6000
"""How long a command may take to let go of its device, before it is killed."""


class Child(QObject):
    """`ended` is given the JSON that was not read line by line, and the last complaint if it failed."""

    def __init__(
        self,
        parent: QObject,
        arguments: list[str],
        ended: Callable[[dict[str, Any], str], None],
        line: Callable[[bytes], None] | None = None,
    ) -> None:
        super().__init__(parent)
        self._ended, self._line, self._stopping = ended, line, False
        self._process = QProcess(self)
        self._process.setStandardInputFile(QProcess.nullDevice())
        self._process.readyReadStandardOutput.connect(self._read)
        self._process.finished.connect(self._finish)
        self._process.start(sys.executable, ["-P", "-m", "alphamon", *arguments])

    @property
    def running(self) -> bool:
        return self._process.state() != QProcess.ProcessState.NotRunning

    def stop(self) -> None:
        """Ask it to end. `ended` follows once it has."""
        self._stopping = True
        self._process.terminate()
        QTimer.singleShot(STOP_MS, self, self._process.kill)

    def finish(self) -> None:
        """End it now, and wait."""
        self._process.blockSignals(True)
        self._process.terminate()
        if self.running and not self._process.waitForFinished(STOP_MS):
            self._process.kill()
            self._process.waitForFinished()

    def _read(self) -> None:
        while self._line and self._process.canReadLine():
            line = bytes(self._process.readLine().data())
            if not self._stopping:
                self._line(line)

    def _finish(self, code: int, status: QProcess.ExitStatus) -> None:
        stderr = bytes(self._process.readAllStandardError().data())
        said = stderr.decode(errors="replace").strip().splitlines()
        complaint = ""
        if not self._stopping and status == QProcess.ExitStatus.CrashExit:
            complaint = "the program crashed; 'alphamon doctor' may tell why"
        elif not self._stopping and code:
            complaint = said[-1].removeprefix("alphamon: ") if said else f"it ended with code {code}"
        self._ended(_decoded(bytes(self._process.readAllStandardOutput().data())), complaint)


def _decoded(data: bytes) -> dict[str, Any]:
    """A driver may print anything."""
    with suppress(msgspec.DecodeError):
        return msgspec.json.decode(data, type=dict[str, Any])
    return {}
