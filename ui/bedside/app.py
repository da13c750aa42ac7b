"""Opens the bedside window, and returns when it has closed."""

from contextlib import closing
from typing import cast

from PySide6.QtCore import QEvent, QEventLoop

from ...stream.live.monitor import Launcher, Monitor, Plan
from ..interrupts import on_signals
from ..widgets.theme import application
from .sound import Speaker
from .window import BedsideWindow, Outcome

__all__ = ["Outcome", "run_bedside"]


def run_bedside(start: Monitor | Launcher, plan: Plan, *, close_at_end: bool) -> Outcome:
    """Show a test that has begun, or first the set-up view, filled in from `plan`.

    With `close_at_end` the window closes by itself when the source ends. Ctrl-C and SIGTERM end
    the test and close it in any case.
    """
    app = application()
    with closing(Speaker()) as speaker:
        window = BedsideWindow(speaker, close_at_end=close_at_end)
        with on_signals(window.leave):
            # Without a window manager nothing would maximise it.
            window.setGeometry(app.primaryScreen().availableGeometry())
            if hasattr(start, "choose_recording"):
                window.begin_with_set_up(cast(Launcher, start), plan)
            else:
                window.begin(start)
            loop = QEventLoop()
            window.closed.connect(loop.quit)
            window.showMaximized()
            window.activateWindow()
            loop.exec()
    window.deleteLater()
    app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return window.outcome
