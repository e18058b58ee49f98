"""The wonder in each scene's sky, which unfolds with the `growth` of a block, from 0 to 1."""

import math
import random

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPainterPath

from alphamon.ui.paint import clamp, downwards, ease, faded, glow, line, mix, oval, placed, shape, through

RAINBOW = ("#ff6b81", "#ffa552", "#ffe066", "#7ee081", "#5cc8ff", "#b08cff")


def _stage(growth: float, index: int, count: int) -> float:
    """How far the `index`th of `count` things that come one after another has come."""
    return ease(growth * count - index)


def _sun(p: QPainter, x: float, y: float, radius: float, colour: str) -> None:
    glow(p, x, y, radius * 5, colour, 0.75)
    oval(p, x, y, radius * 1.25, radius * 1.25, faded(colour, 0.35))
    oval(p, x, y, radius, radius, mix(colour, "white", 0.6))


def _stars(p: QPainter, width: float, count: int) -> None:
    chance = random.Random(5).random
    for _ in range(count):
        radius = 0.8 + 2 * chance() ** 3
        oval(p, width * chance(), 680 * chance(), radius, radius, faded("white", 0.35 + 0.6 * chance()))


def rainbow(p: QPainter, width: float, growth: float) -> None:
    _sun(p, width * 0.86, 470 - 230 * ease(growth), 58, "#fff0a8")
    for index, colour in enumerate(RAINBOW):
        radius = 560 - 22 * index
        bow, bounds = QPainterPath(), QRectF(width * 0.55 - radius, 760 - radius, 2 * radius, 2 * radius)
        bow.arcMoveTo(bounds, 180)
        bow.arcTo(bounds, 180, -180 * _stage(growth, index, len(RAINBOW)))
        line(p, bow, faded(colour, 0.62), 22)


def whales(p: QPainter, width: float, growth: float) -> None:
    for n in range(7):
        x, half = width * (0.12 + 0.15 * n), 26 + 22 * (n % 3)
        ray = through([(x - half, 0), (x + half, 0), (x - 220 + 3 * half, 760), (x - 220 - 3 * half, 760)])
        shape(p, ray, downwards(0, 720, faded("white", 0.1 + 0.12 * growth), faded("white", 0)))
    for index, (x, y, size) in enumerate(((0.2, 190, 0.4), (0.86, 470, 0.5), (0.7, 280, 1.15))):
        with placed(p, width * x, y, size, -5, 0.55 * _stage(growth, index, 3)):
            body = (
                "M210 10 C210 -100 20 -96 -90 -24 Q-160 16 -196 -34 Q-176 -70 -190 -98 Q-214 -80 -218 -56 "
                "Q-246 -70 -276 -56 Q-254 -28 -222 -24 C-190 90 210 130 210 10 Z"
            )
            shape(p, body, "#14549c")
            shape(p, "M207 30 C170 104 -40 92 -130 48 Q60 66 207 30 Z", "#9fe0f5")
            shape(p, "M50 46 Q30 112 -30 118 Q-20 76 0 48 Z", "#14549c")
            line(p, "M124 2 Q134 14 146 2", "#dff6ff", 5)


def balloons(p: QPainter, width: float, growth: float) -> None:
    _sun(p, width * 0.66, 480, 105, "#ffe3a0")
    places = (
        (0.82, 270, 1.1),
        (0.14, 250, 0.8),
        (0.56, 210, 0.6),
        (0.93, 420, 0.5),
        (0.3, 190, 0.45),
        (0.7, 330, 0.4),
    )
    for index, (x, y, size) in enumerate(places):
        risen = _stage(growth, index, len(places))
        with placed(p, width * x, y + (820 - y) * (1 - risen), size):
            line(p, "M-16 70 L-11 100 M16 70 L11 100", "#6b3550", 2.5)
            shape(p, "M-14 98 L14 98 L11 118 L-11 118 Z", "#7a4040")
            for squeeze, colour in ((1, RAINBOW[index]), (0.66, "#fff4e0"), (0.28, RAINBOW[index])):
                with placed(p):
                    p.scale(squeeze, 1)
                    shape(p, "M-18 74 C-130 -30 -50 -86 0 -86 C50 -86 130 -30 18 74 Z", colour)


def aurora(p: QPainter, width: float, growth: float) -> None:
    _stars(p, width, 170)
    _sun(p, width * 0.86, 230, 42, "#bcd4ff")
    p.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # its seams would show between the strips
    for index, (colour, base) in enumerate((("#4dffb8", 400), ("#5cc8ff", 290), ("#e58cff", 470))):
        strength = 0.55 * clamp(_stage(growth, index, 3) + 0.15 * (index == 0))
        for x in range(0, int(width) if strength else 0, 6):
            y = base + 70 * math.sin(x / 230 + 2 * index) + 26 * math.sin(x / 83 + index)
            top = y - 190 - 40 * math.sin(x / 47 + index)
            veil = downwards(top, y + 30, faded(colour, 0), faded(colour, strength / 3), faded(colour, 0))
            veil.setColorAt(0.86, faded(colour, strength * (0.75 + 0.25 * math.sin(x / 140))))
            p.fillRect(QRectF(x, top, 6, y + 30 - top), veil)


def planets(p: QPainter, width: float, growth: float) -> None:
    glow(p, width * 0.25, 330, 480, "#ff6bd0", 0.15 + 0.25 * growth)
    glow(p, width * 0.75, 260, 520, "#5cc8ff", 0.12 + 0.25 * growth)
    _stars(p, width, 260)
    places = (
        (0.12, 240, 40, "#ff8a70"),
        (0.56, 200, 28, "#7ee0b0"),
        (0.94, 470, 34, "#5cc8ff"),
        (0.78, 290, 98, "#ffc46b"),
    )
    for index, (x, y, radius, colour) in enumerate(places):
        with placed(p, width * x, y, radius / 100, -18, _stage(growth, index, len(places))):
            if index % 2:
                oval(p, 0, 0, 175, 42, None, faded("#ffe9d0", 0.7), 16)
            oval(p, 0, 0, 100, 100, downwards(-100, 110, mix(colour, "white", 0.35), colour, "#4a2f80"))
            line(p, "M-78 -46 Q0 -28 78 -46 M-90 -12 Q0 8 90 -12", faded("white", 0.22), 13)
            if index % 2:
                line(p, "M-175 0 C-175 56 175 56 175 0", "#e6cfc4", 16)
