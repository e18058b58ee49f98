"""The alarm limits, editable where they are shown, and the ratios that can have them."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QBoxLayout, QWidget

from alphamon.terms.alarms import Limit, limits_on
from alphamon.terms.measures import ALPHA_HZ, BESIDE_ALPHA
from alphamon.text import figure
from alphamon.ui.connection import Sender
from alphamon.ui.state import State
from alphamon.ui.widgets import Card, Field, Label, Line, button, number, row, tooltip

_COMMAND = "limits"
STEP_HZ = 0.5
REFUSAL_MS = 15_000
_LIMITED = [measure for measure in BESIDE_ALPHA if limits_on(measure)]


class LimitEditor:
    """Shows only limits that the daemon has confirmed. `refusal` says why one was not taken."""

    def __init__(self, state: State, send: Sender) -> None:
        self._state, self._send = state, send
        self.fields: dict[str, Field] = {}
        self.steppers: dict[tuple[str, int], QWidget] = {}
        self.figures = {measure.key: Line(style="value") for measure in _LIMITED}
        self.refusal = Label(style="refusal", wrap=True)
        self.refusal.hide()
        self._expiry = QTimer(self.refusal, singleShot=True, interval=REFUSAL_MS)
        self._expiry.timeout.connect(self.refusal.hide)

    def alpha_row(self) -> QBoxLayout:
        layout = row()
        for limit, caption in zip(limits_on(ALPHA_HZ).values(), ("Alarm below", "above"), strict=True):
            key = limit.key
            less, more = (self._stepper(key, sign) for sign in (-1, 1))
            field = self._field(limit, f"The {key} limit in Hz", "limit")
            layout.addLayout(row(Label(caption, "quiet"), less, (field, 1), more), 5 if key == "low" else 4)
        return layout

    def ratio_row(self) -> QBoxLayout:
        """Each ratio's value, beside its limits."""
        layout = row()
        for measure in _LIMITED:
            low, high = (
                self._field(limit, f"The {limit.side} limit of {measure.short}, or off", "small")
                for limit in limits_on(measure).values()
            )
            name = Label(measure.short, "quiet")
            name.setToolTip(tooltip(f"{measure.title}. {measure.meaning}"))
            parts = row(name, (self.figures[measure.key], 7), (low, 4), Label("to", "quiet"), (high, 4))
            layout.addWidget(Card(parts), 1)
        return layout

    def refresh(self) -> None:
        status, window = self._state.current, self._state.window
        for key, field in self.fields.items():
            value = status and getattr(status.limits, key)
            field.show_value("" if status is None else "off" if value is None else f"{value:g}")
        for part in (*self.fields.values(), *self.steppers.values()):
            part.setEnabled(self._state.live)
        for measure in _LIMITED:
            value = measure.of(window) if window else None
            passed = [
                limit.side for name, limit in limits_on(measure).items() if status and status.shows(name)
            ]
            sign = "" if not passed else " ▼" if passed[0] == "low" else " ▲"
            self.figures[measure.key].say(figure(value) + sign)

    def _field(self, limit: Limit, name: str, style: str) -> Field:
        self.fields[limit.key] = field = Field(name, style, partial(self._typed, limit))
        field.textEdited.connect(
            lambda: self._say("Press Enter to set the limit, or Esc to leave it as it is.")
        )
        field.left.connect(lambda: self._say(""))
        return field

    def _stepper(self, key: str, sign: int) -> QWidget:
        def step() -> None:
            if status := self._state.current:
                self._set(key, round(getattr(status.limits, key) + sign * STEP_HZ, 3))

        self.steppers[key, sign] = result = button("+" if sign > 0 else "−", step, "small")
        result.setAccessibleName(f"{'Raise' if sign > 0 else 'Lower'} the {key} limit")
        return result

    def _typed(self, limit: Limit, text: str) -> None:
        if limit.optional and text.lower() in ("", "off"):
            self._set(limit.key, None)
        elif (value := number(text)) is None:
            self._say(f"Limit not changed: {text!r} is not a number.", briefly=True)
        else:
            self._set(limit.key, value)

    def _set(self, key: str, value: float | None) -> None:
        def answered(refusal: str) -> None:
            reason = refusal.removeprefix(f"{_COMMAND}: ")  # a refused argument is named with its command
            self._say(reason and f"Limit not changed: {reason}", briefly=True)

        self._send(_COMMAND, {key: value}, answered)

    def _say(self, text: str, *, briefly: bool = False) -> None:
        self.refusal.setText(text)
        self.refusal.setVisible(bool(text))
        self._expiry.stop()
        if briefly:
            self._expiry.start()
