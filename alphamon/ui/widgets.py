"""Small parts of every window. Whatever text they are given stays plain text."""

import html
import math
from collections.abc import Callable, Iterable
from functools import partial

from PySide6 import QtWidgets
from PySide6.QtCore import QEvent, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QPainter, QPaintEvent

from alphamon.text import printable
from alphamon.ui import theme

Part = QtWidgets.QWidget | QtWidgets.QLayout | None
"""None is a stretchable space."""


def scale_of(widget: QtWidgets.QWidget) -> float:
    """The window's scale, which reaches each widget as the size of its font."""
    return max(widget.font().pixelSize(), 10) / theme.BODY


def tooltip(text: str) -> str:
    """Tooltips cannot be told to be plain text, so this is HTML that shows the text as it is."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


class Label(QtWidgets.QLabel):
    def __init__(self, text: str = "", style: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setWordWrap(wrap)
        self.setText(text)


class Line(Label):
    """One line that never widens its window: what does not fit is cut short, and is whole in the tooltip."""

    def __init__(self, text: str = "", style: str = "") -> None:
        super().__init__(text, style)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)

    def say(self, text: str) -> None:
        if (text := printable(text)) != self.text():
            self.setText(text)
            self.setToolTip(tooltip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.contentsRect()
        with QPainter(self) as p:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width())
            p.drawText(room, self.alignment(), text)


class Drawing(QtWidgets.QWidget):
    """A widget that paints itself, in units that grow with the window."""

    def __init__(self, height: float | None = None) -> None:
        super().__init__()
        self._height = height

    def set_height(self, height: float) -> None:
        self._height = height
        self.setFixedHeight(round(height * scale_of(self)))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange and self._height:
            self.set_height(self._height)

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = scale_of(self)
        with QPainter(self) as p:
            p.setRenderHint(QPainter.RenderHint.Antialiasing)
            p.scale(scale, scale)
            self.draw(p, QRectF(0, 0, self.width() / scale, self.height() / scale))

    def draw(self, p: QPainter, rect: QRectF) -> None:
        raise NotImplementedError


class Field(QtWidgets.QLineEdit):
    """Shows a setting in force. What is typed over it counts only on Enter; Escape or leaving undoes it."""

    left = Signal()

    def __init__(self, name: str, style: str, entered: Callable[[str], None]) -> None:
        super().__init__()
        self.setObjectName(style)
        self.setAccessibleName(name)
        self.setToolTip(tooltip(f"{name}. Type a number and press Enter."))
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setMaxLength(12)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self._in_force, self._entered = "", entered

    def show_value(self, text: str) -> None:
        self._in_force = text
        if not self.isModified() and text != self.text():
            self.setText(text)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        QTimer.singleShot(0, self, self.selectAll)  # after the click, which would undo it

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.setText(self._in_force)
        self.left.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            super().keyPressEvent(event)
            return
        typed = self.text().strip()
        self.setText(self._in_force)
        self.window().setFocus()
        if event.key() != Qt.Key.Key_Escape and typed != self._in_force:
            self._entered(typed)


def number(typed: str) -> float | None:
    """A finite number, with a decimal point or comma."""
    try:
        value = float(typed.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def button(text: str, action: Callable[[], object], style: str = "", tip: str = "") -> QtWidgets.QPushButton:
    result = QtWidgets.QPushButton(text)
    result.setObjectName(style)
    result.setToolTip(tooltip(tip))
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.clicked.connect(lambda: action())
    return result


class Choice(QtWidgets.QWidget):
    """A row of buttons, or a `stacked` column, of which one is down."""

    def __init__(
        self,
        names: Iterable[str],
        chosen: Callable[[str], object],
        style: str = "small",
        *,
        stacked: bool = False,
    ) -> None:
        super().__init__()
        self._group = QtWidgets.QButtonGroup(self)
        self.buttons = {name: button(name, partial(chosen, name), style) for name in names}
        for each in self.buttons.values():
            each.setCheckable(True)
            self._group.addButton(each)
        self.setLayout((column if stacked else row)(*self.buttons.values()))

    @property
    def value(self) -> str:
        return next((name for name, each in self.buttons.items() if each.isChecked()), "")


def _filled(layout: QtWidgets.QBoxLayout, parts: tuple[Part | tuple[Part, int], ...]) -> QtWidgets.QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    for entry in parts:
        part, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if part is None:
            layout.addStretch(stretch or 1)
        elif isinstance(part, QtWidgets.QWidget):
            layout.addWidget(part, stretch)
        else:
            layout.addLayout(part, stretch)
    return layout


def row(*parts: Part | tuple[Part, int]) -> QtWidgets.QBoxLayout:
    """Parts side by side, each alone or with its share of the spare room."""
    return _filled(QtWidgets.QHBoxLayout(), parts)


def column(*parts: Part | tuple[Part, int]) -> QtWidgets.QBoxLayout:
    return _filled(QtWidgets.QVBoxLayout(), parts)


class Card(QtWidgets.QFrame):
    """A panel with parts one under another. An `elastic` one takes the room that it is given, whatever it holds."""

    def __init__(self, *parts: Part | tuple[Part, int], elastic: bool = False) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setLayout(column(*parts))
        if elastic:
            self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)


def restyle(window: QtWidgets.QWidget, scale: float) -> None:
    """Set the size of all the text and all the spaces in a window."""
    window.setStyleSheet(theme.style_sheet(scale))
    for layout in window.findChildren(QtWidgets.QBoxLayout):
        layout.setSpacing(round(7 * scale))
        owner = layout.parent()
        if owner is window or (
            isinstance(owner, QtWidgets.QWidget) and owner.objectName() in ("card", "banner")
        ):
            layout.setContentsMargins(*(round(size * scale) for size in (12, 9, 12, 9)))
