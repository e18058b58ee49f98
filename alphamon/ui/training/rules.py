"""One rule of the protocol for the practitioner: its measure over time, and its threshold to move by hand."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSizePolicy

from alphamon.events import Event
from alphamon.ui import theme, words
from alphamon.ui.paint import LEFT, clamp, faded, write
from alphamon.ui.plot import Plot
from alphamon.ui.training.course import Course
from alphamon.ui.widgets import Card, Field, Label, Line, button, number, row, scale_of

SECONDS = 12


class RulePlot(Plot):
    """The side of the threshold that meets the rule is shaded."""

    def __init__(self, rule: dict[str, Any]) -> None:
        super().__init__(time_axis=False)
        self._rule, self.excuse = rule, ""
        self.curve = pg.PlotCurveItem(connect="finite", antialias=True)
        self.curve.setSegmentedLineMode("on")
        self.line = pg.InfiniteLine(angle=0, movable=True)
        self.line.setCursor(Qt.CursorShape.SizeVerCursor)
        self.addItem(self.curve)
        self.addItem(self.line)

    def show_feedback(self, recent: list[Event], threshold: float | None, signed: bool) -> None:
        name, scale = self._rule["name"], scale_of(self)
        values = np.array([event["rules"].get(name, {}).get("value") for event in recent], float)
        times = np.array([event["t"] - recent[-1]["t"] for event in recent])
        self.curve.setData(times, values, pen=pg.mkPen(theme.TEXT, width=1.4 * scale))
        self.line.setVisible(threshold is not None)
        self.getAxis("left").setStyle(showValues=threshold is not None)
        if threshold is None or self.line.moving:
            return
        self.line.setPen(theme.VIOLET, width=2.5 * scale)
        self.line.setHoverPen("w", width=4 * scale)
        self.line.setValue(threshold)
        known = np.abs(values[np.isfinite(values)])
        size = max(2 * abs(threshold), 1.1 * float(np.percentile(known, 90)) if len(known) else 0.0) or 1.0
        top = 1.5 ** np.ceil(np.log(size) / np.log(1.5))  # in steps, so that the axis is not always moving
        ticks = [float(f"{share * top:.2g}") for share in ((-0.6, 0, 0.6) if signed else (0.25, 0.75))]
        self.getAxis("left").setTicks([[(tick, f"{tick:g}") for tick in ticks]])
        self.view.setRange(xRange=(-SECONDS, 0), yRange=(-top if signed else 0, top), padding=0)

    def annotate(self, p: QPainter, rect: QRectF) -> None:
        if self.line.isVisible():
            y, up = clamp(self.y_of(self.line.value()), 0, rect.height()), self._rule["direction"] == "up"
            p.fillRect(
                rect.adjusted(0, 0, 0, y - rect.height()) if up else rect.adjusted(0, y, 0, 0),
                faded(theme.GOOD, 0.12),
            )
            where = QRectF(6, 1 if up else rect.height() - 17, 200, 16)
            write(p, where, "rule is met", 12, theme.GOOD, LEFT)
        write(p, rect, self.excuse, 15, theme.DIM)


class RuleCard(Card):
    def __init__(
        self, course: Course, rule: dict[str, Any], command: Callable[[str, dict[str, Any]], None]
    ) -> None:
        self._course, self._name, self._command = course, rule["name"], command
        self.plot = RulePlot(rule)
        self.plot.line.sigPositionChangeFinished.connect(
            lambda: self._move(value=float(f"{self.plot.line.value():.3g}"))
        )
        self.threshold = Field(f"The threshold of {rule['name']}", "small", self._typed)
        self.easier = button("Easier", lambda: self._move(easier=1), "small")
        self.harder = button("Harder", lambda: self._move(easier=-1), "small")
        side = "above" if rule["direction"] == "up" else "below"
        title = Line(style="heading")
        title.say(f"{rule['name']}: {'reward' if rule['role'] == 'reward' else 'keep'} {side}")
        unit = Label(rule["unit"] if rule["unit"] != "ratio" else "", "quiet")
        super().__init__(row((title, 7), (self.threshold, 2), unit, self.easier, self.harder), (self.plot, 1))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def refresh(self, recent: list[Event]) -> None:
        course = self._course
        threshold = course.status["thresholds"].get(self._name) if course.running else None
        self.threshold.show_value(words.figure(threshold))
        for part in (self.threshold, self.easier, self.harder):
            part.setEnabled(threshold is not None)
        waiting = (
            "The baseline will set the threshold" if course.act != "done" and not course.calibrated else ""
        )
        self.plot.excuse = "" if recent else waiting or "No feedback just now"
        self.plot.show_feedback(recent, threshold, signed=course.mode in ("scp", "erd"))
        self.plot.viewport().update()

    def _typed(self, text: str) -> None:
        self._move(value=text if (value := number(text)) is None else value)  # the daemon says what is wrong

    def _move(self, **how: object) -> None:
        self._command("threshold", {"rule": self._name, **how})
