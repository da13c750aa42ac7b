"""The main view of the home window: the list of studies, and all that starts from it."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from ...stream.disclaimer import DISCLAIMER
from ..bedside.set_up.dialogs import Chooser
from ..bedside.set_up.memory import Lab
from ..widgets.buttons import KeyButton
from ..widgets.layouts import column, row
from ..widgets.text import ShortenedText, Text
from .catalogue import FolderListing, StudyState
from .details import DetailsPanel
from .offer import ResumeOffer
from .study_table import StudyTable

_FILTERS: dict[str, tuple[StudyState, ...]] = {
    "All studies": (),
    "To be read": ("To be read", "Edited since concluded"),
    "Concluded": ("Concluded",),
    "Interrupted": ("Interrupted",),
    "Damaged": ("Damaged",),
}
_NONE_YET = "No study here yet. Start a test, import a recording, or try the demo."


class StudiesView(QWidget):
    """`actions` are by name. Those of a study act on `table.selected`."""

    def __init__(self, actions: Mapping[str, Callable[[], None]], offer: ResumeOffer) -> None:
        super().__init__()
        self.offer, self.table, self.details = offer, StudyTable(), DetailsPanel(actions)
        self.search = QLineEdit(clearButtonEnabled=True)
        self.search.setPlaceholderText("Search by date, subject, protocol, finding or conclusion")
        self.states = Chooser()
        self.states.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.states.addItems(list(_FILTERS))
        self.count = ShortenedText(look="small")
        self._name, self._folder = ShortenedText(look="title"), ShortenedText(look="small")
        self._listing = FolderListing()
        self._wanted: Path | None = None
        self._start = KeyButton("Start a test", "Ctrl+N", actions["test"], "primary", height_em=3.4)
        others = {
            "lab": KeyButton("Lab settings…", "Ctrl+L", actions["lab"], height_em=3.4),
            "demo": KeyButton("Try the demo…", "Ctrl+D", actions["demo"], height_em=3.4),
            "import": KeyButton("Import a recording…", "Ctrl+I", actions["import"], height_em=3.4),
        }
        self._keys: dict[int, KeyButton] = {
            Qt.Key.Key_N: self._start,
            Qt.Key.Key_L: others["lab"],
            Qt.Key.Key_D: others["demo"],
            Qt.Key.Key_I: others["import"],
            Qt.Key.Key_R: offer.continue_button,
            Qt.Key.Key_O: self.details.buttons["report"],
            Qt.Key.Key_P: self.details.buttons["print"],
            Qt.Key.Key_E: self.details.buttons["export"],
            Qt.Key.Key_K: self.details.buttons["compare"],
        }
        heading = column(self._name, self._folder, gap_px=0)
        studies = column(row((self.search, 1), self.states), (self.table, 1))
        self.setLayout(
            column(
                row((heading, 1), *others.values(), self._start, gap_px=10),
                offer,
                (row((studies, 73), (self.details, 27), gap_px=14), 1),
                row((self.count, 1), Text(DISCLAIMER, "small")),
                gap_px=14,
                margin_px=22,
            )
        )
        offer.display(None)
        self.setFocusProxy(self.table)
        self.search.textChanged.connect(self._filter)
        self.states.currentIndexChanged.connect(self._filter)
        self.table.selection_changed.connect(lambda: self.details.display(self.table.selected))
        self.table.doubleClicked.connect(self.details.buttons["review"].click)
        self.table.typed.connect(self._search_for)

    def show_lab(self, lab: Lab) -> None:
        """Show the lab's name and folder."""
        self._name.setText(lab.name or "Tilt tests")
        self._folder.setText(lab.folder)

    def display(self, listing: FolderListing) -> None:
        """Show the studies, and offer the newest test that can go on."""
        if listing is not self._listing:
            self._listing = listing
            interrupted = (entry for entry in listing.entries if entry.can_continue)
            self.offer.display(max(interrupted, key=lambda entry: entry.began, default=None))
            self._start.set_look("plain" if self.offer.study else "primary")
            self._filter()

    def turn_to(self, study: Path) -> None:
        """Drop any search, and select this study as soon as it is listed."""
        self._wanted = study
        self.search.clear()
        self.states.setCurrentIndex(0)
        self._filter()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Press the button that shows this key."""
        key = event.key()
        if event.isAutoRepeat():
            return
        if event.modifiers() == Qt.KeyboardModifier.ControlModifier:
            if key == Qt.Key.Key_F:
                self.search.setFocus()
                self.search.selectAll()
            elif key in self._keys and self._keys[key].isVisible():
                self._keys[key].click()
        elif key == Qt.Key.Key_Escape:
            self.search.clear()
            self.table.setFocus()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Down):
            if self.focusWidget() is self.search:
                self.table.select([entry.folder for entry in self.table.shown.entries[:1]])
                self.table.setFocus()
            elif key != Qt.Key.Key_Down:
                self.details.buttons["review"].click()

    def _search_for(self, text: str) -> None:
        self.search.setFocus()
        self.search.end(False)
        self.search.insert(text)

    def _filter(self) -> None:
        listing, words = self._listing, self.search.text().casefold().split()
        states = _FILTERS[self.states.currentText()]
        shown = [
            entry
            for entry in listing.entries
            if (not states or entry.state in states) and all(word in entry.words for word in words)
        ]
        self.table.display(shown)
        if self._wanted and any(entry.folder == self._wanted for entry in shown):
            self.table.select([self._wanted])
            self._wanted = None
        self.count.setText(_count_in_words(len(shown), listing))


def _count_in_words(shown: int, listing: FolderListing) -> str:
    total = len(listing.entries)
    count = f"{total:,} {'study' if total == 1 else 'studies'}"
    if not listing.is_complete:
        return f"Reading the folder: {count} so far"
    if listing.problem or not total:
        return listing.problem or _NONE_YET
    return count if shown == total else f"{shown:,} of {count}"
