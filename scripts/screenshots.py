"""Makes the pictures in docs/images from the real windows, fed by a real daemon on the simulator.

Run it as ``python scripts/screenshots.py [FOLDER]``. It needs no display, and takes four minutes.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from alphamon import paths
from alphamon.daemon.socket.client import request
from alphamon.ui.app import Viewer
from alphamon.ui.bedside.window import Bedside
from alphamon.ui.games.dragon import Dragon
from alphamon.ui.games.dragon.world import STAR_SECONDS
from alphamon.ui.training.practitioner import Practitioner

SIZE = 1600, 900
NAME = "screenshot"


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


@contextmanager
def watching(
    *arguments: str, recorded: bool = False
) -> Iterator[tuple[Viewer, Callable[[Callable[[], object]], None]]]:
    """A demo's window, and a way to wait until something holds."""
    command = [sys.executable, "-m", "alphamon", "demo", *arguments, "--jsonl", f"--name={NAME}"]
    command += [f"--record={paths.home() / 'session'}"] if recorded else []
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as daemon:
        viewer = Viewer(NAME)

        def until(condition: Callable[[], object]) -> None:
            while not condition():
                if daemon.poll() is not None:
                    raise SystemExit("the demo ended before its picture could be taken")
                pause(0.02)

        try:
            until(lambda: viewer.state.live)
            assert viewer.window
            viewer.window.resize(*SIZE)
            yield viewer, until
        finally:
            viewer.close()
            daemon.terminate()


def monitor(path: Path) -> None:
    """The left side has shrunk, raised the alarm that was acknowledged, and recovered."""
    with watching("one-side", recorded=True) as (viewer, until):
        until(lambda: viewer.state.alarms)
        request("ack", name=NAME)
        until(lambda: viewer.state.t > 100)
        request("mark", {"text": "Called the nurse"}, name=NAME)
        assert isinstance(viewer.window, Bedside)
        viewer.window.spans.buttons["2 min"].click()
        until(lambda: viewer.state.t > 165.5 and not viewer.state.alarms)
        viewer.window.grab().save(str(path))


def training(path: Path) -> None:
    """Late in the first block, as a star is won."""
    with watching("training", "--protocol=smr") as (viewer, until):
        window = viewer.window
        assert isinstance(window, Practitioner)
        show = window.trainee

        def star_in_sight() -> bool:
            assert isinstance(show.game, Dragon)
            world = show.game.world
            ages = [(world.time - prize.born) / STAR_SECONDS for prize in world.prizes]
            return world.pace > 0.6 and show.hint_opacity < 0.01 and any(0.15 < age < 0.5 for age in ages)

        until(lambda: viewer.state.t > 58 and show.act == "train" and star_in_sight())
        window.grab().save(str(path))


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "docs" / "images"
    folder.mkdir(parents=True, exist_ok=True)
    application = QApplication(["screenshots", "-platform", "offscreen", "-style", "Fusion"])
    application.setQuitOnLastWindowClosed(False)
    with tempfile.TemporaryDirectory() as home:
        # A sound device that plays nothing, so that the pictures are the same on a Linux machine without one.
        (alsa := Path(home, "alsa.conf")).write_text("pcm.!default { type null }\n")
        os.environ.update(ALPHAMON_HOME=home, ALSA_CONFIG_PATH=str(alsa))
        for take in (monitor, training):
            take(path := folder / f"{take.__name__}.png")
            print(path)


if __name__ == "__main__":
    main()
