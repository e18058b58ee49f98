"""One rule of the protocol for the practitioner: its measure over time, and its threshold to move by hand."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from alphamon.arrays import Floats
from alphamon.terms.events import TRIAL_MODES, FeedbackEvent, PlannedRule
from alphamon.terms.measures import scale_labelled
from alphamon.text import figure
from alphamon.ui import theme
from alphamon.ui.paint import LEFT, clamp, faded, write
from alphamon.ui.plot import Plot
from alphamon.ui.training.lesson import Lesson
from alphamon.ui.widgets import Card, Field, Label, Line, button, number, row, scale_of

SECONDS = 8


class RulePlot(Plot):
    """The side of the threshold that meets the rule is shaded."""

    def __init__(self, rule: PlannedRule) -> None:
        super().__init__(time_axis=False)
        self._rule, self._logarithmic, self.excuse = rule, scale_labelled(rule.unit).pure, ""
        self._drawn = (0.0, 0.0, 0.0)
        self.curve = self.add_curve()
        self.line = pg.InfiniteLine(angle=0, movable=True)
        self.line.setCursor(Qt.CursorShape.SizeVerCursor)
        self.addItem(self.line)

    @property
    def dragged_to(self) -> float:
        place = self.line.value()
        return float(f"{10**place if self._logarithmic else place:.3g}")

    def show_feedback(self, recent: list[FeedbackEvent], threshold: float | None, *, signed: bool) -> None:
        name, scale = self._rule.name, scale_of(self)
        values = np.array([event.rules[name].value for event in recent], float)
        times = np.array([event.t - recent[-1].t for event in recent])
        # Sham has no values under an artefact, so real feedback must not show its own.
        values[np.array([event.inhibited for event in recent], bool)] = np.nan
        values[np.diff(times, prepend=-SECONDS) > 0.5] = np.nan  # no line across a pause
        self.curve.setData(times, self._place(values), pen=pg.mkPen(theme.TEXT, width=1.4 * scale))
        self.line.setVisible(threshold is not None)
        self.getAxis("left").setOpacity(float(threshold is not None))
        if threshold is None or self.line.moving:
            return
        self.line.setValue(self._place(threshold))
        low, high, ticks = self._axis(np.abs(values[np.isfinite(values)]), threshold, signed)
        if self._drawn == (low, high, scale):
            return
        self._drawn = low, high, scale
        self.line.setPen(theme.VIOLET, width=2.5 * scale)
        self.line.setHoverPen("w", width=4 * scale)
        self.getAxis("left").setTicks([[(self._place(tick), f"{tick:g}") for tick in ticks]])
        self.view.setRange(xRange=(-SECONDS, 0), yRange=(low, high), padding=0)

    def _place(self, values: Floats | float) -> Any:
        return np.log10(np.maximum(values, 1e-9)) if self._logarithmic else values

    def _axis(self, sizes: Floats, threshold: float, signed: bool) -> tuple[float, float, list[float]]:
        """The ends and the ticks. They move in steps, so that a threshold that moves is seen to."""
        if self._logarithmic:
            middle = round(2 * self._place(threshold)) / 2
            powers = range(math.ceil(middle - 1), math.floor(middle + 1) + 1)
            return middle - 1.4, middle + 1.4, [10.0**power for power in powers]
        size = max(1.6 * abs(threshold), 1.2 * float(np.percentile(sizes, 90)) if len(sizes) else 0.0) or 1.0
        top = 1.5 ** math.ceil(math.log(size, 1.5))
        ticks = [float(f"{share * top:.1g}") for share in ((-0.6, 0, 0.6) if signed else (0.25, 0.7))]
        return -top if signed else 0.0, top, ticks

    def annotate(self, p: QPainter, rect: QRectF) -> None:
        if self.line.isVisible():
            y, up = clamp(self.y_of(self.line.value()), 0, rect.height()), self._rule.direction == "up"
            meeting = rect.adjusted(0, 0, 0, y - rect.height()) if up else rect.adjusted(0, y, 0, 0)
            p.fillRect(meeting, faded(theme.GOOD, 0.12))
            where = QRectF(6, 1 if up else rect.height() - 17, 200, 16)
            write(p, where, "meets the rule", 12, theme.GOOD, LEFT)
        write(p, rect, self.excuse, 15, theme.DIM)


class RuleCard(Card):
    def __init__(
        self, lesson: Lesson, rule: PlannedRule, command: Callable[[str, dict[str, Any]], None]
    ) -> None:
        self._lesson, self._name, self._command = lesson, rule.name, command
        self.plot = RulePlot(rule)
        self.plot.line.sigPositionChangeFinished.connect(lambda: self._move(value=self.plot.dragged_to))
        self.threshold = Field(f"The threshold of {rule.name}", "small", self._typed)
        self.easier = button("Easier", lambda: self._move(easier=1), "small")
        self.harder = button("Harder", lambda: self._move(easier=-1), "small")
        title = Line(style="heading")
        measure = f"cued {rule.name}" if lesson.plan.mode == "scp" else rule.name
        title.say(f"{measure}: {'reward' if rule.role == 'reward' else 'keep'} {rule.side}")
        unit = Label(scale_labelled(rule.unit).suffix, "quiet")
        top = row((title, 7), (self.threshold, 2), unit, self.easier, self.harder)
        super().__init__(top, (self.plot, 1), elastic=True)

    def refresh(self, recent: list[FeedbackEvent]) -> None:
        lesson = self._lesson
        threshold = lesson.thresholds.get(self._name) if lesson.running else None
        self.threshold.show_value(figure(threshold))
        for part in (self.threshold, self.easier, self.harder):
            part.setEnabled(threshold is not None)
        waiting = lesson.act != "done" and not lesson.thresholds
        excuse = "The baseline will set the threshold" if waiting else "No feedback just now"
        self.plot.excuse = "" if recent else excuse
        self.plot.show_feedback(recent, threshold, signed=lesson.plan.mode in TRIAL_MODES)
        self.plot.viewport().update()

    def _typed(self, text: str) -> None:
        value = number(text)
        self._move(value=text if value is None else value)  # the daemon says what is wrong with a text

    def _move(self, **how: object) -> None:
        self._command("threshold", {"rule": self._name, **how})
