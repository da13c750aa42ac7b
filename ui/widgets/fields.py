"""Fields for typing numbers."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QSizePolicy

from .theme import em


class NumberField(QLineEdit):
    """A short field that lets letters through to its window, whose keys so keep working."""

    def __init__(self, text: str = "", *, length: int = 5, example: str = "") -> None:
        super().__init__(text, maxLength=length, placeholderText=example)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        """Give room for its longest text."""
        return QSize(round((0.65 * self.maxLength() + 2) * em(self)), super().sizeHint().height())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Take every key but a letter."""
        if event.text().isalpha():
            event.ignore()
        else:
            super().keyPressEvent(event)
