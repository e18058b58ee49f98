"""Short words for QPainter, so that a drawing reads as a list of shapes, and symbols that need no font."""

import functools
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QGradient,
    QIcon,
    QLinearGradient,
    QPainter,
    QPainterPath,
    QPen,
    QPixmap,
    QPolygonF,
    QRadialGradient,
)

Colour: TypeAlias = str | QColor
Fill: TypeAlias = Colour | QGradient
CENTRE = Qt.AlignmentFlag.AlignCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
FAMILIES = ["Inter", "Segoe UI", "Helvetica Neue", "Noto Sans", "Liberation Sans", "DejaVu Sans"]
PLAYFUL = ["Nunito", "Arial Rounded MT Bold", "Century Gothic", "URW Gothic", *FAMILIES]
_RING = "M0 -9 C12 -9 12 9 0 9 C-12 9 -12 -9 0 -9 Z "
_BELL = "M-8 5 Q-5.5 2 -5.5 -2 C-5.5 -10 5.5 -10 5.5 -2 Q5.5 2 8 5 Z M-2 8.4 L2 8.4 "
_OUTLINES = {
    "tick": "M-7 0.5 L-2.5 5.5 L7.5 -5.5",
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
"""The symbols, each 20 units across, around the origin."""


def clamp(value: float, low: float = 0.0, high: float = 1.0) -> float:
    return min(max(value, low), high)


def approach(value: float, goal: float, dt: float, seconds: float) -> float:
    """`value` after `dt` seconds of easing towards `goal` with a time constant of `seconds`."""
    return goal + (value - goal) * math.exp(-dt / seconds)


def ease(share: float) -> float:
    """0 to 1, starting and ending gently."""
    share = clamp(share)
    return share * share * (3 - 2 * share)


def faded(colour: Colour, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(clamp(opacity))
    return result


def mix(first: Colour, second: Colour, share: float) -> QColor:
    a, b, share = QColor(first), QColor(second), clamp(share)
    ends = (a.redF(), b.redF()), (a.greenF(), b.greenF()), (a.blueF(), b.blueF())
    red, green, blue = (start + (end - start) * share for start, end in ends)
    return QColor.fromRgbF(red, green, blue)


def downwards(top: float, bottom: float, *colours: Colour) -> QLinearGradient:
    gradient = QLinearGradient(0, top, 0, bottom)
    for index, colour in enumerate(colours):
        gradient.setColorAt(index / (len(colours) - 1), QColor(colour))
    return gradient


@functools.cache
def path(steps: str) -> QPainterPath:
    """A fixed outline, written with SVG's absolute M, L, Q, C and Z."""
    result = QPainterPath()
    moves: dict[str, Callable[..., None]] = {
        "M": result.moveTo,
        "L": result.lineTo,
        "Q": result.quadTo,
        "C": result.cubicTo,
        "Z": result.closeSubpath,
    }
    for letter, numbers in re.findall(r"([MLQCZ])([^MLQCZ]*)", steps):
        moves[letter](*map(float, numbers.split()))
    return result


def through(points: list[tuple[float, float]]) -> QPainterPath:
    """Straight lines through the points."""
    result = QPainterPath()
    result.addPolygon(QPolygonF([QPointF(x, y) for x, y in points]))
    return result


@functools.cache
def star_outline(points: int = 5, waist: float = 0.5) -> QPainterPath:
    """A star of radius 1."""
    angles = [(n * math.pi / points, waist if n % 2 else 1.0) for n in range(2 * points)]
    result = through([(radius * math.sin(angle), -radius * math.cos(angle)) for angle, radius in angles])
    result.closeSubpath()
    return result


def _pen(colour: Colour | None, width: float) -> QPen:
    if colour is None:
        return QPen(Qt.PenStyle.NoPen)
    return QPen(
        QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
    )


_named_pen = functools.lru_cache(256)(_pen)


def _style(p: QPainter, fill: Fill | None, edge: Colour | None, width: float) -> None:
    p.setPen(_pen(edge, width) if isinstance(edge, QColor) else _named_pen(edge, width))
    if fill is None:
        p.setBrush(Qt.BrushStyle.NoBrush)
    else:
        p.setBrush(QColor(fill) if isinstance(fill, str) else fill)


def shape(
    p: QPainter, outline: str | QPainterPath, fill: Fill | None, edge: Colour | None = None, width: float = 3
) -> None:
    _style(p, fill, edge, width)
    p.drawPath(path(outline) if isinstance(outline, str) else outline)


def line(p: QPainter, outline: str | QPainterPath, colour: Colour, width: float) -> None:
    shape(p, outline, None, colour, width)


def oval(
    p: QPainter,
    x: float,
    y: float,
    rx: float,
    ry: float,
    fill: Fill | None,
    edge: Colour | None = None,
    width: float = 3,
) -> None:
    _style(p, fill, edge, width)
    p.drawEllipse(QPointF(x, y), rx, ry)


def box(
    p: QPainter, rect: QRectF, radius: float, fill: Fill | None, edge: Colour | None = None, width: float = 3
) -> None:
    _style(p, fill, edge, width)
    p.drawRoundedRect(rect, radius, radius)


def arc(p: QPainter, x: float, y: float, radius: float, share: float, colour: Colour, width: float) -> None:
    """A `share` of a ring, clockwise from the top."""
    _style(p, None, colour, width)
    p.drawArc(
        QRectF(x - radius, y - radius, 2 * radius, 2 * radius), 90 * 16, round(-360 * 16 * clamp(share))
    )


def glow(p: QPainter, x: float, y: float, radius: float, colour: Colour, opacity: float) -> None:
    gradient = QRadialGradient(x, y, radius)
    for position, strength in ((0, 1), (0.35, 0.5), (0.7, 0.12), (1, 0)):
        gradient.setColorAt(position, faded(colour, opacity * strength))
    oval(p, x, y, radius, radius, gradient)


def star(p: QPainter, x: float, y: float, radius: float, turn: float = 0.0) -> None:
    """The golden star that stands for a point."""
    with placed(p, x, y, radius, turn):
        shape(p, star_outline(), "#e8920c", "#e8920c", 0.3)
        shape(p, star_outline(), downwards(-1, 1, "#fff6b0", "#ffc531"), "#ffd84d", 0.14)


@contextmanager
def placed(
    p: QPainter, x: float = 0, y: float = 0, size: float = 1, turn: float = 0, opacity: float = 1
) -> Iterator[None]:
    """Draw with the origin at (x, y), scaled by `size` and turned clockwise by `turn` degrees."""
    p.save()
    p.translate(x, y)
    p.rotate(turn)
    p.scale(size, size)
    p.setOpacity(p.opacity() * opacity)
    try:
        yield
    finally:
        p.restore()


@functools.lru_cache(256)
def font(size: float, *, bold: bool = False, playful: bool = False) -> QFont:
    result = QFont(PLAYFUL if playful else FAMILIES)
    result.setPixelSize(max(round(size), 1))
    if bold:  # several of the playful faces have no bold, and Qt would smear their semi-bold to make one
        result.setWeight(QFont.Weight.DemiBold if playful else QFont.Weight.Bold)
    return result


@functools.lru_cache(1024)
def _fitting_font(text: str, width: int, height: int, size: float, bold: bool, playful: bool) -> QFont:
    for shrink in (1.0, 0.9, 0.8, 0.7, 0.6, 0.5):
        face = font(size * shrink, bold=bold, playful=playful)
        needed = QFontMetricsF(face).boundingRect(
            QRectF(0, 0, width - 1, height), Qt.TextFlag.TextWordWrap, text
        )
        if needed.height() <= height + 0.3 * size and needed.width() <= width:
            break
    return face


def write(
    p: QPainter,
    rect: QRectF,
    text: str,
    size: float,
    colour: Colour,
    align: Qt.AlignmentFlag = CENTRE,
    *,
    bold: bool = False,
    playful: bool = False,
) -> None:
    """Plain text, wrapped, and made smaller (down to half) where it would not fit."""
    flags = int(align) | int(Qt.TextFlag.TextWordWrap)
    p.setFont(_fitting_font(text, round(rect.width()), round(rect.height()), size, bold, playful))
    p.setPen(QColor(colour))
    p.drawText(rect, flags, text)


def rendered(
    rect: QRectF, scale: float, draw: Callable[[QPainter], None], *, opaque: bool = False
) -> QPixmap:
    """What `draw` puts inside `rect`, at `scale` pixels to the unit."""
    pixmap = QPixmap(math.ceil(rect.width() * scale), math.ceil(rect.height() * scale))
    pixmap.fill(Qt.GlobalColor.black if opaque else Qt.GlobalColor.transparent)
    with QPainter(pixmap) as p:
        p.setRenderHint(QPainter.RenderHint.Antialiasing)
        p.scale(scale, scale)
        p.translate(-rect.topLeft())
        draw(p)
    return pixmap


def draw_icon(
    p: QPainter, name: str, x: float, y: float, size: float, colour: Colour, weight: float = 2
) -> None:
    """The symbol, `size` across, with its middle at (x, y)."""
    with placed(p, x, y, size / 20):
        line(p, _OUTLINES[name], colour, weight)


def icon(name: str, colour: Colour) -> QIcon:
    return QIcon(rendered(QRectF(-12, -12, 24, 24), 6, lambda p: draw_icon(p, name, 0, 0, 20, colour)))
