"""Each channel's quality, in a symbol and plain words."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from alphamon.terms.faults import USABLE, fault_named
from alphamon.terms.measures import ALPHA_HZ
from alphamon.text import DASHES, printable
from alphamon.ui import theme
from alphamon.ui.paint import LEFT, box, draw_icon, mix, write
from alphamon.ui.state import State
from alphamon.ui.widgets import Card, Drawing, Label, Line, row, tooltip

_ROW, _NARROWEST, _GAP = 27, 185, 4


def qualities(state: State) -> dict[str, str | None]:
    """Each channel's quality just now; None while that is not known."""
    if state.window:
        return {label: channel.quality for label, channel in state.window.channels.items()}
    return dict.fromkeys(state.start.channels if state.start else [])


def advice(channels: Mapping[str, str | None]) -> str:
    """What to do about the first channel that cannot be used."""
    spoiled = [(label, name) for label, name in channels.items() if name and name not in USABLE]
    return f"{spoiled[0][0]}: {fault_named(spoiled[0][1]).advice}" if spoiled else ""


def _sign(name: str | None) -> tuple[str, str]:
    """The symbol and the colour of a quality."""
    if name is None:
        return "", theme.FAINT
    if name in USABLE:
        return "tick" if name == "good" else "wave", theme.GOOD
    return "warning", theme.YELLOW


class Electrodes(Drawing):
    """Where there is no room for all, the spoiled and the disagreeing come first and the rest are counted."""

    def __init__(self) -> None:
        super().__init__()
        self.channels: dict[str, str | None] = {}
        self.readings: dict[str, float] = {}

    def show_qualities(
        self, channels: dict[str, str | None], readings: dict[str, float] | None = None
    ) -> None:
        """With `readings`, those channels show their own, and keep their places in that order."""
        if (channels, readings or {}) != (self.channels, self.readings):
            self.channels, self.readings = channels, readings or {}
            faults = {label: fault_named(name) for label, name in channels.items() if name}
            lines = [f"{label}: {fault.title}. {fault.advice}" for label, fault in faults.items()]
            self.setToolTip(tooltip("\n".join(lines)))
            self.update()

    def cells(self, room: int) -> list[tuple[str, str | None, str]]:
        """At most `room` of a label, its quality, and the words for it."""
        cells = [(label, name, self._words(label, name)) for label, name in self.channels.items()]
        if len(cells) <= room:
            return cells
        rank = {label: n for n, label in enumerate(self.readings)}
        cells.sort(key=lambda cell: (cell[1] in USABLE, rank.get(cell[0], len(rank)), cell[1] == "good"))
        cells, rest = cells[: room - 1], [name for _, name, _ in cells[room - 1 :]]
        spoiled = sum(name not in USABLE for name in rest)
        summary = DASHES if None in rest else f"{spoiled} of them poor" if spoiled else "All usable"
        return [*cells, (f"+{len(rest)}", rest[0], summary)]

    def _words(self, label: str, name: str | None) -> str:
        if label in self.readings and name in USABLE:
            return f"Reads {ALPHA_HZ.text(self.readings[label])}"
        return fault_named(name).title if name else DASHES

    def draw(self, p: QPainter, rect: QRectF) -> None:
        if not self.channels:
            return
        most_rows, most_columns = max(int(rect.height() / _ROW), 1), max(int(rect.width() / _NARROWEST), 1)
        cells = self.cells(most_rows * most_columns)
        columns = math.ceil(len(cells) / most_rows)
        rows = math.ceil(len(cells) / columns)
        width, height = (rect.width() + _GAP) / columns, min((rect.height() + _GAP) / rows, 46)
        for n, (label, name, text) in enumerate(cells):
            cell = QRectF(n % columns * width, n // columns * height, width - _GAP, height - _GAP)
            symbol, colour = _sign(name)
            if label in self.readings and name in USABLE:
                symbol, colour = "wave", theme.TEXT
            box(p, cell, 6, mix(theme.CARD, colour, 0.2 if symbol == "warning" else 0.08))
            split, size = min(max(0.24 * cell.width(), 46), 110), min(0.62 * height, 18)
            place = QRectF(cell.x() + 8, cell.y(), split - 8, cell.height())
            write(p, place, printable(label), size, theme.TEXT, LEFT, bold=True)
            if symbol:
                draw_icon(p, symbol, cell.x() + split + 9, cell.center().y(), 15, colour, 2.4)
            write(p, cell.adjusted(split + 24, 0, -2, 0), text, size, colour, LEFT)


def electrode_card(electrodes: Electrodes, advice: Line) -> Card:
    return Card(row(Label("Electrodes", "heading"), (advice, 1)), (electrodes, 1), elastic=True)
