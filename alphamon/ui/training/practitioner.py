"""The practitioner's window, which also opens and closes the trainee's display."""

from itertools import takewhile

from PySide6.QtGui import QCloseEvent, QGuiApplication, QScreen, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QSizePolicy

from alphamon.terms.events import (
    TRIAL_MODES,
    FeedbackEvent,
)
from alphamon.terms.faults import fault_named
from alphamon.ui import words
from alphamon.ui.electrodes import Electrodes, advice, qualities
from alphamon.ui.headline import Headline
from alphamon.ui.state import BROKEN, State
from alphamon.ui.trace import TraceView
from alphamon.ui.training.lesson import Lesson
from alphamon.ui.training.rules import SECONDS, RuleCard
from alphamon.ui.training.show import Show
from alphamon.ui.training.stage import Dimmer, Stage
from alphamon.ui.training.timeline import Timeline, percent
from alphamon.ui.widgets import Card, Choice, Label, Line, button, column, row
from alphamon.ui.window import DaemonWindow, Sender

FRAME_MS = 16
PLOT_SECONDS = 0.2
PREVIEW_SECONDS = 0.2
"""Between the preview's frames, while the trainee has a display of their own."""


class Practitioner(DaemonWindow):
    activity = "training"

    def __init__(self, state: State, send: Sender) -> None:
        super().__init__(state, send)
        self.course = course = Lesson(state)
        self.trainee = Show(course)
        self.preview, self.stage, self.dimmer = Stage(self.trainee), Stage(self.trainee), Dimmer(self.trainee)
        self.timeline, self.trace, self.electrodes = (
            Timeline(course),
            TraceView(state, with_alpha=False),
            Electrodes(),
        )
        self.rules = [RuleCard(course, rule, self.command) for rule in course.plan.rules]
        self.figures = {name: Label(style="figure") for name in ("rate", "points", "clean")}
        self.advice = Line(style="refusal")
        self.displays = Choice(("Game", "Bar", "Dimmer"), self._choose_display)
        self.displays.buttons[self.trainee.display.title()].setChecked(True)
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
        course, title = self.course, Line(style="heading")
        kind = course.start.protocol + ", blinded" * (course.plan.control == "blind")
        title.say(f"What {course.plan.subject or 'the trainee'} sees  ·  {kind}")
        rate = "Trials won" if course.plan.mode in TRIAL_MODES else "In reward"
        aim = f" (aim {percent(course.plan.target)})" if course.plan.mode == "continuous" else ""
        captions = {"rate": (rate + aim, 3), "points": ("Points", 2), "clean": ("Clean signal", 2)}
        figures = row(
            *(
                (Card(Line(text, "heading"), self.figures[key]), share)
                for key, (text, share) in captions.items()
            )
        )
        seen = Card(row((title, 1), self.displays, self.full_screen), (self.preview, 1))
        electrodes = Card(row(Label("Electrodes", "heading"), (self.advice, 1)), (self.electrodes, 1))
        signal = Card((self.trace, 1))
        for card in (seen, electrodes, signal):
            card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        rules = column(*((card, 1) for card in self.rules))
        right = column(figures, (rules, 8 + 2 * len(self.rules)), (signal, 5), (electrodes, 4))
        return column(self.timeline, (row((seen, 61), (right, 39)), 1))

    def calm(self) -> Headline:
        return self.course.headline()

    def standing_notices(self) -> list[str]:
        return list(filter(None, [self.course.refusal, *self.state.notices()]))

    def refresh(self) -> None:
        state, course = self.state, self.course
        self.start.setVisible(course.act == "check")
        self.pause.setVisible(course.running)
        self.skip.setVisible(course.running)
        self.pause.setText("Resume" if course.act == "paused" else "Pause")
        self.electrodes.show_qualities(channels := qualities(state))
        why = course.feedback and course.feedback.why
        self.advice.say(f"No reward: {fault_named(why).title.lower()}" if why else advice(channels))
        self.figures["rate"].setText(
            percent(course.status.reward_rate if course.status and course.running else None)
        )
        self.figures["points"].setText(words.DASHES if course.act == "waiting" else str(course.points))
        self.figures["clean"].setText(percent(course.clean_share()))
        self.timeline.update()
        if state.phase in BROKEN or course.act == "done":
            self.dimmer.hide()
        if self._covered and self.banner.headline.priority and not self.banner.headline.heeded:
            self.stage.hide()

    def animate(self, now: float) -> None:
        if self._covered:
            return
        self.trace.animate(now)
        self.dimmer.update()  # it changes slowly, and the video needs the processor
        if now - self._plotted >= PLOT_SECONDS:
            self._plotted, newest = now, self.course.feedback
            since = max(newest.t - SECONDS, self.course.began) if newest else float("inf")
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
        if not self._placed and self.course.plan.display != "none" and self._other_screen():
            self._open_display()
        self._placed = True

    def _open_display(self) -> None:
        screen = self._other_screen() or self.screen()
        display, unused = (
            (self.dimmer, self.stage) if self.trainee.display == "dimmer" else (self.stage, self.dimmer)
        )
        unused.hide()
        display.setScreen(screen)
        display.setGeometry(screen.geometry())
        display.show() if display is self.dimmer else display.showFullScreen()

    def _toggle_display(self) -> None:
        if self._displaying:
            self.stage.hide()
            self.dimmer.hide()
        else:
            self._open_display()

    def _choose_display(self, name: str) -> None:
        self.trainee.display = name.lower()
        if self._displaying:
            self._open_display()

    def _pause(self) -> None:
        if self.course.running:
            self.command("resume" if self.course.act == "paused" else "pause")

    def _ask_to_skip(self) -> None:
        block = self.course.block

        def skip() -> None:
            if self.course.block == block:  # it may have run out while the question stood
                self.command("skip")

        self.ask(
            "End this block now?",
            "It cannot be gone back to.",
            {"Go on": self.setFocus, "End the block": skip},
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        super().closeEvent(event)
        if event.isAccepted():
            self.stage.close()
            self.dimmer.close()
