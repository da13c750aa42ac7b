"""The findings, and the list of what has happened."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QHeaderView, QScrollArea, QTreeWidget, QTreeWidgetItem

from ....dsp.tilt.rows import Finding
from ...format.wording import clock
from ...widgets.layouts import column, holding, row
from ...widgets.text import Text
from ..commands import Commands
from ..model.bedside import Bedside
from ..model.journal import JournalEntry, circumstances, events, finding_title
from .panel import Panel

_LISTED = 200


class FindingsPanel(Panel):
    """A card for each finding."""

    def __init__(self, bedside: Bedside) -> None:
        super().__init__("the findings", bedside)
        self._shown: list[tuple[str, str, str]] | None = None
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        note = Text("A finding is a criterion that was met. It is not a diagnosis.", "small")
        self.setLayout(column(Text("Findings", "strong"), (self._scroll, 1), note))

    def refresh(self) -> None:
        """Make the cards anew where their words have changed."""
        words = [_words(finding) for finding in self.bedside.live.findings]
        if words != self._shown:
            self._shown = words
            cards = [_card(*each) for each in words] or [Text("No criterion is met.", "muted")]
            self._scroll.setWidget(holding(column(*cards, None)))


def _words(finding: Finding) -> tuple[str, str, str]:
    return finding_title(finding), finding.detail, circumstances(finding)


def _card(title: str, detail: str, footnote: str) -> QFrame:
    card = QFrame()
    card.setProperty("look", "card")
    lines = Text(title, "heading", wrap=True), Text(detail, wrap=True), Text(footnote, "small")
    card.setLayout(column(*lines, gap_px=3, margin_px=10))
    return card


class EventsPanel(Panel):
    """The list of events. A click on one shows the traces at its moment."""

    is_costly = True

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the events", bedside)
        self._commands = commands
        self._correct = commands.button("correct", "quiet", 1.8)
        self._shown: list[JournalEntry] = []
        self.list = QTreeWidget(columnCount=3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        for index in (0, 1):
            self.list.header().setSectionResizeMode(index, QHeaderView.ResizeMode.ResizeToContents)
        self.list.itemClicked.connect(self._look_at)
        self.list.itemDoubleClicked.connect(self._correct_marker)
        hint = Text("Click one to see its traces; double-click a marker to correct it.", "small")
        self.setLayout(column(row(Text("Events", "strong"), None, self._correct), self.list, hint))

    def refresh(self) -> None:
        """List the newest events."""
        entries = events(self.bedside)[:_LISTED]
        self._correct.setEnabled(self.bedside.is_running and bool(self.bedside.live.markers))
        if entries != self._shown:
            self._shown = entries
            self.list.clear()
            self.list.addTopLevelItems([_item(entry) for entry in entries])

    def _look_at(self, item: QTreeWidgetItem) -> None:
        if self.bedside.inputs:
            self.bedside.viewport.look_at(self._shown[self.list.indexOfTopLevelItem(item)].time_s)

    def _correct_marker(self, item: QTreeWidgetItem) -> None:
        if marker := self._shown[self.list.indexOfTopLevelItem(item)].marker:
            self.bedside.viewport.resume()
            self._commands.run("correct", marker)


def _item(entry: JournalEntry) -> QTreeWidgetItem:
    item = QTreeWidgetItem([clock(entry.time_s), entry.kind, entry.text])
    for index in (1, 2):
        item.setForeground(index, QColor(entry.colour))
    return item
