"""Symbols drawn in code, so that none depends on a font. Each fits a square from -10 to 10."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QIcon, QPainter

from alphamon.ui.paint import Colour, line, placed, rendered

_RING = "M0 -9 C12 -9 12 9 0 9 C-12 9 -12 -9 0 -9 Z "
_BELL = "M-8 5 Q-5.5 2 -5.5 -2 C-5.5 -10 5.5 -10 5.5 -2 Q5.5 2 8 5 Z M-2 8.4 L2 8.4 "
_OUTLINES = {
    "tick": "M-7 0.5 L-2.5 5.5 L7.5 -5.5",
    "cross": "M-6 -6 L6 6 M6 -6 L-6 6",
    "dash": "M-6 0 L6 0",
    "wave": "M-9 0 C-5 -14 -2 -6 0 0 C2 6 5 14 9 0",
    "warning": "M0 -8.5 L9.5 8 L-9.5 8 Z M0 -2 L0 2 M0 5 L0 5.1",
    "person": "M0 -9 C5.6 -9 5.6 -0.5 0 -0.5 C-5.6 -0.5 -5.6 -9 0 -9 Z M-8 9 C-8 0.5 8 0.5 8 9 Z",
    "plug": "M-3 -9 L-3 -4 M3 -9 L3 -4 M-6.5 -4 L6.5 -4 C6.5 8 -6.5 8 -6.5 -4 Z M0 5 L0 9.5",
    "bell": _BELL,
    "silenced": _BELL + "M-9 -9 L9 9",
    "clock": _RING + "M0 -5 L0 0 L4 2.5",
    "stop": _RING + "M-3 -3 L3 -3 L3 3 L-3 3 Z",
    "pause": "M-4 -7 L-4 7 M4 -7 L4 7",
    "up": "M0 8 L0 -8 M-7 -1 L0 -8 L7 -1",
    "down": "M0 -8 L0 8 M-7 1 L0 8 L7 1",
}


def draw_icon(
    p: QPainter, name: str, x: float, y: float, size: float, colour: Colour, weight: float = 2
) -> None:
    """The symbol, `size` across, with its middle at (x, y)."""
    with placed(p, x, y, size / 20):
        line(p, _OUTLINES[name], colour, weight)


def icon(name: str, colour: Colour) -> QIcon:
    return QIcon(rendered(QRectF(-12, -12, 24, 24), 6, lambda p: draw_icon(p, name, 0, 0, 20, colour)))
