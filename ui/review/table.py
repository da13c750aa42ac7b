"""The results of the phase in view and of its neighbours."""

import math
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from ..format import colours
from ..format.wording import sentence
from ..widgets.painting import RIGHT, Canvas, Painted
from ..widgets.theme import em
from .gestures import Perform
from .model import browsing
from .model.phases import PhaseTable, phase_table
from .model.review import Review

_ROW_EM = 1.5
_HEADINGS_EM = 8.8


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
        return QSize(0, math.ceil((len(self.content.headings) + 1.2) * _ROW_EM * em(self)))

    def refresh(self) -> None:
        """Take over the newest results."""
        content = phase_table(self._review)
        if content != self.content:
            self.content = content
            self.updateGeometry()
            self.update()

    def paint(self, canvas: Canvas) -> None:
        """Paint the headings and a column for each phase."""
        table = self.content
        canvas.card(canvas.area, colours.PANEL)
        canvas.write(QRectF(0.4, 0.1, _HEADINGS_EM, _ROW_EM), table.corner, colours.FAINT, 0.9)
        for line, heading in enumerate(table.headings, 1):
            box = QRectF(0.4, 0.1 + line * _ROW_EM, _HEADINGS_EM, _ROW_EM)
            canvas.write(box, heading, colours.MUTED, 0.95)
        for index, column in enumerate(table.columns):
            area = self._column_area(index)
            if column.is_in_view and len(table.columns) > 1:
                canvas.card(area, colours.CONTROL)
            box = QRectF(area.left(), 0.1, area.width() - 0.3, _ROW_EM)
            canvas.write(box, column.name, colours.MUTED, 0.95, align=RIGHT)
            for cell in column.cells:
                box.translate(0, _ROW_EM)
                colour = colours.MEDIUM_PRIORITY if cell.caution else colours.TEXT
                canvas.write(
                    box, cell.text, colour if table.is_current else colours.FAINT, align=RIGHT
                )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Go to the phase that was clicked."""
        if (index := self._column_at(event.position())) is not None:
            start_s = self.content.columns[index].start_s
            self._perform(partial(browsing.go_to, self._review, start_s))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Offer the reason for a caution as a tip."""
        index, line = (
            self._column_at(event.position()),
            int(event.position().y() / em(self) / _ROW_EM),
        )
        cells = () if index is None else self.content.columns[index].cells
        self.setToolTip(sentence(cells[line - 1].caution) if 0 < line <= len(cells) else "")

    def _column_area(self, index: int) -> QRectF:
        width = (self.width() / em(self) - _HEADINGS_EM) / len(self.content.columns)
        return QRectF(_HEADINGS_EM + index * width, 0, width, self.height() / em(self))

    def _column_at(self, point: QPointF) -> int | None:
        indices = range(len(self.content.columns))
        return next((i for i in indices if self._column_area(i).contains(point / em(self))), None)
