"""The test so far, gathered from the engine's outputs."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from dataclasses import replace
from operator import attrgetter
from typing import get_args

from ....dsp.alerts.rows import Alert
from ....dsp.coupling.rows import CouplingRow
from ....dsp.indices.rows import IndexRow, Status, SurrogateRow
from ....dsp.measures import SeriesName
from ....dsp.ramps.rows import ProvisionalRamps, Ramp
from ....dsp.records import (
    ROLES,
    Beat,
    Breath,
    LeadChange,
    Marker,
    Phase,
    Pulse,
    PulseTemplate,
    Quality,
    Rhythm,
    RhythmChange,
    Role,
    SignalChange,
    SignalState,
    Span,
    WaveSample,
)
from ....dsp.tilt.rows import Finding, Findings
from ....dsp.vitals.rows import Vitals
from ....stream.engine.messages import Reject, Unreject
from ....stream.engine.outputs import Notice, Output, Timeline
from .table import TrendTable
from .time_frequency import FREQUENCIES_HZ, TimeFrequencyMap

QUALITIES: tuple[Quality, ...] = get_args(Quality)
STATUSES: tuple[Status, ...] = get_args(Status)

_MARKS_KEPT = 8000  # More than the half hour through which the traces can be scrolled.
_LOG_LENGTH = 300
_TIME = attrgetter("time_s")


class SeriesCourse:
    """The indices of one series."""

    def __init__(self, hop_s: float) -> None:
        self.indices = TrendTable("lf_power", "hf_power", "lf_hf", "sampen", "apen", "status")
        self.surrogates = TrendTable("sampen_low", "sampen_high", "apen_low", "apen_high")
        self.map = TimeFrequencyMap(column_s=max(hop_s, 2.0))
        self.latest: IndexRow | None = None
        self.latest_surrogates: SurrogateRow | None = None
        self.at_rest: IndexRow | None = None

    def add(self, row: IndexRow, *, resting: bool) -> None:
        self.latest = row
        values = (row.lf_power, row.hf_power, row.lf_hf, row.sampen, row.apen)
        self.indices.append(row.time_s, *values, STATUSES.index(row.status))
        if row.spectrum is None:
            return
        if resting:
            self.at_rest = row
        if self.map.wants(row.time_s):
            self.map.add(row.time_s, row.spectrum.density(FREQUENCIES_HZ))

    def add_surrogates(self, row: SurrogateRow) -> None:
        self.latest_surrogates = row
        self.surrogates.append(
            row.time_s, row.sampen_low, row.sampen_high, row.apen_low, row.apen_high
        )


class LiveState:
    def __init__(self, hop_s: float) -> None:
        self.vitals = Vitals(0.0)
        self.vital_trends = TrendTable("heart_rate_bpm", "sbp_mmhg", "dbp_mmhg")
        self.marks = {role: TrendTable("quality", "value", keep=_MARKS_KEPT) for role in ROLES}
        """Beats with their interval, pulses with their systolic pressure, and breaths."""
        self.template: PulseTemplate | None = None
        self.template_at_rest: PulseTemplate | None = None
        self.nerve = TrendTable("value", keep=_MARKS_KEPT)
        self.series: dict[SeriesName, SeriesCourse] = {
            name: SeriesCourse(hop_s) for name in get_args(SeriesName)
        }
        self.coupling: CouplingRow | None = None
        self.baroreflex = TrendTable("sequence", "alpha_lf", "alpha_hf")
        self.ramps: deque[Ramp] = deque(maxlen=_LOG_LENGTH)
        self.provisional_ramps: tuple[Ramp, ...] = ()
        self.states: dict[Role, SignalState] = dict.fromkeys(ROLES, "ok")
        self.faults: dict[Role, deque[Span]] = {role: deque(maxlen=_LOG_LENGTH) for role in ROLES}
        self.fault_count = 0
        self.rejected: tuple[Span, ...] = ()
        self.lead = 0
        self.rhythm: Rhythm | None = None
        self.markers: tuple[Marker, ...] = ()
        self.phases: tuple[Phase, ...] = (Phase("rest", "rest", 0.0, math.inf, 0.0),)
        self.findings: tuple[Finding, ...] = ()
        self.alerts: deque[Alert] = deque(maxlen=_LOG_LENGTH)
        """Those raised."""
        self.events: deque[RhythmChange | Notice] = deque(maxlen=_LOG_LENGTH)

    def add(self, output: Output) -> None:
        match output:
            case WaveSample(signal="msna"):
                self.nerve.append(output.time_s, output.value)
            case Beat():
                self._mark("ecg", output.time_s, output.quality, output.rr_ms)
            case Pulse():
                self._mark("bp", output.time_s, output.quality, output.sbp_mmhg)
            case PulseTemplate():
                self.template = output
                if output.time_s <= self.phases[0].end_s:
                    self.template_at_rest = output
            case Breath():
                self._mark("resp", output.time_s, "good")
            case IndexRow():
                resting = output.time_s <= self.phases[0].end_s
                self.series[output.series].add(output, resting=resting)
            case SurrogateRow():
                self.series[output.series].add_surrogates(output)
            case Vitals():
                self._add_vitals(output)
            case CouplingRow():
                self._add_coupling(output)
            case Ramp():
                self.ramps.append(output)
            case ProvisionalRamps():
                self.provisional_ramps = output.ramps
            case SignalChange():
                self._change_state(output)
            case LeadChange():
                self.lead = output.lead
            case RhythmChange():
                self.rhythm = output.rhythm
                self.events.append(output)
            case Timeline():
                self.markers, self.phases = output.markers, output.phases
            case Reject():
                self.rejected += (Span(output.start_s, output.end_s, "rejected"),)
            case Unreject():
                self._unreject(Span(output.start_s, output.end_s, "rejected"))
            case Findings():
                self.findings = output.findings
            case Alert(raised=True):
                self.alerts.append(output)
            case Notice():
                self.events.append(output)

    def phases_until(self, now_s: float) -> tuple[Phase, ...]:
        """The phases that have begun; a marker from the command line can lie ahead."""
        return self.phases[:1] + tuple(phase for phase in self.phases[1:] if phase.start_s <= now_s)

    def markers_between(self, start_s: float, end_s: float) -> tuple[Marker, ...]:
        """Only the newest, where a device sends more than a screen can show."""
        first = bisect_left(self.markers, start_s, key=_TIME)
        stop = bisect_right(self.markers, end_s, key=_TIME)
        return self.markers[max(first, stop - _LOG_LENGTH) : stop]

    def _mark(self, role: Role, time_s: float, quality: Quality, value: float = math.nan) -> None:
        self.marks[role].append(time_s, QUALITIES.index(quality), value)

    def _unreject(self, span: Span) -> None:
        if span in self.rejected:
            index = self.rejected.index(span)
            self.rejected = self.rejected[:index] + self.rejected[index + 1 :]

    def _add_vitals(self, row: Vitals) -> None:
        self.vitals = row
        self.vital_trends.append(row.time_s, row.heart_rate_bpm, row.sbp_mmhg, row.dbp_mmhg)

    def _add_coupling(self, row: CouplingRow) -> None:
        self.coupling = row
        self.baroreflex.append(
            row.time_s, row.brs_ms_per_mmhg, row.alpha_lf_ms_per_mmhg, row.alpha_hf_ms_per_mmhg
        )

    def _change_state(self, change: SignalChange) -> None:
        faults = self.faults[change.signal]
        if self.states[change.signal] != "ok":
            faults[-1] = replace(faults[-1], end_s=change.time_s)
        if change.state != "ok":
            faults.append(Span(change.time_s, math.inf, change.state))
            self.fault_count += 1
        self.states[change.signal] = change.state
