"""The alpha frequency, the amplitude and the spectrograms over the last minutes or hours, on one time axis."""

import math
import time
from collections.abc import Iterable
from itertools import takewhile

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QFontMetricsF, QPainter, QPainterPath

from alphamon.arrays import Floats
from alphamon.terms.alarms import URGENCY
from alphamon.terms.bands import ALPHA
from alphamon.terms.events import AlarmEvent, BaselineEvent, GapEvent, LimitsEvent, MarkerEvent, MarkEvent
from alphamon.terms.measures import ALPHA_HZ, AMPLITUDE_UV, Measure
from alphamon.text import clock, printable, time_of_day
from alphamon.ui import theme
from alphamon.ui.paint import LEFT, box, clamp, faded, font, write
from alphamon.ui.plot import Plot
from alphamon.ui.state import SPECTRUM_HZ, TRENDED, Series, State
from alphamon.ui.widgets import scale_of

SPANS = {"2 min": 120, "10 min": 600, "1 h": 3600, "4 h": 14400, "12 h": 43200, "24 h": 86400}
BINS, CROWD = 600, 10
_TICK_STEPS = (30, 120, 600, 1800, 3600, 7200, 14400)
_SHADES = ("#05080d", "#1b3060", "#1f6f8f", "#3fc49c", "#f4f09a")
_DECIBELS = 28
_ORDINARY_UV, _LEAST_UV = 12.0, 5.0
"""The amplitude that the colours are for until the person's own is known, and the least that they are ever for."""
_AXIS_UV = (0.6, 160.0, 1600.0)
"""The bottom of the amplitude's axis, and the least and the most that its top is."""
_TOP_HZ, _LANE_HZ = 25, 29
"""A spectrogram's highest frequency, and its height with the space above it."""


def time_ticks(state: State, start: float, stop: float) -> list[tuple[float, str]]:
    """Round times of day between two moments of the stream, or round times elapsed if it is not in real time."""
    step = next(step for step in _TICK_STEPS if (stop - start) / step <= 8.5)
    local = state.began + time.localtime(state.began + stop).tm_gmtoff if state.real_time else 0.0
    margin = (stop - start) / 30
    moments = np.arange(
        math.ceil((start + margin + local) / step) * step - local, stop - margin, step
    ).tolist()
    if state.real_time:
        return [(t, time_of_day(round(state.began + t), seconds=step < 60)) for t in moments]
    return [(t, clock(t)) for t in moments if t >= 0]


def _tag(p: QPainter, x: float, y: float, text: str, colour: str, limit: float, widest: float = 170) -> float:
    """A label from `x` on, moved left if it would pass `limit`. Returns its left edge."""
    metrics = QFontMetricsF(font(13))
    text = metrics.elidedText(printable(text), Qt.TextElideMode.ElideRight, widest)
    width = metrics.horizontalAdvance(text) + 10
    rect = QRectF(min(x, limit - width), y, width, 17)
    box(p, rect, 3, faded(theme.BACK, 0.8))
    write(p, rect, text, 13, colour)
    return rect.x()


class _Trend(Plot):
    """A measure over the person's own range. Each bin shows its least and greatest, so a dip is seen in a day."""

    def __init__(self, state: State, measure: Measure, colour: str) -> None:
        super().__init__(time_axis=False)
        self._state, self._measure, self._colour = state, measure, colour
        self.curve = self.add_curve()

    def plotted(self, values: Floats) -> Floats:
        """Where these values lie on the axis."""
        return values

    def show_curve(self, start: float, step: float, count: int) -> Floats:
        """Returns the heights of its points."""
        state, column = self._state, TRENDED.index(self._measure)
        least, _, greatest = (values[:, column] for values in state.trend.binned(start, step, count))
        times = start + step * (np.arange(count) + 0.5)
        pen = pg.mkPen(self._colour if state.live else theme.FAINT, width=2.2 * scale_of(self))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        # A segment of no length is not drawn, and a lone reading should be.
        x = np.column_stack([times - step / 20, times + step / 20]).ravel()
        y = self.plotted(np.column_stack([least, greatest]).ravel())
        self.curve.setData(x, y, pen=pen)
        return y

    def draw_own(self, p: QPainter, rect: QRectF) -> None:
        band = QPainterPath()  # one outline, which shows no seams
        for start, end, *edges in reversed(self._state.own_spans(self._measure)):
            if (right := min(self.x_of(end), rect.width())) < 0:
                break
            left = clamp(self.x_of(start), 0, right)
            bottom, top = (self.y_of(y) for y in self.plotted(np.array(edges)))
            band.addRect(QRectF(left, top - 2, right - left, bottom - top + 4))
        p.fillPath(band, faded(theme.OWN, 0.3))


