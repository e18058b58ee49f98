"""The dark window, and the frame of a daemon's windows: banner, notices, notes, the siren, and closing."""

import shlex
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QColor, QKeySequence, QPalette, QResizeEvent, QShortcut
from PySide6.QtWidgets import QApplication, QDialog, QLayout, QLineEdit, QWidget

from alphamon.outputs.sound.mixer import Mixer
from alphamon.outputs.sound.output import sound_alarm
from alphamon.terms.events import LONGEST_MARK
from alphamon.text import clock, printable, time_of_day
from alphamon.ui import theme
from alphamon.ui.banner import Banner, OtherAlarms
from alphamon.ui.connection import Sender
from alphamon.ui.headline import Headline, trouble
from alphamon.ui.state import State
from alphamon.ui.widgets import Label, Line, button, column, restyle, row, tooltip

TICK_MS = 40
MESSAGE_SECONDS = 12.0
MOST_NOTICES = 2
SIREN_DELAY = 4.0
"""A dying daemon's speaker plays one last burst, which the siren should follow rather than cover."""


class _Siren:
    """The window's own alarm sound, for when the daemon, which makes every other sound, is dead or frozen."""

    def __init__(self) -> None:
        self._since: float | None = None
        self._mixer: Mixer | None = None

    def update(self, wanted: bool, now: float) -> None:
        if not wanted:
            self._since = None
            if self._mixer:
                self._mixer.alarm(None)
                threading.Thread(target=self._mixer.close, name="siren").start()  # it can take seconds
                self._mixer = None
        elif self._since is None:
            self._since = now
        elif self._mixer is None and now - self._since >= SIREN_DELAY:
            self._mixer = Mixer()
            sound_alarm(self._mixer, "high", "technical")
            self._mixer.start()


class DarkWindow(QWidget):
    """A dark window whose text and spaces grow with it."""

    zoom = 1.0
    """A window with little in it has everything larger."""

    def __init__(self) -> None:
        super().__init__()
        QApplication.setPalette(QPalette(QColor(theme.RAISED), QColor(theme.CARD)))  # for menus and dialogs
        self.setObjectName("window")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.scale = 0.0

    def fill(self, layout: QLayout, share: float) -> None:
        """Take the layout, and open at a `share` of the screen, or all of a small one."""
        layout.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)
        self.setMinimumSize(896, 504)
        room = self.screen().availableSize()
        self.resize((room * share).expandedTo(QSize(1280, 720)).boundedTo(room))
        self.setFocus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if (scale := theme.scale_for(self.zoom * self.width(), self.zoom * self.height())) != self.scale:
            self.scale = scale
            restyle(self, scale)


