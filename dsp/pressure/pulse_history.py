"""The recent pulses, and whether a rise is large and late enough to be the next."""

import math
from collections import deque
from statistics import median

from .delineation import Rise

_REFRACTORY_S = 0.22
_DICROTIC_S = 0.42
"""A dicrotic wave rises within this time of the upstroke of its pulse."""
_AFTER_WAVES_S = 0.55
_FORGET_S = 1.6
_LONGEST_CYCLE_S = 3.0
_HIGHEST_DICROTIC_SHARE = 0.7
_JUMP_MMHG = 25.0
_LEAST_SHARE = 0.12
_LEAST_SYSTOLIC_MMHG = 22.0
_LONGEST_RISE_S = 0.3
_LEAST_FALL_SHARE = 0.1


class PulseHistory:
    """Typical values are running means over the believable pulses, and NaN before the first."""

    def __init__(self) -> None:
        self.last: Rise | None = None
        self.height_mmhg = self.diastolic_mmhg = self.interval_s = math.nan
        self._slope_mmhg_s = math.nan
        self._peaks_mmhg: deque[float] = deque(maxlen=8)
        self._feet_mmhg: deque[float] = deque(maxlen=8)
        self._intervals_s: deque[float] = deque(maxlen=8)
        self._dicrotic_shares = deque([0.4] * 3, maxlen=9)
        self._wave_share = 0.0
        self._is_last_believable = False
        self._mean_share = 0.4

    @property
    def last_s(self) -> float:
        """The time of the last peak."""
        return -math.inf if self.last is None else self.last.peak_s

    @property
    def highest_mmhg(self) -> float:
        """The highest of the recent peaks."""
        return max(self._peaks_mmhg, default=math.nan)

    def admits(self, rise: Rise) -> bool:
        """Whether the rise may be the next pulse."""
        height_mmhg = rise.height_mmhg
        if (
            rise.peak_mmhg < _LEAST_SYSTOLIC_MMHG
            or height_mmhg > _LONGEST_RISE_S * rise.slope_mmhg_s
            or rise.fall_mmhg < _LEAST_FALL_SHARE * height_mmhg
        ):
            return False
        delay_s = math.inf if self.last is None else rise.upstroke_s - self.last.upstroke_s
        if self.last is None or delay_s > _FORGET_S:
            # Under a higher wave that went unseen, this is that wave's dicrotic one.
            return rise.earlier_mmhg < rise.peak_mmhg + 0.3 * height_mmhg
        if delay_s < _REFRACTORY_S or rise.foot_s < self.last.peak_s:
            return False
        if delay_s < _AFTER_WAVES_S and self._is_after_wave(rise, self.last, delay_s):
            return False
        return not rise.slope_mmhg_s < _LEAST_SHARE * self._slope_mmhg_s

    def _is_after_wave(self, rise: Rise, last: Rise, delay_s: float) -> bool:
        """Whether the rise is no larger than this patient's dicrotic waves can be."""
        share = min(
            rise.slope_mmhg_s / min(last.slope_mmhg_s, 2 * self._slope_mmhg_s),
            rise.height_mmhg / min(last.height_mmhg, 2 * self.height_mmhg),
        )
        if share >= _HIGHEST_DICROTIC_SHARE:
            return False
        limit = max(1.4 * median(self._dicrotic_shares) + 0.08, 0.22)
        if delay_s > _DICROTIC_S:
            return share < min(0.5 * limit, 0.22)
        # Taken for a pulse or not, it is learned from, so that a mistake cannot confirm itself.
        self._wave_share = max(self._wave_share, share)
        return share < limit or self._is_off_beat(delay_s)

    def _is_off_beat(self, delay_s: float) -> bool:
        """Whether the rhythm is steady, and its next pulse far from due."""
        if len(self._intervals_s) < 4:
            return True
        usual_s = median(self._intervals_s)
        spread_s = median(abs(interval_s - usual_s) for interval_s in self._intervals_s)
        return spread_s < 0.04 * usual_s and delay_s < 0.75 * usual_s

    def is_jump(self, rise: Rise) -> bool:
        """Whether the pulse lies further above the recent ones than a heart can lift it."""
        if rise.peak_mmhg > self.highest_mmhg + max(_JUMP_MMHG, 0.6 * self.height_mmhg):
            return True
        return (
            rise.foot_mmhg > self.diastolic_mmhg + _JUMP_MMHG / 2
            and rise.foot_mmhg > median(self._feet_mmhg) + _JUMP_MMHG
            and rise.peak_mmhg > median(self._peaks_mmhg) + _JUMP_MMHG
        )

    def mean_pressure(self, rise: Rise) -> float:
        """The mean over this systole and the diastole before it.

        Where that cycle was not seen whole, the mean lies between foot and peak as in recent ones.
        """
        last = self.last if self._is_last_believable else None
        if last is not None and (cycle_s := rise.upstroke_s - last.upstroke_s) < _LONGEST_CYCLE_S:
            mean_mmhg = (rise.area_mmhg_s - last.area_mmhg_s) / cycle_s
            if rise.foot_mmhg < mean_mmhg < rise.peak_mmhg:
                share = (mean_mmhg - rise.foot_mmhg) / rise.height_mmhg
                self._mean_share = _towards(self._mean_share, share)
                return mean_mmhg
        return rise.foot_mmhg + self._mean_share * rise.height_mmhg

    def add(self, rise: Rise, is_believable: bool) -> None:
        """Take a reported pulse."""
        if self.last is not None and self.last.slope_mmhg_s > 0.8 * self._slope_mmhg_s:
            self._dicrotic_shares.append(self._wave_share)
        if is_believable:
            self.height_mmhg = _towards(self.height_mmhg, rise.height_mmhg)
            self.diastolic_mmhg = _towards(self.diastolic_mmhg, rise.foot_mmhg)
            self._slope_mmhg_s = _towards(self._slope_mmhg_s, rise.slope_mmhg_s)
            if (interval_s := rise.peak_s - self.last_s) < _LONGEST_CYCLE_S:
                self.interval_s = _towards(self.interval_s, interval_s)
                self._intervals_s.append(interval_s)
        elif self.interval_s < rise.peak_s - self.last_s < _LONGEST_CYCLE_S + 1:
            # A slow heart's level diastole passes for a flat line until its length is known.
            self.interval_s = rise.peak_s - self.last_s
        self.note_level(rise)
        self.last, self._is_last_believable, self._wave_share = rise, is_believable, 0.0

    def note_level(self, rise: Rise) -> None:
        """Doubtful rises count too, so that a lasting shift of level stops being a jump."""
        self._peaks_mmhg.append(rise.peak_mmhg)
        self._feet_mmhg.append(rise.foot_mmhg)

    def break_off(self) -> None:
        """Forget the last pulse, so that no cycle spans a break."""
        self.last = None


def _towards(typical: float, value: float) -> float:
    return value if math.isnan(typical) else typical + 0.2 * (value - typical)
