"""The practitioner's window, with the session's blocks in a row. It also opens and closes the trainee's display."""

from itertools import takewhile

from PySide6.QtCore import QRectF
from PySide6.QtGui import QCloseEvent, QGuiApplication, QPainter, QScreen, QShowEvent
from PySide6.QtWidgets import QBoxLayout

from alphamon.terms.displays import DISPLAYS
from alphamon.terms.events import TRIAL_MODES, BlockEndEvent, FeedbackEvent
from alphamon.terms.faults import fault_named
from alphamon.text import DASHES, clock, percent, printable, sentence
from alphamon.ui import theme
from alphamon.ui.connection import Sender
from alphamon.ui.electrodes import Electrodes, advice, electrode_card, qualities
from alphamon.ui.headline import Headline
from alphamon.ui.paint import box, mix, placed, write
from alphamon.ui.state import BROKEN, State
from alphamon.ui.trace import TraceView
from alphamon.ui.training.lesson import Lesson
from alphamon.ui.training.rules import SECONDS, RuleCard
from alphamon.ui.training.show import Show
from alphamon.ui.training.stage import Dimmer, Stage
from alphamon.ui.widgets import Card, Choice, Drawing, Label, Line, button, column, row
from alphamon.ui.window import DaemonWindow

_COLOURS = {"baseline": theme.BLUE, "train": theme.GOOD, "transfer": theme.VIOLET, "rest": theme.FAINT}
_WIDTHS = {"rest": 0.4, "train": 1.15}
MOST_BLOCKS = 15


def outcome(end: BlockEndEvent) -> str:
    if end.kind == "rest":
        return "done"
    if end.kind == "baseline" or end.reward_rate is None:
        return "done" if end.artefact_share is None else f"{percent(1 - end.artefact_share)} clean"
    return f"{percent(end.reward_rate)} in reward"


