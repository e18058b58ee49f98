"""The alarm banner, and the strip of further alarms under it."""

import math
from collections.abc import Callable

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QResizeEvent
from PySide6.QtWidgets import QPushButton

from alphamon.terms.alarms import Priority
from alphamon.text import clock, printable
from alphamon.ui import theme
from alphamon.ui.headline import Headline, other_alarms
from alphamon.ui.paint import LEFT, box, clamp, draw_icon, faded, font, icon, mix, placed, shape, write
from alphamon.ui.state import State
from alphamon.ui.widgets import Drawing, button, row, scale_of, tooltip

_HEIGHT, _WORDS_AT = 92, 100
_DETAIL_SIZE, _DETAIL_HEIGHT, _TALLEST_DETAIL = 17, 28, 130


class Banner(Drawing):
    """Its words stay legible in both halves of a flash, and it grows to hold a long message."""

    def __init__(self, acknowledge: Callable[[], None], silence: Callable[[], None]) -> None:
        super().__init__(height=_HEIGHT)
        self.setObjectName("banner")
        self.headline, self.lit = Headline(""), False
        self.acknowledge = button(
            "Acknowledge", acknowledge, "main", "Say that you have seen the alarm, and stop its sound (A)"
        )
        self.silence = button("", silence, "big", "Pause the alarm sound for 2 minutes (S)")
        self._bells = {False: icon("bell", theme.TEXT), True: icon("silenced", theme.YELLOW)}
        self._buttons = row(None, self.acknowledge, self.silence)
        self.setLayout(self._buttons)

    def add_buttons(self, *buttons: QPushButton) -> None:
        for each in buttons:
            self._buttons.addWidget(each)

    def refresh(self, state: State, headline: Headline, *, idle_buttons: bool) -> None:
        left, scale = state.current.silenced_for if state.current else 0.0, scale_of(self)
        offered = state.live and bool(idle_buttons or state.alarms)
        self.silence.setVisible(offered)
        self.acknowledge.setVisible(offered or state.break_unheeded)
        self.acknowledge.setEnabled(headline.priority is not None and not headline.heeded)
        self.silence.setText(f" Silenced {clock(math.ceil(left))}" if left else " Silence 2 min")
        self.silence.setIcon(self._bells[bool(left)])
        self.silence.setIconSize(QSize(round(22 * scale), round(22 * scale)))
        if headline != self.headline:
            self.headline = headline
            self.setAccessibleName(f"{headline.label} {headline.title}")
            self.setToolTip(tooltip(headline.detail))
            self.update()
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _words_width(self) -> float:
        scale, buttons = (
            scale_of(self),
            [each for each in self.findChildren(QPushButton) if not each.isHidden()],
        )
        taken = sum(each.sizeHint().width() / scale + 7 for each in buttons)
        return max(self.width() / scale - taken - _WORDS_AT - 18, 100)

    def _fit(self) -> None:
        """Beyond `_TALLEST_DETAIL` the words get smaller instead."""
        room, detail = QRectF(0, 0, self._words_width() - 2, 0), printable(self.headline.detail)
        needed = QFontMetricsF(font(_DETAIL_SIZE)).boundingRect(room, Qt.TextFlag.TextWordWrap, detail)
        self.set_height(
            _HEIGHT + clamp(needed.height() + 6, _DETAIL_HEIGHT, _TALLEST_DETAIL) - _DETAIL_HEIGHT
        )

    def tick(self, now: float) -> None:
        if (lit := self.headline.lit(now)) != self.lit:
            self.lit = lit
            self.update()

    def draw(self, p: QPainter, rect: QRectF) -> None:
        news = self.headline
        if news.priority is None:
            back, ink, accent = theme.CARD, theme.TEXT, theme.GOOD if news.symbol == "tick" else theme.DIM
            box(p, rect, 10, back)
        else:
            bright, ink = theme.LIT[news.priority]
            ink, accent = (ink, ink) if self.lit else ("white", theme.PRIORITY[news.priority])
            back = bright if self.lit else mix(theme.BACK, bright, 0.16 if news.heeded else 0.3).name()
            box(p, rect.adjusted(1.5, 1.5, -1.5, -1.5), 10, back, bright, 3)
        if news.technical:
            self._stripes(p, rect, accent)
        draw_icon(p, news.symbol, 50, rect.center().y(), 46, accent)
        width, top = self._words_width(), 22 if news.label else 14
        write(p, QRectF(_WORDS_AT, 7, width, 18), news.label, 13.5, accent, LEFT, bold=True)
        write(p, QRectF(_WORDS_AT, top, width, 38), printable(news.title), 31, ink, LEFT, bold=True)
        place = QRectF(_WORDS_AT, top + 37, width, rect.height() - _HEIGHT + _DETAIL_HEIGHT)
        write(p, place, printable(news.detail), _DETAIL_SIZE, ink if news.priority else theme.DIM, LEFT)

    @staticmethod
    def _stripes(p: QPainter, rect: QRectF, colour: str) -> None:
        """Hazard stripes tell an alarm about the equipment from one about the person."""
        with placed(p):
            p.setClipRect(QRectF(4, 4, 86, rect.height() - 8))
            for x in range(-240, 100, 24):
                with placed(p, x):
                    shape(p, "M0 250 L250 0 L261 0 L11 250 Z", faded(colour, 0.16))


class OtherAlarms(Drawing):
    """A quiet line, so that one event with several signs is still one alarm to the eye."""

    def __init__(self) -> None:
        super().__init__(height=22)
        self.alarms: list[tuple[Priority, str]] = []

    def refresh(self, state: State) -> None:
        self.alarms = other_alarms(state)
        self.setVisible(bool(self.alarms))
        self.update()

    def draw(self, p: QPainter, rect: QRectF) -> None:
        widths = [QFontMetricsF(font(15)).horizontalAdvance(text) + 40 for _, text in self.alarms]
        write(p, QRectF(12, 0, 44, rect.height()), "Also:", 15, theme.DIM, LEFT)
        x = 58.0
        squeeze = min(1.0, (rect.width() - x) / (sum(widths) + 1))
        for (priority, text), width in zip(self.alarms, widths, strict=True):
            box(p, QRectF(x, 4, 5, rect.height() - 8), 2, theme.PRIORITY[priority])
            write(p, QRectF(x + 11, 0, width * squeeze - 14, rect.height()), text, 15, theme.DIM, LEFT)
            x += width * squeeze
