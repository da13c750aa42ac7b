"""A sweeping waveform, of which a frame repaints only the strip that has changed."""

import math

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ....dsp.records import Floats, Role, Span
from ...format import colours, names
from ...plots.axes import Axis
from ...plots.ecg_painting import paint_calipers, paint_paper
from ...plots.reduction import min_max
from ...plots.strokes import stroke
from ...widgets.painting import CENTRE
from ...widgets.theme import em, sized_font, translucent
from ..model.bedside import Bedside
from ..model.history import QUALITIES
from ..model.sweep import Pass, gap_s, passes, strips

_LINE_EM = 0.13
_LINE_REACH_EM = 0.3
"""How far to the left a new sample can change the line."""
_MARK_EM = 0.6
"""How far a beat's mark reaches to either side."""
_GRIP_EM, _SNAP_EM = 0.4, 0.25
"""How near the pointer must be to take a leg of the calipers, and to put one on a beat."""
_LONGEST_STEP_S = {"ecg": 0.1, "bp": 0.15, "resp": 0.6, "msna": 0.3}
"""Samples further apart than this are not joined."""
_LATEST_SAMPLES_S = 3.0
_SIGNS = {"ectopic": "E", "weak": "w", "noisy": "?", "clipped": "?", "rejected": "×"}


class SweepTrace(QWidget):
    """Paints a signal. It keeps no picture: any part can be painted afresh from the samples."""

    def __init__(self, bedside: Bedside, role: Role) -> None:
        super().__init__()
        self.role = role
        self._bedside, self._viewport = bedside, bedside.viewport
        self._axis = Axis(kind="bare")
        self._levels: list[float] = []
        self._scene: tuple[object, ...] = ()
        self._head_s = self._sampled_s = self._marked_s = 0.0
        self._dragged_px = 0.0
        self._has_moved = False
        self._leg: int | None = None
        self._wheel_turn = 0
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def paper_area(self) -> QRectF:
        """The pixels that the two axes span."""
        return QRectF(self.rect()).adjusted(0, 1, 0, -1)

    def set_scale(self, axis: Axis, levels: list[float]) -> None:
        """Set the upright range, and the levels that get a line."""
        self._axis, self._levels = axis, levels

    def advance(self) -> None:
        """Ask for the parts to be painted that differ from the last frame."""
        viewport, live = self._viewport, self._bedside.live
        scene = (
            *(self._axis, self._levels, viewport.frozen, viewport.sweep_s, viewport.calipers),
            *(live.markers, live.rejected, live.state(self.role), live.fault_count),
        )
        if scene != self._scene:
            self._scene = scene
            self.update()
        changed_s = min(self._head_s, self._take_samples())
        if viewport.now_s != self._head_s or changed_s < self._head_s:
            self._touch(changed_s - self._reach_s(_LINE_REACH_EM), viewport.now_s + gap_s(viewport))
        self._head_s = viewport.now_s
        for time_s in (
            self._bedside.history.marks[self.role].between(self._marked_s, math.inf)[0].tolist()
        ):
            self._touch(time_s - self._reach_s(_MARK_EM), time_s + self._reach_s(_MARK_EM))
            self._marked_s = math.nextafter(time_s, math.inf)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the part that was asked for."""
        area = event.rect()
        with QPainter(self) as painter:
            painter.fillRect(area, QColor(colours.PANEL))
            for y_px in map(self._level_px, self._levels):
                line = QRect(area.left(), round(y_px), area.width(), 1)
                painter.fillRect(line, translucent(colours.TEXT, 0.07))
            frozen, speed_mm_s = self._viewport.frozen, self._viewport.paper_mm_s
            if frozen and speed_mm_s and self.role == "ecg":
                unit = self._bedside.inputs["ecg"].unit
                paint_paper(painter, self.paper_area, frozen, self._axis, speed_mm_s, unit)
            for each in passes(self._viewport):
                self._paint_pass(painter, each, area)
            if frozen:
                self._paint_calipers(painter, frozen)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Begin a drag, of a leg of the calipers where the pointer is on one."""
        self._dragged_px, self._has_moved = event.position().x(), False
        time_s, reach_s = self._time_at(event), self._reach_s(_GRIP_EM)
        near = (
            leg for leg, at_s in enumerate(self._viewport.calipers) if abs(at_s - time_s) < reach_s
        )
        self._leg = next(near, None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Move the leg that is held, or else scroll."""
        moved_px = event.position().x() - self._dragged_px
        if self._leg is not None and self._viewport.calipers:
            self._viewport.set_leg(self.role, self._leg_time_s(event), self._leg)
        elif self._has_moved or abs(moved_px) > _GRIP_EM * em(self) * (
            1 if self._viewport.frozen else 3
        ):
            self._viewport.scroll(-moved_px / self.width())
            self._dragged_px, self._has_moved = self._dragged_px + moved_px, True

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Set a leg of the calipers with a click on a frozen trace."""
        if self._viewport.frozen and self._leg is None and not self._has_moved:
            self._viewport.set_leg(self.role, self._leg_time_s(event))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom by whole notches, which a touchpad sends in many small parts."""
        self._wheel_turn += event.angleDelta().y()
        if notches := int(self._wheel_turn / 120):
            self._wheel_turn = 0
            self._viewport.zoom(notches)

    def _time_at(self, event: QMouseEvent) -> float:
        frozen = self._viewport.frozen
        return frozen.low + event.position().x() * self._pixel_s if frozen else math.nan

    def _leg_time_s(self, event: QMouseEvent) -> float:
        """A leg goes onto a beat that is very near, unless Shift is held."""
        time_s, reach_s = self._time_at(event), self._reach_s(_SNAP_EM)
        (near_s,) = self._bedside.history.marks[self.role].between(
            time_s - reach_s, time_s + reach_s
        )
        is_free = event.modifiers() & Qt.KeyboardModifier.ShiftModifier or not len(near_s)
        return time_s if is_free else float(near_s[0])

    def _take_samples(self) -> float:
        """From when on there are new samples; one stream may come later than another."""
        now_s = self._viewport.now_s
        start_s = max(self._sampled_s, now_s - _LATEST_SAMPLES_S)
        times_s, _ = self._bedside.monitor.trace(self.role, start_s, now_s)
        if len(times_s) == 0 or times_s[-1] <= self._sampled_s:
            return math.inf
        self._sampled_s = float(times_s[-1])
        return start_s

    def _touch(self, start_s: float, end_s: float) -> None:
        if frozen := self._viewport.frozen:
            if start_s <= frozen.high and end_s >= frozen.low:
                self.update()
            return
        for left, right in strips(start_s, end_s, self._viewport.sweep_s):
            left_px, right_px = int(left * self.width()), round(right * self.width())
            self.update(left_px, 0, right_px - left_px, self.height())

    def _paint_pass(self, painter: QPainter, shown: Pass, area: QRect) -> None:
        left_px, right_px = (round(self._x_px(t, shown)) for t in (shown.start_s, shown.end_s))
        area = area.intersected(QRect(left_px, 0, right_px - left_px + 1, self.height()))
        if area.isEmpty():
            return
        painter.setClipRect(area)
        # A pixel more to either side, for what rounds into the area.
        start_s = shown.origin_s + (area.left() - 1) * self._pixel_s
        end_s = start_s + (area.width() + 2) * self._pixel_s
        live = self._bedside.live
        for span in (*live.faults[self.role], *live.rejected):
            if span.end_s > start_s and span.start_s < end_s:
                self._paint_span(painter, span, shown)
        for marker in live.markers_between(start_s, end_s):
            self._paint_marker(painter, marker.time_s, shown)
        self._paint_curve(painter, start_s, end_s, shown)
        self._paint_marks(painter, start_s, end_s, shown)

    def _paint_curve(self, painter: QPainter, start_s: float, end_s: float, shown: Pass) -> None:
        step_s = _LONGEST_STEP_S[self.role]
        margin_s = step_s + 4 * self._pixel_s
        last_s = min(end_s + margin_s, self._viewport.now_s)
        times_s, values = self._bedside.monitor.trace(self.role, start_s - margin_s, last_s)
        column_s = self._pixel_s / self.devicePixelRatio()
        times_s, values = min_max(times_s, values, column_s, step_s)
        x_px = (times_s - shown.origin_s) / self._pixel_s
        colour = QColor(colours.SIGNAL[self.role])
        stroke(painter, x_px, self._y_px(values), colour, _LINE_EM * em(self))

    def _paint_marks(self, painter: QPainter, start_s: float, end_s: float, shown: Pass) -> None:
        """A dot over each good beat and on each good pulse's peak; a sign over any other."""
        reach_s, size_px = self._reach_s(_MARK_EM), em(self)
        table = self._bedside.history.marks[self.role]
        columns = table.between(start_s - reach_s, end_s + reach_s, "quality", "value")
        for time_s, code, level in zip(*(column.tolist() for column in columns), strict=True):
            centre = QPointF(self._x_px(time_s, shown), 0.55 * size_px)
            if sign := _SIGNS.get(QUALITIES[code]):
                painter.setFont(sized_font(self, 0.85 * size_px, bold=True))
                painter.setPen(QColor(colours.MEDIUM_PRIORITY))
                box = QRectF(centre.x() - size_px, 0, 2 * size_px, 2 * centre.y())
                painter.drawText(box, CENTRE, sign)
            else:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colours.MUTED))
                if math.isfinite(level):
                    centre.setY(self._level_px(level))
                    painter.setBrush(QColor(colours.TEXT))
                painter.drawEllipse(centre, 0.17 * size_px, 0.17 * size_px)

    def _paint_span(self, painter: QPainter, span: Span, shown: Pass) -> None:
        """Hatch a fault or a rejected stretch, and name it where it begins."""
        left_px = round(max(self._x_px(span.start_s, shown), 0))
        right_px = round(min(self._x_px(span.end_s, shown), self.width()))
        if right_px <= left_px:
            return
        stretch = QRect(left_px, 0, right_px - left_px, self.height())
        painter.fillRect(
            stretch, QBrush(translucent(colours.MUTED, 0.22), Qt.BrushStyle.BDiagPattern)
        )
        painter.setFont(sized_font(self, 0.85 * em(self)))
        painter.setPen(QColor(colours.TECHNICAL))
        bottom = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom
        painter.drawText(
            stretch.adjusted(4, 0, 0, -2), bottom, names.STATES.get(span.label, span.label)
        )

    def _paint_calipers(self, painter: QPainter, frozen: Axis) -> None:
        """The legs run through every trace, and the reading stands on the one that was clicked."""
        legs_s = self._viewport.calipers
        if len(legs_s) == 2 and self.role == self._viewport.measured:
            painter.setFont(sized_font(self, 1.1 * em(self), bold=True))
            paint_calipers(painter, self.paper_area, frozen, *legs_s)
            return
        for time_s in legs_s:
            x_px = round((time_s - frozen.low) / self._pixel_s)
            painter.fillRect(QRect(x_px, 0, 1, self.height()), QColor(colours.ACCENT))

    def _paint_marker(self, painter: QPainter, time_s: float, shown: Pass) -> None:
        line = QRect(round(self._x_px(time_s, shown)), 0, 1, self.height())
        painter.fillRect(line, translucent(colours.TEXT, 0.6))

    @property
    def _pixel_s(self) -> float:
        return self._viewport.span_s / self.width()

    def _reach_s(self, reach_em: float) -> float:
        return reach_em * em(self) * self._pixel_s

    def _x_px(self, time_s: float, shown: Pass) -> float:
        return (time_s - shown.origin_s) / self._pixel_s

    def _level_px(self, level: float) -> float:
        share = min(max((self._axis.high - level) / self._axis.span, 0.0), 1.0)
        return 1 + share * (self.height() - 2)

    def _y_px(self, values: Floats) -> Floats:
        """What lies beyond the range runs along the edge."""
        shares: Floats = ((self._axis.high - values) / self._axis.span).clip(0, 1)
        return 1 + shares * (self.height() - 2)
