"""What is laid over every display: stars, time left, instructions, cues, the ERD curve, and hints for a child."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from alphamon.terms.events import CueEvent, ErdEvent
from alphamon.terms.faults import fault_named
from alphamon.text import clock, printable
from alphamon.ui import theme
from alphamon.ui.games import COUNTER
from alphamon.ui.paint import (
    LEFT,
    RIGHT,
    arc,
    box,
    clamp,
    draw_icon,
    faded,
    line,
    mix,
    oval,
    placed,
    shape,
    star,
    through,
    write,
)
from alphamon.ui.theme import INK, PANEL

GOLD = "#ffd84d"


def draw_stars(p: QPainter, count: int) -> None:
    box(p, QRectF(28, 26, 200, 84), 42, PANEL)
    star(p, *COUNTER, 27)
    write(p, QRectF(110, 30, 104, 78), str(count), 50, "white", bold=True, playful=True)


def draw_time(p: QPainter, width: float, remaining: float, share_done: float) -> None:
    box(p, QRectF(width - 248, 26, 220, 84), 42, PANEL)
    arc(p, width - 204, 68, 24, 1, faded("white", 0.2), 9)
    arc(p, width - 204, 68, 24, 1 - share_done, "white", 9)
    write(p, QRectF(width - 172, 30, 130, 78), clock(remaining + 0.5), 42, "white", bold=True, playful=True)


def draw_notice(p: QPainter, width: float, top: float, title: str, text: str) -> None:
    """A title over a sentence or two."""
    reach = min(width / 2 - 40, 520)
    rect = QRectF(width / 2 - reach, top, 2 * reach, 196 if text else 112)
    box(p, rect, 40, faded(PANEL, 0.72))
    heading = QRectF(rect.x() + 30, top + 16, 2 * reach - 60, 80)
    write(p, heading, printable(title), 60, GOLD, bold=True, playful=True)
    body = QRectF(rect.x() + 40, top + 92, 2 * reach - 80, 88)
    write(p, body, " ".join(text.split()), 34, "white", playful=True)


def draw_cue(p: QPainter, cue: CueEvent, mode: str) -> None:
    """A sign around the origin that says what this trial asks for."""
    if mode == "scp":
        words = "Up!" if cue.direction == "up" else "Down!"
        symbol, colour = str(cue.direction), GOLD if cue.direction == "up" else "#7fd8ff"
    else:
        words, symbol, colour = "Now!", "person", GOLD
    box(p, QRectF(-130, -140, 260, 290), 40, faded(PANEL, 0.78), colour, 5)
    draw_icon(p, symbol, 0, -48, 135, colour, 3.2)
    write(p, QRectF(-120, 30, 240, 64), words, 54, "white", bold=True, playful=True)
    small = "Secret round" if cue.hidden else printable(cue.label) if mode == "erd" else ""
    write(p, QRectF(-120, 94, 240, 38), small, 28, faded("white", 0.85), playful=True)


def draw_erd(p: QPainter, rect: QRectF, curve: ErdEvent | None) -> None:
    """The mean change in power over the trials so far, with its 95% limits."""
    box(p, rect, 26, faded(PANEL, 0.85))
    title = "Your curve will grow here"
    if curve and curve.trials:
        title = f"Your rhythm, over {curve.trials} {'try' if curve.trials == 1 else 'tries'}"
    heading = QRectF(rect.x() + 24, rect.y() + 8, rect.width() - 48, 44)
    write(p, heading, title, 27, "white", LEFT, bold=True, playful=True)
    if curve is None:
        return
    area, times = rect.adjusted(84, 62, -26, -46), curve.times

    def x_of(t: float) -> float:
        return area.x() + area.width() * float((t - times[0]) / (times[-1] - times[0]))

    def y_of(percent: float) -> float:
        return area.bottom() - area.height() * clamp((percent + 100) / 200)

    def points(values: list[float | None] | None) -> list[tuple[float, float]]:
        return [(x_of(t), y_of(v)) for t, v in zip(times, values or (), strict=False) if v is not None]

    for percent in (-100, 0, 100):
        y = y_of(percent)
        line(p, through([(area.x(), y), (area.right(), y)]), faded("white", 0.15 if percent else 0.5), 2)
        write(p, QRectF(rect.x(), y - 14, 76, 28), f"{percent:+}%" if percent else "0", 19, theme.DIM, RIGHT)
    step = math.ceil((times[-1] - times[0]) / 8)
    for second in range(math.ceil(times[0]), math.floor(times[-1]) + 1, step):
        label = f"{second} s" if second else "cue"
        write(p, QRectF(x_of(second) - 30, area.bottom() + 6, 60, 28), label, 19, theme.DIM)
    line(p, through([(x_of(0), area.y()), (x_of(0), area.bottom())]), faded(GOLD, 0.7), 2)
    if band := points(curve.low) + points(curve.high)[::-1]:
        shape(p, through(band), faded(theme.GOOD, 0.25))
    if mean := points(curve.erd):
        line(p, through(mean), theme.GOOD, 5)


def draw_fixation(p: QPainter, x: float, y: float) -> None:
    """Somewhere to rest the eyes."""
    oval(p, x, y, 46, 46, faded("white", 0.12))
    with placed(p, x, y):
        line(p, "M-18 0 L18 0 M0 -18 L0 18", "white", 6)


def draw_bar(p: QPainter, rect: QRectF, height: float, shine: float, direction: str | None) -> None:
    """A bar with its goal. With a `direction` it grows from the middle, and has a goal on that side."""
    box(p, rect, 18, theme.CARD, theme.LINE)
    inside = rect.adjusted(10, 10, -10, -10)
    base, goal = {None: (0.0, 0.5), "up": (0.5, 0.75), "down": (0.5, 0.25)}[direction]
    start, end, level = (inside.bottom() - inside.height() * share for share in (base, clamp(height), goal))
    # It swings several times a second, so only its end is bright: a bright body would flash.
    body = QRectF(inside.x(), start, inside.width(), end - start).normalized()
    box(p, body, 10, mix("#263e5c", "#184c3e", shine))
    box(p, QRectF(inside.x(), end - 10, inside.width(), 20), 10, mix("#8db8ea", theme.GOOD, shine))
    line(p, through([(rect.x() - 30, level), (rect.right() + 30, level)]), "white", 6)
    write(p, QRectF(rect.x() - 200, level - 30, 150, 60), "Goal", 38, "white", RIGHT, bold=True, playful=True)
    with placed(p, opacity=shine):
        draw_icon(p, "tick", rect.right() + 95, level, 76, theme.GOOD, 3)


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
