"""The state behind the monitoring view."""

import logging
import math
from collections import deque
from collections.abc import Callable
from functools import partial

from ....dsp.alerts.rows import Alert
from ....dsp.manoeuvres.markers import manoeuvre_of
from ....dsp.measures import SeriesName
from ....dsp.records import ROLES, ExtraSample
from ....stream.engine.outputs import Notice, Output
from ....stream.live.monitor import Monitor, Status
from ....stream.study.trends import DeclaredTrend
from ...format import names
from ...format.wording import one_line, sentence
from ...live_state import LiveState
from .actions import Actions
from .alarms import Alarms, Fault
from .history import ChartHistory
from .manoeuvres import Manoeuvres
from .viewport import TREND_SPANS_S, Viewport

_NOTICE_SHOWN_S = 20.0
_ANSWER_SHOWN_S = 6.0
_PACE_WINDOW_S = 3.0
_SETTLING_S = 15.0
"""In which the new signals of a resumed test end any alert that is no longer true."""

_log = logging.getLogger(__name__)


class Bedside:
    """Joins the live state, the charts' history and the operator's choices.

    It is made once the test runs, when its signals are known.
    """

    def __init__(self, monitor: Monitor, wall_s: float) -> None:
        self.monitor = monitor
        self.settings = monitor.settings
        self.roles = monitor.roles
        self.inputs = {item.role: item for item in monitor.wiring.inputs} if monitor.wiring else {}
        """The signals that have a waveform."""
        self.live = LiveState(monitor)
        self.history = ChartHistory(self.live, monitor.wiring.extras if monitor.wiring else ())
        self.alarms = Alarms()
        self.viewport = Viewport()
        self.actions = Actions(monitor, self._confirm)
        self.manoeuvres = Manoeuvres(self.live, self.history, self.actions)
        self.sound_problem = ""
        self.wall_s = self._opened_s = wall_s
        self._answer = (-math.inf, "", False)
        self._chosen_series: SeriesName | None = None
        self._trend_choice: list[DeclaredTrend | None] = []
        self._notice: tuple[float, str] | None = None
        self._failed_parts: set[str] = set()
        self._progress: deque[tuple[float, float]] = deque([(wall_s, self.now_s)])

    @property
    def status(self) -> Status:
        """The monitor's, as of this frame."""
        return self.live.status

    @property
    def now_s(self) -> float:
        """The time of the newest sample."""
        return self.live.status.now_s

    @property
    def is_running(self) -> bool:
        """Whether the test goes on."""
        return self.live.is_running

    @property
    def leading_series(self) -> SeriesName:
        """The one whose indices the main view shows."""
        return self._chosen_series or self.live.series[0]

    @property
    def chosen_trend(self) -> DeclaredTrend | None:
        """The further trend that the main view shows; at first, a channel that the lab chose."""
        if self._trend_choice:
            return self._trend_choice[0]
        channels = (trend for trend in self.history.declared if trend.record_type is ExtraSample)
        return next(channels, None)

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
        return axes, self.live.series[:1], self._chosen_series, self.status.state

    @property
    def answer(self) -> tuple[str, bool]:
        """What the operator has just done, or why it was refused, and whether it was."""
        wall_s, text, is_refusal = self._answer
        return (text, is_refusal) if self.wall_s - wall_s < _ANSWER_SHOWN_S else ("", False)

    def start(self, label: str) -> None:
        """Mark a manoeuvre or a step of the protocol, unless something stands in its way."""
        if manoeuvre_of(label) and (obstacle := self.manoeuvres.obstacle(label)):
            self._answer = (self.wall_s, obstacle, True)
        else:
            self.actions.mark(label)

    def next_series(self) -> None:
        """Let the next of the test's series lead."""
        if series := self.live.series:
            self._chosen_series = series[(series.index(self.leading_series) + 1) % len(series)]

    def choose_trend(self, trend: DeclaredTrend | None = None) -> None:
        """Put a further trend into the main view or take it out; by default, go on to the next."""
        choices = [*self.history.further_trends, None]
        following = choices[(choices.index(self.chosen_trend) + 1) % len(choices)]
        self._trend_choice = [None if trend and trend == self.chosen_trend else trend or following]

    def advance(self, wall_s: float) -> bool:
        """Take what has happened since the last call. True if any of it should show at once."""
        before = self._pressing()
        self.wall_s = wall_s
        self.live.status = self.monitor.status
        self.viewport.now_s = self.now_s
        for output in self.monitor.drain():
            for take in (self.live.add, self._announce, self.history.add):
                self.attempt("a result", partial(take, output))
        if not self.is_running:
            self.alarms.clear()
        elif wall_s - self._opened_s > _SETTLING_S:
            self.alarms.recall_lasting()
        for alarm in self.alarms.shown:
            alarm.is_passing = self.live.is_passing(alarm.alert.name)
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
        live = self.live
        alarms = [(alarm.alert, alarm.ended, alarm.is_passing) for alarm in self.alarms.shown]
        return self.status.state, alarms, self.alarms.faults, live.markers, live.rejected

    def _confirm(self, text: str) -> None:
        self._answer = (self.wall_s, text, False)

    def _announce(self, output: Output) -> None:
        if isinstance(output, Notice) and not self.live.is_old(output.time_s):
            self._notice = (self.wall_s, one_line(output.text))
        elif isinstance(output, Alert):
            self.alarms.observe(output, is_old=self.live.is_old(output.time_s))
            if output.raised and output.priority == "high":
                self.viewport.resume()

    def _faults(self) -> list[Fault]:
        faults = []
        if self.status.disk_problem:
            faults.append(Fault("disk", "The study is not being saved", urgent=True))
        if not self.is_running:
            return faults
        for role in ROLES:
            if role in self.roles and (state := self.live.state(role)) != "ok":
                text = f"{names.SIGNALS[role]}: {names.STATES[state]}"
                faults.append(Fault(role, text, urgent=state in names.UNREAD_STATES))
        if self._notice and self.wall_s - self._notice[0] < _NOTICE_SHOWN_S:
            faults.append(Fault("notice", sentence(self._notice[1])))
        if self.sound_problem:
            faults.append(Fault("sound", self.sound_problem))
        return sorted(faults, key=lambda fault: not fault.urgent)

    def _follow_progress(self) -> None:
        self._progress.append((self.wall_s, self.now_s))
        while self._progress[0][0] < self.wall_s - _PACE_WINDOW_S:
            self._progress.popleft()
