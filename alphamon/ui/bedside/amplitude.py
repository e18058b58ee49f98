"""The size of the EEG against the person's own, and how their own values are being kept."""

from collections.abc import Callable

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from alphamon.outputs.words import own_range
from alphamon.terms.measures import AMPLITUDE_UV
from alphamon.text import DASHES
from alphamon.ui import theme
from alphamon.ui.paint import LEFT, RIGHT, write
from alphamon.ui.state import State
from alphamon.ui.widgets import Card, Drawing, Line, button, row, tooltip

_ABOUT_SIZE = ("eeg_suppressed", "eeg_asymmetric")
_LEEWAY = 1.3
"""A fifth of ordinary seconds lie outside the own range, so only what is well outside it is remarked on."""
_AS_USUAL = "As usual"
_KEEPING = {
    "learning": "Learning this person's usual values…",
    "following": "Usual: {} · following slowly",
    "held": "Usual: {} · held for now",
}
_MEANING = (
    "This person's usual values are learnt in the first minutes. They follow the EEG slowly while all is well, "
    "and are held while it is not."
)


def against_own(value: float, own: list[float]) -> str:
    low, usual, high = own
    if value < low / _LEEWAY:
        return f"{value / usual:.0%} of usual"
    return f"{value / usual:.1f} times usual" if value > high * _LEEWAY and usual else _AS_USUAL


class AmplitudeReading(Drawing):
    def __init__(self) -> None:
        super().__init__(height=34)
        self.figure, self.verdict, self._colour = DASHES, "", theme.FAINT
        self.setToolTip(tooltip(AMPLITUDE_UV.meaning))

    def refresh(self, state: State) -> None:
        before, window, own = (self.figure, self.verdict, self._colour), state.window, state.own(AMPLITUDE_UV)
        if window is None or window.amplitude is None:
            self.figure, self.verdict, self._colour = DASHES, "", theme.FAINT
        else:
            self.figure, self._colour = AMPLITUDE_UV.text(window.amplitude), theme.TEXT
            self.verdict = against_own(window.amplitude, own) if own else ""
            if alarm := next((a for a in state.alarms if a.name in _ABOUT_SIZE and not a.latched), None):
                self._colour = theme.PRIORITY[alarm.priority]
                if alarm.side:
                    self.verdict = f"Smaller on the {alarm.side}"
                elif self.verdict in (
                    "",
                    _AS_USUAL,
                ):  # as with bursts, or a person who was small from the start
                    self.verdict = f"Flat {window.suppression:.0%} of the time" if window.suppression else ""
        if before != (self.figure, self.verdict, self._colour):
            self.setAccessibleName(f"Amplitude {self.figure}. {self.verdict}")
            self.update()

    def draw(self, p: QPainter, rect: QRectF) -> None:
        write(p, QRectF(0, 0, 90, rect.height()), AMPLITUDE_UV.title, 15, theme.DIM, LEFT, bold=True)
        write(p, QRectF(96, 0, 134, rect.height()), self.figure, 30, self._colour, LEFT, bold=True)
        calm = self._colour == theme.TEXT  # open eyes alone can halve the amplitude
        colour = theme.DIM if calm else self._colour
        write(p, rect.adjusted(230, 0, 0, 0), self.verdict, 18, colour, RIGHT, bold=not calm)


class AmplitudeCard(Card):
    def __init__(self, relearn: Callable[[], None]) -> None:
        reading, keeping = AmplitudeReading(), Line(style="own")
        anew = button("Learn anew…", relearn, "small", _MEANING)
        super().__init__(reading, row((keeping, 1), anew))
        self.reading, self.keeping, self.anew = reading, keeping, anew

    def refresh(self, state: State) -> None:
        self.reading.refresh(state)
        baseline, own = state.current.baseline if state.current else None, state.own(AMPLITUDE_UV)
        usual = own_range(AMPLITUDE_UV, own) if own else "not known"
        self.keeping.say(_KEEPING[baseline.state].format(usual) if baseline else "")
        self.anew.setEnabled(state.live)
