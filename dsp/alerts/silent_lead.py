"""A lead that has come off quietly looks like an asystole, until the pulses show otherwise."""

import math
from dataclasses import replace

from ..records import Beat, Pulse, SignalChange

_OWN_PULSES_S = 1.2  # A cuff's output can lag the QRS by about a second.
_ORPHAN_PULSES = 3
_BEAT_S = 0.1


class SilentLead:
    """Calls the ECG `flat` while good pulses go on without a QRS, and breaks the interval there."""

    def __init__(self) -> None:
        self._is_lead_ok = True
        self._heard_s = math.inf
        self._orphans_s: list[float] = []

    @property
    def _is_silent(self) -> bool:
        return len(self._orphans_s) == _ORPHAN_PULSES

    def process(self, record: Beat | Pulse | SignalChange) -> list[Beat | Pulse | SignalChange]:
        """The record, after any change of state that it brings."""
        if isinstance(record, Beat):
            return [*self._take_beat(record)]
        if isinstance(record, Pulse):
            return [*self._take_pulse(record), record]
        if record.signal == "ecg":
            self._is_lead_ok = record.state == "ok"
            self._heard_s, self._orphans_s = max(self._heard_s, record.known_s), []
        return [record]

    def _take_beat(self, beat: Beat) -> list[Beat | SignalChange]:
        found: list[Beat | SignalChange] = [beat]
        if self._is_silent:
            # A detector that has learned the QRS anew reports the beats of some seconds before.
            if beat.time_s > self._orphans_s[0]:
                beat = replace(beat, rr_ms=math.nan)
            end_s = max(beat.time_s - _BEAT_S, self._heard_s + _BEAT_S)
            found = [SignalChange(end_s, "ecg", "ok", beat.known_s), beat]
        self._heard_s, self._orphans_s = beat.time_s, []
        return found

    def _take_pulse(self, pulse: Pulse) -> list[SignalChange]:
        is_orphan = pulse.quality == "good" and pulse.time_s > self._heard_s + _OWN_PULSES_S
        if self._is_silent or not (is_orphan and self._is_lead_ok):
            return []
        self._orphans_s.append(pulse.time_s)
        change = SignalChange(self._heard_s + _BEAT_S, "ecg", "flat", pulse.known_s)
        return [change] if self._is_silent else []
