"""The bedside window."""

from PySide6.QtCore import Qt

from alphamon.terms.measures import BESIDE_ALPHA
from alphamon.ui.bedside.dial import FrequencyDial
from alphamon.ui.bedside.limits import LimitEditor
from alphamon.ui.bedside.trend import SPANS, TrendPlots
from alphamon.ui.connection import Sender
from alphamon.ui.electrodes import Electrodes, advice, electrode_card, qualities
from alphamon.ui.headline import Headline, calm
from alphamon.ui.state import State
from alphamon.ui.trace import SECONDS, TraceView
from alphamon.ui.widgets import Card, Choice, Label, Line, column, row
from alphamon.ui.window import DaemonWindow


class Bedside(DaemonWindow):
    def __init__(self, state: State, send: Sender) -> None:
        super().__init__(state, send)
        self.reading, self.limits, self.electrodes = FrequencyDial(), LimitEditor(state, send), Electrodes()
        self.trace, self.history, self.advice = TraceView(state), TrendPlots(state), Line(style="refusal")
        self.spans = Choice(SPANS, self._choose_span)
        legend = Line("Green: a burst of alpha (spindle), where its strength passes the dashed line", "quiet")
        legend.setAlignment(Qt.AlignmentFlag.AlignRight)
        alpha = Card(
            Label("Alpha frequency", "heading"),
            (self.reading, 1),
            self.limits.refusal,
            self.limits.alpha_row(),
            elastic=True,
        )
        measures = row(*((self.limits.card(measure), 1) for measure in BESIDE_ALPHA))
        electrodes = electrode_card(self.electrodes, self.advice)
        signal = Card(
            row(Label(f"EEG, last {SECONDS} s", "heading"), (legend, 1)), (self.trace, 1), elastic=True
        )
        trend = Card(
            row((Line("Alpha frequency over time, Hz", "heading"), 1), self.spans),
            (self.history.trend, 5),
            (self.history.spectrogram, 3),
            elastic=True,
        )
        self.build(
            row((column((alpha, 16), measures, (electrodes, 5)), 38), (column((signal, 9), (trend, 11)), 62))
        )
        self.key("F11", lambda: self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen))
        for digit, each in enumerate(self.spans.buttons.values(), 1):
            self.key(str(digit), each.click)

    def calm(self) -> Headline:
        return calm(self.state)

    def refresh(self) -> None:
        state = self.state
        self.reading.refresh(state)
        self.limits.refresh()
        self.electrodes.show_qualities(channels := qualities(state))
        self.advice.say(advice(channels))
        self.history.refresh()
        self.spans.buttons[self.history.span].setChecked(True)

    def animate(self, now: float) -> None:
        self.trace.animate(now)

    def _choose_span(self, name: str) -> None:
        self.history.chosen = name
        self.history.refresh()
