"""The bedside window, which goes from set-up through start-up and monitoring to the end."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from ...stream.live.monitor import Launcher, Monitor, Plan, Status
from ..format import names
from ..full_window import FullWindow
from .model.bedside import Bedside
from .set_up.memory import Lab
from .sound import Speaker
from .start_up import StartUpView

if TYPE_CHECKING:  # They load Numba and pyqtgraph, for which the window must not wait.
    from .monitoring import MonitoringView
    from .set_up.view import SetUpView

FRAME_MS = 22

_LEAST_FRAME_S = 0.015
"""After so long, new samples start a frame at once, so that they are fresh when it is painted."""
_OVER = ("closed", "failed")


@dataclass(frozen=True)
class Outcome:
    """How a visit to the bedside window ended."""

    folder: Path | None = None
    """The study; None where no test began."""
    review: bool = False
    """The operator asked for the review."""
    error: str = ""
    wants_reach: bool = False
    """The operator left the set-up to look for streams on another computer."""


class BedsideWindow(FullWindow):
    """Shows one test, and closes only once its study is whole. `clock` gives steady seconds."""

    _samples_came = Signal()

    def __init__(
        self,
        speaker: Speaker,
        *,
        close_at_end: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__()
        self.outcome = Outcome()
        self.set_up: SetUpView | None = None
        self.monitoring: MonitoringView | None = None
        self._speaker, self._close_at_end, self._clock = speaker, close_at_end, clock
        self._monitor: Monitor | None = None
        self._is_leaving = self._is_over = self._was_stopped = False
        self._start_up = StartUpView(self._cancel)
        self._views = QStackedLayout(self)
        self._views.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.frame)
        self._frame_due_s = 0.0
        self._samples_came.connect(self._frame_early, Qt.ConnectionType.QueuedConnection)
        self.timer.start()

    def begin_with_set_up(self, launcher: Launcher, plan: Plan, lab: Lab | None = None) -> None:
        """Show the set-up view, filled in from `plan`."""
        from .set_up.view import SetUpView

        self.set_up = SetUpView(launcher, plan, self._speaker, self.begin, lab)
        self.set_up.left.connect(self.close)
        self.set_up.sources.reach_wanted.connect(self._leave_for_reach)
        self._turn_to(self.set_up)

    def begin(self, monitor: Monitor) -> None:
        """Show a test that has been started."""
        self._monitor = monitor
        monitor.on_samples(self._note_samples)
        self._is_over = self._was_stopped = False
        self._start_up.display(monitor.status)
        self._turn_to(self._start_up)

    def leave(self) -> None:
        """End any test and close, with no question. Safe in a signal handler."""
        self._is_leaving = True

    def frame(self) -> None:
        """Bring the view that is showing up to date, and move on when the test does."""
        self._frame_due_s = time.perf_counter() + _LEAST_FRAME_S
        monitor = self._monitor
        if monitor is None:
            if self._is_leaving:
                self.close()
            elif self.set_up:
                self.set_up.frame(self._clock())
            return
        if self._is_leaving:
            self._stop()
        status = monitor.status
        try:
            self._show(monitor, status)
        finally:
            # Whatever becomes of the display, the window must know when to close.
            if status.state in _OVER and not self._is_over:
                self._conclude(monitor, status)
            if self._is_over and self._is_leaving:
                self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Close at once where no test runs; otherwise ask first."""
        if self._monitor is None or self._is_over:
            self.timer.stop()
            self.closed.emit()
            return
        event.ignore()
        if self.monitoring and not self._was_stopped and self.monitoring.bedside.is_running:
            self.monitoring.ask_to_end()
        else:
            self.leave()

    def _note_samples(self) -> None:
        """Runs in the engine's thread, and asks for one frame at a time."""
        if time.perf_counter() >= self._frame_due_s:
            self._frame_due_s = math.inf
            self._samples_came.emit()

    def _frame_early(self) -> None:
        if self.timer.isActive():
            self.timer.start()
            self.frame()

    def _show(self, monitor: Monitor, status: Status) -> None:
        has_begun = status.state == "running" or (status.now_s > 0 and status.state != "starting")
        if self.monitoring is None and has_begun:
            from .monitoring import MonitoringView

            self.monitoring = MonitoringView(Bedside(monitor, self._clock()), self._speaker)
            self.monitoring.ended.connect(self._stop)
            self.monitoring.left.connect(self._leave_for)
            self._turn_to(self.monitoring)
            if monitor.wiring and monitor.wiring.origin in names.ORIGINS:
                self.setWindowTitle(f"tiltwatch: {names.ORIGINS[monitor.wiring.origin][0]}")
        if self.monitoring:
            self.monitoring.frame(self._clock())
        else:
            self._start_up.display(status)

    def _conclude(self, monitor: Monitor, status: Status) -> None:
        error = status.detail if status.state == "failed" else ""
        has_study = self.monitoring is not None or status.now_s > 0
        self._is_over = True
        if not has_study and self.set_up:
            self.set_up.remove_unused_folder()
        if not has_study and self.set_up and not self._is_leaving:
            self._monitor = None
            self.set_up.report(error)
            self._turn_to(self.set_up)
            return
        self.outcome = Outcome(monitor.folder if has_study else None, error=error)
        if (self._close_at_end and not self._was_stopped) or not (has_study or error):
            self.leave()
        elif self.monitoring and not self._is_leaving:
            self.monitoring.frame(self._clock())
            self.monitoring.show_ending()

    def _stop(self) -> None:
        if self._monitor and not self._was_stopped:
            self._was_stopped = True
            if self.monitoring and self.monitoring.bedside.is_running:
                self.monitoring.controls.add_note()
            self._monitor.stop()

    def _cancel(self) -> None:
        if self._is_over:
            self.close()
        else:
            self._stop()

    def _leave_for(self, review: bool) -> None:
        self.outcome = Outcome(self.outcome.folder, review, self.outcome.error)
        self.close()

    def _leave_for_reach(self) -> None:
        self.outcome = Outcome(wants_reach=True)
        self.close()

    def _turn_to(self, view: QWidget) -> None:
        self._views.addWidget(view)
        self._views.setCurrentWidget(view)
        view.setFocus()
