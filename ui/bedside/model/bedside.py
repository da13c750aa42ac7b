"""The state behind the monitoring view."""

from collections import deque

from ....dsp.indices.rows import SeriesName
from ....dsp.records import ROLES, Role, SignalState
from ....dsp.tilt.rows import Alert
from ....stream.live.monitor import Monitor
from ....stream.outputs import Notice
from ...wording import one_line
from . import names
from .actions import Actions
from .alarms import Alarms, Fault
from .course import Course
from .viewport import Viewport

_NOTICE_SHOWN_S = 20.0
_PACE_WINDOW_S = 3.0


class Bedside:
    """Made once the test runs, when its signals are known."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.settings = monitor.settings
        self.roles = monitor.roles
        self.status = monitor.status
        self.course = Course(self.settings.spectrum.hop_s)
        self.alarms = Alarms()
        self.viewport = Viewport()
        self.actions = Actions(monitor)
        self.wall_s = 0.0
        self._chosen_series: SeriesName | None = None
        self._notice: tuple[float, Notice] | None = None
        self._progress: deque[tuple[float, float]] = deque()

    @property
    def now_s(self) -> float:
        return self.status.now_s

    @property
    def is_running(self) -> bool:
        return self.status.state in ("running", "waiting")

    @property
    def waveforms(self) -> list[Role]:
        wiring = self.monitor.wiring
        wired = {item.role for item in wiring.inputs} if wiring else set()
        return [role for role in ROLES if role in wired]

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

    def next_series(self) -> None:
        following = self.series.index(self.leading_series) + 1
        self._chosen_series = self.series[following % len(self.series)]

    def state(self, role: Role) -> SignalState:
        return "lost" if role in self.status.lost else self.course.states[role]

    def advance(self, wall_s: float) -> bool:
        """Take what has happened since the last call. True if any of it should show at once."""
        before = (
            self.status.state,
            self.alarms.faults,
            self.course.markers,
            self.course.rejected[:],
        )
        self.wall_s = wall_s
        self.status = self.monitor.status
        self.viewport.now_s = self.now_s
        alerted = False
        for output in self.monitor.drain():
            self.course.add(output)
            if isinstance(output, Alert):
                self._alert(output)
                alerted = True
            elif isinstance(output, Notice):
                self._notice = (wall_s, output)
        if not self.is_running:
            self.alarms.end_all()
        self.alarms.set_faults(self._faults())
        self._follow_progress()
        after = (self.status.state, self.alarms.faults, self.course.markers, self.course.rejected)
        return alerted or after != before

    def _alert(self, alert: Alert) -> None:
        self.alarms.observe(alert)
        if alert.raised and alert.priority == "high":
            self.viewport.resume()

    def _faults(self) -> list[Fault]:
        faults = []
        if self.status.disk_problem:
            faults.append(Fault("disk", f"NOT SAVING: {one_line(self.status.disk_problem)}", True))
        if not self.is_running:
            return faults
        for role in ROLES:
            if role in self.roles and (state := self.state(role)) != "ok":
                text = f"{names.SIGNALS[role]}: {names.STATES[state]}"
                faults.append(Fault(role, text, urgent=state in ("lost", "flat")))
        if self._notice and self.wall_s - self._notice[0] < _NOTICE_SHOWN_S:
            faults.append(Fault("notice", one_line(self._notice[1].text)))
        return sorted(faults, key=lambda fault: not fault.urgent)

    def _follow_progress(self) -> None:
        self._progress.append((self.wall_s, self.now_s))
        while self._progress[0][0] < self.wall_s - _PACE_WINDOW_S:
            self._progress.popleft()
