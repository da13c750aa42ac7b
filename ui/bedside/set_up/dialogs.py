"""Asking for a file, a folder or a few fields, without holding up the window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFileDialog,
    QLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from ....stream.errors import TiltwatchError
from ...widgets.layouts import Item, column, row
from ...widgets.text import Text
from ...widgets.theme import em
from .option_words import in_window_words

_WIDTH_EM = 42


class Chooser(QComboBox):
    """A drop-down list that the wheel never changes, so that scrolling past it is safe."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Leave the wheel to the list that this is in."""
        event.ignore()


class FieldDialog(QDialog):
    """Asks for a few fields. It stays open, with the reason, while `take` raises TiltwatchError."""

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.problem = Text(look="problem", wrap=True)
        self._title, self._verb = title, verb
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(_WIDTH_EM * em(parent))

    def ask(self, *fields: Item) -> None:
        """Lay the fields out, and open."""
        go = push_button(self._verb, self.accept)
        go.setProperty("look", "primary")
        go.setDefault(True)
        buttons = row(None, push_button("Cancel", self.reject), go)
        heading = Text(self._title, "heading")
        self.setLayout(column(heading, *fields, self.problem, buttons, gap_px=14, margin_px=20))
        self.problem.hide()
        typed = (one for one in self.findChildren(QWidget) if isinstance(one, QLineEdit | Chooser))
        next(typed, go).setFocus()
        self.open()

    def take(self) -> None:
        """Act on the fields."""
        raise NotImplementedError

    def accept(self) -> None:
        """Act on the fields and close, or say why not."""
        try:
            self.take()
        except TiltwatchError as error:
            self.problem.setText(in_window_words(str(error)))
            self.problem.show()
            self.adjustSize()
        else:
            super().accept()


def push_button(text: str, action: Callable[[], object]) -> QPushButton:
    """Make a button that Enter in a dialog does not press."""
    button = QPushButton(text, autoDefault=False)
    button.clicked.connect(lambda: action())
    return button


def titled(title: str, field: QWidget | QLayout, hint: str = "") -> QLayout:
    """Put a title above a field, and any hint under it."""
    hints = [Text(hint, "small", wrap=True)] if hint else []
    return column(Text(title, "strong"), field, *hints)


def ask_for_file(
    parent: QWidget, title: str, take: Callable[[Path], None], kinds: str = ""
) -> None:
    """Ask for a file that exists, and hand it to `take`."""
    dialog = _file_dialog(parent, title, QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilter(kinds)
    dialog.fileSelected.connect(lambda name: take(Path(name)))
    dialog.open()


def ask_for_folder(parent: QWidget, title: str, take: Callable[[Path], None]) -> None:
    """Ask for a folder, and hand it to `take`."""
    dialog = _file_dialog(parent, title, QFileDialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda name: take(Path(name)))
    dialog.open()


def ask_for_new_file(
    parent: QWidget, title: str, take: Callable[[Path], None], start: Path, kinds: dict[str, str]
) -> None:
    """Ask where to write a file. A name without one of the suffixes in `kinds` gets the chosen."""
    filters = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    dialog = _file_dialog(parent, title, QFileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # Nothing is ever overwritten.
    dialog.setNameFilters(list(filters))
    dialog.selectFile(str(start))

    def complete(name: str) -> None:
        has_suffix = Path(name).suffix.casefold() in kinds
        suffix = filters.get(dialog.selectedNameFilter(), next(iter(kinds)))
        take(Path(name if has_suffix else name + suffix))

    dialog.fileSelected.connect(complete)
    dialog.open()


def _file_dialog(parent: QWidget, title: str, mode: QFileDialog.FileMode) -> QFileDialog:
    dialog = QFileDialog(parent, title)
    dialog.setFileMode(mode)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog
