"""Judges the ECG against the pulses: a pulse that no QRS can have caused is an orphan.

One orphan shows that the ECG missed a beat, so that its interval is no pause. Several in a row
show a lead that has come off quietly, which by itself looks like an asystole.
"""

import math
from dataclasses import replace

import numpy as np

from ..records import Beat, Flags, Floats, Pulse, SignalChange

ORPHAN_PULSES = 3
"""This many in a row show a silent lead."""

# A QRS's own pulse comes within this time or this share of the interval, whichever is longer.
_OWN_PULSE_S, _OWN_PULSE_SHARE = 0.7, 0.45
LONGEST_LAG_S = 2 * _OWN_PULSE_S
"""A cuff's output can lag the QRS by about a second, so no earlier pulse proves an orphan."""
_BEAT_S = 0.1


def own_pulse_s(interval_s: float) -> float:
    """Give the time after a QRS beyond which a pulse is an orphan, by the wait for the next QRS."""
    if interval_s <= LONGEST_LAG_S:
        return math.inf
    return max(_OWN_PULSE_S, _OWN_PULSE_SHARE * interval_s)


def missed_qrs(starts_s: Floats, ends_s: Floats, pulses_s: Floats) -> Flags:
    """Tell which of the ECG's intervals hold an orphan."""
    missed = np.zeros(len(starts_s), dtype=bool)
    for at in np.flatnonzero(ends_s - starts_s > LONGEST_LAG_S):
        late_s = starts_s[at] + own_pulse_s(ends_s[at] - starts_s[at])
        missed[at] = pulses_s.searchsorted(ends_s[at]) > pulses_s.searchsorted(late_s)
    return missed


class SilentLead:
    """Calls the ECG `flat` while good pulses go on without a QRS, and breaks the interval there."""

    def __init__(self) -> None:
        self._is_lead_ok = True
        self._heard_s = math.inf
        self._orphans_s: list[float] = []

    @property
    def _is_silent(self) -> bool:
        return len(self._orphans_s) == ORPHAN_PULSES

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
        is_orphan = pulse.quality == "good" and pulse.time_s > self._heard_s + LONGEST_LAG_S
        if self._is_silent or not (is_orphan and self._is_lead_ok):
            return []
        self._orphans_s.append(pulse.time_s)
        change = SignalChange(self._heard_s + _BEAT_S, "ecg", "flat", pulse.known_s)
        return [change] if self._is_silent else []
