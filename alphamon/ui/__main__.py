"""``python -m alphamon.ui --name NAME`` shows a daemon's window, and ``--choose`` asks what to run."""

import argparse
import json
import signal
import sys

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from alphamon.daemon.socket.address import DEFAULT_NAME


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m alphamon.ui", description="The windows of alphamon.")
    task = parser.add_mutually_exclusive_group()
    task.add_argument("--name", default=DEFAULT_NAME, help="show the monitor of this name")
    task.add_argument("--choose", action="store_true", help="print the chosen command's arguments as JSON")
    arguments = parser.parse_args()
    application = QApplication(["alphamon"])
    application.setStyle("Fusion")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: application.exit())
    waker = QTimer(interval=200)  # Python handles a signal only when some of its code runs
    waker.timeout.connect(lambda: None)
    waker.start()
    if arguments.choose:
        _choose(application)
    else:
        _view(application, arguments.name)


def _view(application: QApplication, name: str) -> None:
    from alphamon.ui.app import Viewer

    viewer = Viewer(name)
    application.exec()
    viewer.close()


def _choose(application: QApplication) -> None:
    from alphamon.ui.chooser.window import Chooser

    chooser = Chooser()
    chooser.show()
    application.exec()
    chooser.close()
    if chooser.chosen:
        sys.stdout.write(json.dumps(chooser.chosen) + "\n")


if __name__ == "__main__":
    main()
