"""What is true now of a test in progress. The window and the terminal both read it."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from dataclasses import replace
from operator import attrgetter
from typing import TypeAlias

from ..dsp.alerts.rows import Alert, AlertName, AlertReading, LastingAlerts
from ..dsp.coupling.rows import CouplingRow
from ..dsp.history import Correction, correction_at
from ..dsp.indices.change import INTERVAL_COLUMNS, Direction, interval_of, supported_change
from ..dsp.indices.rows import IndexRow, Status, SurrogateRow
from ..dsp.manoeuvres.rows import Manoeuvre, ManoeuvreResults
from ..dsp.measures import SeriesName
from ..dsp.records import (
    ROLES,
    LeadChange,
    Marker,
    Phase,
    Rhythm,
    RhythmChange,
    Role,
    SignalChange,
    SignalState,
    Span,
)
from ..dsp.tilt.rows import Finding, Findings
from ..dsp.vitals.rows import Vitals
from ..stream.engine.messages import Reject, SetLimit, Unreject
from ..stream.engine.outputs import Notice, Output, Timeline
from ..stream.live.monitor import Monitor
from .format import names
from .format.wording import fixed

LoggedEvent: TypeAlias = Alert | RhythmChange | SetLimit | Notice

LOG_LENGTH = 300
"""How many of the newest alerts, faults and other events are kept."""

_STALE_VITALS_S = 4.0
_STALE_INDICES_S = 10.0
"""Beyond the step from one row to the next."""
_STALE_COUPLING_S = 60.0
_SILENCES: tuple[AlertName, ...] = "pause", "no-pulse"
_CLEAR_OF_LIMIT_MMHG = 10.0
_TIME = attrgetter("time_s")


class LiveState:
    """The newest of each result, and the rules for which of them still hold.

    It is made once the test runs, when its signals are known.
    """

    def __init__(self, monitor: Monitor) -> None:
        self.status = monitor.status
        self.settings = monitor.settings
        self.roles = monitor.roles
        self.origin = monitor.wiring.origin if monitor.wiring else "patient"
        self.limits = self.settings.alerts
        self.markers: tuple[Marker, ...] = ()
        self.phases: tuple[Phase, ...] = (Phase("rest", "rest", 0.0, math.inf, 0.0),)
        self.rejected: tuple[Span, ...] = ()
        self.findings: tuple[Finding, ...] = ()
        self.manoeuvres: tuple[Manoeuvre, ...] = ()
        self.lead = 0
        self.rhythm: Rhythm | None = None
        self.surrogates: dict[SeriesName, SurrogateRow] = {}
        self.faults: dict[Role, deque[Span]] = {role: deque(maxlen=LOG_LENGTH) for role in ROLES}
        self.fault_count = 0
        self.alerts: dict[AlertName, Alert] = {}
        """Those that last."""
        self.events: deque[LoggedEvent] = deque(maxlen=LOG_LENGTH)
        """An alert is among them as it was raised."""
        self._states: dict[Role, SignalState] = dict.fromkeys(ROLES, "ok")
        self._vitals = Vitals(0.0)
        self._indices: dict[SeriesName, IndexRow] = {}
        self._at_rest: dict[tuple[SeriesName, str], IndexRow] = {}
        self._coupling: CouplingRow | None = None
        self._readings: dict[AlertName, AlertReading] = {}
        self._last_readings: dict[AlertName, AlertReading] = {}
        self._corrections: tuple[Correction, ...] = ()
        self._resumed_at_s = monitor.resumed_at_s

    def add(self, output: Output) -> None:
        """Take the engine's next output."""
        match output:
            case IndexRow():
                self._add_indices(output)
            case Vitals():
                self._vitals = output
            case SurrogateRow():
                self.surrogates[output.series] = output
            case CouplingRow():
                self._coupling = output
            case SignalChange():
                self._change_state(output)
            case LeadChange():
                self.lead = output.lead
            case RhythmChange():
                self.rhythm = output.rhythm
                self.events.append(output)
            case Timeline():
                self.markers, self.phases = output.markers, output.phases
                self._corrections = output.corrections
            case Reject():
                self.rejected += (Span(output.start_s, output.end_s, "rejected"),)
            case Unreject():
                self._unreject(Span(output.start_s, output.end_s, "rejected"))
            case Findings():
                self.findings = output.findings
            case Alert(raised=True):
                self.alerts[output.name] = output
                self._last_readings.pop(output.name, None)
                self.events.append(output)
            case Alert():
                self.alerts.pop(output.name, None)
                self._readings.pop(output.name, None)
            case LastingAlerts():
                self._readings = {reading.name: reading for reading in output.readings}
                self._last_readings |= self._readings
            case SetLimit():
                self.limits = replace(self.limits, **{output.name: output.value})
                self.events.append(output)
            case ManoeuvreResults():
                self.manoeuvres = output.manoeuvres
            case Notice():
                self.events.append(output)

    @property
    def now_s(self) -> float:
        """The time of the newest sample."""
        return self.status.now_s

    @property
    def is_running(self) -> bool:
        """Whether the test goes on."""
        return self.status.state in ("running", "waiting")

    @property
    def begun_phases(self) -> tuple[Phase, ...]:
        """The phases so far; a marker from the command line can lie ahead."""
        later = (phase for phase in self.phases[1:] if phase.start_s <= self.now_s)
        return (self.phases[0], *later)

    @property
    def series(self) -> list[SeriesName]:
        """Those that the test has. In AF the RR spectrum is near white noise, so pressure leads."""
        present = [name for name, role in names.SERIES_SOURCES.items() if role in self.roles]
        if self.rhythm == "af":
            present.sort(key=lambda name: name not in ("sbp", "dbp"))
        return present

    @property
    def rate_source(self) -> Role:
        """Where the heart rate comes from: the ECG, or the pulses where only they are sound."""
        sources: list[Role] = [role for role in ("ecg", "bp") if role in self.roles]
        sound = [role for role in sources if self.state(role) == "ok"]
        return (sound or sources or ROLES)[0]

    @property
    def is_pulseless(self) -> bool:
        """Whether no pulse comes just now, and that is an alert."""
        return self.silent_s(*_SILENCES) > 0

    @property
    def present_rhythm(self) -> Rhythm | None:
        """The rhythm, while there is a heartbeat without pauses to have one."""
        has_paused = self.alerts.keys() & _SILENCES
        is_beating = math.isfinite(self.vitals.heart_rate_bpm) and not has_paused
        return self.rhythm if is_beating else None

    @property
    def correction(self) -> Correction:
        """What is added to finger pressure, which is 0 until an arm cuff calibrates it."""
        return correction_at(self._corrections, self.now_s)

    @property
    def vitals(self) -> Vitals:
        """The large numbers, without those that are no longer true.

        With every signal lost the test's time stands still, so age alone does not tell. While the
        heart stands still, the averages of its last beats would mislead.
        """
        vitals = self._vitals
        if self.now_s - vitals.time_s > _STALE_VITALS_S:
            return Vitals(self.now_s)
        is_silent = self.silent_s("pause") or (self.rate_source == "bp" and self.is_pulseless)
        if is_silent or (self._is_lost("ecg") and self._is_lost("bp")):
            vitals = replace(vitals, heart_rate_bpm=math.nan, pulse_deficit=None)
        if self.is_pulseless or self._is_lost("bp"):
            vitals = replace(vitals, sbp_mmhg=math.nan, dbp_mmhg=math.nan, map_mmhg=math.nan)
        return replace(vitals, breathing_rate_bpm=math.nan) if self._is_lost("resp") else vitals

    @property
    def coupling(self) -> CouplingRow:
        """The newest row, or an empty one with the reason where that is no longer true."""
        if self.state("bp") == "lost" and self.is_running:
            reason = "no pressure signal"
        elif self._coupling is None:
            reason = "collecting beats"
        elif self.now_s - self._coupling.time_s > _STALE_COUPLING_S:
            reason = "not being updated"
        else:
            return self._coupling
        return CouplingRow(self.now_s, model_reason=reason, brs_reason=reason)

    def state(self, role: Role) -> SignalState:
        """Give a signal's state, which is `lost` as soon as its samples stop."""
        return "lost" if role in self.status.lost and self.is_running else self._states[role]

    def silent_s(self, *alerts: AlertName) -> int:
        """Count the whole seconds without a beat or pulse, while one of these alerts says so."""
        times_s = (self._readings[name].since_s for name in alerts if name in self._readings)
        return int(self.now_s - min(filter(math.isfinite, times_s), default=self.now_s))

    def alert_detail(self, alert: Alert) -> str:
        """Give an alert's present value and its worst so far, or at its end the worst, in words."""
        if alert.raised:
            return self._readings.get(alert.name, alert).detail
        last = self._last_readings.get(alert.name)
        if last is None or math.isnan(last.worst):
            return alert.detail
        return f"at its worst {fixed(last.worst, int(last.unit == 's'), last.unit)}"

    def is_passing(self, name: AlertName) -> bool:
        """Tell whether an alert's condition is gone for now, while its episode is still open."""
        if (reading := self._readings.get(name)) is None:
            return False
        if name == "low-pressure":
            return reading.value >= self.limits.low_sbp_mmhg + _CLEAR_OF_LIMIT_MMHG
        return name in (*_SILENCES, "pressure-lost") and math.isnan(reading.since_s)

    def is_old(self, time_s: float) -> bool:
        """Tell whether a moment lies before the interruption of a resumed test."""
        return self._resumed_at_s is not None and time_s <= self._resumed_at_s

    def indices(self, series: SeriesName) -> IndexRow:
        """Give the newest row, or an empty one with the reason where that is no longer true."""
        row = self._indices.get(series)
        if self._is_lost(names.SERIES_SOURCES[series]):
            reason = "no signal"
        elif row is None:
            return IndexRow(self.now_s, series, "filling")
        elif self.now_s - row.time_s > self.settings.spectrum.hop_s + _STALE_INDICES_S:
            reason = "not being updated"
        else:
            return row
        empty = IndexRow(self.now_s, series, "gap", reason=reason)
        return replace(empty, entropy_status="gap", entropy_reason=reason)

    def at_rest(self, series: SeriesName, index: str) -> IndexRow | None:
        """Give the last row of rest in which an index was `ok`, once rest is over."""
        return self._at_rest.get((series, index)) if len(self.begun_phases) > 1 else None

    def change_from_rest(self, series: SeriesName, index: str) -> Direction | None:
        """Say which way an index has moved from rest, only where the intervals support it."""
        rest, now = self.at_rest(series, index), self.indices(series)
        if rest is None or status_of(now, index) != "ok":
            return None
        return supported_change(interval_of(rest, index), interval_of(now, index))

    def markers_between(self, start_s: float, end_s: float) -> tuple[Marker, ...]:
        """Give the markers of a stretch; the newest, where a device sends more than can show."""
        first = bisect_left(self.markers, start_s, key=_TIME)
        stop = bisect_right(self.markers, end_s, key=_TIME)
        return self.markers[max(first, stop - LOG_LENGTH) : stop]

    def _is_lost(self, role: Role) -> bool:
        return role not in self.roles or role in self.status.lost or self._states[role] == "lost"

    def _add_indices(self, row: IndexRow) -> None:
        self._indices[row.series] = row
        if row.time_s <= self.phases[0].end_s:
            for index in INTERVAL_COLUMNS:
                if status_of(row, index) == "ok":
                    self._at_rest[row.series, index] = row

    def _unreject(self, span: Span) -> None:
        if span in self.rejected:
            index = self.rejected.index(span)
            self.rejected = self.rejected[:index] + self.rejected[index + 1 :]

    def _change_state(self, change: SignalChange) -> None:
        faults = self.faults[change.signal]
        if self._states[change.signal] != "ok":
            faults[-1] = replace(faults[-1], end_s=change.time_s)
        if change.state != "ok":
            faults.append(Span(change.time_s, math.inf, change.state))
            self.fault_count += 1
        self._states[change.signal] = change.state


def status_of(row: IndexRow, index: str) -> Status:
    """Give the status that holds for one of a row's indices: the detrended entropy has its own."""
    return row.entropy_status if index == "sampen_detrended" else row.status


def limit_text(name: str, value: float) -> str:
    """Put an alert limit into words, such as "Heart rate under 35 /min"."""
    title, unit = names.LIMITS.get(name, (name, ""))
    return f"{title} {value:g} {unit}".rstrip()
