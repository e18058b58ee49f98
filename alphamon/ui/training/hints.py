"""Why there is no reward, in a picture and words that a child understands."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from alphamon.terms.faults import fault_named
from alphamon.ui.paint import LEFT, box, faded, line, oval, placed, shape, write
from alphamon.ui.theme import INK

_ORANGE = "#f2703c"


def _face(p: QPainter, why: str) -> None:
    oval(p, 0, 0, 40, 40, "#ffd66b", INK)
    if why == "muscle":
        line(p, "M-24 -20 L-8 -13 M24 -20 L8 -13 M-22 -6 L-11 -4 M22 -6 L11 -4", INK, 4)
        box(p, QRectF(-22, 8, 44, 18), 7, "white", INK)
        line(p, "M-22 17 L22 17 M-11 8 L-11 26 M0 8 L0 26 M11 8 L11 26", INK, 2)
        line(p, "M-46 8 L-54 14 L-45 19 L-51 27 M46 8 L54 14 L45 19 L51 27", _ORANGE, 3.5)
    elif why == "blink":
        line(p, "M-25 -15 L-9 -7 L-25 0 M25 -15 L9 -7 L25 0 M-8 19 L8 19", INK, 4)
        line(p, "M-45 -18 L-54 -23 M-47 -7 L-57 -7 M45 -18 L54 -23 M47 -7 L57 -7", _ORANGE, 3.5)
    else:
        for x in (-14, 14):
            oval(p, x, -4, 4.5, 6, INK)
        if why == "movement":
            line(p, "M-14 18 Q-7 10 0 18 Q7 26 14 18", INK, 3.5)
            line(p, "M-46 -16 Q-52 0 -46 16 M-54 -11 Q-58 0 -54 11", _ORANGE, 3.5)
            line(p, "M46 -16 Q52 0 46 16 M54 -11 Q58 0 54 11", _ORANGE, 3.5)
        else:
            oval(p, 0, 19, 6, 7, INK)
            shape(p, "M-39 -14 Q0 -26 39 -14 L33 -26 Q0 -38 -33 -26 Z", "#5cc8ff", INK, 2.5)
            line(p, "M40 -40 Q62 -36 54 -10 Q48 10 58 26", INK, 3)
            oval(p, 36, -42, 8, 8, _ORANGE, INK, 2.5)


def _calm_face(p: QPainter) -> None:
    oval(p, 0, 0, 40, 40, "#9be8a8", INK)
    for x in (-14, 14):
        oval(p, x, -6, 4.5, 6, INK)
    line(p, "M-14 13 Q0 25 14 13", INK, 3.5)


def draw_hint(p: QPainter, why: str, time: float) -> None:
    """A card 860 by 130 units around the origin: the face that is, and the face to make."""
    title, reason = fault_named(why).hint
    box(p, QRectF(-430, -65, 860, 130), 40, faded("#fffaf0", 0.96))
    with placed(p, -350, 2, turn=9 * math.sin(4 * time) if why == "movement" else 0):
        _face(p, why)
    line(p, "M-280 0 L-252 0 M-263 -11 L-252 0 L-263 11", INK, 5)
    with placed(p, -196, 2):
        _calm_face(p)
    write(p, QRectF(-130, -50, 540, 58), title, 44, INK, LEFT, bold=True, playful=True)
    write(p, QRectF(-130, 8, 540, 40), reason, 27, faded(INK, 0.8), LEFT, playful=True)
