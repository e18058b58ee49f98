"""Opens a run's window in a process of its own."""

import os
import subprocess
import threading
from collections.abc import Callable

from alphamon.daemon.display import WINDOW, display_problem, no_display
from alphamon.outputs.output import Output
from alphamon.terms.stream import Item, Notice


class WindowProcess(Output):
    """Nothing that later happens to the window reaches the engine, the sound or the recording."""

    title = "The window"

    def __init__(self, name: str, say: Callable[[str], None]) -> None:
        self._name, self._say = name, say
        self._process: subprocess.Popen[bytes] | None = None
        self._problem = no_display()
        self._lock = threading.Lock()
        self._closed = False
        if not self._problem:
            threading.Thread(target=self._open, name="window", daemon=True).start()

    def _open(self) -> None:
        problem = display_problem()
        with self._lock:
            self._problem = problem
            if not (problem or self._closed):
                # A session of its own lets it outlive the terminal, and so tell that monitoring has ended.
                self._process = subprocess.Popen(
                    [*WINDOW, f"--name={self._name}"],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )

    def poll(self) -> list[Item]:
        if self._process and (code := self._process.poll()) is not None:
            self._process = None
            what = "was closed" if code == 0 else f"ended with code {code}"
            self._say(f"The window {what}. Monitoring goes on: 'alphamon view' opens it, and Ctrl-C stops.")
        if problem := self._problem:
            self._problem = None
            return [Notice("display", problem)]
        return []

    def close(self) -> None:
        """The window stays, to say how the run ended, if anybody can see it."""
        with self._lock:
            self._closed = True
        if os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal")):
            self.dismiss()

    def dismiss(self) -> None:
        """Close the window too."""
        if process := self._process:
            process.kill()
            process.wait()
