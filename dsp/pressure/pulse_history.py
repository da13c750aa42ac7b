"""The size, level and rhythm of the recent pulses."""

import math
from collections import deque
from collections.abc import Collection
from itertools import pairwise

from .delineation import Rise

LONGEST_CYCLE_S = 3.0
_FOLLOWING_SHARE = 0.2
_REMEMBERED_PULSES = 8
_FIRST_MEAN_SHARE = 0.4

_JUMP_MMHG, _JUMP_SHARE = 25.0, 0.6

_RHYTHM_INTERVALS, _LEAST_RHYTHM_INTERVALS = 6, 4
_STEADY_STEP = 0.07
"""In a steady rhythm, most intervals differ from the one before by less than this share."""
_ON_TIME_SHARE = 0.15
_LIKE_HEIGHT_RATIO = 1.6
_LIKE_FOOT_SHARE, _LIKE_FOOT_MMHG = 0.3, 5.0


class PulseHistory:
    """Remembers the recent pulses.

    Typical values are running means over the believable pulses, and NaN before the first. The
    rhythm is that of all pulses, so that it can overturn a wrong verdict on them.
    """

    def __init__(self) -> None:
        self.last: Rise | None = None
        self.height_mmhg = self.diastolic_mmhg = self.slope_mmhg_s = self.interval_s = math.nan
        self.last_interval_s = 0.0
        self._peaks_mmhg: deque[float] = deque(maxlen=_REMEMBERED_PULSES)
        self._feet_mmhg: deque[float] = deque(maxlen=_REMEMBERED_PULSES)
        self._intervals_s: deque[float] = deque(maxlen=_RHYTHM_INTERVALS)
        self._is_last_believable = False
        self._mean_share = _FIRST_MEAN_SHARE
        self.last_foot_mmhg = self.last_height_mmhg = math.nan
        """Of the last believable pulse, which in a collapse is far under the typical."""

    @property
    def last_s(self) -> float:
        """The time of the last peak."""
        return -math.inf if self.last is None else self.last.peak_s

    @property
    def highest_mmhg(self) -> float:
        """The highest of the recent peaks."""
        return max(self._peaks_mmhg, default=math.nan)

    @property
    def lowest_diastolic_mmhg(self) -> float:
        """The typical diastolic pressure, or the last if that is lower."""
        return min(self.diastolic_mmhg, self.last_foot_mmhg)

    @property
    def jump_mmhg(self) -> float:
        """The pressure above which no heart could lift the next peak."""
        return self.highest_mmhg + max(_JUMP_MMHG, _JUMP_SHARE * self.height_mmhg)

    def is_jump(self, rise: Rise) -> bool:
        """Whether the pulse lies further above the recent ones than a heart can lift it."""
        if rise.peak_mmhg > self.jump_mmhg:
            return True
        return (
            rise.foot_mmhg > max(self.diastolic_mmhg, self.last_foot_mmhg) + _JUMP_MMHG / 2
            and rise.foot_mmhg > middle(self._feet_mmhg) + _JUMP_MMHG
            and rise.peak_mmhg > middle(self._peaks_mmhg) + _JUMP_MMHG
        )

    def is_due(self, delay_s: float) -> bool:
        """Whether a pulse this long after the last would repeat the last or the usual interval."""
        if not self._intervals_s:
            return False
        return (
            abs(delay_s - self._intervals_s[-1]) < _ON_TIME_SHARE * delay_s
            or abs(delay_s - middle(self._intervals_s)) < _ON_TIME_SHARE * delay_s
        )

    def is_early(self, delay_s: float, share: float) -> bool:
        """Whether the rhythm is steady or still unknown, and the delay under this share of it."""
        intervals_s = self._intervals_s
        if not intervals_s:
            return True
        usual_s = middle(intervals_s)
        if delay_s >= share * usual_s:
            return False
        if len(intervals_s) < _LEAST_RHYTHM_INTERVALS:
            return True
        return middle([abs(b - a) for a, b in pairwise(intervals_s)]) < _STEADY_STEP * usual_s

    def keeps_rhythm(self, rise: Rise) -> bool:
        """Whether the rise comes on time, and is like the last pulse in height and level."""
        last = self.last
        if last is None:
            return False
        return (
            1 / _LIKE_HEIGHT_RATIO < rise.height_mmhg / last.height_mmhg < _LIKE_HEIGHT_RATIO
            and abs(rise.foot_mmhg - last.foot_mmhg)
            < max(_LIKE_FOOT_SHARE * last.height_mmhg, _LIKE_FOOT_MMHG)
            and self.is_due(rise.upstroke_s - last.upstroke_s)
        )

    def mean_pressure(self, rise: Rise) -> float:
        """Give the mean over this systole and the diastole before it.

        Where that cycle was not seen whole, the mean lies between foot and peak as in recent ones.
        """
        last = self.last if self._is_last_believable else None
        if last is not None and (cycle_s := rise.upstroke_s - last.upstroke_s) < LONGEST_CYCLE_S:
            mean_mmhg = (rise.area_mmhg_s - last.area_mmhg_s) / cycle_s
            if rise.foot_mmhg < mean_mmhg < rise.peak_mmhg:
                share = (mean_mmhg - rise.foot_mmhg) / rise.height_mmhg
                self._mean_share = _towards(self._mean_share, share)
                return mean_mmhg
        return rise.foot_mmhg + self._mean_share * rise.height_mmhg

    def add(self, rise: Rise, is_believable: bool) -> None:
        """Take a reported pulse."""
        interval_s = math.inf if self.last is None else rise.upstroke_s - self.last.upstroke_s
        if interval_s < math.inf:
            self.last_interval_s = interval_s
        if interval_s < LONGEST_CYCLE_S:
            self._intervals_s.append(interval_s)
        if is_believable:
            self.height_mmhg = _towards(self.height_mmhg, rise.height_mmhg)
            self.diastolic_mmhg = _towards(self.diastolic_mmhg, rise.foot_mmhg)
            self.slope_mmhg_s = _towards(self.slope_mmhg_s, rise.slope_mmhg_s)
            self.last_foot_mmhg, self.last_height_mmhg = rise.foot_mmhg, rise.height_mmhg
            if interval_s < LONGEST_CYCLE_S:
                self.interval_s = _towards(self.interval_s, interval_s)
        self.note_level(rise)
        self.last, self._is_last_believable = rise, is_believable

    def allow_for(self, rise: Rise) -> None:
        """Expect cycles as long as the one that this rise ends.

        A slow heart's level diastole passes for a flat line until its length is known.
        """
        if self.interval_s < (interval_s := rise.peak_s - self.last_s) < LONGEST_CYCLE_S + 1:
            self.interval_s = interval_s

    def note_level(self, rise: Rise) -> None:
        """Count a doubtful rise too, so that a lasting shift of level stops being a jump."""
        self._peaks_mmhg.append(rise.peak_mmhg)
        self._feet_mmhg.append(rise.foot_mmhg)

    def break_off(self) -> None:
        """Forget the last pulse, so that no cycle spans a break."""
        self.last = None


def middle(values: Collection[float]) -> float:
    """Give the median, or the upper of the two middle values; quicker than `statistics`."""
    return sorted(values)[len(values) // 2]


def known_or(value: float, default: float) -> float:
    """Give a typical value, or the default while there is none."""
    return default if math.isnan(value) else value


def _towards(typical: float, value: float) -> float:
    return value if math.isnan(typical) else typical + _FOLLOWING_SHARE * (value - typical)
