"""One page for each kind of source. Each gives the SOURCE and the flags that it stands for."""

import os

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QWidget

from alphamon.errors import InputError
from alphamon.paths import typed_path
from alphamon.sources.discovery import BoardEntry, Discovery
from alphamon.sources.simulated.scenarios import SCENARIOS
from alphamon.sources.source import CONNECTION_SETTINGS
from alphamon.text import flag_for, listing, printable, sentence
from alphamon.ui.widgets import Label, Part, button, column, row

LOOKING = "Looking…"


class Menu(QComboBox):
    """A list of texts that each stand for a value."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMaxVisibleItems(16)

    def offer(self, options: dict[str, str]) -> None:
        """Replace the options, keeping the chosen one if it is still there."""
        chosen = self.value
        self.blockSignals(True)
        self.clear()
        for value, text in options.items():
            self.addItem(printable(text), value)
        self.setCurrentIndex(max(self.findData(chosen), 0))
        self.blockSignals(False)
        if self.value != chosen:
            self.currentIndexChanged.emit(self.currentIndex())

    @property
    def value(self) -> str:
        return str(self.currentData() or "")


def labelled(caption: str, *parts: Part | tuple[Part, int]) -> QWidget:
    line = QWidget()
    line.setLayout(row((Label(caption, "quiet"), 1), (row(*parts), 5)))
    return line


def flag(name: str, field: QLineEdit) -> list[str]:
    return [f"{flag_for(name)}={field.text().strip()}"] if field.text().strip() else []


class Page(QWidget):
    changed = Signal()
    look_again = Signal()

    def arrange(self, *parts: Part) -> None:
        self.setLayout(column(*parts, None))
        for menu in self.findChildren(QComboBox):
            menu.currentIndexChanged.connect(self.changed)
        for field in self.findChildren(QLineEdit):
            field.textChanged.connect(self.changed)

    def offer(self, found: Discovery) -> None:
        """Offer what `alphamon devices` found."""

    def source(self) -> list[str]:
        """Raises InputError while something is missing."""
        raise NotImplementedError


class DemoPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.scenario = Menu()
        names = sorted(SCENARIOS, key=lambda name: name != "slowing")
        story = Label(style="quiet", wrap=True)
        self.scenario.currentIndexChanged.connect(
            lambda: story.setText(f"A simulated person: {SCENARIOS[self.scenario.value].summary}.")
        )
        self.scenario.offer({name: sentence(name.replace("-", " ")) for name in names})
        self.arrange(labelled("Story", self.scenario), story)

    def source(self) -> list[str]:
        return [f"sim:{self.scenario.value}"]


class AmplifierPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.board, self.labels = Menu(), QLineEdit()
        self.port = QComboBox(editable=True)
        self.settings = {
            name: QLineEdit(placeholderText=meaning) for name, (_, meaning) in CONNECTION_SETTINGS.items()
        }
        self.port.setLineEdit(self.settings["serial_port"])
        self._lines = {
            name: labelled(
                sentence(name.replace("_", " ")).replace("Ip ", "IP ").replace("Mac ", "MAC "), field
            )
            for name, field in self.settings.items()
            if name != "serial_port"
        }
        self._lines["serial_port"] = labelled(
            "Serial port", (self.port, 1), button("Look again", self.look_again.emit)
        )
        self._boards: dict[str, BoardEntry] = {}
        self.board.offer({"": LOOKING})
        self.board.currentIndexChanged.connect(self._show_needs)
        self.arrange(
            labelled("Amplifier", self.board), *self._lines.values(), labelled("Electrodes", self.labels)
        )
        self._show_needs()

    def offer(self, found: Discovery) -> None:
        boards = sorted(found.boards, key=lambda board: (not board.profile, board.name == "synthetic"))
        self._boards = {board.source: board for board in boards}
        options = {source: f"{board.title}  ({source})" for source, board in self._boards.items()}
        self.board.offer({"": "Choose yours…" if options else "None can be used on this computer"} | options)
        if found.ports != [self.port.itemText(n) for n in range(self.port.count())]:
            typed = self.port.currentText()
            self.port.clear()
            self.port.addItems(found.ports)
            self.port.setEditText(typed or self.port.currentText())

    def _show_needs(self) -> None:
        board = self._boards.get(self.board.value)
        for name, line in self._lines.items():
            line.setVisible(board is not None and name in board.needs)
        usual = f"As usual: {listing(board.labels, 8)}" if board and board.labels else ""
        self.labels.setPlaceholderText(usual or "Where each channel is, in order, such as O1,O2,Cz,Fz")

    def source(self) -> list[str]:
        if (board := self._boards.get(self.board.value)) is None:
            raise InputError("choose an amplifier first")
        if missing := [name for name in board.needs if not self.settings[name].text().strip()]:
            raise InputError(f"this amplifier needs its {missing[0].replace('_', ' ')}")
        settings = [text for name in board.needs for text in flag(name, self.settings[name])]
        return [board.source, *settings, *flag("labels", self.labels)]


class StreamPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.stream = Menu()
        self.labels = QLineEdit(placeholderText="Only if the stream does not name them: O1,O2,…")
        self.stream.offer({"": LOOKING})
        self.arrange(
            labelled("Stream", (self.stream, 1), button("Look again", self.look_again.emit)),
            labelled("Electrodes", self.labels),
        )

    def offer(self, found: Discovery) -> None:
        options = {}
        for stream in found.signal_streams():
            what = f"{stream.channels} channels of {stream.type or 'signal'} at {stream.rate:g} Hz"
            silent = "" if stream.state == "receiving" else ", but it sends nothing"
            options[stream.source] = f"{stream.name}: {what}{silent}"
        self.stream.offer(options or {"": "No stream was found. Start its sender, and look again."})

    def source(self) -> list[str]:
        if not self.stream.value:
            raise InputError("there is no stream to use yet")
        return [self.stream.value, *flag("labels", self.labels)]


class FilePage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.path = QLineEdit(placeholderText="EDF, BDF, XDF, BrainVision, CSV and others")
        self.rate = QLineEdit(placeholderText="Samples a second; only if the file does not say")
        self.arrange(
            labelled("File", (self.path, 1), button("Browse…", self._browse)), labelled("Rate", self.rate)
        )

    def _browse(self) -> None:
        if chosen := QFileDialog.getOpenFileName(self, "Choose a recording")[0]:
            self.path.setText(chosen)

    def source(self) -> list[str]:
        if not (typed := self.path.text().strip().strip("'\"")):
            raise InputError("choose a file first")
        if not os.path.exists(path := typed_path(typed)):  # noqa: PTH110 (pathlib's can raise)
            raise InputError(f"there is no file {typed!r}")
        return [path, *flag("rate", self.rate)]
