"""The signal check: a short run that records nothing, and says in plain words what it sees."""

import os
from collections import Counter, deque

from PySide6.QtCore import QTimer, Signal

from alphamon.terms.events import NoticeEvent, StartEvent, WindowEvent
from alphamon.terms.faults import USABLE, fault_named, reason_words
from alphamon.terms.messages import parse_message
from alphamon.text import printable, sentence
from alphamon.ui.chooser.child import Child
from alphamon.ui.electrodes import Electrodes, advice
from alphamon.ui.widgets import Card, Label, button, row

LONGEST_MS = 300_000
JUDGED_SECONDS = 5
_INVITATION = "Put the electrodes on, then check the signal. Nothing is recorded."


def usual_qualities(windows: list[WindowEvent]) -> dict[str, str | None]:
    """Each channel's commonest quality, the newest winning a tie, so that one blink is no verdict."""
    counts = {
        label: Counter(window.channels[label].quality for window in reversed(windows))
        for label in windows[-1].channels
    }
    return {label: max(seen, key=seen.__getitem__) for label, seen in counts.items()}


def verdict(windows: list[WindowEvent]) -> str:
    newest, channels = windows[-1], usual_qualities(windows)
    if newest.reason in ("no_signal", "rate_mismatch"):
        return f"{reason_words(newest.reason, sentence=True)}. {fault_named(newest.quality).advice}"
    if usable := sum(name in USABLE for name in channels.values()):
        if usable < len(channels):
            return f"{usable} of {len(channels)} channels can be used. {advice(channels)}"
        if newest.alpha_hz is not None:
            return f"The signal is good, with an alpha rhythm at {newest.alpha_hz:.1f} Hz."
        waiting = "Looking for the alpha rhythm…" if newest.reason == "starting" else ""
        return f"The signal is good. {waiting or 'No alpha rhythm yet: closing the eyes brings it out.'}"
    return f"The signal cannot be used yet. {advice(channels)}"


class SignalCheck(Card):
    wanted = Signal()
    answered = Signal()
    """The source has been opened."""
    released = Signal()
    """The check has let go of the device."""

    def __init__(self) -> None:
        self.button = button("Check the signal", self._toggle)
        self.verdict, self.remarks = Label(_INVITATION, wrap=True), Label(style="refusal", wrap=True)
        self.electrodes = Electrodes()
        super().__init__(
            row(Label("3   Signal check", "heading"), None, self.button),
            self.verdict,
            self.remarks,
            (self.electrodes, 1),
        )
        self._child: Child | None = None
        self.works = False
        """Whether the check that is running has opened its source."""
        self._windows: deque[WindowEvent] = deque(maxlen=JUDGED_SECONDS)
        self._notices: dict[str, str] = {}
        self._limit = QTimer(self, singleShot=True, interval=LONGEST_MS)
        self._limit.timeout.connect(self.stop)
        self._show(_INVITATION)

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.running

    def begin(self, arguments: list[str]) -> None:
        """Run this `monitor` or `train` command. In training it stays within the baseline."""
        flags = ["--jsonl", "--no-record", "--no-sound", f"--name=check-{os.getpid()}"]
        flags += ["--baseline=600"] if arguments[0] == "train" else []
        self._child = Child(self, [*arguments, *flags], self._ended, self._take)
        self._limit.start()
        self.button.setText("Stop the check")
        self._show("Connecting…")

    def stop(self) -> None:
        """End the check, whose verdict no longer holds."""
        if self._child and self.running:
            self._child.stop()
            self.button.setEnabled(False)
        self._show(_INVITATION)

    def _toggle(self) -> None:
        if self.running:
            self.stop()
        else:
            self.wanted.emit()

    def _show(self, text: str) -> None:
        self.works = False
        self._windows.clear()
        self._notices.clear()
        self.verdict.setText(printable(text))
        self.remarks.hide()
        self.electrodes.show_qualities({})

    def _take(self, line: bytes) -> None:
        event = parse_message(line)
        if isinstance(event, StartEvent):
            self.works = True
            self.answered.emit()
        elif isinstance(event, WindowEvent):
            self._windows.append(event)
            self.verdict.setText(printable(verdict(list(self._windows))))
            self.electrodes.show_qualities(usual_qualities(list(self._windows)))
        elif isinstance(event, NoticeEvent):
            self._notices[event.name] = printable(sentence(event.message))
            standing = [message for message in self._notices.values() if message]
            self.remarks.setText("\n".join(standing[:3]))
            self.remarks.setVisible(bool(standing))

    def _ended(self, _: object, complaint: str) -> None:
        self._limit.stop()
        self.button.setText("Check the signal")
        self.button.setEnabled(True)
        if complaint:
            self._show(f"It does not work: {complaint}")
        self.released.emit()