class Timeline(Drawing):
    def __init__(self, lesson: Lesson) -> None:
        super().__init__(height=42)
        self._lesson = lesson

    def draw(self, p: QPainter, rect: QRectF) -> None:
        lesson, results = self._lesson, self._lesson.results()
        current = lesson.index
        first = max(min(current - MOST_BLOCKS // 2, len(lesson.plan.blocks) - MOST_BLOCKS), 0)
        blocks = list(enumerate(lesson.plan.blocks))[first : first + MOST_BLOCKS]
        x, unit = 0.0, (rect.width() + 4) / sum(_WIDTHS.get(block.kind, 1.0) for _, block in blocks)
        for index, block in blocks:
            cell = QRectF(x + 1, 1, unit * _WIDTHS.get(block.kind, 1.0) - 6, rect.height() - 2)
            colour, active = _COLOURS[block.kind], lesson.running and index == current
            box(p, cell, 7, theme.CARD)
            with placed(p):
                done = lesson.share_done if active else float(index in results)
                p.setClipRect(QRectF(cell.x(), 0, cell.width() * done, rect.height()))
                box(p, cell, 7, mix(theme.CARD, colour, 0.32 if active else 0.16))
            if active:
                box(p, cell, 7, None, colour, 2)
            name = "Rest" if block.kind == "rest" else sentence(printable(block.name))
            under = outcome(results[index]) if index in results else clock(block.duration)
            write(p, cell.adjusted(3, 3, -3, -19), name, 14, theme.TEXT if active else theme.DIM, bold=True)
            write(p, cell.adjusted(3, 20, -3, -3), under, 13, theme.DIM)
            x += cell.width() + 6


FRAME_MS = 16
PLOT_SECONDS = 0.2
PREVIEW_SECONDS = 0.2
"""Between the preview's frames, while the trainee has a display of their own."""
_DISPLAY_TITLED = {display.title: name for name, display in DISPLAYS.items()}


class Practitioner(DaemonWindow):
    activity = "training"

    def __init__(self, state: State, send: Sender) -> None:
        super().__init__(state, send)
        self.lesson = lesson = Lesson(state)
        self.trainee = Show(lesson)
        self.preview, self.stage, self.dimmer = Stage(self.trainee), Stage(self.trainee), Dimmer(self.trainee)
        self.timeline, self.electrodes = Timeline(lesson), Electrodes()
        self.trace = TraceView(state, with_alpha=False)
        self.rules = [RuleCard(lesson, rule, self.command) for rule in lesson.plan.rules]
        self.figures = {name: Label(style="figure") for name in ("rate", "points", "clean")}
        self.advice = Line(style="refusal")
        self.displays = Choice(_DISPLAY_TITLED, self._choose_display)
        self.displays.buttons[DISPLAYS[self.trainee.display].title].setChecked(True)
        self.full_screen = button("Full screen", self._toggle_display, "small", "Show or hide it (F11)")
        self.start = button("Start", lambda: self.command("skip"), "main", "Begin the baseline")
        self.pause = button("Pause", self._pause, "big", "Stop the clock and the feedback (P)")
        self.skip = button("Skip…", self._ask_to_skip, "big", "End this block now")
        self._plotted = self._previewed = 0.0
        self._placed = False
        self.banner.add_buttons(self.start, self.pause, self.skip)
        self.build(self._middle())
        self.key("P", self.pause.click)
        self.key("F11", self._toggle_display)
        self.every(FRAME_MS, self.next_frame)

    def _middle(self) -> QBoxLayout:
        lesson, title = self.lesson, Line(style="heading")
        kind = lesson.start.protocol + (", blinded" if lesson.plan.control == "blind" else "")
        title.say(f"What {lesson.plan.subject or 'the trainee'} sees  ·  {kind}")
        rate = "Trials won" if lesson.plan.mode in TRIAL_MODES else "In reward"
        aim = f" (aim {percent(lesson.plan.target)})" if lesson.plan.mode == "continuous" else ""
        captions = {"rate": (rate + aim, 3), "points": ("Points", 2), "clean": ("Clean signal", 2)}
        figures = row()
        for key, (text, share) in captions.items():
            figures.addWidget(Card(Line(text, "heading"), self.figures[key]), share)
        seen = Card(row((title, 1), self.displays, self.full_screen), (self.preview, 1), elastic=True)
        electrodes = electrode_card(self.electrodes, self.advice)
        signal = Card((self.trace, 1), elastic=True)
        rules = column(*((card, 1) for card in self.rules))
        right = column(figures, (rules, 8 + 2 * len(self.rules)), (signal, 5), (electrodes, 4))
        return column(self.timeline, (row((seen, 61), (right, 39)), 1))

    def calm(self) -> Headline:
        return self.lesson.headline()

    def standing_notices(self) -> list[str]:
        return list(filter(None, [self.lesson.refusal, *self.state.notices()]))

    def refresh(self) -> None:
        state, lesson = self.state, self.lesson
        self.start.setVisible(lesson.act == "check")
        self.pause.setVisible(lesson.running)
        self.skip.setVisible(lesson.running)
        self.pause.setText("Resume" if lesson.act == "paused" else "Pause")
        self.electrodes.show_qualities(channels := qualities(state))
        why = lesson.feedback and lesson.feedback.why
        self.advice.say(f"No reward: {fault_named(why).title.lower()}" if why else advice(channels))
        rate = lesson.status.reward_rate if lesson.status and lesson.running else None
        self.figures["rate"].setText(percent(rate, DASHES))
        self.figures["points"].setText(DASHES if lesson.act == "waiting" else str(lesson.points))
        self.figures["clean"].setText(percent(lesson.clean_share(), DASHES))
        self.timeline.update()
        if state.phase in BROKEN or lesson.act == "done":
            self.dimmer.hide()
        if self._covered and self.banner.headline.priority and not self.banner.headline.heeded:
            self.stage.hide()

    def animate(self, now: float) -> None:
        if self._covered:
            return
        self.trace.animate(now)
        self.dimmer.update()  # it changes slowly, and the video needs the processor
        if now - self._plotted >= PLOT_SECONDS:
            self._plotted, newest = now, self.lesson.feedback
            since = max(newest.t - SECONDS, self.lesson.began) if newest else float("inf")
            recent = list(takewhile(lambda event: event.t > since, reversed(self.state.of(FeedbackEvent))))
            for card in self.rules:
                card.refresh(recent[::-1])

    def next_frame(self, now: float) -> None:
        self.trainee.step(now)
        self.stage.update()
        if not self._displaying or (not self._covered and now - self._previewed >= PREVIEW_SECONDS):
            self._previewed = now
            self.preview.update()

    @property
    def _displaying(self) -> bool:
        """Whether the trainee has a display of their own."""
        return self.stage.isVisible() or self.dimmer.isVisible()

    @property
    def _covered(self) -> bool:
        """Whether the trainee's display hides this window, as it does on a single screen."""
        return self.stage.isVisible() and self.stage.screen() is self.screen()

    def _other_screen(self) -> QScreen | None:
        return next((screen for screen in QGuiApplication.screens() if screen is not self.screen()), None)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._placed and self.lesson.plan.display != "none" and self._other_screen():
            self._open_display()
        self._placed = True

    def _open_display(self) -> None:
        screen = self._other_screen() or self.screen()
        dims = self.trainee.display == "dimmer"
        display, unused = (self.dimmer, self.stage) if dims else (self.stage, self.dimmer)
        unused.hide()
        display.setScreen(screen)
        display.setGeometry(screen.geometry())
        if dims:
            display.show()
        else:
            display.showFullScreen()

    def _toggle_display(self) -> None:
        if self._displaying:
            self.stage.hide()
            self.dimmer.hide()
        else:
            self._open_display()

    def _choose_display(self, title: str) -> None:
        self.trainee.display = _DISPLAY_TITLED[title]
        if self._displaying:
            self._open_display()

    def _pause(self) -> None:
        if self.lesson.running:
            self.command("resume" if self.lesson.act == "paused" else "pause")

    def _ask_to_skip(self) -> None:
        block = self.lesson.block

        def skip() -> None:
            if self.lesson.block == block:  # it may have run out while the question stood
                self.command("skip")

        choices = {"Go on": self.setFocus, "End the block": skip}
        self.ask("End this block now?", "It cannot be gone back to.", choices)

    def closeEvent(self, event: QCloseEvent) -> None:
        super().closeEvent(event)
        if event.isAccepted():
            self.stage.close()
            self.dimmer.close()
