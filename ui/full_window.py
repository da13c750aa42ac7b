"""What the windows that fill the screen have in common."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QEventLoop, Signal
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QWidget

from ..stream.system import on_stop_request
from .widgets.theme import SMALLEST_WINDOW_PX, style_sheet, text_px_for


class FullWindow(QWidget):
    """A window whose text scales with it."""

    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._text_px = 0
        self.setWindowTitle("tiltwatch")
        self.setMinimumSize(*SMALLEST_WINDOW_PX)

    def run(self, on_stop: Callable[[], None]) -> None:
        """Fill the screen until closed, then free the widgets. A stop signal calls `on_stop`."""
        with on_stop_request(on_stop):
            # Without a window manager nothing would maximise it.
            self.setGeometry(QApplication.primaryScreen().availableGeometry())
            loop = QEventLoop()
            self.closed.connect(loop.quit)
            self.showMaximized()
            self.activateWindow()
            loop.exec()
        self.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Scale the text with the window."""
        text_px = text_px_for(self.width(), self.height())
        if text_px != self._text_px:
            self._text_px = text_px
            self.setStyleSheet(style_sheet(text_px))

    def closeEvent(self, event: QCloseEvent) -> None:
        """Let `run` return."""
        self.closed.emit()
