"""The table of studies, which can be searched and sorted."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTreeView

from ..format import colours
from .catalogue import StudyEntry, StudyState

_Index: TypeAlias = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()

STATE_COLOURS: dict[StudyState, str] = {
    "Running": colours.TECHNICAL,
    "Interrupted": colours.MEDIUM_PRIORITY,
    "To be read": colours.ACCENT,
    "Edited since concluded": colours.ACCENT,
    "Concluded": colours.MUTED,
    "Damaged": colours.ALERT_TEXT["high"],
}


class _StudyColumn(NamedTuple):
    title: str
    width_share: float
    text: Callable[[StudyEntry], str]
    colour: Callable[[StudyEntry], str] = lambda entry: colours.TEXT


_COLUMNS = (
    _StudyColumn("Date", 0.15, lambda entry: entry.date),
    _StudyColumn(
        "Subject",
        0.17,
        lambda entry: entry.name,
        lambda entry: colours.TEXT if entry.subject else colours.FAINT,
    ),
    _StudyColumn(
        "Data",
        0.09,
        lambda entry: entry.origin or ("Patient" if entry.protocol else ""),
        lambda entry: colours.NO_PATIENT if entry.origin else colours.FAINT,
    ),
    _StudyColumn("Protocol", 0.11, lambda entry: entry.protocol),
    _StudyColumn(
        "Leading finding",
        0.29,
        lambda entry: entry.leading_finding,
        lambda entry: colours.TEXT if entry.findings else colours.MUTED,
    ),
    _StudyColumn("State", 0.19, lambda entry: entry.state, lambda one: STATE_COLOURS[one.state]),
)


class StudyModel(QAbstractTableModel):
    """The entries that are shown, in their order."""

    entries: Sequence[StudyEntry] = ()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        """Count the studies."""
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        """Count the columns."""
        return len(_COLUMNS)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        """Give a cell's text or colour. There is no tool tip, which would read text as mark-up."""
        if role == Qt.ItemDataRole.DisplayRole:
            return _COLUMNS[index.column()].text(self.entries[index.row()])
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(_COLUMNS[index.column()].colour(self.entries[index.row()]))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        """Give a column's title."""
        return _COLUMNS[section].title if role == Qt.ItemDataRole.DisplayRole else None


class StudyTable(QTreeView):
    """Keeps its selection and its place while the entries change under it."""

    selection_changed = Signal()
    typed = Signal(str)

    def __init__(self) -> None:
        super().__init__(rootIsDecorated=False, uniformRowHeights=True, allColumnsShowFocus=True)
        self.shown = StudyModel(self)
        self._given: Sequence[StudyEntry] = ()
        self.setModel(self.shown)
        self.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self.setStyleSheet(
            "QTreeView::item { padding: 0.35em 0.4em; }"
            f"QHeaderView::section {{ background: {colours.CONTROL}; color: {colours.MUTED};"
            " border: none; padding: 0.35em 0.55em; }"
        )
        header = self.header()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        header.setSectionsMovable(False)
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        header.sortIndicatorChanged.connect(lambda: self.display(self._given))
        self.selectionModel().selectionChanged.connect(self.selection_changed)

    @property
    def selected(self) -> list[StudyEntry]:
        """The selected entries, from the top down."""
        ranges = self.selectionModel().selection()
        spans = (ranges.at(number) for number in range(ranges.count()))
        rows = {row for span in spans for row in range(span.top(), span.bottom() + 1)}
        return [self.shown.entries[row] for row in sorted(rows)]

    def display(self, entries: Sequence[StudyEntry]) -> None:
        """Show these entries, in the order that the header says."""
        self._given, header = entries, self.header()
        ordered = sorted(entries, key=lambda entry: (entry.began, entry.folder.name), reverse=True)
        is_descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        if column := header.sortIndicatorSection():
            ordered.sort(
                key=lambda one: _COLUMNS[column].text(one).casefold(), reverse=is_descending
            )
        elif not is_descending:
            ordered.reverse()
        if ordered != self.shown.entries:
            folders, place = {one.folder for one in self.selected}, self.verticalScrollBar().value()
            self.shown.beginResetModel()
            self.shown.entries = ordered
            self.shown.endResetModel()
            self.select(folders)
            self.verticalScrollBar().setValue(place)

    def select(self, folders: Collection[Path]) -> None:
        """Select the entries of these folders, and no other."""
        rows = [row for row, entry in enumerate(self.shown.entries) if entry.folder in folders]
        selection, model = QItemSelection(), self.selectionModel()
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
            span = [row for _, row in run]
            last = self.shown.index(span[-1], len(_COLUMNS) - 1)
            selection.select(self.shown.index(span[0], 0), last)
        if rows:
            unchanged = QItemSelectionModel.SelectionFlag.NoUpdate
            model.setCurrentIndex(self.shown.index(rows[0], 0), unchanged)
        model.select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.selection_changed.emit()

    def keyboardSearch(self, search: str) -> None:
        """Hand typed text on, to the search field."""
        self.typed.emit(search)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Leave Enter to the view around the table."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.ignore()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Share the width among the columns."""
        super().resizeEvent(event)
        for number, column in enumerate(_COLUMNS):
            self.setColumnWidth(number, int(column.width_share * event.size().width()))
