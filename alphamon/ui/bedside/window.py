"""The bedside window."""

from PySide6.QtCore import Qt

from alphamon.outputs.words import disagreeing
from alphamon.ui.bedside.amplitude import AmplitudeCard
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
        self.spans, self.amplitude = Choice(SPANS, self._choose_span), AmplitudeCard(self._ask_to_relearn)
        legend = Line("Green: a burst of alpha (spindle), where its strength passes the dashed line", "quiet")
        legend.setAlignment(Qt.AlignmentFlag.AlignRight)
        alpha = Card(
            Label("Alpha frequency", "heading"),
            (self.reading, 1),
            self.limits.refusal,
            self.limits.alpha_row(),
            elastic=True,
        )
        electrodes = electrode_card(self.electrodes, self.advice)
        signal = Card(
            row(Label(f"EEG, last {SECONDS} s", "heading"), (legend, 1)), (self.trace, 1), elastic=True
        )
        trend = Card(
            row(Label("Over time", "heading"), (Line("  ▬ usual for this person", "own"), 1), self.spans),
            (self.history.trend, 12),
            (self.history.amplitude, 8),
            (self.history.spectrogram, 15),
            elastic=True,
        )
        left = column((alpha, 16), self.amplitude, (electrodes, 5), self.limits.ratio_row())
        self.build(row((left, 38), (column((signal, 7), (trend, 14)), 62)))
        self.key("F11", lambda: self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen))
        for digit, each in enumerate(self.spans.buttons.values(), 1):
            self.key(str(digit), each.click)

    def calm(self) -> Headline:
        return calm(self.state)

    def refresh(self) -> None:
        state = self.state
        self.reading.refresh(state)
        self.limits.refresh()
        self.amplitude.refresh(state)
        channels, readings = qualities(state), disagreeing(state.window) if state.window else {}
        self.electrodes.show_qualities(channels, readings)
        self.advice.say(advice(channels) or ("They do not agree." if readings else ""))
        self.history.refresh()
        self.spans.buttons[self.history.span].setChecked(True)

    def animate(self, now: float) -> None:
        self.trace.animate(now)

    def _ask_to_relearn(self) -> None:
        text = (
            "Whatever the EEG is like in the next minutes will count as usual, so doing this during trouble would "
            "hide the trouble. Do it only once you have seen that the person is well: for a new person, or after "
            "moving the electrodes."
        )
        if any(alarm.kind == "physiological" for alarm in self.state.alarms):
            text = f"There is an alarm about the person now. Check them first.\n\n{text}"
        choices = {"Keep the values": self.setFocus, "Learn anew": lambda: self.command("baseline")}
        self.ask("Learn this person's usual values anew?", text, choices)

    def _choose_span(self, name: str) -> None:
        self.history.chosen = name
        self.history.refresh()
