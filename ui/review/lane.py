"""The lane of phases, markers and alerts over the strips, and the ruler under them."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSizePolicy

from ...dsp.records import Marker
from ..format import colours
from ..format.wording import one_line, sentence
from ..plots.axes import round_step
from ..plots.event_words import alert_title
from ..widgets.painting import CENTRE, Canvas
from ..widgets.theme import em, translucent
from .gestures import Perform, TimeSurface
from .model.browsing import marker_near
from .model.review import Review
from .model.words import fine_clock

_ROW_EM = 1.3
_TEXT = 0.9
_LEAST_LABEL_EM = 2.2
_TICK_EM = 6.0


class _Rows(TimeSurface):
    def __init__(self, review: Review, perform: Perform, *, overview: bool) -> None:
        super().__init__(review, perform, overview=overview)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def rows(self) -> int:
        return 1

    def sizeHint(self) -> QSize:
        return QSize(0, math.ceil(self.rows() * _ROW_EM * em(self)))

    def _x_em(self, time_s: float) -> float:
        return self.x_of(time_s) / em(self)


class EventLane(_Rows):
    """Shows phases, markers and alerts. Markers are dragged here."""

    line_top_em = _ROW_EM

    def rows(self) -> int:
        """Count its lines; the overview has one more for alerts."""
        return 3 if self.is_overview and self._alerts() else 2

    def thing_at(self, point: QPointF) -> Marker | None:
        """Give the marker whose pin is there."""
        return marker_near(self.review, self.time_at(point.x()), self.reach_s)

    def paint(self, painter: QPainter) -> None:
        """Paint the phases, and the pins under them."""
        canvas, review = Canvas(painter, self), self.review
        self._paint_phases(canvas)
        markers = [
            (marker.time_s, one_line(marker.label), self._colour_of(marker))
            for marker in review.history.markers
        ]
        if self.is_overview:
            self._paint_flags(canvas, 1, markers)
            self._paint_flags(canvas, 2, self._alerts())
        else:
            self._paint_flags(canvas, 1, sorted(markers + self._alerts()))

    def _colour_of(self, marker: Marker) -> str:
        return colours.ACCENT if marker == self.review.selection else colours.TEXT

    def _alerts(self) -> list[tuple[float, str, str]]:
        return [
            (event.time_s, alert_title(event.label), colours.ALERT_TEXT["high"])
            for event in self.review.study.stored.events
            if event.kind == "alert"
        ]

    def _paint_phases(self, canvas: Canvas) -> None:
        history = self.review.history
        for phase in history.phases:
            box = self._box(canvas, phase.start_s, phase.end_s)
            colour = colours.FAINT if phase.kind == "rest" else colours.PHASE[phase.kind]
            canvas.painter.fillRect(canvas.pixels(box), translucent(colour, 0.4))
            middle_s = self.time_at(box.center().x() * canvas.em)
            name = sentence(one_line(phase.name))
            if any(span.start_s <= middle_s < span.end_s for span in history.af):
                name += " · AF"
            if box.width() > _LEAST_LABEL_EM:
                canvas.write(box, name, colours.TEXT, _TEXT, align=CENTRE)

    def _box(self, canvas: Canvas, start_s: float, end_s: float) -> QRectF:
        left, right = (min(max(self._x_em(s), 0.0), canvas.area.width()) for s in (start_s, end_s))
        return QRectF(left, 0, right - left, _ROW_EM)

    def _paint_flags(
        self, canvas: Canvas, row: int, flags: Sequence[tuple[float, str, str]]
    ) -> None:
        """A label stands to the right of its pin, or to the left where there is more room."""
        seen = [flag for flag in flags if self.axis.low <= flag[0] <= self.axis.high]
        pins = [*(self._x_em(time_s) for time_s, _, _ in seen), canvas.area.width()]
        top, taken = row * _ROW_EM, 0.0
        for (_, label, colour), x, next_x in zip(seen, pins, pins[1:], strict=False):
            pin = QRectF(x - 0.08, top + 0.15, 0.16, _ROW_EM - 0.15)
            canvas.painter.fillRect(canvas.pixels(pin), translucent(colour, 1.0))
            needed, after, before = canvas.width(label, _TEXT), next_x - x - 0.7, x - taken - 0.9
            is_after = after >= min(needed, before)
            width = min(needed, after if is_after else before)
            taken = x
            if width >= min(needed, _LEAST_LABEL_EM):
                left = x + 0.3 if is_after else x - 0.3 - width
                canvas.write(QRectF(left, top, width, _ROW_EM), label, colour, _TEXT)
                taken = max(left + width, x)


class TimeRuler(_Rows):
    """Shows the times under a stack of strips."""

    def paint(self, painter: QPainter) -> None:
        """Paint the ticks and their times."""
        canvas = Canvas(painter, self)
        for time_s, label in self._ticks(max(canvas.area.width() / _TICK_EM, 1)):
            x, width = self._x_em(time_s), canvas.width(label, 0.85)
            painter.fillRect(canvas.pixels(QRectF(x, 0, 0.08, 0.2)), translucent(colours.MUTED, 1))
            left = min(max(x - width / 2, 0.0), canvas.area.width() - width)
            canvas.write(QRectF(left, 0.2, width, _ROW_EM - 0.2), label, colours.MUTED, 0.85)

    def _ticks(self, most: float) -> list[tuple[float, str]]:
        axis = self.axis
        step_s = round_step(axis.span / most)
        if step_s >= 1:
            return axis.ticks(most)
        decimals = math.ceil(-math.log10(step_s) - 1e-9)
        counts = range(math.ceil(axis.low / step_s), math.floor(axis.high / step_s) + 1)
        return [(count * step_s, fine_clock(count * step_s, decimals)) for count in counts]

    def _paint_selection(self, painter: QPainter) -> None:
        """It would strike out the numbers."""
