"""Whether and how fast the heart beats, from the ECG and the pulses together."""

import math
from collections.abc import Callable

from ..vitals.averages import STALE_IN_CALIBRATION_S
from ..vitals.cross_check import LONGEST_LAG_S, ORPHAN_PULSES, own_pulse_s
from ..vitals.intervals import LONG_PAUSE_S
from .beat_log import BeatLog
from .latch import CLEAR, NEAR, UNKNOWN, Verdict
from .settings import AlertSettings

_QRS_DELAY_S, _PULSE_DELAY_S = 0.35, 0.45
_PULSE_DUE_S = 0.8  # from a QRS until its pulse has been reported
_DEFICIT_GRACE_S = 1.0
_SLOW_BEAT_S = 2.0
_PULSES_BACK = CLEAR._replace(hold_s=8.0)  # one pulse between two silences ends nothing
_SLOW_INTERVALS = 3
_AVERAGE_S = 5.0
_RATE_MARGIN = 0.1
_EVEN_RATIO = 1.25


class Heartbeat:
    """Judges the conditions of the alerts on the heart."""

    def __init__(self, has_ecg: bool, has_pressure: bool, settings: AlertSettings) -> None:
        self.ecg = BeatLog(has_ecg, _QRS_DELAY_S)
        self.pressure = BeatLog(has_pressure, _PULSE_DELAY_S)
        self.rate_bpm = math.nan
        """Over the last few seconds; NaN where they hold a fault."""
        self.settings = settings
        self._qrs_s: list[float] = []
        self._intervals_s: list[float] = []

    @property
    def ecg_works(self) -> bool:
        """Whether the ECG is sound. Pulses without a QRS show a fault that its detector missed."""
        orphans = self.pressure.count(self.ecg.last_s + LONGEST_LAG_S)
        return self.ecg.watching and orphans < ORPHAN_PULSES

    @property
    def last_beat_s(self) -> float:
        """The time of the newest heartbeat: a QRS, or a pulse where the ECG missed that."""
        orphan = self.pressure.last_s > self.ecg.last_s + LONGEST_LAG_S
        return self.pressure.last_s if orphan else self.ecg.last_s

    @property
    def latest_rate_bpm(self) -> float:
        """The mean rate of the last three intervals; NaN where they hold a fault."""
        latest_s = self._intervals_s[:_SLOW_INTERVALS]
        return 60 * len(latest_s) / sum(latest_s) if len(latest_s) == _SLOW_INTERVALS else math.nan

    @property
    def ended_pause_s(self) -> float | None:
        """The length of the ECG's newest interval, if that was a pause."""
        return self._qrs_s[0] if self._qrs_s and self._qrs_s[0] >= self.settings.pause_s else None

    def take_stock(self) -> None:
        """Work out the latest intervals and the rate, after either signal has news."""
        self._qrs_s = _latest_s(self.ecg, self._has_pulse) if self.ecg_works else []
        self._intervals_s = self._qrs_s
        if len(self._qrs_s) < _SLOW_INTERVALS:
            self._intervals_s = _latest_s(self.pressure, self._may_hide_a_beat)
        total_s = sum(self._intervals_s)
        self.rate_bpm = 60 * len(self._intervals_s) / total_s if total_s >= _AVERAGE_S else math.nan

    def pause(self, now_s: float) -> Verdict:
        """Judge whether the heart stands still, which only an ECG can show."""
        limit_s = self.settings.pause_s
        if now_s - self.ecg.last_s < limit_s:
            # One that ends before its length could be confirmed is a pause all the same.
            if length_s := self.ended_pause_s:
                return Verdict("met", f"no heartbeat for {length_s:.1f} s")
            return CLEAR
        if self._standstill_s(now_s) >= limit_s:
            return Verdict("met", f"no heartbeat for {limit_s:g} s")
        return CLEAR if now_s - self.pressure.last_s < limit_s else UNKNOWN

    def no_pulse(self, now_s: float, paused: bool, collapsing: bool) -> Verdict:
        """Judge whether the pulses have stopped, other than in a pause. Only a pulse clears it.

        `collapsing` tells that pressure was falling steeply, or far down, at the last pulse.
        """
        limit_s, last_s = self.settings.no_pulse_s, self.pressure.last_s
        unread_s = now_s - self.pressure.last_trusted_s
        if unread_s < limit_s:
            return _PULSES_BACK
        silence_s = self.pressure.silence_s(now_s)
        # A circulation stops after a clean pulse; a line that fails mostly gives artefacts first.
        if silence_s < (limit_s if self.pressure.ended_cleanly else 2 * limit_s):
            if collapsing and not (paused or self.ecg_works) and self._is_overdue(unread_s):
                return Verdict("met", f"no pulse seen for {unread_s:.0f} s, after pressure fell")
            return NEAR
        # One QRS without a pulse is a pulse deficit, unless the wait for the next goes on.
        empty = self.ecg.count(last_s, now_s - _PULSE_DUE_S) > 1 or (
            silence_s >= limit_s + _DEFICIT_GRACE_S
            and self.ecg.count(last_s, now_s - _PULSE_DUE_S - _DEFICIT_GRACE_S) > 0
        )
        if empty and self.ecg_works:
            return Verdict("met", f"no pulse for {limit_s:g} s while the ECG goes on")
        if paused or self.ecg_works:
            return NEAR
        return Verdict("met", f"no pulse for {limit_s:g} s, and no usable ECG")

    def bradycardia(self) -> Verdict:
        """Judge whether the last three intervals are too slow."""
        if math.isnan(mean_bpm := self.latest_rate_bpm):
            return UNKNOWN
        # By the mean alone, a single pause would be a bradycardia.
        middle_bpm = 60 / sorted(self._intervals_s[:_SLOW_INTERVALS])[1]
        limit_bpm = self.settings.bradycardia_bpm
        if max(mean_bpm, middle_bpm) < limit_bpm:
            return Verdict("met", f"{math.floor(mean_bpm)} a minute, under {limit_bpm:g}")
        return CLEAR if mean_bpm > limit_bpm * (1 + _RATE_MARGIN) else NEAR

    def tachycardia(self) -> Verdict:
        """Judge whether the rate of the last seconds is too fast."""
        limit_bpm = self.settings.tachycardia_bpm
        if math.isnan(self.rate_bpm):
            return UNKNOWN
        if self.rate_bpm > limit_bpm:
            if self._has_calm_pulse(limit_bpm):
                return UNKNOWN
            return Verdict("met", f"{math.ceil(self.rate_bpm)} a minute, over {limit_bpm:g}")
        return CLEAR if self.rate_bpm < limit_bpm * (1 - _RATE_MARGIN) else NEAR

    def _is_overdue(self, unread_s: float) -> bool:
        """In a collapse, no fault restarts the count. A calibration is given the time to end,
        unless the pulses had already slowed or stopped when it began.
        """
        began_s = self.pressure.calibration_s - self.pressure.last_trusted_s
        limit_s = self.settings.no_pulse_s + _DEFICIT_GRACE_S
        if -_SLOW_BEAT_S < began_s < _SLOW_BEAT_S:
            limit_s = max(limit_s, STALE_IN_CALIBRATION_S)
        return unread_s >= limit_s

    def _has_calm_pulse(self, limit_bpm: float) -> bool:
        """Even pulses well under the limit show that the ECG counts noise or T waves."""
        lengths_s = _latest_s(self.pressure, lambda *_: False)
        if sum(lengths_s) < _AVERAGE_S or self.ecg.last_s - self.pressure.last_s > 2 * max(
            lengths_s
        ):
            return False
        even = max(lengths_s) < _EVEN_RATIO * min(lengths_s)
        return even and 60 / min(lengths_s) < limit_bpm * (1 - _RATE_MARGIN)

    def _standstill_s(self, now_s: float) -> float:
        """For how long neither a QRS nor a pulse has come, as far as the ECG can show that."""
        if self.ecg_works:
            silence_s = self.ecg.silence_s(now_s)
            start_s = max(now_s - _QRS_DELAY_S - silence_s, now_s - 2 * self.settings.pause_s)
            return 0.0 if self._has_pulse(start_s, now_s) else silence_s
        if self.ecg.state == "flat" and self.ecg.last_s > self.pressure.last_s - _AVERAGE_S:
            # A very quiet asystole looks like a loose lead, but a loose lead stops no pulses.
            return self.pressure.silence_s(now_s)
        return 0.0

    def _has_pulse(self, start_s: float, end_s: float) -> bool:
        """Whether a pulse shows a heartbeat between two times that have no QRS between them."""
        return self.pressure.count(start_s + own_pulse_s(end_s - start_s), end_s) > 0

    def _may_hide_a_beat(self, start_s: float, end_s: float) -> bool:
        """Whether a QRS without a pulse lies between two pulses, or so long a time that one may."""
        if end_s - start_s > LONG_PAUSE_S:
            return True
        return self.ecg.state == "ok" and self.ecg.count(start_s, end_s, only_trusted=True) > 1


def _latest_s(log: BeatLog, hides_a_beat: Callable[[float, float], bool]) -> list[float]:
    """The lengths of as many unbroken intervals as a rate needs, newest first."""
    lengths_s: list[float] = []
    total_s = 0.0
    for start_s, end_s in log.intervals():
        if hides_a_beat(start_s, end_s):
            break
        lengths_s.append(end_s - start_s)
        total_s += end_s - start_s
        if total_s >= _AVERAGE_S and len(lengths_s) >= _SLOW_INTERVALS:
            break
    return lengths_s
