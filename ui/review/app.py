"""Opens the review window, and returns when it has closed."""

import gc
import sys
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QEvent, QEventLoop

from ...stream.errors import TiltwatchError
from ..interrupts import on_signals
from ..widgets.theme import application
from .model.review import Review
from .model.words import unwritten
from .window import ReviewWindow

_SWITCH_INTERVAL_S = 0.001


def run_review(folder: Path) -> None:
    """Raises TiltwatchError where the study cannot be read, or not all could be written."""
    # At every call into a library, the window has to win the interpreter back from the indices.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # What an earlier window has left must not be collected on another thread.
    gc.collect()
    with closing(Review(folder)) as review:
        app = application()
        window = ReviewWindow(review)
        with on_signals(window.leave):
            # Without a window manager nothing would maximise it.
            window.setGeometry(app.primaryScreen().availableGeometry())
            loop = QEventLoop()
            window.closed.connect(loop.quit)
            window.showMaximized()
            window.activateWindow()
            loop.exec()
        window.deleteLater()
        app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    if problem := unwritten(review):
        raise TiltwatchError(problem)
