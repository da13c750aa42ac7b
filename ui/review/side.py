"""The side of the window: results by phase over the template, events, findings and edits."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QStackedWidget,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTabBar,
    QWidget,
)

from ..format import colours
from ..format.wording import clock
from ..plots.chart import Chart
from ..widgets.layouts import column, row
from ..widgets.text import Text
from ..widgets.theme import em
from .gestures import Perform
from .model import attempts, browsing, phases, side
from .model.review import Review
from .table import ResultsTable

_WIDTH_EM = 29
_STYLE = f"""
QListWidget {{ background: {colours.PANEL}; border: none; }}
QListWidget::item:hover {{ background: {colours.CONTROL}; }}
"""


class Side(QWidget):
    """The table by phase, over a page of details."""

    def __init__(self, review: Review, perform: Perform, series: QWidget) -> None:
        super().__init__()
        self._review = review
        self.table, self.state = ResultsTable(review, perform), Text(look="problem")
        self.pages: dict[str, TemplatePage | Listing] = {
            "Events": Listing(review, perform, side.events, "No markers or alerts"),
            "Findings": Listing(review, perform, side.findings, "No findings"),
            "Edits": Listing(review, perform, side.edits, "No edits"),
        }
        if review.found.attempts:
            self.pages["Manoeuvres"] = Listing(review, perform, side.manoeuvres, "No manoeuvres")
        if review.templates:
            self.pages = {"Template": TemplatePage(review), **self.pages}
        self.bar, self.table_bar = _tabs(self.pages), _tabs(phases.PAGES)
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for page in self.pages.values():
            self._stack.addWidget(page)
        if review.found.findings:
            self.bar.setCurrentIndex(list(self.pages).index("Findings"))
        self.bar.currentChanged.connect(self.refresh)
        self.table_bar.currentChanged.connect(self.refresh)
        heading = row(self.table_bar, self.state, None, series)
        self.setLayout(column(heading, self.table, self.bar, (self._stack, 1), gap_px=2))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.setStyleSheet(_STYLE)

    def sizeHint(self) -> QSize:
        """Ask for a fixed width in em."""
        return QSize(_WIDTH_EM * em(self), 0)

    def minimumSizeHint(self) -> QSize:
        """Never be narrower."""
        return self.sizeHint()

    def next_table(self) -> None:
        """Show the other results by phase."""
        self.table_bar.setCurrentIndex((self.table_bar.currentIndex() + 1) % len(phases.PAGES))

    def next_tab(self) -> None:
        """Show the next page."""
        self.bar.setCurrentIndex((self.bar.currentIndex() + 1) % self.bar.count())

    def refresh(self) -> None:
        """Bring the table and the page in view up to date."""
        results = self._review.results
        is_current = results.has_indices and results.has_summary
        self.state.setText("" if is_current else "out of date" if results.problem else "updating…")
        self.table.refresh(phases.PAGES[self.table_bar.currentIndex()])
        page = self.pages[self.bar.tabText(self.bar.currentIndex())]
        self._stack.setCurrentWidget(page)
        page.refresh()


class TemplatePage(QWidget):
    """Shows the pulse template over the pulses near the focus."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self._shown: object = None
        self.chart, self.caption = Chart(), Text(look="small", wrap=True)
        self.setLayout(column((self.chart, 1), self.caption, gap_px=2))

    def refresh(self) -> None:
        """Draw again where the focus or the edits have changed."""
        review = self._review
        shown = review.study, review.selection, review.found.marks["bp"].index_near(review.focus_s)
        if review.templates and shown != self._shown:
            self._shown = shown
            picture, caption = side.template_view(review, review.templates)
            self.chart.draw(picture)
            self.caption.setText(caption)


class Listing(QListWidget):
    """A list in which a click on a line shows its moment."""

    def __init__(
        self,
        review: Review,
        perform: Perform,
        entries: Callable[[Review], list[side.ListEntry]],
        nothing: str,
    ) -> None:
        super().__init__()
        self._review, self._entries_of, self._nothing = review, entries, nothing
        self._entries: list[side.ListEntry] | None = None
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setWordWrap(True)
        self.setItemDelegate(_RoomyDelegate(self))
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.clicked.connect(lambda index: perform(partial(self._jump, index.row())))

    def refresh(self) -> None:
        """Fill the list again where it has changed."""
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
            if entry.attempt:
                attempts.open_attempt(self._review, entry.attempt)
            else:
                browsing.go_to(self._review, entry.time_s, entry.marker)


class _RoomyDelegate(QStyledItemDelegate):
    """Qt measures a wrapped line a little too low, and then cuts its last words off."""

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        return super().sizeHint(option, index) + QSize(0, option.fontMetrics.height() // 2)


def _tabs(titles: Iterable[str]) -> QTabBar:
    bar = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
    bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    for title in titles:
        bar.addTab(title)
    return bar
