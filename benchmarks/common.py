"""What the benchmarks share: their rows, and running the real command in a private home."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ALPHAMON = [sys.executable, "-m", "alphamon"]
LOOPBACK = Path(__file__).parents[1] / "tests" / "support" / "lsl-loopback.cfg"


@dataclass(frozen=True)
class Row:
    """One line of the table in docs/benchmarks.md."""

    work: str
    ours: str
    beside: str = ""
    reach: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {None: "", True: "met", False: "**missed**"}[self.met]
        return f"| {self.work} | {self.ours} | {self.beside} | {self.reach} | {verdict} |"


def show(rows: Iterator[Row]) -> None:
    """Print rows as a Markdown table, each as soon as it is measured."""
    print("| Work | alphamon | Beside | Reach | |\n|---|---|---|---|---|")
    for row in rows:
        print(row, flush=True)


@contextlib.contextmanager
def private_home() -> Iterator[Path]:
    """A scratch ALPHAMON_HOME, with LSL kept on loopback, for this process and its children."""
    with tempfile.TemporaryDirectory(prefix="am") as folder:
        os.environ.update(ALPHAMON_HOME=folder, LSLAPICFG=str(LOOPBACK))
        yield Path(folder)


@contextlib.contextmanager
def running(command: list[str], stdout: int = subprocess.DEVNULL) -> Iterator[subprocess.Popen[bytes]]:
    """A child process that is ended when the block is left."""
    with subprocess.Popen(command, stdout=stdout, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def virtual_display() -> Iterator[None]:
    """An Xvfb screen for the windows of child processes."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp"]
    with running(command, subprocess.PIPE) as server:
        assert server.stdout
        os.environ.update(DISPLAY=f":{server.stdout.readline().decode().strip()}", QT_QPA_PLATFORM="xcb")
        yield
