"""Judges whether pressure is low, and whether it was lost while low."""

import math
from collections import deque
from statistics import median_high

from ..records import Pulse, SignalState
from ..vitals.averages import STALE_IN_CALIBRATION_S, STALE_S
from .latch import CLEAR, NEAR, UNKNOWN, Verdict
from .settings import AlertSettings

_WINDOWS_S = (5.0, 6.5, 8.0, 10.0)  # longer for a slow heart, or across a calibration
_LEAST_PULSES, _KEPT_PULSES = 3, 64
_PREMATURE_SHARE = 0.85
_MARGIN_MMHG, _RECOVERED_MMHG = 5.0, 20.0
# How long pressure must have been over the margin, or recovered, for an episode to be over.
_HOLD_S, _RECOVERED_HOLD_S = 15.0, 5.0
_RELAPSE_HOLD_S, _RELAPSE_RECOVERED_HOLD_S = 180.0, 60.0
_FAULT_WORDS: dict[SignalState, str] = {
    "ok": "no pulse can be read",
    "calibration": "the cuff is calibrating",
    "flush": "the line is being flushed",
}


class LowPressure:
    """Follows the systolic pressure of the last seconds."""

    def __init__(self, settings: AlertSettings) -> None:
        self.settings = settings
        self.latest_s = -math.inf
        """The time of the newest pulse."""
        self.level_mmhg = math.nan
        """The median of the last seconds, when last judged."""
        self._pulses: deque[tuple[float, float]] = deque(maxlen=_KEPT_PULSES)
        self._before: Pulse | None = None

    @property
    def last_mmhg(self) -> float:
        """The median of the last three pulses, however long they took."""
        if len(self._pulses) < _LEAST_PULSES:
            return math.nan
        return median_high(self._pulses[-back][1] for back in range(1, _LEAST_PULSES + 1))

    def add(self, pulse: Pulse, heart_rate_bpm: float) -> None:
        """Take a trusted pulse. The small one of a premature beat counts as the one before it."""
        before, self._before = self._before, pulse
        sbp_mmhg = pulse.sbp_mmhg
        if before and (pulse.time_s - before.time_s) * heart_rate_bpm / 60 < _PREMATURE_SHARE:
            sbp_mmhg = max(sbp_mmhg, before.sbp_mmhg)
        self._pulses.append((pulse.time_s, sbp_mmhg))
        self.latest_s = pulse.time_s

    def shift(self, sbp_mmhg: float) -> None:
        """Move every pulse by a change of the cuff correction."""
        moved = ((time_s, value + sbp_mmhg) for time_s, value in self._pulses)
        self._pulses, self._before = deque(moved, _KEPT_PULSES), None
        self.level_mmhg += sbp_mmhg

    def retract(self, since_s: float) -> None:
        """Take back the pulses since the time to which a fault has been dated back."""
        while self.latest_s >= since_s and self._pulses:
            self._pulses.pop()
            self.latest_s = self._pulses[-1][0] if self._pulses else -math.inf

    def judge(self, relapsed: bool) -> Verdict:
        """Judge the level. One that keeps crossing the limit must stay clear of it for longer."""
        self.level_mmhg = level_mmhg = self._median_mmhg()
        limit_mmhg = self.settings.low_sbp_mmhg
        if math.isnan(level_mmhg):
            return UNKNOWN
        if level_mmhg < limit_mmhg:
            return Verdict("met", f"systolic {math.floor(level_mmhg)} mmHg, under {limit_mmhg:g}")
        if level_mmhg <= limit_mmhg + _MARGIN_MMHG:
            return NEAR
        if level_mmhg > limit_mmhg + _RECOVERED_MMHG:
            return Verdict(
                "clear", "", _RELAPSE_RECOVERED_HOLD_S if relapsed else _RECOVERED_HOLD_S
            )
        return Verdict("clear", "", _RELAPSE_HOLD_S if relapsed else _HOLD_S)

    def lost(self, now_s: float, state: SignalState, explained: bool) -> Verdict:
        """Judge whether a pressure that was low or falling is gone, unless an alert explains it."""
        unread_s = now_s - self.latest_s
        if unread_s < self.settings.no_pulse_s:
            return CLEAR
        allowed_s = STALE_IN_CALIBRATION_S if state in ("ok", "calibration") else STALE_S
        if explained or unread_s < allowed_s:
            return NEAR
        reason = _FAULT_WORDS.get(state, f"the signal is {state}")
        return Verdict("met", f"last systolic {self.last_mmhg:.0f} mmHg; {reason}")

    def _median_mmhg(self) -> float:
        values: list[float] = []
        for window_s in _WINDOWS_S:
            while len(values) < len(self._pulses):
                time_s, sbp_mmhg = self._pulses[-1 - len(values)]
                if time_s < self.latest_s - window_s:
                    break
                values.append(sbp_mmhg)
            if len(values) >= _LEAST_PULSES:
                return median_high(values)
        return math.nan
