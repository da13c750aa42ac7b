"""Asking for a file or a folder without holding up the window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget


def ask_for_file(
    parent: QWidget, title: str, take: Callable[[Path], None], kinds: str = ""
) -> None:
    """Ask for a file that exists, and hand it to `take`."""
    dialog = _dialog(parent, title, take, QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilter(kinds)
    dialog.open()


def ask_for_folder(parent: QWidget, title: str, take: Callable[[Path], None]) -> None:
    """Ask for a folder, and hand it to `take`."""
    _dialog(parent, title, take, QFileDialog.FileMode.Directory).open()


def _dialog(
    parent: QWidget, title: str, take: Callable[[Path], None], mode: QFileDialog.FileMode
) -> QFileDialog:
    dialog = QFileDialog(parent, title)
    dialog.setFileMode(mode)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(lambda name: take(Path(name)))
    return dialog
