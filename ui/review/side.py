"""The side of the window: results by phase over the template, events, findings and edits."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHeaderView,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...stream.summary import Summary
from .. import colours
from ..chart import Chart
from ..layouts import column, row
from ..painting import RIGHT
from ..text import Text
from ..theme import em
from ..wording import clock, one_line, sentence
from .gestures import Perform
from .model import side
from .model.review import Cursor, Review

_WIDTH_EM = 27
_ROW_EM = 1.55
_LEAST_COLUMN_EM = 5.2
_STYLE = f"""
QTableWidget, QListWidget, QHeaderView, QHeaderView::section, QTableCornerButton::section {{
    background: {colours.PANEL}; border: none;
}}
QHeaderView::section {{ color: {colours.MUTED}; padding: 0 4px; }}
QListWidget::item {{ padding: 2px; }}
QListWidget::item:hover {{ background: {colours.CONTROL}; }}
"""


class Side(QWidget):
    def __init__(self, review: Review, perform: Perform, series: QWidget) -> None:
        super().__init__()
        self._review = review
        self.table, self.state = ResultsTable(review), Text(look="problem")
        self.pages: dict[str, TemplatePage | Listing] = {
            "Events": Listing(review, perform, side.events, "No markers or alerts"),
            "Findings": Listing(review, perform, side.findings, "No findings"),
            "Edits": Listing(review, perform, side.edits, "No edits"),
        }
        if review.templates:
            self.pages = {"Template": TemplatePage(review), **self.pages}
        self.bar = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for name, page in self.pages.items():
            self.bar.addTab(name)
            self._stack.addWidget(page)
        self.bar.currentChanged.connect(self.refresh)
        heading = row(Text("By phase", "strong"), self.state, None, series)
        self.setLayout(column(heading, self.table, self.bar, (self._stack, 1), gap_px=2))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.setStyleSheet(_STYLE)

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH_EM * em(self), 0)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def next_tab(self) -> None:
        self.bar.setCurrentIndex((self.bar.currentIndex() + 1) % self.bar.count())

    def refresh(self) -> None:
        results = self._review.results
        is_current = results.has_indices and results.has_summary
        self.state.setText("" if is_current else "out of date" if results.problem else "updating…")
        self.table.refresh()
        page = self.pages[self.bar.tabText(self.bar.currentIndex())]
        self._stack.setCurrentWidget(page)
        page.refresh()


class ResultsTable(QTableWidget):
    """Figures that are about to change are dim. The phase in view is kept in sight."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self._shown: object = None
        _make_passive(self)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setDefaultAlignment(RIGHT)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def sizeHint(self) -> QSize:
        bar = self.horizontalScrollBar()
        header_px = self.horizontalHeader().sizeHint().height()
        bar_px = bar.sizeHint().height() if self.columnCount() > 3 else 0
        return QSize(0, header_px + self.verticalHeader().length() + bar_px + 2)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def refresh(self) -> None:
        review, summary = self._review, self._review.results.summary
        if summary is None:
            return
        in_view = sum(phase.start_s <= review.focus_s for phase in summary.phases[1:])
        shown = id(summary), review.results.has_summary, review.series, in_view, em(self)
        if shown != self._shown:
            self._shown = shown
            self._fill(summary, in_view)
            self.updateGeometry()
            self.scrollTo(self.model().index(0, in_view))

    def _fill(self, summary: Summary, in_view: int) -> None:
        columns = [side.phase_cells(self._review, phase) for phase in summary.phases]
        self.setColumnCount(len(columns))
        self.setRowCount(len(columns[0]))
        self.setHorizontalHeaderLabels([sentence(one_line(p.name)) for p in summary.phases])
        self.setVerticalHeaderLabels(list(columns[0]))
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(round(_ROW_EM * em(self)))
        self.horizontalHeader().setMinimumSectionSize(round(_LEAST_COLUMN_EM * em(self)))
        for index, cells in enumerate(columns):
            for line, cell in enumerate(cells.values()):
                self.setItem(line, index, self._item(cell, index == in_view))

    def _item(self, cell: side.Cell, is_in_view: bool) -> QTableWidgetItem:
        item = QTableWidgetItem(cell.text)
        colour = colours.MEDIUM_PRIORITY if cell.caution else colours.TEXT
        item.setForeground(QColor(colour if self._review.results.has_summary else colours.FAINT))
        item.setBackground(QColor(colours.CONTROL if is_in_view else colours.PANEL))
        item.setTextAlignment(RIGHT)
        item.setToolTip(sentence(cell.caution))
        return item


class TemplatePage(QWidget):
    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self._shown: object = None
        self.chart, self.caption = Chart(), Text(look="small", wrap=True)
        self.setLayout(column((self.chart, 1), self.caption, gap_px=2))

    def refresh(self) -> None:
        review = self._review
        shown = review.study, review.selection, review.found.marks["bp"].index_near(review.focus_s)
        if review.templates and shown != self._shown:
            self._shown = shown
            picture, caption = side.template_view(review, review.templates)
            self.chart.draw(picture)
            self.caption.setText(caption)


class Listing(QListWidget):
    """A click on a line shows its moment."""

    def __init__(
        self,
        review: Review,
        perform: Perform,
        entries: Callable[[Review], list[side.Entry]],
        nothing: str,
    ) -> None:
        super().__init__()
        self._review, self._entries_of, self._nothing = review, entries, nothing
        self._entries: list[side.Entry] | None = None
        _make_passive(self)
        self.setWordWrap(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.clicked.connect(lambda index: perform(partial(self._jump, index.row())))

    def refresh(self) -> None:
        entries = self._entries_of(self._review)
        if entries == self._entries:
            return
        self._entries = entries
        self.clear()
        lines = [(f"{clock(entry.time_s)}  {entry.text}", entry.colour) for entry in entries]
        for text, colour in lines or [(self._nothing, colours.FAINT)]:
            QListWidgetItem(text, self).setForeground(QColor(colour))

    def _jump(self, line: int) -> None:
        if self._entries:
            entry = self._entries[line]
            self._review.selection = entry.marker or Cursor(None, entry.time_s)
            self._review.view.close_in(entry.time_s)


def _make_passive(view: QAbstractItemView) -> None:
    """The keys stay with the window."""
    view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    view.setFrameShape(QFrame.Shape.NoFrame)
    view.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    view.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