class AmplitudeTrend(_Trend):
    """On a log scale that always reaches down to silence."""

    def __init__(self, state: State) -> None:
        super().__init__(state, AMPLITUDE_UV, theme.TEXT)
        self.getAxis("left").setTicks([[(power, str(10**power)) for power in range(4)]])

    def plotted(self, values: Floats) -> Floats:
        return np.log10(np.clip(values, 1.2 * _AXIS_UV[0], _AXIS_UV[2] / 1.2))

    def show_bins(self, start: float, step: float, count: int) -> None:
        heights, (bottom, top, _) = self.show_curve(start, step, count), np.log10(_AXIS_UV)
        top = np.nanmax([top, *(heights + 0.1)])
        self.view.setRange(xRange=(start, start + step * count), yRange=(bottom, top), padding=0)

    def annotate(self, p: QPainter, rect: QRectF) -> None:
        for power in range(4):
            p.fillRect(QRectF(0, self.y_of(power), rect.width(), 0.7), faded(theme.LINE, 0.7))
        self.draw_own(p, rect)
        _tag(p, 3, 0, "Amplitude, µV", theme.TEXT, rect.width())


class FrequencyTrend(_Trend):
    """With the limits, the gaps, the alarms and the marks."""

    def __init__(self, state: State) -> None:
        super().__init__(state, ALPHA_HZ, theme.GOOD)

    def show_bins(self, start: float, step: float, count: int) -> None:
        state, heights = self._state, self.show_curve(start, step, count)
        limits = [hz for _, *pair in state.limit_steps() for hz in pair] or [*ALPHA]
        low = math.floor(np.nanmin([*limits, *heights]) - 1.5)
        high = math.ceil(np.nanmax([*limits, *heights]) + 1.5)
        apart = 2 if high - low <= 12 else 4
        self.getAxis("left").setTicks([[(hz, str(hz)) for hz in range(low + 1, high) if hz % apart == 0]])
        self.view.setRange(xRange=(start, start + step * count), yRange=(low, high), padding=0)

    def annotate(self, p: QPainter, rect: QRectF) -> None:
        state = self._state
        for start, end in state.gap_spans():
            if (span := self._span(start, end, 0, rect.height())).right() > 0:
                p.fillRect(span, QBrush(faded(theme.DIM, 0.45), Qt.BrushStyle.BDiagPattern))
                if span.width() > 64:
                    write(p, span.intersected(rect), "no signal", 13, theme.TEXT)
        for start, end, priority in sorted(state.alarm_spans(), key=lambda span: span[2] == "high"):
            height = 3 * URGENCY[priority].level
            p.fillRect(self._span(start, end, rect.height() - height, height), theme.PRIORITY[priority])
        self._draw_limits(p, rect)
        self.draw_own(p, rect)
        _tag(p, 3, 0, "Alpha frequency, Hz", theme.GOOD, rect.width())
        self._draw_marks(p, rect)

    def _span(self, start: float, end: float, y: float, height: float) -> QRectF:
        left = max(self.x_of(start), -10)
        return QRectF(left, y, max(self.x_of(end) - left, 2), height)

    def _draw_limits(self, p: QPainter, rect: QRectF) -> None:
        steps = self._state.limit_steps()
        edges = [0.0, *(max(self.x_of(t), 0) for t, _, _ in steps[1:]), rect.width()]
        for (_, low, high), left, right in zip(steps, edges, edges[1:], strict=False):
            top, bottom = self.y_of(high), self.y_of(low)
            p.fillRect(QRectF(left, top, right - left, bottom - top), faded(theme.GOOD, 0.05))
            for y in (top, bottom):
                p.fillRect(QRectF(left, y - 0.6, right - left, 1.2), faded(theme.DIM, 0.7))
        if steps:
            _, low, high = steps[-1]
            x = min(edges[-2] + 6, rect.width() - 84)
            top, bottom = self.y_of(high) + 1, self.y_of(low) - 17
            if bottom - top < 16:  # no room between the lines
                top, bottom = top - 18, bottom + 18
            write(p, QRectF(x, top, 120, 16), f"high limit {high:g}", 12, theme.DIM, LEFT)
            write(p, QRectF(x, bottom, 120, 16), f"low limit {low:g}", 12, theme.DIM, LEFT)

    def _draw_marks(self, p: QPainter, rect: QRectF) -> None:
        """The newest are labelled first. A crowd of the source's markers is only a row of ticks."""
        markers = self._places(((e.t, e.label) for e in reversed(self._state.of(MarkerEvent))), rect)
        marks = self._places(((e.t, e.text) for e in reversed(self._state.of(MarkEvent))), rect)
        if len(markers) > CROWD:
            for tick in {round(x) for x, _ in markers}:
                p.fillRect(QRectF(tick, 0, 1, 5), theme.FAINT)
            markers = []
        for places, y, colour in ((markers, rect.height() - 28, theme.DIM), (marks, 0, theme.BLUE)):
            free = math.inf
            for x, text in places:
                p.fillRect(QRectF(x, 0, 1, rect.height()), faded(colour, 0.55))
                if free - x > 60:
                    free = _tag(p, x + 1, y, text, colour, min(free - 3, rect.width()))

    def _places(self, newest_first: Iterable[tuple[float, str]], rect: QRectF) -> list[tuple[float, str]]:
        """Where each of these times is, with its text, as far back as is in sight."""
        places = ((min(self.x_of(t), rect.width() - 1), text) for t, text in newest_first)
        return list(takewhile(lambda place: place[0] >= 0, places))


