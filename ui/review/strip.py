"""One curve against time: its legend, its chart, and the marks over it."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...dsp.records import Floats, Role
from ...stream.edits.marks import BeatMark
from ..format import colours
from ..plots.chart import AXIS_WIDTH_EM, Chart
from ..plots.ecg_painting import paint_calipers
from ..plots.picture import Picture
from ..widgets.layouts import row
from ..widgets.painting import CENTRE, Canvas, Painted
from ..widgets.theme import em, sized_font
from .gestures import REACH_EM, Perform, TimeSurface
from .model.review import Review
from .model.sheets import MarkDots, Sheet
from .model.viewport import BEAT_BY_BEAT_S

LEGEND_EM = 9.6

_LINE_EM, _TIGHT_LINE_EM = 1.2, 0.88
_INDENT_EM = 0.3
_ROOM_EM = 0.9
_DOT_EM = 0.23
_SMALL_DOT_EM = 0.14


class Strip(QWidget):
    """A legend and a chart, under a surface that takes the pointer."""

    def __init__(
        self, review: Review, perform: Perform, *, overview: bool, role: Role | None = None
    ) -> None:
        super().__init__()
        self.surface = _MarkSurface(review, perform, overview=overview, role=role)
        self._legend, self._chart = _Legend(self.surface), Chart(x_labels=False)
        self.setLayout(row(self._legend, (self._chart, 1), gap_px=0))
        self.surface.setParent(self)

    @property
    def sheet(self) -> Sheet:
        """What it shows."""
        return self.surface.sheet

    @property
    def aspect(self) -> float:
        """The height of its chart over the width."""
        return self.height() / max(self.width() - margin_px(self), 1)

    def draw(self, sheet: Sheet) -> None:
        """Show another sheet."""
        self.surface.sheet = sheet
        self._chart.draw(sheet.picture)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the surface over the chart."""
        self.surface.setGeometry(self.rect().adjusted(margin_px(self), 0, 0, 0))


def margin_px(widget: QWidget) -> int:
    """From the left edge of a strip to where its time begins."""
    return math.ceil(LEGEND_EM * em(widget)) + round(AXIS_WIDTH_EM * em(widget))


class _MarkSurface(TimeSurface):
    sheet = Sheet("", colours.TEXT, Picture())

    def thing_at(self, point: QPointF) -> BeatMark | None:
        """A mark is taken by its dot or, once selected, anywhere: else a scroll would move it."""
        if self.is_overview or self.axis.span > BEAT_BY_BEAT_S:
            return None
        if not (self.role == "ecg" or self.role == "bp"):
            return None
        mark = self.review.found.marks[self.role].near(self.time_at(point.x()), self.reach_s)
        if mark is None or mark == self.review.selection:
            return mark
        y_px = self._height_of(mark)
        return mark if y_px is not None and abs(y_px - point.y()) <= REACH_EM * em(self) else None

    def paint(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(sized_font(self, 0.95 * em(self), bold=True))
        for dots in self.sheet.dots:
            self._paint_dots(painter, dots)
        mark = self.review.selection
        is_own = isinstance(mark, BeatMark) and mark.role == self.role and not self.is_overview
        if is_own and isinstance(mark, BeatMark) and (y_px := self._height_of(mark)) is not None:
            painter.setPen(QPen(QColor(colours.ACCENT), 0.15 * em(self)))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            radius = 0.5 * em(self)
            painter.drawEllipse(QPointF(self.x_of(mark.time_s), y_px), radius, radius)

        if self.review.calipers_s and self.sheet.is_lettered and not self.is_overview:
            paint_calipers(painter, QRectF(self.rect()), self.axis, *self.review.calipers_s)

    def _paint_dots(self, painter: QPainter, dots: MarkDots) -> None:
        is_close = not self.is_overview and self._has_room()
        radius = (_DOT_EM if is_close else _SMALL_DOT_EM) * em(self)
        x_px = (dots.x - self.axis.low) / self.axis.span * self.width()
        places = np.column_stack((x_px, self._y_px(dots.y)))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(dots.colour))
        for x, y in (places if is_close else np.unique(places.round(), axis=0)).tolist():
            painter.drawEllipse(QPointF(x, y), radius, radius)
        if is_close and dots.letter and self.sheet.is_lettered:
            painter.setPen(QColor(dots.colour))
            for x, y in places.tolist():
                box = QRectF(
                    x + 0.45 * em(self), max(y - 1.2 * em(self), 0), em(self), 1.2 * em(self)
                )
                painter.drawText(box, CENTRE, dots.letter)

    def _has_room(self) -> bool:
        count = sum(len(dots.x) for dots in self.sheet.dots)
        return self.axis.span <= BEAT_BY_BEAT_S and count * _ROOM_EM * em(self) < self.width()

    def _y_px(self, values: Floats) -> Floats:
        scale, edge_px = self.sheet.picture.y, _DOT_EM * em(self)
        y_px = (scale.high - values) / scale.span * self.height()
        return np.clip(y_px, edge_px, self.height() - edge_px)

    def _height_of(self, mark: BeatMark) -> float | None:
        heights = (y for dots in self.sheet.dots for y in self._y_px(dots.y[dots.x == mark.time_s]))
        return next(heights, None)


class _Legend(Painted):
    def __init__(self, surface: _MarkSurface) -> None:
        super().__init__(LEGEND_EM)
        self._surface = surface

    def paint(self, canvas: Canvas) -> None:
        sheet = self._surface.sheet
        titles, size, line_em = [sheet.title], 0.95, _LINE_EM
        if canvas.width(sheet.title, size, bold=True) > LEGEND_EM - _INDENT_EM:
            titles, size, line_em = sheet.title.split(" ", 1), 0.8, _TIGHT_LINE_EM
        line = QRectF(_INDENT_EM, 0.05, LEGEND_EM - _INDENT_EM, line_em)
        for title in titles:
            canvas.write(line, title, sheet.colour, size, bold=True)
            line.translate(0, line_em)
        for text, colour in sheet.keys:
            if line.left() > _INDENT_EM and canvas.width(text, 0.85) > line.width():
                line = QRectF(_INDENT_EM, line.bottom(), LEGEND_EM - _INDENT_EM, line_em)
            if line.bottom() <= canvas.area.height() + 0.3:
                line.setLeft(line.left() + canvas.write(line, text, colour, min(size, 0.85)) + 0.45)
