"""Paints ECG paper and calipers in Qt."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...dsp.records import Floats
from ..format import colours
from ..widgets.theme import translucent
from .axes import Axis
from .ecg_paper import caliper_words, millivolt_mark, ruling
from .strokes import polygon

_RULING = "#e08a8a"
_LEAST_FINE_PX = 2.5


def paint_paper(
    painter: QPainter, area: QRectF, x: Axis, y: Axis, speed_mm_s: float, unit: str
) -> None:
    """Rule `area`, which spans both axes, in squares, and mark 1 mV where that is the unit."""
    width_mm = x.span * speed_mm_s
    height_mm = width_mm * area.height() / max(area.width(), 1)
    if height_mm <= 0:
        return

    def x_px(times_s: Floats) -> Floats:
        return area.left() + (times_s - x.low) / x.span * area.width()

    def y_px(values: Floats) -> Floats:
        return area.top() + (y.high - values) / y.span * area.height()

    along, across = ruling(x, width_mm), ruling(y, height_mm)
    layers = [(along.bold, across.bold, 0.3)]
    if area.width() / width_mm >= _LEAST_FINE_PX:
        layers.append((along.fine, across.fine, 0.09))
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for times_s, levels, opacity in layers:
        painter.setPen(QPen(translucent(_RULING, opacity), 0))
        lines = [QLineF(at, area.top(), at, area.bottom()) for at in x_px(times_s).tolist()]
        lines += [QLineF(area.left(), at, area.right(), at) for at in y_px(levels).tolist()]
        painter.drawLines(lines)
    if unit == "mV":
        times_s, levels = millivolt_mark(x, y, height_mm)
        painter.setPen(QPen(QColor(colours.TEXT), 0))
        painter.drawPolyline(polygon(x_px(times_s), y_px(levels)))
    painter.restore()


def paint_calipers(painter: QPainter, area: QRectF, x: Axis, from_s: float, to_s: float) -> None:
    """Paint two legs and their reading, in the painter's font, low in `area`, which spans `x`."""
    shares = np.clip((np.sort([from_s, to_s]) - x.low) / x.span, -1, 2)
    left, right = (area.left() + shares * area.width()).tolist()
    if right < area.left() or left > area.right():
        return
    words, metrics = caliper_words(to_s - from_s), painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(words) + metrics.height(), metrics.height() + 2)
    seen_left, seen_right = max(left, area.left()), min(right, area.right())
    box.moveLeft((seen_left + seen_right - box.width()) / 2)
    if box.width() > seen_right - seen_left:
        fits_after = right + box.width() < area.right()
        box.moveLeft(right + 2 if fits_after else left - 2 - box.width())
    box.moveBottom(area.bottom() - 2)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(QColor(colours.ACCENT), 0))
    legs = [QLineF(at, area.top(), at, area.bottom()) for at in (left, right)]
    painter.drawLines([*legs, QLineF(left, box.center().y(), right, box.center().y())])
    painter.fillRect(box, QColor(colours.ACCENT))
    painter.setPen(QColor(colours.BACKGROUND))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)
    painter.restore()
