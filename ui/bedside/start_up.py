"""What shows until the first samples come: what is being compiled, or waited for."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QProgressBar, QWidget

from ...stream.disclaimer import DISCLAIMER
from ...stream.live.monitor import Status
from ..format.wording import sentence
from ..widgets.buttons import KeyButton
from ..widgets.layouts import column, row
from ..widgets.text import Text
from .set_up.option_words import in_window_words

_TITLES = {
    "starting": "Getting ready",
    "waiting": "Waiting for signals",
    "failed": "The test could not start",
}


class StartUpView(QWidget):
    """Says what a test is waiting for, with a way to cancel."""

    def __init__(self, cancel: Callable[[], None]) -> None:
        super().__init__()
        self._cancel = cancel
        self._title = Text(look="title")
        self._detail = Text(wrap=True)
        self._bar = QProgressBar(minimum=0, maximum=0, textVisible=False)
        self._button = KeyButton("Cancel", "Esc", cancel)
        middle = column(self._title, self._bar, self._detail, row(self._button, None), gap_px=16)
        foot = row(None, Text(DISCLAIMER, "small"))
        self.setLayout(
            column((None, 2), row(None, (middle, 2), None), (None, 3), foot, margin_px=9)
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def display(self, status: Status) -> None:
        """Show where the start stands."""
        self._title.setText(_TITLES.get(status.state, "Closing"))
        self._detail.setText(sentence(in_window_words(status.detail)))
        self._bar.setVisible(status.state != "failed")
        self._button.setText("Close" if status.state == "failed" else "Cancel")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Cancel on Esc."""
        if event.key() == Qt.Key.Key_Escape:
            self._cancel()
