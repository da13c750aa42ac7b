"""The way from a stream's samples to detections: one input a signal, or one for a beat table."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dsp.ecg.detector import EcgDetector
from ...dsp.msna.detector import NerveDetector
from ...dsp.pressure.detector import PulseDetector
from ...dsp.records import Beat, Detection, Detector, Pulse, Role, SignalChange, SignalState
from ...dsp.respiration.detector import BreathDetector
from ..channels.wiring import SignalInput
from ..clock.timebase import Stretch
from ..config.settings import Settings
from ..recording import StreamHeader
from .guard import Guard
from .outputs import Trace

_SILENCE_S = 0.25
_LATE_START_S = 2.0
_FLAG_SLACK_S = 0.3
_PULSE_LAG_S = 0.2
_UNEXPLAINED_S = 0.3
_LONGEST_UNTIMED_INTERVAL_S = 2.0


def make_detector(role: Role, rate_hz: float, leads: int, settings: Settings) -> Detector:
    """Build the detector of a role. Raises ValueError for a rate that it cannot work at."""
    match role:
        case "ecg":
            return EcgDetector(rate_hz, settings.qrs, leads=leads)
        case "bp":
            return PulseDetector(rate_hz, settings.pulses)
        case "resp":
            return BreathDetector(rate_hz, settings.breaths)
        case "msna":
            return NerveDetector(rate_hz, settings.nerve)


def trace_of(stretch: Stretch, source: SignalInput) -> Trace:
    """A role's share of a stretch, in its own unit and without the device's delay."""
    values = stretch.values.take(source.columns, axis=1).astype(np.float64, copy=False)
    if (source.gain, source.offset) != (1.0, 0.0):
        values = values * source.gain + source.offset
    return Trace(source.role, stretch.times_s - source.delay_s, values)


class WaveformInput:
    """Drives one detector, and reports the signal as lost wherever its samples break off."""

    def __init__(self, source: SignalInput, settings: Settings, guard: Guard) -> None:
        self.source = source
        self.flowing = True
        self.latest_s = -math.inf
        self.overdue_s = _LATE_START_S
        self._settings = settings
        self._guard = guard
        self._part = f"the {source.role} detector"
        self._detector: Detector | None = None
        self._rate_hz = math.nan
        self._detected_state: SignalState = "ok"
        self._lost = self._is_flagged = False
        self._flagged_s: list[float] = []

    def mask_calibrations(self, trace: Trace, stretch: Stretch) -> Trace:
        """Take out the samples that the device itself flags as a calibration."""
        if self.source.calibration_column is None:
            return trace
        flagged = stretch.values[:, self.source.calibration_column] > 0
        starts = flagged & ~np.append(self._is_flagged, flagged[:-1])
        self._flagged_s = [*self._flagged_s[-1:], *trace.times_s[starts].tolist()]
        self._is_flagged = bool(flagged[-1])
        return replace(trace, values=np.where(flagged[:, None], np.nan, trace.values))

    def process(self, trace: Trace, rate_hz: float, after_break: bool) -> list[Detection]:
        """Take the next samples. A signal for which no detector can be built is `unusable`."""
        first_s = float(trace.times_s[0])
        found: list[Detection] = []
        if after_break or (math.isnan(self._rate_hz) and first_s > self.overdue_s):
            found += self._lose(min(self.overdue_s, first_s))
            found += self.interrupt(first_s)
        was_unusable = self._detected_state == "unusable"
        if rate_hz != self._rate_hz:
            self._start_detector(rate_hz, first_s)
        if self._lost or was_unusable != (self._detected_state == "unusable"):
            self._lost = False
            found.append(SignalChange(first_s, self.source.role, self._detected_state, first_s))
        found += self._detect(trace)
        self.latest_s = float(trace.times_s[-1])
        self.overdue_s = self.latest_s + max(_SILENCE_S, 3 / rate_hz)
        return found

    def notice_silence(self, now_s: float) -> list[Detection]:
        """Report the signal as lost once its next sample is overdue."""
        return self._lose(self.overdue_s) if now_s >= self.overdue_s else []

    def interrupt(self, known_s: float) -> list[Detection]:
        """Give what the detector still holds."""
        if self._detector is None:
            return []
        held = self._guard.run(self._part, known_s, self._detector.interrupt)
        return [replace(item, known_s=known_s) for item in held if self._passes(item)]

    def _start_detector(self, rate_hz: float, now_s: float) -> None:
        role, leads = self.source.role, len(self.source.columns)
        self._rate_hz, self._detected_state = rate_hz, "ok"
        try:
            self._detector = make_detector(role, rate_hz, leads, self._settings)
        except Exception as error:
            self._detector, self._detected_state = None, "unusable"
            self._guard.warn(now_s, f"the {role} signal is unusable: {error}")

    def _detect(self, trace: Trace) -> list[Detection]:
        if self._detector is None:
            return []
        values = trace.values if trace.values.shape[1] > 1 else trace.values[:, 0]
        first_s = float(trace.times_s[0])
        found = self._guard.run(self._part, first_s, self._detector.process, trace.times_s, values)
        return [item for item in map(self._explained, found) if self._passes(item)]

    def _explained(self, item: Detection) -> Detection:
        if isinstance(item, SignalChange) and item.state == "lost":
            flagged = any(abs(item.time_s - at_s) < _FLAG_SLACK_S for at_s in self._flagged_s)
            return replace(item, state="calibration") if flagged else item
        return item

    def _passes(self, item: Detection) -> bool:
        """While no samples arrive, `lost` stands above whatever state the detector sees."""
        if isinstance(item, SignalChange):
            self._detected_state = item.state
            return not self._lost
        return True

    def _lose(self, known_s: float) -> list[Detection]:
        if self._lost:
            return []
        self._lost = True
        return [SignalChange(max(self.latest_s, 0.0), self.source.role, "lost", known_s)]


class BeatTableInput:
    """Rows of a beat table enter as the detections that they stand for."""

    def __init__(self, header: StreamHeader) -> None:
        self._columns = {channel.label: index for index, channel in enumerate(header.channels)}
        self._labels: dict[Role, str] = {"ecg": "rr", "bp": "sbp"}
        self.roles = frozenset(
            role for role, label in self._labels.items() if label in self._columns
        )
        self.latest_s = -math.inf
        self._states: dict[Role, SignalState] = {}

    def process(self, stretch: Stretch) -> list[Detection]:
        """Give the beats, pulses and holes of the next rows."""
        found: list[Detection] = []
        for time_s, values in zip(stretch.times_s.tolist(), stretch.values.tolist(), strict=True):
            if time_s > self.latest_s:
                found += self._row(time_s, {key: values[at] for key, at in self._columns.items()})
                self.latest_s = time_s
        return found

    def _row(self, time_s: float, row: dict[str, float]) -> Iterator[Detection]:
        rr_ms, sbp_mmhg = row.get("rr", math.nan), row.get("sbp", math.nan)
        calibrating = row.get("calibration", 0.0) > 0
        # Time that the interval does not account for is a hole in the table, never a pause.
        explained_s = rr_ms / 1000 + _UNEXPLAINED_S if rr_ms > 0 else _LONGEST_UNTIMED_INTERVAL_S
        if explained_s < time_s - self.latest_s < math.inf:
            for role in sorted(self.roles):
                yield from self._change(role, self.latest_s + _UNEXPLAINED_S, "lost")
        if "ecg" in self.roles:
            yield from self._change("ecg", time_s, "ok")
            yield Beat(time_s, rr_ms if rr_ms > 0 else math.nan, "good", time_s)
        if "bp" in self.roles:
            state: SignalState = "ok" if sbp_mmhg > 0 else "lost"
            yield from self._change("bp", time_s, "calibration" if calibrating else state)
        if sbp_mmhg > 0 and not calibrating:
            peak_s = time_s + (_PULSE_LAG_S if "ecg" in self.roles else 0.0)
            dbp_mmhg, map_mmhg = row.get("dbp", math.nan), row.get("map", math.nan)
            yield Pulse(peak_s, sbp_mmhg, dbp_mmhg, map_mmhg, "good", peak_s)

    def _change(self, role: Role, time_s: float, state: SignalState) -> Iterator[SignalChange]:
        if state != self._states.get(role, "ok"):
            self._states[role] = state
            yield SignalChange(time_s, role, state, time_s)
