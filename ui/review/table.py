"""The results of the phase in view and of its neighbours."""

import html
import math
from bisect import bisect
from functools import partial
from itertools import accumulate, pairwise

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QFontMetricsF, QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from ..format import colours
from ..format.wording import sentence
from ..widgets.painting import RIGHT, Canvas, Painted
from ..widgets.theme import em, sized_font
from .gestures import Perform
from .model import browsing
from .model.phases import PhaseTable, phase_table
from .model.review import Review

_ROW_EM, _TWO_LINES_EM = 1.45, 2.4
_HEADINGS_EM = 11.0
_HEADING_SIZE = 0.9


class ResultsTable(Painted):
    """The results by phase, dim while about to change. A click on a column shows its phase."""

    def __init__(self, review: Review, perform: Perform) -> None:
        super().__init__()
        self._review, self._perform = review, perform
        self.content = PhaseTable()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMouseTracking(True)

    def sizeHint(self) -> QSize:
        """Ask for room for every row."""
        return QSize(0, math.ceil((self._edges()[-1] + 0.2) * em(self)))

    def refresh(self, page: str) -> None:
        """Take over the newest results."""
        content = phase_table(self._review, page)
        if content != self.content:
            self.content = content
            self.updateGeometry()
            self.update()

    def paint(self, canvas: Canvas) -> None:
        """Paint the headings and a column for each phase."""
        table = self.content
        canvas.card(canvas.area, colours.PANEL)
        canvas.write(QRectF(0.4, 0.1, _HEADINGS_EM, _ROW_EM), table.corner, colours.FAINT, 0.9)
        rows = list(pairwise(self._edges()))
        for heading, (top, bottom) in zip(table.headings, rows, strict=True):
            box = QRectF(0.4, top, _HEADINGS_EM - 0.4, bottom - top)
            canvas.wrap(box, heading, colours.MUTED, _HEADING_SIZE)
        for index, column in enumerate(table.columns):
            area = self._column_area(index)
            if column.is_in_view and len(table.columns) > 1:
                canvas.card(area, colours.CONTROL)
            box = QRectF(area.left(), 0.1, area.width() - 0.3, _ROW_EM)
            canvas.write(box, column.name, colours.MUTED, 0.95, align=RIGHT)
            for cell, (top, bottom) in zip(column.cells, rows, strict=True):
                box = QRectF(box.left(), top, box.width(), bottom - top)
                size = min(1.0, box.width() / max(canvas.width(cell.text) * 1.15, 1))
                colour = colours.MEDIUM_PRIORITY if cell.caution else colours.TEXT
                ink = colour if table.is_current else colours.FAINT
                canvas.write(box, cell.text, ink, size, align=RIGHT)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Go to the phase that was clicked."""
        if (index := self._column_at(event.position())) is not None:
            start_s = self.content.columns[index].start_s
            self._perform(partial(browsing.go_to, self._review, start_s))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Offer the reason for a caution, and the interval, as a tip."""
        index = self._column_at(event.position())
        line = bisect(self._edges(), event.position().y() / em(self)) - 1
        cells = () if index is None else self.content.columns[index].cells
        parts = (cells[line].caution, cells[line].detail) if 0 <= line < len(cells) else ()
        self.setToolTip("".join(f"<p>{html.escape(sentence(part))}</p>" for part in parts if part))

    def _edges(self) -> list[float]:
        """The top of each row of results, and the bottom of the last."""
        metrics = QFontMetricsF(sized_font(self, _HEADING_SIZE * em(self)))
        room_px = (_HEADINGS_EM - 0.4) * em(self)
        heights = (
            _ROW_EM if metrics.horizontalAdvance(heading) < room_px else _TWO_LINES_EM
            for heading in self.content.headings
        )
        return list(accumulate(heights, initial=0.1 + _ROW_EM))

    def _column_area(self, index: int) -> QRectF:
        width = (self.width() / em(self) - _HEADINGS_EM) / len(self.content.columns)
        return QRectF(_HEADINGS_EM + index * width, 0, width, self.height() / em(self))

    def _column_at(self, point: QPointF) -> int | None:
        indices = range(len(self.content.columns))
        return next((i for i in indices if self._column_area(i).contains(point / em(self))), None)
