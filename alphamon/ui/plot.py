"""A pyqtgraph plot in the windows' style."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSizePolicy

from alphamon.ui import theme
from alphamon.ui.paint import font, placed
from alphamon.ui.widgets import scale_of

AXIS_WIDTH = 34


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """It cannot be zoomed or dragged out of place.

    pyqtgraph's own labels read their text as HTML, so all words are drawn by `annotate`, as plain text.
    """

    def __init__(self, *, time_axis: bool) -> None:
        super().__init__(background=theme.CARD, enableMenu=False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(x=False, y=False)
        self.hideButtons()
        self.showAxis("bottom", time_axis)
        self.view = self.getViewBox()
        self.view.disableAutoRange()
        self._time_axis = time_axis
        self._rescale()

    def add_curve(self) -> pg.PlotCurveItem:
        """A line that breaks at NaN."""
        curve = pg.PlotCurveItem(connect="finite", antialias=True)
        curve.setSegmentedLineMode("on")
        self.addItem(curve)
        return curve

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FontChange and "_time_axis" in vars(self):
            self._rescale()
        return bool(super().event(event))

    def _rescale(self) -> None:
        scale = scale_of(self)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setStyle(
                tickFont=font(13 * scale), tickLength=0, maxTickLevel=0, hideOverlappingLabels=False
            )
            axis.setPen(theme.LINE)
            axis.setTextPen(theme.DIM)
        self.getAxis("left").setWidth(AXIS_WIDTH * scale)
        if self._time_axis:
            self.getAxis("bottom").setHeight(19 * scale)

    def drawForeground(self, p: QPainter, exposed: QRectF) -> None:
        area, scale = self.view.mapRectToScene(self.view.rect()), scale_of(self)
        with placed(p, area.x(), area.y(), scale):
            self.area = QRectF(0, 0, area.width() / scale, area.height() / scale)
            p.setClipRect(self.area)
            p.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.annotate(p, self.area)

    def annotate(self, p: QPainter, rect: QRectF) -> None:
        """Draw over the data, in units that grow with the window. `x_of` and `y_of` find a value's place."""

    def x_of(self, value: float) -> float:
        low, high = self.view.state["viewRange"][0]
        return float(self.area.width() * (value - low) / (high - low))

    def y_of(self, value: float) -> float:
        low, high = self.view.state["viewRange"][1]
        return float(self.area.height() * (high - value) / (high - low))