class Spectrogram(Plot):
    """The left side over the right, or one channel where there are no sides.

    All is on one colour scale, which goes by the person's usual amplitude: an EEG that shrinks turns dark.
    """

    def __init__(self, state: State) -> None:
        super().__init__(time_axis=True)
        self._state = state
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.pictures = [pg.ImageItem(), pg.ImageItem()]
        for picture in self.pictures:
            picture.setLookupTable(pg.ColorMap(None, list(_SHADES)).getLookupTable(nPts=256))
            self.addItem(picture)

    def lanes(self) -> dict[str, Series]:
        """By their captions, from the bottom up."""
        if sides := self._state.sides:
            return {"Right side, Hz": sides["right"], "Left side, Hz; bright is strong": sides["left"]}
        return {"All rhythms, Hz; bright is strong": self._state.spectra}

    def show_bins(self, start: float, step: float, count: int) -> None:
        lanes, usual = list(self.lanes().values()), self._state.usual_amplitude()
        top = round(20 * math.log10(max(usual or _ORDINARY_UV, _LEAST_UV))) - 3
        for n, (series, picture) in enumerate(zip(lanes, self.pictures, strict=False)):
            decibels = series.binned(start, step, count)[1][:, SPECTRUM_HZ <= _TOP_HZ]
            picture.setImage(decibels, levels=(top - _DECIBELS, top))
            picture.setRect(QRectF(start, n * _LANE_HZ + 0.5, step * count, _TOP_HZ))
        self.pictures[1].setVisible(len(lanes) > 1)
        ticks = [(n * _LANE_HZ + hz, str(hz)) for n in range(len(lanes)) for hz in (10, 20)]
        self.getAxis("left").setTicks([ticks])
        self.getAxis("bottom").setTicks([time_ticks(self._state, start, start + step * count)])
        highest = (len(lanes) - 1) * _LANE_HZ + _TOP_HZ + 0.5
        self.view.setRange(xRange=(start, start + step * count), yRange=(0.5, highest), padding=0)

    def annotate(self, p: QPainter, rect: QRectF) -> None:
        for n, caption in enumerate(self.lanes()):
            y = self.y_of(n * _LANE_HZ + _TOP_HZ + 0.5)
            _tag(p, 3, y + 1, caption, theme.TEXT, rect.width(), widest=rect.width())


class TrendPlots:
    """Keeps the plots on one span. They are drawn again only when a bin is added, so a day costs little."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.trend, self.amplitude = FrequencyTrend(state), AmplitudeTrend(state)
        self.spectrogram = Spectrogram(state)
        self.chosen: str | None = None
        self._drawn: tuple[object, ...] = ()

    @property
    def span(self) -> str:
        """The chosen span, or else the shortest that holds the whole run."""
        return self.chosen or next((name for name, span in SPANS.items() if span >= self._state.t), "24 h")

    def refresh(self) -> None:
        state, span = self._state, SPANS[self.span]
        step = max(span // BINS, 1)
        last, count = math.ceil(state.trend.end / step), span // step
        news = [state.last(kind) for kind in (MarkEvent, LimitsEvent, AlarmEvent, GapEvent, BaselineEvent)]
        if (view := (state.run, state.live, span, last, scale_of(self.trend), *news)) != self._drawn:
            self._drawn = view
            for plot in (self.trend, self.amplitude, self.spectrogram):
                plot.show_bins((last - count) * step, step, count)
                plot.viewport().update()
