"""The session's blocks in a row, with what each has given."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from alphamon.terms.events import BlockEndEvent
from alphamon.text import clock, percent, printable
from alphamon.ui import theme
from alphamon.ui.paint import box, mix, placed, write
from alphamon.ui.training.lesson import Lesson
from alphamon.ui.widgets import Drawing
from alphamon.ui.words import sentence

_COLOURS = {"baseline": theme.BLUE, "train": theme.GOOD, "transfer": theme.VIOLET, "rest": theme.FAINT}
_WIDTHS = {"rest": 0.4, "train": 1.15}
MOST_BLOCKS = 15


def outcome(end: BlockEndEvent) -> str:
    if end.kind == "rest":
        return "done"
    if end.kind == "baseline" or end.reward_rate is None:
        return "done" if end.artefact_share is None else f"{percent(1 - end.artefact_share)} clean"
    return f"{percent(end.reward_rate)} in reward"


class Timeline(Drawing):
    def __init__(self, lesson: Lesson) -> None:
        super().__init__(height=42)
        self._lesson = lesson

    def draw(self, p: QPainter, rect: QRectF) -> None:
        lesson, results = self._lesson, self._lesson.results()
        current = lesson.index
        first = max(min(current - MOST_BLOCKS // 2, len(lesson.plan.blocks) - MOST_BLOCKS), 0)
        blocks = list(enumerate(lesson.plan.blocks))[first : first + MOST_BLOCKS]
        x, unit = 0.0, (rect.width() + 4) / sum(_WIDTHS.get(block.kind, 1.0) for _, block in blocks)
        for index, block in blocks:
            cell = QRectF(x + 1, 1, unit * _WIDTHS.get(block.kind, 1.0) - 6, rect.height() - 2)
            colour, active = _COLOURS[block.kind], lesson.running and index == current
            box(p, cell, 7, theme.CARD)
            with placed(p):
                done = lesson.share_done if active else float(index in results)
                p.setClipRect(QRectF(cell.x(), 0, cell.width() * done, rect.height()))
                box(p, cell, 7, mix(theme.CARD, colour, 0.32 if active else 0.16))
            if active:
                box(p, cell, 7, None, colour, 2)
            name = "Rest" if block.kind == "rest" else sentence(printable(block.name))
            under = outcome(results[index]) if index in results else clock(block.duration)
            write(p, cell.adjusted(3, 3, -3, -19), name, 14, theme.TEXT if active else theme.DIM, bold=True)
            write(p, cell.adjusted(3, 20, -3, -3), under, 13, theme.DIM)
            x += cell.width() + 6
