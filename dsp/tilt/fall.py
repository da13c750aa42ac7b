"""The early warning of a faint, from the recent trend of pressure and heart rate."""

import math
from bisect import bisect_left
from statistics import median

from ..records import Pulse
from .latch import CLEAR, NEAR, UNKNOWN, Verdict
from .settings import AlertSettings

_REFERENCE_S, _REFERENCE_GAP_S, _LEAST_REFERENCE_PULSES = 300.0, 20.0, 20


class FallWatcher:
    def __init__(self, settings: AlertSettings) -> None:
        self._settings = settings
        self._times_s: list[float] = []
        self._sbp_mmhg: list[float] = []
        self.latest_s = -math.inf

    def add(self, pulse: Pulse, rate_bpm: float) -> None:
        self._times_s.append(pulse.time_s)
        self._sbp_mmhg.append(pulse.sbp_mmhg)
        self.latest_s = pulse.time_s

    def retract(self, since_s: float) -> None:
        first = bisect_left(self._times_s, since_s)
        del self._times_s[first:], self._sbp_mmhg[first:]

    def level_mmhg(self, window_s: float) -> float:
        recent = self._sbp_mmhg[bisect_left(self._times_s, self.latest_s - window_s) :]
        return median(recent) if len(recent) >= 3 else math.nan

    def low(self) -> Verdict:
        level = self.level_mmhg(5)
        if math.isnan(level):
            return UNKNOWN
        if level < self._settings.low_sbp_mmhg:
            return Verdict("met", f"systolic {level:.0f} mmHg")
        return CLEAR if level > self._settings.low_sbp_mmhg + 5 else NEAR

    def fall(self, raised: bool) -> Verdict:
        level, usual = self.level_mmhg(12), self.level_mmhg(300)
        if level < self._settings.fall_under_mmhg and usual - level >= self._settings.fall_mmhg:
            return Verdict("met", f"systolic from {usual:.0f} to {level:.0f} mmHg")
        return CLEAR
