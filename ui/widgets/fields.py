"""Fields for typing numbers and a subject."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QSizePolicy

from ...stream.config.settings import SubjectSettings
from ...stream.errors import TiltwatchError
from ..format.wording import parse_number, typed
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


class SubjectFields:
    """The fields of a subject's code and age, for a form to lay out."""

    def __init__(self, subject: SubjectSettings) -> None:
        self.code = QLineEdit(subject.code, maxLength=100, placeholderText="Optional; never a name")
        self.age = QLineEdit(typed(subject.age_years), placeholderText="Optional")

    def subject(self) -> SubjectSettings:
        """Give the subject as typed. Raises TiltwatchError for an impossible age."""
        age_years = parse_number(self.age.text(), "The age")
        try:
            return SubjectSettings(self.code.text().strip(), age_years)
        except ValueError as error:
            raise TiltwatchError(str(error).replace("age_years", "The age") + ".") from error
