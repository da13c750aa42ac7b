"""Breaths as swings of the 5 Hz respiration wave."""

import math
from collections import deque
from operator import mul
from statistics import median

import numpy as np

from ..records import WAVE_RATE_HZ

_REACH = 5
_FIRST_INTERVAL_S, _SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S = 4.0, 1, 15
_INTERVAL_STEP = 0.3
_OVERDUE_INTERVALS = 1.5
_FALL_THRESHOLDS, _FALL_SHARE = 0.8, 0.25
"""A breath is complete once it has fallen by these parts of the least depth and of its rise."""
_CUTOFF_HZ = 0.9
_LONGEST_BREATH = round(30 * WAVE_RATE_HZ)
_TOP_SHARE = 0.8
_LONGEST_TOP_S = 7.0
"""A longer top, or a slower way up to it, is drift or an apnoea between two troughs."""
_RIPPLE_MARGIN = 2.5
_LEAST_CLARITY = 5.0
"""The swings of plain noise are about four times its ripple."""
_SHALLOWEST_SHARE = 0.35
"""Without breaths, the least depth sinks to this share of itself."""
_FORGET_S = 30.0
"""After this long it sinks much further, since the belt may have slipped."""
_SHORTEST_SHALLOW_S = 0.8


def _low_pass_taps() -> list[float]:
    """Keeps most of 45 breaths a minute, and little of the heart's ripple from 70 a minute."""
    offsets = np.arange(-_REACH, _REACH + 1)
    taps = np.sinc(2 * _CUTOFF_HZ / WAVE_RATE_HZ * offsets) * np.kaiser(len(offsets), 2.0)
    return [float(tap) for tap in taps / taps.sum()]


_TAPS = _low_pass_taps()


class SwingFinder:
    """A breath is a rise and a fall, each deep enough beside the recent breaths and the ripple."""

    def __init__(self, least_depth: float) -> None:
        self._least_depth = least_depth
        self._depths: deque[float] = deque(maxlen=9)
        self._clarities: deque[float] = deque(maxlen=15)
        self._depth = 0.0
        self._interval_s = _FIRST_INTERVAL_S
        self._ripple = 0.0
        self._recent: deque[float] = deque(maxlen=len(_TAPS))
        self._swing: deque[float] = deque(maxlen=_LONGEST_BREATH)
        self._peak = -math.inf
        self._breath_s = math.nan
        self._count = 0

    def break_off(self) -> None:
        """Drop the unfinished breath at a gap."""
        self._recent.clear()
        self._swing.clear()

    def take(self, time_s: float, value: float) -> float | None:
        """Take the next sample of the wave; gives the time of a breath that it completes."""
        if not self._recent:
            self._recent.extend([value] * len(_TAPS))
            self._breath_s = time_s
        self._recent.append(value)
        smooth: float = sum(map(mul, _TAPS, self._recent))
        self._count += 1
        self._ripple += (abs(self._recent[_REACH] - smooth) - self._ripple) / min(self._count, 25)
        swing = self._swing
        if not swing or smooth > self._peak:
            self._peak = smooth
        swing.append(smooth)
        if smooth == self._peak and len(swing) > 1:
            return None
        time_s -= _REACH / WAVE_RATE_HZ
        least, rise = self._least_swing(time_s), self._peak - swing[0]
        breath_s = None
        if rise > least:
            if self._peak - smooth < max(
                _FALL_THRESHOLDS * least, _FALL_SHARE * min(rise, self._depth or rise)
            ):
                return None
            breath_s = self._complete(time_s)
        elif smooth > swing[0]:
            return None
        swing.clear()
        swing.append(smooth)
        self._peak = smooth
        return breath_s

    def _least_swing(self, time_s: float) -> float:
        waited_s = time_s - self._breath_s
        floor = _SHALLOWEST_SHARE if waited_s < _FORGET_S else _SHALLOWEST_SHARE / 5
        overdue = waited_s / (_OVERDUE_INTERVALS * self._interval_s)
        share = max(1 / overdue**2, floor) if overdue > 1 else 1.0
        rounding = 1e-9 * abs(self._peak)
        return max(share * self._least_depth * self._depth, _RIPPLE_MARGIN * self._ripple, rounding)

    def _is_ripple(self, rise: float, rise_s: float, clarity: float) -> bool:
        """A shallow swing must be slower than the heart, and a very shallow one clear of noise."""
        least = self._least_depth * self._depth
        is_faint = rise < _SHALLOWEST_SHARE * least and clarity < 2 * _LEAST_CLARITY
        return is_faint or (rise < least and rise_s < _SHORTEST_SHALLOW_S)

    def _complete(self, end_s: float) -> float | None:
        """The middle of the top of the swing, which is its peak even where that is clipped."""
        swing = list(self._swing)
        peak = max(swing)
        top, rise = swing.index(peak), peak - swing[0]
        if rise <= 0 or swing[-1] == peak:
            return None
        half_s = (top - _crossing(swing, top, peak - rise / 2, -1)) / WAVE_RATE_HZ
        clarity = rise / max(self._ripple, 1e-3 * rise)
        if half_s > _LONGEST_TOP_S or self._is_ripple(rise, 2 * half_s, clarity):
            return None
        level = max(peak - (1 - _TOP_SHARE) * rise, swing[-1])
        first, last = _crossing(swing, top, level, -1), _crossing(swing, top, level, 1)
        if len(swing) - first > _LONGEST_TOP_S * WAVE_RATE_HZ:
            return None
        breath_s = end_s - (len(swing) - 1 - (first + last) / 2) / WAVE_RATE_HZ
        interval_s = min(max(breath_s - self._breath_s, _SHORTEST_INTERVAL_S), _LONGEST_INTERVAL_S)
        self._interval_s += _INTERVAL_STEP * (interval_s - self._interval_s)
        self._breath_s = breath_s
        if rise < _SHALLOWEST_SHARE * self._least_depth * self._depth:
            self._depths.clear()
        self._depths.append(rise)
        self._depth = min(median(self._depths), max(list(self._depths)[-2:]))
        self._clarities.append(clarity)
        return breath_s if median(self._clarities) > _LEAST_CLARITY else None


def _crossing(swing: list[float], top: int, level: float, step: int) -> float:
    """Where the swing has come down to the level, going from its top in one direction."""
    i = top
    while swing[i + step] > level:
        i += step
    return i + step * (swing[i] - level) / (swing[i] - swing[i + step])
