"""Pip and the friends. Each is drawn around the origin, facing right."""

import math
from dataclasses import dataclass
from typing import Literal

from PySide6.QtGui import QPainter

from alphamon.ui.paint import downwards, faded, line, mix, oval, placed, shape
from alphamon.ui.theme import INK

_SKIN, _SHADE, _CREAM = "#ffa552", "#f2703c", "#fff0c9"
_WING = "M0 0 C2 -40 -14 -84 -52 -112 Q-56 -84 -90 -76 Q-72 -54 -92 -32 Q-62 -28 -58 -2 Q-30 -14 0 0 Z"


def _eye(p: QPainter, x: float, y: float, size: float, *, shut: bool = False) -> None:
    with placed(p, x, y, size):
        if shut:
            line(p, "M-9 3 Q0 -9 9 3", INK, 4)
            return
        oval(p, 0, 0, 11, 13, "white", INK, 2)
        oval(p, 2, 0.5, 8, 10, INK)
        oval(p, 4.5, -4, 3.4, 3.6, "white")
        oval(p, -1, 5, 1.5, 1.5, "white")


def _wing(p: QPainter, x: float, beat: float, top: str, bottom: str) -> None:
    with placed(p, x, -12, 1, 12 - 26 * (1 - beat)):
        p.scale(1, 0.72 + 0.28 * beat)
        shape(p, _WING, downwards(-110, 0, top, bottom), INK, 3.5)
        line(p, "M-8 -14 Q-40 -60 -84 -72 M-10 -10 Q-48 -34 -84 -33", faded(INK, 0.3), 2.5)


def draw_pip(p: QPainter, time: float, flap: float, joy: float, *, helmet: bool = False) -> None:
    """The dragon, about 250 units long. `flap` is the wings' phase, and `joy` runs from 0 to 1."""
    beat = math.sin(flap)
    _wing(p, 22, math.sin(flap - 0.4), "#37b3b0", "#1f8593")
    with placed(p, -44, 20, 1, 9 * math.sin(flap / 2)):
        shape(p, "M-72 -22 Q-104 -24 -104 -56 Q-70 -60 -64 -32 Z", "#5fe0cf", INK, 3.5)
        tail = "M8 -24 C-24 -4 -52 -4 -72 -34 C-72 4 -40 34 14 24 Z"
        shape(p, tail, downwards(-30, 30, _SKIN, _SHADE), INK, 3.5)
    with placed(p, 14, 54, 1, 28 + 6 * beat):
        oval(p, 0, 4, 12, 17, _SHADE, INK, 3.5)
    oval(p, -4, 18, 56, 43, downwards(-25, 60, _SKIN, _SHADE), INK, 3.5)
    shape(p, "M-22 52 C-14 24 20 8 46 14 C50 42 18 66 -22 52 Z", _CREAM)
    line(p, "M-4 36 Q2 48 2 56 M14 24 Q22 38 20 51", faded(_SHADE, 0.35), 2.5)
    with placed(p, -28, 50, 1, 40 + 6 * beat):
        oval(p, 0, 4, 14, 20, downwards(-16, 24, _SKIN, _SHADE), INK, 3.5)
    _wing(p, -6, beat, "#8ff5df", "#35bdb8")
    with placed(p, 50, -28, 1, 2 * math.sin(flap - 1)):
        _head(p, joy, shut=time % 4.3 > 4.15)
        if helmet:
            oval(p, 8, -10, 76, 74, faded("#dff6ff", 0.16), faded("white", 0.8), 3.5)
            line(p, "M40 -64 Q62 -50 69 -26", faded("white", 0.85), 6)


def _head(p: QPainter, joy: float, *, shut: bool) -> None:
    shape(p, "M4 -40 Q0 -62 -12 -72 Q18 -68 26 -38 Z", _CREAM, INK, 3.5)
    shape(p, "M-32 -26 Q-42 -48 -40 -68 Q-14 -60 -8 -38 Z", _CREAM, INK, 3.5)
    shape(p, "M-40 -14 Q-60 -26 -68 -18 Q-60 -8 -66 0 Q-54 2 -56 12 Q-46 12 -40 6 Z", "#5fe0cf", INK, 3.5)
    skull = "M-48 0 C-48 -56 38 -62 48 -12 C74 -10 76 32 42 40 C4 50 -48 44 -48 0 Z"
    shape(p, skull, downwards(-45, 60, "#ffbd6e", _SKIN, _SHADE), INK, 3.5)
    for x, y, radius in ((-26, -24, 4), (-15, -33, 3), (-32, -12, 2.5)):
        oval(p, x, y, radius, radius, faded(_SHADE, 0.6))
    _eye(p, 34, -12, 0.95, shut=shut)
    _eye(p, 0, -8, 1.2, shut=shut)
    oval(p, -18, 17, 11, 7.5, faded("#ff4f7b", 0.45))
    oval(p, 51, 5, 2.2, 2.8, INK)
    oval(p, 61, 3, 2, 2.6, INK)
    with placed(p, 26, 19):
        line(p, "M-15 -1 Q0 8 15 0", INK, 3.2)
        if joy > 0.05:
            p.scale(1, joy)
            shape(p, "M-15 -1 Q0 5 15 0 C12 22 -11 22 -15 -1 Z", "#8c2447", INK, 3)
            oval(p, 0, 12, 7, 3.6, "#ff8fa3")


