"""Telling the dicrotic wave of a pulse from the next pulse.

Upright or under strain, the dicrotic wave at the finger can grow as tall and steep as its pulse.
It still comes at its own delay, peaks lower, and rises from a notch as deep as the foot. Shares and
levels here are parts of the pulse before the wave.
"""

import math
from collections import deque

from .delineation import Rise
from .pulse_history import PulseHistory, middle

_REFRACTORY_S = 0.23
_EARLY_DELAY_S, _USUAL_DELAY_S, _LONGEST_DELAY_S = 0.29, 0.36, 0.42
"""From the upstroke of a pulse to that of its wave."""
_SLOW_CYCLE_S, _DELAY_GROWTH, _MOST_LATER_S = 1.1, 0.25, 0.12
"""After a slower cycle it comes later, by this share of the excess."""
_AFTER_WAVES_S = 0.55
_AFTER_WAVE_SHARE = 0.22

_FIRST_SHARE, _REMEMBERED_WAVES = 0.4, 9
_GROWTH, _GROWTH_MARGIN = 1.4, 0.08
"""A wave may be this many times the recent ones, and this much more."""
_LARGE_SHARE, _TALL_SHARE = 0.55, 0.7
_LOWER_PEAK, _DEEP_NOTCH = 0.2, 0.1
_HIGHER_PEAK = 0.15
_OFF_BEAT_INTERVALS, _TALL_OFF_BEAT_INTERVALS = 0.75, 0.65
_MID_CYCLE_INTERVALS, _TALL_MID_CYCLE_INTERVALS = 0.45, 0.55
_TWIN_SHARE, _TWIN_RUN = 0.87, 3
_FULL_PULSE_SHARE = 0.8
_LARGEST_PULSE_SHARE = 2.0


class DicroticWaves:
    """Learns the size of this patient's dicrotic waves, and recognises the next."""

    def __init__(self, recent: PulseHistory) -> None:
        self._recent = recent
        self._shares = deque([_FIRST_SHARE] * 3, maxlen=_REMEMBERED_WAVES)
        self._share = 0.0
        self._twins = 0
        self._has_twin = self._may_be_wave = self._began_with_wave = False

    def explain(self, rise: Rise) -> bool:
        """Whether the rise belongs to the last pulse."""
        last, recent = self._recent.last, self._recent
        if last is None:
            return False
        delay_s = rise.upstroke_s - last.upstroke_s
        if delay_s < _REFRACTORY_S or rise.foot_s < last.peak_s:
            return True
        later_s = min(_DELAY_GROWTH * max(recent.last_interval_s - _SLOW_CYCLE_S, 0), _MOST_LATER_S)
        if delay_s >= _AFTER_WAVES_S + later_s:
            return False
        height_mmhg = min(last.height_mmhg, _LARGEST_PULSE_SHARE * recent.height_mmhg)
        slope_mmhg_s = min(last.slope_mmhg_s, _LARGEST_PULSE_SHARE * recent.slope_mmhg_s)
        share = min(rise.slope_mmhg_s / slope_mmhg_s, rise.height_mmhg / height_mmhg)
        if delay_s > _LONGEST_DELAY_S + later_s:
            return share < min(self._largest_share / 2, _AFTER_WAVE_SHARE)
        peak = (rise.peak_mmhg - last.peak_mmhg) / height_mmhg
        notch = (rise.foot_mmhg - last.foot_mmhg) / height_mmhg
        is_prompt = delay_s < _USUAL_DELAY_S + later_s
        if peak > _HIGHER_PEAK:
            return False
        if is_prompt and peak < -_LOWER_PEAK and notch < _DEEP_NOTCH:
            return self._is_deep_wave(delay_s, share)
        if share < _TALL_SHARE:
            return self._is_small_wave(delay_s, share, is_prompt)
        if not is_prompt or (share > _TWIN_SHARE and self._is_rate_doubled()):
            return False
        return recent.is_early(delay_s, _TALL_OFF_BEAT_INTERVALS)

    @property
    def _largest_share(self) -> float:
        return max(_GROWTH * middle(self._shares) + _GROWTH_MARGIN, _AFTER_WAVE_SHARE)

    def _is_deep_wave(self, delay_s: float, share: float) -> bool:
        """Judge a rise that is prompt, starts from a deep notch and peaks lower than the pulse."""
        intervals = _TALL_MID_CYCLE_INTERVALS if share > _TALL_SHARE else _MID_CYCLE_INTERVALS
        is_wave = (
            self._is_small_wave(delay_s, share, is_prompt=True)
            or delay_s < intervals * self._recent.interval_s
            # This holds where waves that were taken for pulses have halved the interval.
            or (delay_s < _EARLY_DELAY_S and share > _LARGE_SHARE)
        )
        self._may_be_wave = not is_wave
        return is_wave

    def _is_small_wave(self, delay_s: float, share: float, is_prompt: bool) -> bool:
        """Whether the rise is no larger than this patient's waves can be, or far from due."""
        # Taken for a pulse or not, it is learned from, so that a mistake cannot confirm itself.
        self._share = max(self._share, share)
        if share < self._largest_share and (is_prompt or not self._recent.is_due(delay_s)):
            return True
        return self._recent.is_early(delay_s, _OFF_BEAT_INTERVALS)

    def end_cycle(self) -> None:
        """Learn from the cycle that a new pulse ends. Call it before the history takes that."""
        last, least_mmhg_s = self._recent.last, _FULL_PULSE_SHARE * self._recent.slope_mmhg_s
        if last is not None and last.slope_mmhg_s > least_mmhg_s and not self._began_with_wave:
            self._shares.append(self._share)
        self._twins = self._twins + 1 if self._has_twin else 0
        self._began_with_wave = self._may_be_wave
        self._share, self._has_twin, self._may_be_wave = 0.0, False, False

    def _is_rate_doubled(self) -> bool:
        """Note a wave that is the twin of its pulse. Several in a row are a tachycardia."""
        self._has_twin = True
        return self._twins + 1 >= _TWIN_RUN or math.isnan(self._recent.interval_s)
