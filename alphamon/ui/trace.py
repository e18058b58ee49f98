"""The scrolling signal with its spindles shaded, over the alpha envelope and its threshold.

Each second is drawn once, as a tile, and a frame only copies tiles. A plot that stroked every curve for each
frame would take several times the processor time of the whole window.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from alphamon.arrays import Floats
from alphamon.terms.events import SpindleEvent
from alphamon.terms.messages import Trace
from alphamon.text import printable
from alphamon.ui import theme
from alphamon.ui.paint import LEFT, approach, clamp, faded, mix, rendered, write
from alphamon.ui.state import State
from alphamon.ui.widgets import scale_of

SECONDS = 8
BEHIND = 1.3
"""A second arrives whole at its end, and its envelope trails it."""
FASTEST = 10
"""Times real time. Beyond it, the daemon may send only some seconds."""
SPINDLE = mix(theme.CARD, theme.GOOD, 0.17)
_RANGES = (5, 10, 20, 30, 50, 75, 100, 150, 200, 500, 1000)
_GUTTER, _LANE = 74, 30


def fitting_range(size: float, present: float) -> float:
    """The µV that a lane should span to hold `size`. It keeps `present` while that will do."""
    if 0.35 * present < size <= present:
        return present
    return next((reach for reach in _RANGES if reach >= size), _RANGES[-1])


def _typical(peaks: list[float]) -> float:
    return float(np.percentile(peaks, 70)) if peaks else 0.0


class TraceView(QWidget):
    def __init__(self, state: State, *, with_alpha: bool = True) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._state, self._with_alpha = state, with_alpha
        self._traces: list[Trace] = []
        self._spindles: list[tuple[str, float, float]] = []
        self._tiles: dict[tuple[str | None, float], QPixmap] = {}
        self._layout: tuple[object, ...] = ()
        self._now = self._arrived = self.edge = 0.0
        self.reach = self._top = 50.0
        self._revision = 0

    @property
    def _speed(self) -> float:
        status = self._state.current
        return (status.speed or math.inf) if status else 1.0

    @property
    def _too_fast(self) -> bool:
        return self._speed > FASTEST

    def animate(self, now: float) -> None:
        state, dt, self._now = self._state, now - self._now, now
        traces = list(state.traces) if state.live and not self._too_fast else []
        if not traces or not self._traces or traces[-1] is not self._traces[-1]:
            if traces or self._traces or self._revision != state.revision:
                self._revision = state.revision
                self._take(traces)
                self.update()
            self._arrived = now
        if traces:
            speed, newest = self._speed, traces[-1].t
            goal = newest - BEHIND + (now - self._arrived) * speed if speed <= 4 else newest
            self.edge += dt * speed
            near = abs(goal - self.edge) < 1.5 and goal != newest
            self.edge = min(approach(self.edge, goal, dt, 2.0) if near else goal, newest)
            self.update(self._plot())

    def _take(self, traces: list[Trace]) -> None:
        self._traces, self._spindles = traces, []
        if not traces:
            return
        newest, clean = traces[-1], [trace for trace in traces if trace.envelope]
        peaks = [max((abs(v) for v in t.signals[t.channel] if v), default=0.0) for t in clean or traces]
        usual = self._state.usual_amplitude() or 0.0
        self.reach = fitting_range(max(1.1 * _typical(peaks), 3 * usual), self.reach)
        tops = [max(max(filter(None, t.envelope or ()), default=0.0), t.threshold or 0.0) for t in clean]
        self._top = fitting_range(max(1.2 * _typical(tops), 2 * usual), self._top)
        self._spindles = [
            (spindle.channel, spindle.t, spindle.t + spindle.duration)
            for spindle in self._state.of(SpindleEvent)
            if spindle.t + spindle.duration > traces[0].t
        ]
        if newest.open_spindle:
            end = newest.t - newest.lag
            self._spindles.append((newest.channel, end - newest.open_spindle, end))
        if self._state.window and self._state.window.reason == "suppressed":
            self._spindles = []  # green on a flat line would look like health
        self._tiles = {key: tile for key, tile in self._tiles.items() if key[1] >= traces[0].t}

    def _plot(self) -> QRect:
        return self.rect().adjusted(round(_GUTTER * scale_of(self)), 0, 0, 0)

    def _lanes(self) -> list[tuple[str | None, QRectF]]:
        """As many channels as there is room for, and last the envelope, whose label is None."""
        newest, plot = self._traces[-1], QRectF(self._plot())
        lane, labels = _LANE * scale_of(self), list(newest.signals)
        height = round(plot.height() - (max(0.28 * plot.height(), lane + 4) if self._with_alpha else 0))
        room = max(int(height / lane), 1)
        if newest.channel not in labels[:room]:
            labels[room - 1] = newest.channel
        labels = labels[:room]
        each = height // len(labels)
        lanes = [(label, QRectF(plot.x(), n * each, plot.width(), each)) for n, label in enumerate(labels)]
        return [*lanes, (None, plot.adjusted(0, height + 4, 0, 0))] if self._with_alpha else [*lanes]

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = scale_of(self)
        with QPainter(self) as p:
            p.fillRect(event.rect(), theme.CARD)
            if not self._traces:
                excuse = "The signal plays too fast to be shown" if self._too_fast else "No signal to show"
                write(p, QRectF(self.rect()), excuse, 17 * scale, theme.FAINT)
                return
            lanes = self._lanes()
            layout = (self.size(), scale, self.devicePixelRatioF(), len(lanes), self.reach, self._top)
            if layout != self._layout:
                self._layout, self._tiles = layout, {}
            if event.rect().left() < self._plot().left():
                self._draw_labels(p, lanes, scale)
            p.setClipRect(self._plot())
            for label, lane in lanes:
                self._draw_lane(p, label, lane)

    def _draw_labels(self, p: QPainter, lanes: list[tuple[str | None, QRectF]], scale: float) -> None:
        for label, lane in lanes:
            name = printable(label or self._traces[-1].channel)
            name, size = (name, f"±{self.reach:g} µV") if label else (f"{name} alpha", f"0–{self._top:g} µV")
            half = QRectF(0, lane.center().y() - 15 * scale, lane.x() - 4, 15 * scale)
            write(p, half, name, 14 * scale, theme.TEXT, LEFT, bold=True)
            write(p, half.translated(0, half.height()), size, 12 * scale, theme.FAINT, LEFT)

    def _draw_lane(self, p: QPainter, label: str | None, lane: QRectF) -> None:
        second = math.ceil(lane.width() / SECONDS)
        origin = round(lane.right() - self.edge * second)
        for channel, start, end in self._spindles if self._with_alpha else ():
            if channel == (label or self._traces[-1].channel):
                x, width = origin + round(start * second), round((end - start) * second)
                p.fillRect(QRectF(x, lane.y(), width, lane.height()), SPINDLE)
        for before, trace in zip([None, *self._traces], self._traces, strict=False):
            x = origin + round((trace.t - 1 - (0 if label else self._traces[-1].lag)) * second)
            if x + second > lane.left():
                if (key := (label, trace.t)) not in self._tiles:
                    joined = before if before and before.t == trace.t - 1 else None
                    draw = partial(self._draw_second, label, joined, trace, second, lane.height())
                    self._tiles[key] = self._tile(draw, second, lane.height())
                p.drawPixmap(x, round(lane.y()), self._tiles[key])

    def _tile(self, draw: Callable[[QPainter], None], width: float, height: float) -> QPixmap:
        tile = rendered(QRectF(0, 0, width, height), self.devicePixelRatioF(), draw)
        tile.setDevicePixelRatio(self.devicePixelRatioF())
        return tile

    def _draw_second(
        self, label: str | None, before: Trace | None, trace: Trace, width: float, height: float, p: QPainter
    ) -> None:
        def values(of: Trace | None) -> Floats:
            found = of and (of.signals.get(label) if label else of.envelope)
            return np.array(found or [None], float)

        scale, points = scale_of(self), np.concatenate([values(before)[-1:], values(trace)])
        if label:
            p.fillRect(QRectF(0, 0, 1, height), faded(theme.LINE, 0.5))
        shares = 0.5 - points / (2 * self.reach) if label else 1 - points / self._top
        x, y = np.linspace(0, width, len(points)), 1 + (height - 2) * np.clip(shares, 0, 1)
        pen = QPen(faded(theme.TEXT if label else theme.GOOD, 1), (1.1 if label else 1.8) * scale)
        p.strokePath(pg.arrayToQPath(x, y, connect="finite"), pen)
        if not label and trace.threshold:
            level = 1 + (height - 2) * clamp(1 - trace.threshold / self._top)
            for n in range(8):
                p.fillRect(QRectF(n * width / 8, level, width / 14, 1.5 * scale), theme.VIOLET)
