"""Opens the review window, by itself or from another window."""

import gc
import sys
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QEvent, QEventLoop

from ...stream.errors import TiltwatchError
from ...stream.system import on_stop_request
from ..widgets.theme import application
from .model.review import Review
from .model.words import unwritten
from .window import ReviewWindow

_SWITCH_INTERVAL_S = 0.001


def run_review(folder: Path) -> None:
    """Review a study, and return when the window has closed, also inside a running event loop.

    Raises TiltwatchError where the study cannot be read, or not all could be written.
    """
    # At every call into a library, the window has to win the interpreter back from the indices.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # What an earlier window has left must not be collected on another thread.
    gc.collect()
    with closing(Review(folder)) as review:
        app = application()
        window = ReviewWindow(review)
        with on_stop_request(window.leave):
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
