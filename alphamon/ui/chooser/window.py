"""The chooser: a source, a task, a signal check, and Start."""

from typing import Any

import msgspec
from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit

from alphamon.errors import InputError
from alphamon.outputs.words import WATCHES
from alphamon.sources.discovery import Discovery
from alphamon.text import sentence
from alphamon.ui.chooser.check import SignalCheck
from alphamon.ui.chooser.child import Child
from alphamon.ui.chooser.pages import AmplifierPage, DemoPage, FilePage, Menu, StreamPage, flag, labelled
from alphamon.ui.widgets import Card, Choice, Label, Line, button, column, row
from alphamon.ui.window import DarkWindow

_TASKS = {"Monitor, with alarms": "monitor", "Train, with feedback": "train"}
_PURPOSES = (
    "Shows the frequency of the alpha rhythm in large digits, and sounds an alarm when the EEG slows or shrinks.",
    "A two-minute session with a simulated trainee, whose brain waves fly a dragon.",
)
_WATCHES = {words: name for name, words in WATCHES.items()}
_USUAL_TRAINING = "smr"


class Chooser(DarkWindow):
    """Once it has closed, `chosen` holds the command's arguments, or nothing if it was cancelled."""

    zoom = 1.3

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("alphamon")
        self.chosen: list[str] = []
        self._starting: list[str] = []
        self._start_wanted = False
        self._protocols: list[dict[str, Any]] = []
        self._survey: Child | None = None
        self._problems = ""
        self.pages = {
            "Demo": DemoPage(),
            "Amplifier": AmplifierPage(),
            "LSL stream": StreamPage(),
            "File": FilePage(),
        }
        self.kinds = Choice(self.pages, self._turn_page, "tile")
        self.tasks = Choice(_TASKS, self._turn_page, "tile")
        self.watches = Choice(_WATCHES, self._turn_page, stacked=True)
        self.protocol, self.check, self.message = Menu(), SignalCheck(), Line(style="refusal")
        self.subject = QLineEdit(
            placeholderText="A name or code, to follow progress over sessions", maxLength=100
        )
        self.channels = QLineEdit(placeholderText="The protocol's own, or such as O1,O2")
        self.start = button("Start", self._start, "main")
        self._lines = (
            labelled("Person", self.watches),
            labelled("Protocol", self.protocol),
            labelled("Channels", self.channels),
            labelled("Trainee", self.subject),
        )
        self.purpose = Label(style="quiet", wrap=True)
        self._arrange()
        self.check.wanted.connect(self._check)
        self.check.answered.connect(lambda: self._start() if self._start_wanted else None)
        self.check.released.connect(self._finish)
        for signal in (self.protocol.currentIndexChanged, self.channels.textChanged):
            signal.connect(self._changed)
        self.protocol.currentIndexChanged.connect(lambda: self.watches.setEnabled(not self.protocol.value))
        for page in self.pages.values():
            page.changed.connect(lambda page=page: self._changed() if page.isVisible() else None)
            page.look_again.connect(self._look)
        self.tasks.buttons[next(iter(_TASKS))].setChecked(True)
        self.watches.buttons[WATCHES["bedside"]].setChecked(True)
        self.kinds.buttons["Demo"].click()
        Child(self, ["protocols", "--json"], self._take_protocols)

    def _arrange(self) -> None:
        source = Card(
            Label("1   Where does the signal come from?", "heading"), self.kinds, *self.pages.values()
        )
        task = Card(Label("2   What is it for?", "heading"), self.tasks, *self._lines, self.purpose, None)
        title = row(
            Label("alphamon", "title"),
            Label("  An EEG alpha monitor and neurofeedback trainer", "quiet"),
            None,
        )
        caution = Label("A research tool, not a certified medical device.", "quiet")
        steps = row((column((source, 9), (task, 10)), 13), (self.check, 7))
        self.fill(column(title, (steps, 1), row(caution, (self.message, 1), self.start)), 0.6)

    def arguments(self) -> list[str]:
        """Raises InputError while something is missing."""
        task, demo = _TASKS[self.tasks.value], self.kinds.value == "Demo"
        source = self.pages[self.kinds.value].source()
        if demo:
            return ["demo", "training" if task == "train" else source[0].removeprefix("sim:")]
        subject = flag("subject", self.subject) if task == "train" else []
        protocol = f"--protocol={self.protocol.value or _WATCHES[self.watches.value]}"
        return [task, *source, protocol, *flag("channels", self.channels), *subject]

    def _turn_page(self, _: str) -> None:
        kind, training = self.kinds.value, _TASKS[self.tasks.value] == "train"
        for name, page in self.pages.items():
            page.setVisible(name == kind)
        self.pages["Demo"].setEnabled(not training)
        if kind in ("Amplifier", "LSL stream") and self._survey is None:
            self._look()
        self.purpose.setText(_PURPOSES[training])
        self.purpose.setVisible(kind == "Demo")
        self._offer_protocols()
        self._changed()

    def _changed(self) -> None:
        self.check.stop()
        self.message.say(self._problems if self.kinds.value in ("Amplifier", "LSL stream") else "")

    def _look(self) -> None:
        if not (self._survey and self._survey.running):
            self._survey = Child(self, ["devices", "--json"], self._take_survey)
            self.message.say("Looking for devices…")

    def _take_survey(self, survey: dict[str, Any], complaint: str) -> None:
        found = msgspec.convert(survey, Discovery)
        self._problems = sentence(complaint or " ".join(found.problems))
        for page in self.pages.values():
            page.offer(found)
        self.message.say(self._problems)

    def _take_protocols(self, found: dict[str, Any], _: str) -> None:
        self._protocols = found.get("protocols", [])
        self._offer_protocols()

    def _offer_protocols(self) -> None:
        task = _TASKS[self.tasks.value]
        options = {
            p["name"]: f"{p['name']}: {p['description']}" for p in self._protocols if p["command"] == task
        }
        if training := task == "train":
            self.protocol.offer({_USUAL_TRAINING: _USUAL_TRAINING} | options)
        else:  # the list is only for a site's own protocols
            options = {name: text for name, text in options.items() if name not in WATCHES}
            self.protocol.offer({"": "As chosen above"} | options)
        for line, shown in zip(
            self._lines, (not training, training or bool(options), True, training), strict=True
        ):
            line.setVisible(shown and self.kinds.value != "Demo")

    def _complete(self) -> list[str]:
        try:
            return self.arguments()
        except InputError as error:
            self.message.say(f"{sentence(str(error))}.")
            return []

    def _check(self) -> None:
        if arguments := self._complete():
            self.check.begin(arguments)

    def _start(self) -> None:
        """Tries the source first, so that a mistake is shown here, where it can be put right."""
        if not (arguments := self._complete()):
            return
        if arguments[0] != "demo" and not self.check.works:
            self._start_wanted = True
            if not self.check.running:
                self.check.begin(arguments)
            return
        self._starting = arguments
        if self.check.running:  # it must let go of the device, or the real run would find that taken
            self.setEnabled(False)
            self.check.stop()
        else:
            self._finish()

    def _finish(self) -> None:
        self._start_wanted = False
        if self._starting:
            self.chosen = self._starting
            self.close()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.start.click()

    def closeEvent(self, event: QCloseEvent) -> None:
        for child in self.findChildren(Child):
            child.finish()
