"""The alpha frequency in large digits, over a scale that shows where it lies between its limits."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF, QPainter

from alphamon.outputs.words import own_range
from alphamon.terms.alarms import limits_on
from alphamon.terms.faults import reason_words
from alphamon.terms.measures import ALPHA_HZ
from alphamon.text import DASHES
from alphamon.ui import theme
from alphamon.ui.paint import LEFT, RIGHT, box, clamp, draw_icon, font, mix, placed, shape, write
from alphamon.ui.state import State
from alphamon.ui.widgets import Drawing

_SIDES = {
    -1: ("down", "Below the low limit"),
    0: ("tick", "Within the limits"),
    1: ("up", "Above the high limit"),
}
_FALLING = "alpha_falling"
_SCALE_HEIGHT, _VERDICT_HEIGHT, _ASIDE_HEIGHT = 40, 28, 20


class FrequencyDial(Drawing):
    def __init__(self) -> None:
        super().__init__()
        self.digits, self.verdict, self._symbol, self._colour = DASHES, "", "", theme.FAINT
        self._hz: float | None = None
        self._limits: tuple[float, float] | None = None
        self.aside = ""
        """A second rhythm, or else the person's own range."""
        self._own: list[float] | None = None
        self._other: float | None = None
        self._shown: tuple[object, ...] = ()

    def refresh(self, state: State) -> None:
        status, window = state.current, state.window
        self._hz = window.alpha_hz if window else None
        self._limits = (status.limits.low, status.limits.high) if status else None
        if self._hz is None or self._limits is None:
            reason = (window and window.reason) or "starting"
            running = state.live or state.phase == "starting"
            self.verdict = reason_words(reason, sentence=True) if running else "Not monitoring"
            self.digits, self._symbol, self._colour = DASHES, "", theme.FAINT
        else:
            self.digits, side = beside_limits(self._hz, *self._limits)
            self._symbol, self.verdict = _SIDES[side]
            standing = {a.name: a for a in state.alarms if a.kind == "physiological" and not a.latched}
            about_it = [a for name, a in standing.items() if name in limits_on(ALPHA_HZ) or name == _FALLING]
            if not side and _FALLING in standing:
                self._symbol, self.verdict = "down", "Slower than usual"
            if about_it:
                self._colour = theme.PRIORITY[about_it[0].priority]
            else:  # green would say that all is well
                self._colour = theme.TEXT if side or standing else theme.GOOD
        self._own, self._other = state.own(ALPHA_HZ), window.other_hz if window else None
        if self._other is not None:
            self.aside = f"Also a rhythm at {ALPHA_HZ.text(self._other)}"
        else:
            self.aside = f"Usual for this person: {own_range(ALPHA_HZ, self._own)}" if self._own else ""
        if (
            shown := (self.digits, self.verdict, self.aside, self._colour, self._limits, self._own)
        ) != self._shown:
            self._shown = shown
            self.setAccessibleName(f"Alpha frequency {self.digits} hertz. {self.verdict}. {self.aside}")
            self.update()

    def draw(self, p: QPainter, rect: QRectF) -> None:
        room = rect.adjusted(0, 0, 0, -_SCALE_HEIGHT - _VERDICT_HEIGHT - _ASIDE_HEIGHT)
        self._draw_digits(p, room)
        verdict = QRectF(0, room.bottom(), rect.width(), _VERDICT_HEIGHT)
        if self._symbol:
            width = QFontMetricsF(font(22, bold=True)).horizontalAdvance(self.verdict)
            middle = verdict.center()
            draw_icon(p, self._symbol, middle.x() - width / 2 - 4, middle.y(), 20, self._colour, 3)
            verdict.translate(14, 0)
        write(p, verdict, self.verdict, 22, self._colour if self._symbol else theme.TEXT, bold=True)
        aside, second = QRectF(0, verdict.bottom(), rect.width(), _ASIDE_HEIGHT), self._other is not None
        write(p, aside, self.aside, 15, theme.TEXT if second else theme.OWN, bold=second)
        if self._limits:
            self._draw_scale(p, QRectF(10, aside.bottom(), rect.width() - 20, _SCALE_HEIGHT), *self._limits)

    def _draw_digits(self, p: QPainter, room: QRectF) -> None:
        face = font(200, bold=True)
        metrics = QFontMetricsF(face)
        widest, unit = metrics.horizontalAdvance("00.0"), 52
        size = min((room.width() - 8) / (widest + unit), 0.88 * room.height() / metrics.capHeight())
        width = metrics.horizontalAdvance(self.digits)
        left = room.center().x() - size * (width + unit * bool(self._symbol)) / 2
        with placed(p, left, room.center().y() + size * metrics.capHeight() / 2, size):
            p.setFont(face)
            p.setPen(self._colour)
            p.drawText(0, 0, self.digits)
            if self._symbol:
                write(p, QRectF(width + 4, -40, 80, 52), "Hz", 36, theme.DIM, LEFT, bold=True)

    def _draw_scale(self, p: QPainter, rect: QRectF, low: float, high: float) -> None:
        margin = max(3.0, (high - low) / 2)

        def place(hz: float) -> float:
            return rect.left() + rect.width() * clamp((hz - low + margin) / (high - low + 2 * margin))

        y = rect.top() + 13
        box(p, QRectF(rect.left(), y, rect.width(), 8), 4, theme.LINE)
        box(p, QRectF(place(low), y, place(high) - place(low), 8), 0, mix(theme.CARD, theme.GOOD, 0.55))
        if self._own:
            left, right = place(self._own[0]), place(self._own[-1])
            box(p, QRectF(left - 1, y, right - left + 2, 8), 0, theme.OWN)
        for limit in (low, high):
            box(p, QRectF(place(limit) - 1, y - 3, 2, 14), 0, theme.TEXT)
            write(p, QRectF(place(limit) - 30, y + 11, 60, 16), f"{limit:g}", 14, theme.DIM)
        write(p, QRectF(rect.left(), y + 11, 60, 16), "slow", 14, theme.FAINT, LEFT)
        write(p, QRectF(rect.right() - 60, y + 11, 60, 16), "fast", 14, theme.FAINT, RIGHT)
        if self._other is not None:
            with placed(p, place(self._other), y + 1):
                shape(p, "M0 0 L-6 -10 L6 -10 Z", theme.CARD, theme.TEXT, 1.5)
        if self._hz is not None:
            with placed(p, place(float(self.digits)), y + 5):
                shape(p, "M0 0 L-9 -15 L9 -15 Z", self._colour, theme.CARD, 2)


def beside_limits(hz: float, low: float, high: float) -> tuple[str, int]:
    """The frequency to one decimal, and -1, 0 or 1 for below, within or above the limits.

    It is never rounded onto or over a limit, so that the digits cannot disagree with an alarm.
    """
    side, shown = (hz > high) - (hz < low), round(hz, 1)
    if (shown > high) - (shown < low) != side:
        shown += 0.1 if hz > shown else -0.1
    return f"{shown:.1f}", side
