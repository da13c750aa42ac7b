"""Smooth thick lines, drawn quickly."""

from functools import lru_cache

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ...dsp.records import Floats
from .reduction import runs


def polygon(x_px: Floats, y_px: Floats) -> QPolygonF:
    """Put points into Qt's polygon without a Python loop."""
    result: QPolygonF = create_qpolygonf(len(x_px))
    points = ndarray_from_qpolygonf(result)
    points[:, 0], points[:, 1] = x_px, y_px
    return result


def stroke(painter: QPainter, x_px: Floats, y_px: Floats, colour: QColor, width_px: float) -> None:
    """Draw a line that breaks at NaN.

    Qt takes some twenty times as long over a wide antialiased pen as over a hairline, so the line
    is built up from hairlines that lie side by side.
    """
    ratio = painter.device().devicePixelRatio()
    lines = [polygon(x_px[run], y_px[run]) for run in runs(np.isfinite(y_px))]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour, 0))
    origin = painter.worldTransform()
    for right, down in _offsets(width_px * ratio):
        painter.setWorldTransform(origin)
        painter.translate(right / ratio, down / ratio)
        for line in lines:
            painter.drawPolyline(line)
    painter.restore()


def dashes(painter: QPainter, x_px: Floats, y_px: Floats, colour: QColor, width_px: float) -> None:
    """Draw a dashed line that breaks at NaN. For curves of few points."""
    pen = QPen(colour, width_px, Qt.PenStyle.CustomDashLine, Qt.PenCapStyle.FlatCap)
    pen.setDashPattern([3, 2])
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen)
    for run in runs(np.isfinite(y_px)):
        painter.drawPolyline(polygon(x_px[run], y_px[run]))
    painter.restore()


@lru_cache
def _offsets(width_px: float) -> list[tuple[float, float]]:
    """Shifts along both diagonals, less than a pixel apart, that cover a pen of this width."""
    reach = (width_px - 1) / 2
    if reach < 0.15:
        return [(0.0, 0.0)]
    steps = np.linspace(-reach, reach, int(np.ceil(2 * reach / 0.9)) + 1).tolist()
    return list(dict.fromkeys((step, sign * step) for step in steps for sign in (1, -1)))
