"""What the windows cost, on an Xvfb screen and a real daemon: ``python -m benchmarks.window``."""

import time
from collections.abc import Iterator

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from alphamon.ui.app import Viewer
from alphamon.ui.training.practitioner import Practitioner
from benchmarks.common import ALPHAMON, Row, private_home, running, show, virtual_display

SECONDS = 20


class Frames(QObject):
    """Counts a widget's paints."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.count += event.type() == QEvent.Type.Paint
        return False


def pause(seconds: float) -> float:
    """Let the windows run, and give the share of a core that they took."""
    began, used = time.perf_counter(), time.process_time()
    QTimer.singleShot(round(1000 * seconds), QApplication.exit)
    QApplication.exec()
    return (time.process_time() - used) / (time.perf_counter() - began)


def watch(name: str, until: float) -> Viewer:
    viewer, deadline = Viewer(name), time.monotonic() + 120
    while viewer.state.t < until:
        if time.monotonic() > deadline:
            raise SystemExit("the daemon did not start; try 'alphamon demo --headless'")
        pause(0.2)
    return viewer


def rows() -> Iterator[Row]:
    with running([*ALPHAMON, "demo", "resting", "--jsonl", "--name=bedside"]):
        viewer = watch("bedside", until=12)
        assert viewer.window
        size = "{} × {}".format(*viewer.window.size().toTuple())
        share = pause(SECONDS)
        viewer.close()
        yield Row(f"Bedside window, {size}", f"{share:.1%} of a core", reach="under 10%", met=share < 0.1)
    with running([*ALPHAMON, "demo", "training", "--jsonl", "--name=game"]):
        viewer = watch("game", until=40)
        window = viewer.window
        assert isinstance(window, Practitioner)
        window.full_screen.click()
        pause(1)
        frames, size = Frames(window.stage), "{} × {}".format(*window.stage.size().toTuple())
        share = pause(SECONDS)
        viewer.close()
        rate = frames.count / SECONDS
        ours = f"{rate:.0f} frames a second, {share:.0%} of a core"
        yield Row(f"Game, full screen, {size}", ours, reach="60", met=rate > 57)


def main() -> None:
    with private_home(), virtual_display():
        application = QApplication(["window", "-style", "Fusion"])
        application.setQuitOnLastWindowClosed(False)
        show(rows())
        application.shutdown()  # before its display goes


if __name__ == "__main__":
    main()
