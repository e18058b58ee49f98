"""The alarm limits, editable where they are shown, and the two band ratios."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QBoxLayout, QWidget

from alphamon.ui import words
from alphamon.ui.frame import Sender
from alphamon.ui.state import State
from alphamon.ui.widgets import Card, Field, Label, button, number, row, tooltip

STEP_HZ = 0.5
REFUSAL_MS = 15_000
_RATIOS = {
    "tbr": ("Theta/beta (TBR)", "Slow waves over fast ones. It tends to rise with drowsiness."),
    "adr": ("Alpha/delta (ADR)", "Alpha over the slowest waves. It tends to fall as the EEG slows."),
}


class Limits:
    """Shows only limits that the daemon has confirmed. `refusal` says why one was not taken."""

    def __init__(self, state: State, send: Sender) -> None:
        self._state, self._send = state, send
        self.fields: dict[str, Field] = {}
        self.steppers: dict[tuple[str, int], QWidget] = {}
        self.ratios = {name: Label(style="figure") for name in _RATIOS}
        self.refusal = Label(style="refusal", wrap=True)
        self.refusal.hide()
        self._expiry = QTimer(self.refusal, singleShot=True, interval=REFUSAL_MS)
        self._expiry.timeout.connect(self.refusal.hide)

    def alpha_row(self) -> QBoxLayout:
        layout = row()
        for key, caption in (("low", "Alarm below"), ("high", "above")):
            less, more = (self._stepper(key, sign) for sign in (-1, 1))
            field = self._field(key, f"The {key} limit in Hz", "limit")
            layout.addLayout(row(Label(caption, "quiet"), less, (field, 1), more), 5 if key == "low" else 4)
        return layout

    def ratio_card(self, name: str) -> Card:
        title, meaning = _RATIOS[name]
        low, high = (
            self._field(f"{name}_{side}", f"The {side} limit, or off", "small") for side in ("low", "high")
        )
        limits = row(Label("Limits", "quiet"), (low, 1), Label("to", "quiet"), (high, 1))
        card = Card(Label(title, "heading"), self.ratios[name], limits)
        card.setToolTip(tooltip(meaning))
        return card

    def refresh(self) -> None:
        state = self._state
        limits, raised = state.current.get("limits", {}), {alarm["name"] for alarm in state.alarms}
        for key, field in self.fields.items():
            field.show_value(
                "" if key not in limits else "off" if limits[key] is None else f"{limits[key]:g}"
            )
        for part in (*self.fields.values(), *self.steppers.values()):
            part.setEnabled(state.live)
        for name, label in self.ratios.items():
            side = next((f"  {side}!" for side in ("low", "high") if f"{name}_{side}" in raised), "")
            label.setText(words.figure(state.window.get("average", {}).get(name)) + side)

    def _field(self, key: str, name: str, style: str) -> Field:
        self.fields[key] = field = Field(name, style, partial(self._typed, key))
        field.textEdited.connect(
            lambda: self._say("Press Enter to set the limit, or Esc to leave it as it is.")
        )
        field.left.connect(lambda: self._say(""))
        return field

    def _stepper(self, key: str, sign: int) -> QWidget:
        def step() -> None:
            self._set(key, round(self._state.status["limits"][key] + sign * STEP_HZ, 3))

        self.steppers[key, sign] = result = button("−+"[sign > 0], step, "small")
        result.setAccessibleName(f"{'Raise' if sign > 0 else 'Lower'} the {key} limit")
        return result

    def _typed(self, key: str, text: str) -> None:
        if "_" in key and text.lower() in ("", "off"):
            self._set(key, None)
        elif (value := number(text)) is None:
            self._say(f"Limit not changed: {text!r} is not a number.", briefly=True)
        else:
            self._set(key, value)

    def _set(self, key: str, value: float | None) -> None:
        def answered(refusal: str) -> None:
            self._say(refusal and f"Limit not changed: {refusal.removeprefix('limits: ')}", briefly=True)

        self._send("limits", {key: value}, answered)

    def _say(self, text: str, *, briefly: bool = False) -> None:
        self.refusal.setText(text)
        self.refusal.setVisible(bool(text))
        self._expiry.start() if briefly else self._expiry.stop()
