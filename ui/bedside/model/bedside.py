"""The state behind the monitoring view."""

import logging
import math
from collections import deque
from collections.abc import Callable
from functools import partial

from ....dsp.alerts.rows import Alert
from ....dsp.measures import SeriesName
from ....dsp.records import ROLES, Role, SignalState
from ....stream.engine.outputs import Notice
from ....stream.live.monitor import Monitor
from ...format import names
from ...format.wording import one_line
from .actions import Actions
from .alarms import Alarms, Fault
from .course import LiveState
from .viewport import TREND_SPANS_S, Viewport

_NOTICE_SHOWN_S = 20.0
_CONFIRMATION_SHOWN_S = 6.0
_PACE_WINDOW_S = 3.0

_log = logging.getLogger(__name__)


class Bedside:
    """Made once the test runs, when its signals are known."""

    def __init__(self, monitor: Monitor, wall_s: float) -> None:
        self.monitor = monitor
        self.settings = monitor.settings
        self.roles = monitor.roles
        self.inputs = {item.role: item for item in monitor.wiring.inputs} if monitor.wiring else {}
        """The signals that have a waveform."""
        self.status = monitor.status
        self.course = LiveState(self.settings.spectrum.hop_s)
        self.alarms = Alarms()
        self.viewport = Viewport()
        self.actions = Actions(monitor, self._confirm)
        self.sound_problem = ""
        self.wall_s = wall_s
        self._confirmation = (-math.inf, "")
        self._chosen_series: SeriesName | None = None
        self._notice: tuple[float, str] | None = None
        self._failed_parts: set[str] = set()
        self._progress: deque[tuple[float, float]] = deque([(wall_s, self.now_s)])

    @property
    def now_s(self) -> float:
        return self.status.now_s

    @property
    def is_running(self) -> bool:
        return self.status.state in ("running", "waiting")

    @property
    def series(self) -> list[SeriesName]:
        """Those that the test has. In AF the RR spectrum is near white noise, so pressure leads."""
        present = [name for name, role in names.SERIES_SOURCES.items() if role in self.roles]
        if self.course.rhythm == "af":
            present.sort(key=lambda name: name not in ("sbp", "dbp"))
        return present

    @property
    def leading_series(self) -> SeriesName:
        """The one whose indices the main view shows."""
        return self._chosen_series or self.series[0]

    @property
    def pace(self) -> float:
        """Seconds of signal to a second on the clock."""
        (first_wall_s, first_s), (last_wall_s, last_s) = self._progress[0], self._progress[-1]
        elapsed_s = last_wall_s - first_wall_s
        return (last_s - first_s) / elapsed_s if elapsed_s > _PACE_WINDOW_S / 2 else 1.0

    @property
    def outlook(self) -> tuple[object, ...]:
        """What all charts follow. When it changes, they are to be drawn again together."""
        axes = [self.viewport.trend_axis(span_s) for span_s in TREND_SPANS_S]
        return axes, self.series[:1], self._chosen_series, self.status.state

    @property
    def confirmation(self) -> str:
        """What the operator has just done."""
        wall_s, text = self._confirmation
        return text if self.wall_s - wall_s < _CONFIRMATION_SHOWN_S else ""

    def next_series(self) -> None:
        if not self.series:
            return
        following = self.series.index(self.leading_series) + 1
        self._chosen_series = self.series[following % len(self.series)]

    def state(self, role: Role) -> SignalState:
        return "lost" if role in self.status.lost and self.is_running else self.course.states[role]

    def advance(self, wall_s: float) -> bool:
        """Take what has happened since the last call. True if any of it should show at once."""
        before = self._pressing()
        self.wall_s = wall_s
        self.status = self.monitor.status
        self.viewport.now_s = self.now_s
        for output in self.monitor.drain():
            if isinstance(output, Alert):
                self._alert(output)
            elif isinstance(output, Notice):
                self._notice = (wall_s, one_line(output.text))
            self.attempt("the trends", partial(self.course.add, output))
        if not self.is_running:
            self.alarms.end_all()
        self.alarms.set_faults(self._faults())
        self._follow_progress()
        return self._pressing() != before

    def attempt(self, part: str, work: Callable[[], object]) -> bool:
        """Do a part of the display's work. A failure is shown, and stops no other part."""
        try:
            work()
        except Exception as error:
            if part not in self._failed_parts:
                _log.exception("The display of %s failed", part)
            self._failed_parts.add(part)
            self._notice = (self.wall_s, f"The display of {part} failed: {one_line(str(error))}")
            return False
        return True

    def _pressing(self) -> tuple[object, ...]:
        course = self.course
        alarms = [(alarm.alert, alarm.ended) for alarm in self.alarms.shown]
        return self.status.state, alarms, self.alarms.faults, course.markers, course.rejected

    def _confirm(self, text: str) -> None:
        self._confirmation = (self.wall_s, text)

    def _alert(self, alert: Alert) -> None:
        self.alarms.observe(alert)
        if alert.raised and alert.priority == "high":
            self.viewport.resume()

    def _faults(self) -> list[Fault]:
        faults = []
        if self.status.disk_problem:
            faults.append(Fault("disk", "The study is not being saved", urgent=True))
        if not self.is_running:
            return faults
        for role in ROLES:
            if role in self.roles and (state := self.state(role)) != "ok":
                text = f"{names.SIGNALS[role]}: {names.STATES[state]}"
                faults.append(Fault(role, text, urgent=state in ("lost", "flat")))
        if self._notice and self.wall_s - self._notice[0] < _NOTICE_SHOWN_S:
            faults.append(Fault("notice", self._notice[1]))
        if self.sound_problem:
            faults.append(Fault("sound", self.sound_problem))
        return sorted(faults, key=lambda fault: not fault.urgent)

    def _follow_progress(self) -> None:
        self._progress.append((self.wall_s, self.now_s))
        while self._progress[0][0] < self.wall_s - _PACE_WINDOW_S:
            self._progress.popleft()
