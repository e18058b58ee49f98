"""Whether a window can be opened, and if not, why. A child tries, because Qt aborts. It imports little."""

import os
import re
import subprocess
import sys

from alphamon.text import printable

WINDOW = [sys.executable, "-P", "-m", "alphamon.ui"]
"""-P keeps the user's current folder out of the import path."""
_TRY_QT = "from PySide6.QtWidgets import QApplication; QApplication([])"
_PATIENCE = 60
_FIND_A_DISPLAY = "run it from a desktop, or over 'ssh -X'."
_LIBRARIES = (
    "sudo apt install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-image0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1"
)


def no_display() -> str | None:
    """The cause and cure, if the environment names no display. It answers at once."""
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if named or sys.platform in ("win32", "darwin"):
        return None
    return f"There is no display, so no window; {_FIND_A_DISPLAY}"


def display_problem() -> str | None:
    """One line with the cause and the cure, or None if a window can be opened. It takes about 0.5 s."""
    if problem := no_display():
        return problem
    try:
        tried = subprocess.run(
            [sys.executable, "-P", "-c", _TRY_QT],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE,
            env=os.environ | {"QT_DEBUG_PLUGINS": "1", "QT_FORCE_STDERR_LOGGING": "1"},
        )
    except subprocess.TimeoutExpired:
        return "The display does not answer, so there is no window; check DISPLAY, or log in again."
    return explain(tried.stderr.decode(errors="replace")) if tried.returncode else None


def explain(complaint: str) -> str:
    """The cause and cure for what Qt wrote as it failed."""
    if "No module named" in complaint:
        return "Qt is not installed, so there is no window; run: pip install PySide6-Essentials"
    if missing := re.search(r"([\w.+-]+\.so[\d.]*): cannot open shared object", complaint):
        return f"Qt lacks the system library {missing[1]}, so there is no window; run: {_LIBRARIES}"
    if "could not connect to display" in complaint or "wl_display" in complaint:
        name = printable(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or "")
        return f"The display {name} cannot be reached, so there is no window; {_FIND_A_DISPLAY}"
    cure = f"run: {_LIBRARIES}" if sys.platform == "linux" else "run: pip install -U PySide6-Essentials"
    return f"Qt cannot start, so there is no window; {cure}"
