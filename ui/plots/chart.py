"""A pyqtgraph plot that draws a `Picture`."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QVBoxLayout, QWidget

from ...dsp.records import Floats
from ..format import colours
from ..widgets.theme import em, sized_font, translucent
from .ecg_painting import paint_paper
from .picture import Band, Curve, Dots, Heat, Picture, Shade
from .reduction import band_outlines, min_max
from .strokes import dashes, polygon, stroke

AXIS_WIDTH_EM = 3.0
AXIS_HEIGHT_EM = 1.5
LINE_WIDTH_EM = 0.125
SMALL_TEXT_EM = 0.85

_DOT_RADIUS_EM = 0.3
_HEAT_COLOURS = ("#0b1020", "#27306e", "#7a3a96", "#e0605a", "#ffc94d", "#fffbe0")


class Chart(QWidget):
    """Draws a `Picture`. Charts with one size of text line up, since their axes have one width."""

    clicked = Signal(float)

    def __init__(self, *, x_labels: bool = True) -> None:
        super().__init__()
        self.picture = Picture()
        self._x_labels = x_labels
        self._view = pg.PlotWidget(background=colours.BACKGROUND, enableMenu=False)
        self._view.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._plot = self._view.getPlotItem()
        self._plot.hideButtons()
        self._plot.layout.setContentsMargins(0, 0, 0, 0)
        self._plot.showAxis("bottom", x_labels)
        self._plot.vb.disableAutoRange()
        self._plot.vb.setBackgroundColor(colours.PANEL)
        self._image = pg.ImageItem()
        self._image.setLookupTable(pg.ColorMap(None, _HEAT_COLOURS).getLookupTable(nPts=256))
        self._plot.addItem(self._image)
        self._drawing = _Drawing(self)
        self._drawing.setParentItem(self._plot.vb)
        self._plot.vb.sigResized.connect(self._fit_drawing)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._view)
        self._style_axes()

    def draw(self, picture: Picture) -> None:
        """Show another picture."""
        axes_moved = (picture.x, picture.y) != (self.picture.x, self.picture.y)
        self.picture = picture
        if axes_moved:
            self._place_axes()
        self._draw_heat(picture.heat)
        self._drawing.update()

    def sizeHint(self) -> QSize:
        """Ask for little, so that the layout decides."""
        return self.minimumSizeHint()

    def minimumSizeHint(self) -> QSize:
        """Allow a very low chart."""
        return QSize(100, 20)

    def changeEvent(self, event: QEvent) -> None:
        """Follow the size of the text."""
        if event.type() == QEvent.Type.FontChange:
            self._style_axes()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Choose the ticks for the new size."""
        self._place_axes()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Report the `x` that was clicked."""
        self.clicked.emit(self._plot.vb.mapSceneToView(event.position()).x())

    def _fit_drawing(self) -> None:
        self._drawing.resize(self._plot.vb.rect())

    def _style_axes(self) -> None:
        for side in ("left", "bottom"):
            axis = self._plot.getAxis(side)
            axis.setPen(pg.mkPen(None))
            axis.setTextPen(colours.MUTED)
            font = sized_font(self, SMALL_TEXT_EM * em(self))
            axis.setStyle(tickFont=font, tickLength=0, tickAlpha=0, hideOverlappingLabels=False)
        self._plot.getAxis("left").setWidth(round(AXIS_WIDTH_EM * em(self)))
        if self._x_labels:
            self._plot.getAxis("bottom").setHeight(round(AXIS_HEIGHT_EM * em(self)))
        self._place_axes()

    def _place_axes(self) -> None:
        x, y = self.picture.x, self.picture.y
        width_em = max(self.width() / em(self) - AXIS_WIDTH_EM, 1)
        height_em = max(self.height() / em(self) - AXIS_HEIGHT_EM * self._x_labels, 1)
        tick_width_em = 6 if x.kind == "time" else 3.5
        labelled = replace(x, high=x.high - min(1.6 / width_em, 0.5) * x.span)
        x_ticks = labelled.ticks(int(width_em / tick_width_em))
        y_ticks = y.level_ticks(height_em)
        self._plot.vb.setRange(xRange=(x.low, x.high), yRange=(y.low, y.high), padding=0)
        self._plot.getAxis("bottom").setTicks([x_ticks])
        self._plot.getAxis("left").setTicks([y_ticks])
        self._drawing.grid = [value for value, _ in y_ticks]

    def _draw_heat(self, heat: Heat | None) -> None:
        self._image.setVisible(heat is not None)
        if heat is not None:
            self._image.setImage(heat.values, levels=(0, 1))
            self._image.setRect(QRectF(heat.x.low, heat.y.low, heat.x.span, heat.y.span))


class _Drawing(QGraphicsItem):
    """All of a picture but its axes and heat map, as one item that works in pixels."""

    def __init__(self, chart: Chart) -> None:
        super().__init__()
        self.grid: list[float] = []
        self._chart = chart
        self._area = QRectF()

    def resize(self, area: QRectF) -> None:
        self.prepareGeometryChange()
        self._area = area

    def boundingRect(self) -> QRectF:
        return self._area

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        picture = self._chart.picture
        painter.setClipRect(self._area)
        painter.setFont(sized_font(self._chart, SMALL_TEXT_EM * em(self._chart)))
        for shade in picture.shades:
            if not shade.veil:
                painter.fillRect(self._stretch(shade), translucent(shade.colour, 0.13))
        if paper := picture.paper:
            paint_paper(painter, self._area, picture.x, picture.y, paper.speed_mm_s, paper.unit)
        self._paint_lines(painter)
        for band in picture.bands:
            self._paint_band(painter, band)
        for curve in picture.curves:
            self._paint_curve(painter, curve)
        for shade in picture.shades:
            self._paint_over(painter, shade)
        for dots in picture.dots:
            self._paint_dots(painter, dots)
        painter.setPen(colours.MUTED)
        painter.setFont(self._chart.font())
        centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(self._area.adjusted(8, 0, -8, 0), centred, picture.note)

    def _x_px(self, x: Floats) -> Floats:
        axis = self._chart.picture.x
        return (x - axis.low) * (self._area.width() / axis.span)

    def _y_px(self, y: Floats) -> Floats:
        axis = self._chart.picture.y
        return np.clip((axis.high - y) / axis.span, -10, 10) * self._area.height()

    def _stretch(self, shade: Shade) -> QRectF:
        axis, width = self._chart.picture.x, self._area.width()
        ends = ((x - axis.low) * width / axis.span for x in (shade.start, shade.end))
        left, right = (min(max(float(x_px), 0.0), width) for x_px in ends)
        return QRectF(left, 0, right - left, self._area.height())

    def _paint_lines(self, painter: QPainter) -> None:
        picture = self._chart.picture
        painter.setPen(translucent(colours.TEXT, 0.07))
        for y_px in self._y_px(np.array([] if picture.paper else self.grid)):
            painter.drawLine(QPointF(0, y_px), QPointF(self._area.width(), y_px))
        places_px = self._x_px(np.array([rule.x for rule in picture.rules]))
        for rule, x_px in zip(picture.rules, places_px, strict=True):
            painter.setPen(translucent(rule.colour, 0.55))
            painter.drawLine(QPointF(x_px, 0), QPointF(x_px, self._area.height()))

    def _paint_band(self, painter: QPainter, band: Band) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(translucent(band.colour, band.opacity))
        for x, y in band_outlines(band, int(self._area.width())):
            painter.drawPolygon(polygon(self._x_px(x), self._y_px(y)))

    def _paint_curve(self, painter: QPainter, curve: Curve) -> None:
        column_width = self._chart.picture.x.span / max(self._area.width(), 1)
        x, y = min_max(curve.x, curve.y, column_width, curve.max_gap)
        width_px = curve.weight * LINE_WIDTH_EM * em(self._chart)
        draw = dashes if curve.dashed else stroke
        draw(painter, self._x_px(x), self._y_px(y), QColor(curve.colour), width_px)

    def _paint_dots(self, painter: QPainter, dots: Dots) -> None:
        radius, colour = dots.size * _DOT_RADIUS_EM * em(self._chart), QColor(dots.colour)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(colour)
        painter.setBrush(QBrush() if dots.hollow else QBrush(colour))
        x_px, y_px = self._x_px(dots.x).tolist(), self._y_px(dots.y).tolist()
        metrics, area = painter.fontMetrics(), self._area
        for row in np.flatnonzero(np.isfinite(dots.x + dots.y)).tolist():
            centre = QPointF(x_px[row], y_px[row])
            painter.drawEllipse(centre, radius, radius)
            if dots.labels and 0 <= centre.x() <= area.width():
                box = QRectF(0, 0, metrics.horizontalAdvance(dots.labels[row]), metrics.height())
                away = radius + box.height() / 2 + 1
                box.moveCenter(centre + QPointF(0, away if dots.below else -away))
                box.moveLeft(min(max(box.left(), 0), area.width() - box.width()))
                box.moveTop(min(max(box.top(), 0), area.height() - box.height()))
                painter.drawText(box, Qt.TextFlag.TextDontClip, dots.labels[row])
        painter.restore()

    def _paint_over(self, painter: QPainter, shade: Shade) -> None:
        stretch = self._stretch(shade)
        if shade.veil:
            painter.fillRect(stretch, translucent(colours.PANEL, 0.45))
            hatching = QBrush(translucent(shade.colour, 0.16), Qt.BrushStyle.BDiagPattern)
            painter.fillRect(stretch, hatching)
        if painter.fontMetrics().horizontalAdvance(shade.label) + 4 < stretch.width():
            painter.setPen(QPen(QColor(shade.colour)))
            top = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop
            painter.drawText(stretch.adjusted(0, 1, 0, 0), top, shade.label)