class DaemonWindow(DarkWindow):
    """A window on a daemon. A subclass builds the middle, and gives `refresh`, `animate` and `calm`."""

    activity = "monitoring"

    def __init__(self, state: State, send: Sender) -> None:
        super().__init__()
        self.state, self._send = state, send
        self._shown: tuple[int, float] | None = None
        self._message, self._message_until, self._now = "", 0.0, 0.0
        self._siren = _Siren()
        self._may_close = False
        self.banner, self.others = Banner(self._acknowledge, self._silence), OtherAlarms()
        self.notices = Label(style="notice", wrap=True)
        self.recording, self.about = Label(), Line(style="quiet")
        self.note = QLineEdit(placeholderText="Type a note, then Enter (M)", maxLength=LONGEST_MARK)
        self.note.returnPressed.connect(self._mark)
        self.mark = button("Add mark", self._mark, tip="Mark this moment, with the note if there is one")
        self.stop = button("Stop…", self._ask_to_stop)
        self.key("A", self.banner.acknowledge.click)
        self.key("S", self._silence)
        self.key("M", self.note.setFocus)
        self.timers: list[QTimer] = []

    def key(self, keys: str, action: Callable[[], object]) -> None:
        """A shortcut, which also works while the trainee's display has the keyboard."""
        shortcut = QShortcut(QKeySequence(keys), self, autoRepeat=False)
        shortcut.setContext(Qt.ShortcutContext.ApplicationShortcut)
        shortcut.activated.connect(action)

    def every(self, milliseconds: int, action: Callable[[float], None]) -> None:
        """Call `action` with the time, until the window closes."""
        timer = QTimer(self, interval=milliseconds, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: action(time.monotonic()))
        timer.start()
        self.timers.append(timer)

    def build(self, middle: QLayout) -> None:
        footer = row(self.recording, (self.about, 5), (self.note, 2), self.mark, self.stop)
        self.fill(column(self.banner, self.others, self.notices, (middle, 1), footer), 0.85)
        self.every(TICK_MS, self.tick)

    def calm(self) -> Headline:
        raise NotImplementedError

    def refresh(self) -> None:
        """Read the state again."""
        raise NotImplementedError

    def animate(self, now: float) -> None:
        raise NotImplementedError

    def command(self, name: str, arguments: dict[str, Any] | None = None) -> None:
        """Send a command, and say so if it is refused."""
        self._send(name, arguments or {}, lambda refusal: self.tell(refusal and f"Not done: {refusal}"))

    def _acknowledge(self) -> None:
        if self.state.live:
            self.command("ack")
        else:
            self.state.heed_break()

    def _silence(self) -> None:
        if self.state.live:
            self.command("silence")

    def tell(self, message: str) -> None:
        self._message, self._message_until, self._shown = message, self._now + MESSAGE_SECONDS, None

    def tick(self, now: float) -> None:
        state, self._now = self.state, now
        state.tick(now)
        if self._message and now > self._message_until:
            self._message, self._shown = "", None
        if self._shown != (state.revision, self.scale):
            self._shown = state.revision, self.scale
            self._refresh_frame()
            self.refresh()
        self.banner.tick(now)
        self.animate(now)
        audible = state.status is not None and state.status.sound != "off"
        self._siren.update(state.break_unheeded and audible, now)

    def standing_notices(self) -> list[str]:
        return self.state.notices()

    def _refresh_frame(self) -> None:
        state, alarm = self.state, trouble(self.state)
        self.banner.refresh(state, alarm or self.calm(), idle_buttons=self.activity == "monitoring")
        self.others.refresh(state)
        if alarm and not alarm.heeded:
            QApplication.alert(self)
        title = f"{alarm.title + ' – ' if alarm else ''}alphamon {self.activity} – {printable(state.name)}"
        self.setWindowTitle(title.replace("[*]", "[*][*]"))
        notices = [printable(notice) for notice in self.standing_notices()]
        lines = [f"⚠  {notice[:300]}" for notice in notices[:MOST_NOTICES]]
        if (more := len(notices) - MOST_NOTICES) > 0:
            lines[-1] += f"  (and {more} more: point here)"
        self.notices.setText("\n".join(lines))
        self.notices.setToolTip(tooltip("\n".join(notices)))
        self.notices.setVisible(bool(notices))
        self._refresh_footer()

    def _refresh_footer(self) -> None:
        state, status = self.state, self.state.current
        session = state.status and state.status.session
        if status and status.shows("recording_failed"):
            recording = "✕ Recording failed"
        else:
            recording = "● Recording" if session and state.live else "○ Not recording"
        self.recording.setText(recording + ("   Sound is off" if status and status.sound == "off" else ""))
        self.recording.setToolTip(tooltip(session or ""))
        if status:
            pace = "" if state.real_time else "not in real time"
            facts = [time_of_day(status.clock), status.source, f"running {clock(state.t)}", pace]
        else:
            facts = [f"For its report, run: alphamon report {shlex.quote(session)}" if session else ""]
        self.about.say("   " + (self._message or "  ·  ".join(filter(None, facts))))
        for part in (self.note, self.mark, self.stop):
            part.setEnabled(state.live)

    def _mark(self) -> None:
        text = self.note.text().strip() or "mark"

        def answered(refusal: str) -> None:
            self.tell(f"Not marked: {refusal}" if refusal else f"Marked: {text}")
            if not refusal and self.note.text().strip() == text:
                self.note.clear()

        self._send("mark", {"text": text}, answered)
        self.setFocus()

    def ask(self, title: str, text: str, choices: Mapping[str, Callable[[], object]]) -> None:
        """Put a question without holding the window up. The first choice is the safe one, and the default."""
        dialog = QDialog(self)
        dialog.setWindowTitle(title)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        buttons = [button(name, dialog.accept) for name in choices]
        for each, action in zip(buttons, choices.values(), strict=True):
            each.clicked.connect(lambda _=False, action=action: action())
        dialog.setLayout(column(Label(title, "title"), Label(text, "quiet", wrap=True), row(None, *buttons)))
        restyle(dialog, self.scale)
        dialog.setContentsMargins(*[round(12 * self.scale)] * 4)
        buttons[0].setDefault(True)
        dialog.open()

    def _ask_to_stop(self) -> None:
        choices = {"Go on": self.setFocus, f"Stop {self.activity}": lambda: self.command("stop")}
        self.ask(f"Stop {self.activity}?", "The alarms and the recording will end.", choices)

    def dismiss(self) -> None:
        """Close without a question."""
        self._may_close = True
        self.close()

    def _stop_and_close(self) -> None:
        self._send(
            "stop", {}, lambda refusal: self.tell(f"Not stopped: {refusal}") if refusal else self.dismiss()
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close or not self.state.live:
            for timer in self.timers:
                timer.stop()
            self._siren.update(False, 0.0)
            return
        event.ignore()
        self.ask(
            f"Closing the window does not stop the {self.activity}",
            f"Alarms, sound and recording go on without it. To see it again, run:\n"
            f"alphamon view --name {shlex.quote(self.state.name)}",
            {
                "Keep the window": self.setFocus,
                "Close only the window": self.dismiss,
                f"Stop {self.activity} and close": self._stop_and_close,
            },
        )