@dataclass(frozen=True)
class Friend:
    """A small round animal."""

    name: str
    colour: str
    top: Literal["round", "pointed", "long", "feelers", "horn", "tuft"]
    back: Literal["wings", "petals", "fins", "arms", "jet"]
    coat: Literal["belly", "stripes", "spots", "beak"]


_TOPS = {
    "round": "M-30 -14 C-48 -36 -18 -52 -10 -28 Z M30 -14 C48 -36 18 -52 10 -28 Z",
    "pointed": "M-31 -10 Q-36 -36 -28 -50 Q-12 -42 -6 -28 Z M31 -10 Q36 -36 28 -50 Q12 -42 6 -28 Z",
    "long": "M-20 -22 C-46 -80 -2 -84 -5 -28 Z M20 -22 C36 -84 -4 -80 4 -28 Z",
    "tuft": "M-12 -28 Q-26 -46 -14 -48 Q-6 -46 -4 -40 Q0 -58 8 -50 Q14 -42 10 -28 Z",
}


def _back(p: QPainter, friend: Friend, beat: float) -> None:
    pale = mix(friend.colour, "white", 0.55)
    match friend.back:
        case "wings":
            for x, turn in ((-16, 4), (-22, -26)):
                with placed(p, x, -6, 1, turn + 20 * beat):
                    shape(
                        p, "M0 0 C-6 -36 -50 -50 -44 -24 C-40 -6 -16 4 0 0 Z", faded("white", 0.9), INK, 2.5
                    )
        case "petals":
            with placed(p, -16, 0, 1, 8 * beat):
                p.scale(0.85 + 0.15 * beat, 1)
                shape(p, "M0 0 C-10 -70 -80 -50 -40 -4 C-72 26 -20 56 0 0 Z", pale, INK, 2.5)
                oval(p, -32, -26, 8, 8, friend.colour)
                oval(p, -30, 15, 5, 5, friend.colour)
        case "fins":
            with placed(p, -28, 2, 1, 14 * beat):
                shape(p, "M4 0 Q-16 -28 -36 -24 Q-26 0 -36 24 Q-16 28 4 0 Z", pale, INK, 2.5)
        case "arms":
            for n in range(4):
                with placed(p, 14 * n - 21, 20, 1, 34 - 16 * n + 12 * beat):
                    line(p, "M0 0 Q6 14 0 22 Q-4 28 -9 29", INK, 13)
                    line(p, "M0 0 Q6 14 0 22 Q-4 28 -9 29", friend.colour, 8)
        case "jet":
            with placed(p, -38, 12, 1, 50):
                with placed(p, 0, 16, 1 + 0.15 * beat):
                    shape(p, "M-8 0 Q-8 18 0 30 Q8 18 8 0 Z", downwards(0, 30, "#fff3a3", "#ff8a3c"))
                shape(p, "M-11 18 L-11 -10 Q0 -30 11 -10 L11 18 Z", "#e6ebf7", INK, 2.5)


def _top(p: QPainter, friend: Friend) -> None:
    if friend.top == "feelers":
        line(p, "M-8 -28 Q-8 -44 -18 -50 M12 -28 Q14 -44 24 -48", INK, 3)
        oval(p, -18, -50, 5.5, 5.5, "#ffe066", INK, 2)
        oval(p, 24, -48, 5.5, 5.5, "#ffe066", INK, 2)
    elif friend.top == "horn":
        shape(p, "M0 -28 L16 -62 L19 -24 Z", "#ffe066", INK, 2.5)
    else:
        shape(p, _TOPS[friend.top], friend.colour, INK, 2.5)


def draw_friend(p: QPainter, friend: Friend, beat: float) -> None:
    """A friend, within 85 units of the origin. `beat` runs from -1 to 1."""
    _back(p, friend, beat)
    _top(p, friend)
    coat = downwards(-32, 32, mix(friend.colour, "white", 0.25), mix(friend.colour, INK, 0.12))
    oval(p, 0, 0, 35, 32, coat, INK, 2.5)
    if friend.coat == "stripes":
        line(p, "M-15 -25 Q-23 0 -15 25 M-27 -14 Q-31 0 -27 14", faded(INK, 0.6), 5)
    elif friend.coat == "spots":
        for x, y, radius in ((-20, -12, 5), (-23, 7, 4), (-9, -23, 3.5), (-11, 21, 4)):
            oval(p, x, y, radius, radius, faded(INK, 0.5))
    else:
        oval(p, 8, 15, 20, 14, faded("white", 0.7))
    _eye(p, 0, -5, 0.68)
    _eye(p, 21, -5, 0.62)
    oval(p, -8, 9, 6, 4, faded("#ff4f7b", 0.4))
    if friend.coat == "beak":
        shape(p, "M6 5 Q13 1 21 6 L14 15 Z", "#ffb02e", INK, 2)
    else:
        line(p, "M5 9 Q11 16 17 9", INK, 2.5)
