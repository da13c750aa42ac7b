"""The offer to continue an interrupted test."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from PySide6.QtCore import Qt, QTimerEvent
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QWidget

from ...stream.disclaimer import DISCLAIMER
from ..bedside.set_up.dialogs import FieldDialog
from ..full_window import FullWindow
from ..widgets.buttons import KeyButton
from ..widgets.layouts import column, row
from ..widgets.text import Text
from .catalogue import StudyEntry

OfferAnswer: TypeAlias = Literal["continue", "close", "later", "quit"]

_WAKE_MS = 100


class ResumeOffer(QFrame):
    """Names the interrupted test. One click continues it."""

    def __init__(
        self, key: str, go_on: Callable[[StudyEntry], object], close: Callable[[StudyEntry], None]
    ) -> None:
        super().__init__()
        self.study: StudyEntry | None = None
        self._title, self._detail = Text(look="heading", wrap=True), Text(look="muted", wrap=True)
        self.continue_button = KeyButton(
            "Continue the test", key, lambda: self.study and go_on(self.study), "primary"
        )
        closing = KeyButton(
            "Close it as it is…", "", lambda: self.study and ClosingDialog(self, self.study, close)
        )
        self.setProperty("look", "raised")
        words = column(self._title, self._detail, gap_px=3)
        self.setLayout(row((words, 1), closing, self.continue_button, gap_px=12, margin_px=16))

    def display(self, study: StudyEntry | None) -> None:
        """Offer this study; without one, take no room."""
        self.study = study
        if study:
            whose = f"The test of {study.subject}" if study.subject else "A test"
            self._title.setText(f"{whose} was interrupted")
            origin = f"{study.origin}. " if study.origin else ""
            self._detail.setText(
                f"{origin}Begun {study.date}, protocol {study.protocol}. Its data are saved. "
                "Continue only if the same patient is still on the table."
            )
        self.setVisible(study is not None)


class ClosingDialog(FieldDialog):
    """Asks before an interrupted test is closed, since it can never go on afterwards."""

    def __init__(
        self, parent: QWidget, study: StudyEntry, close: Callable[[StudyEntry], None]
    ) -> None:
        super().__init__(parent, f"Close the test of {study.name}?", "Close the test")
        self._study, self._close = study, close
        words = "It keeps all that was recorded, and gets its report. It cannot go on afterwards."
        self.ask(Text(words, wrap=True))

    def take(self) -> None:
        """Close the test."""
        self._close(self._study)


class OfferWindow(FullWindow):
    """The offer alone, before the set-up of `tiltwatch monitor`."""

    def __init__(self, study: StudyEntry) -> None:
        super().__init__()
        self.answer: OfferAnswer = "quit"
        offer = ResumeOffer("Enter", lambda _: self._say("continue"), lambda _: self._say("close"))
        later = KeyButton("Leave it, and set up a new test", "Esc", lambda: self._say("later"))
        middle = column(offer, row(None, later), gap_px=14)
        foot = row(None, Text(DISCLAIMER, "small"))
        self.setLayout(
            column((None, 2), row(None, (middle, 6), None), (None, 3), foot, margin_px=22)
        )
        offer.display(study)
        self._is_leaving = False
        self.startTimer(_WAKE_MS)

    def leave(self) -> None:
        """Close with no answer. Safe in a signal handler."""
        self._is_leaving = True

    def timerEvent(self, event: QTimerEvent) -> None:
        """Close if asked to. Python handles no signal while Qt waits for an event."""
        if self._is_leaving:
            self.close()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Continue on Enter, and go to the set-up on Esc."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not event.isAutoRepeat():
            self._say("continue")
        elif event.key() == Qt.Key.Key_Escape:
            self._say("later")

    def _say(self, answer: OfferAnswer) -> None:
        self.answer = answer
        self.close()
