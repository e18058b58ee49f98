"""What is laid over every display: stars, time left, instructions, cues and the ERD curve."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from alphamon.terms.events import CueEvent, ErdEvent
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
from alphamon.ui.theme import PANEL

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
