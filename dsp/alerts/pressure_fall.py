"""Low pressure, and the early warning of a faint from the recent trend.

Depth alone does not tell a coming faint from a harmless dip, so the warning also looks at shape.
The fall before a faint goes on, narrows the pulse, and gets no further answer from the heart. A
cuff artefact is a single step, a moved hand keeps the pulse's width, and on standing or straining
the heart rate surges.
"""

import math

from .latch import CLEAR, NEAR, UNKNOWN, Verdict
from .recent_pulses import KEPT_S, RecentPulses
from .settings import AlertSettings

_AVERAGE_S = 5.0
_LOW_WINDOWS_S = (_AVERAGE_S, 6.5, 8.0, 10.0)  # longer for a slow heart, or across a calibration
_LOW_MARGIN_MMHG = 5.0

# Windows, in seconds before the latest pulse.
_USUAL, _EARLIER, _JUST_BEFORE = (KEPT_S, 20.0), (20.0, 8.0), (14.0, 8.0)
_LEVEL_S, _NEWEST_S, _LASTING_S = 8.0, 4.0, 30.0
_BEFORE_SURGE, _BEFORE_SLOWING = (32.0, 20.0), (70.0, 15.0)
_USUAL_STEP_S, _LEAST_USUAL_PULSES = 10.0, 20

# Shares of `fall_mmhg`.
_UNDER_WAY_SHARE = 0.45
_WITH_SLOWING_SHARE = 0.8

_LEAST_STEP_MMHG, _MOST_STEP_MMHG = 4.0, 15.0
_BEYOND_DOUBT_MMHG, _WITH_SLOWING_MMHG = 15.0, 10.0
_DEEP_SHARE = 0.65  # of the usual pressure: a fall to this counts at any level
_NARROW_SHARE, _SURGE_SHARE, _SLOWING_SHARE = 0.82, 1.06, 0.92


class PressureWatcher:
    """Judges the conditions of the alerts on pressure."""

    def __init__(self, settings: AlertSettings) -> None:
        self.pulses = RecentPulses()
        self.in_af = False
        self.settings = settings
        self._usual_mmhg = self._usual_width_mmhg = math.nan
        self._usual_due_s = -math.inf

    def shift(self, sbp_mmhg: float, dbp_mmhg: float) -> None:
        """Move all that is remembered by a change of the cuff correction."""
        self.pulses.shift(sbp_mmhg, dbp_mmhg)
        self._usual_due_s = -math.inf

    def low(self) -> Verdict:
        """Judge whether systolic pressure is under its limit."""
        levels_mmhg = filter(math.isfinite, map(self._sbp_mmhg, _LOW_WINDOWS_S))
        level_mmhg, limit_mmhg = next(levels_mmhg, math.nan), self.settings.low_sbp_mmhg
        if math.isnan(level_mmhg):
            return UNKNOWN
        if level_mmhg < limit_mmhg:
            return Verdict("met", f"systolic {math.floor(level_mmhg)} mmHg, under {limit_mmhg:g}")
        return CLEAR if level_mmhg > limit_mmhg + _LOW_MARGIN_MMHG else NEAR

    def fall(self) -> Verdict:
        """Judge whether pressure falls as it does before a faint."""
        self._follow_usual()
        level_mmhg = self._sbp_mmhg(_LEVEL_S)
        fall_share = (self._usual_mmhg - level_mmhg) / self.settings.fall_mmhg
        if math.isnan(fall_share):
            return UNKNOWN
        if fall_share < _UNDER_WAY_SHARE:
            return CLEAR
        if sign := self._warning_sign(level_mmhg, fall_share):
            fell = f"systolic from {self._usual_mmhg:.0f} to {level_mmhg:.0f} mmHg"
            return Verdict("met", f"{fell}, {sign}")
        return NEAR

    def _warning_sign(self, level_mmhg: float, fall_share: float) -> str:
        settings, earlier_mmhg = self.settings, self._sbp_mmhg(*_EARLIER)
        limit_mmhg = max(settings.fall_under_mmhg, _DEEP_SHARE * self._usual_mmhg)
        step_mmhg = earlier_mmhg - level_mmhg
        coming_mmhg = level_mmhg - min(step_mmhg, _MOST_STEP_MMHG)
        if not (self._pulse_narrows() or level_mmhg < limit_mmhg - _BEYOND_DOUBT_MMHG):
            return ""
        if step_mmhg >= _LEAST_STEP_MMHG and self._goes_on(level_mmhg):
            slows = not self.in_af and self._rate_share(_BEFORE_SLOWING) < _SLOWING_SHARE
            nears = coming_mmhg < limit_mmhg + _WITH_SLOWING_MMHG
            if slows and nears and fall_share >= _WITH_SLOWING_SHARE:
                return "and the heart slows"
            under_way = self._usual_mmhg - earlier_mmhg >= _UNDER_WAY_SHARE * settings.fall_mmhg
            surges = self._rate_share(_BEFORE_SURGE) > _SURGE_SHARE
            if under_way and fall_share >= 1 and coming_mmhg < limit_mmhg and not surges:
                return "still falling"
        under_mmhg = min(settings.fall_under_mmhg, self._usual_mmhg - settings.fall_mmhg)
        stays = max(self._sbp_mmhg(_LASTING_S, _LASTING_S / 2), level_mmhg) < under_mmhg
        return "and staying low" if stays and fall_share >= 1 else ""

    def _follow_usual(self) -> None:
        pulses = self.pulses
        if pulses.latest_s >= self._usual_due_s:
            self._usual_due_s = pulses.latest_s + _USUAL_STEP_S
            self._usual_mmhg, self._usual_width_mmhg = (
                pulses.median(column, *_USUAL, _LEAST_USUAL_PULSES)
                for column in (pulses.sbp_mmhg, pulses.pulse_pressure_mmhg)
            )

    def _sbp_mmhg(self, from_s: float, to_s: float = 0.0) -> float:
        return self.pulses.median(self.pulses.sbp_mmhg, from_s, to_s)

    def _goes_on(self, level_mmhg: float) -> bool:
        """Whether the newest pulses are lower still, as they are not after a step or a trough."""
        bound_mmhg = min(level_mmhg, self._sbp_mmhg(*_JUST_BEFORE) - _LEAST_STEP_MMHG / 2)
        return not self._sbp_mmhg(_NEWEST_S) > bound_mmhg

    def _pulse_narrows(self) -> bool:
        """Taken as true where there is no diastolic pressure to tell by."""
        width_mmhg = self.pulses.median(self.pulses.pulse_pressure_mmhg, _LEVEL_S)
        return not width_mmhg >= _NARROW_SHARE * self._usual_width_mmhg

    def _rate_share(self, window_s: tuple[float, float]) -> float:
        rates_bpm = self.pulses.heart_rate_bpm
        return self.pulses.median(rates_bpm, _AVERAGE_S) / self.pulses.median(rates_bpm, *window_s)
