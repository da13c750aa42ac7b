"""The vertical range of a trace."""

import math

import numpy as np

from ....dsp.records import Floats, Role
from ...plots.axes import Axis

_USUAL_PRESSURE_MMHG = (40.0, 160.0)
_PRESSURE_STEP_MMHG = 20.0
_ROOM_FOR_MARKS = 0.1


class TraceScale:
    """Follows the signal, but seldom, and never blows an asystole or a collapse up to full size."""

    def __init__(self, role: Role) -> None:
        self._role = role
        self._fitted = Axis(*_USUAL_PRESSURE_MMHG) if role == "bp" else Axis(-1, 1, "bare")
        self._has_seen_signal = False
        self._level = 0.0

    def axis(self, gain: float) -> Axis:
        """The gain leaves the signal's usual level where it is on the screen."""
        fitted, shift = self._fitted, self._level * (1 - 1 / gain)
        return Axis(fitted.low / gain + shift, fitted.high / gain + shift, fitted.kind)

    def fit(self, values: Floats, *, is_sound: bool) -> None:
        """Take the samples on screen. Only a sound signal, with beats or breaths, narrows it."""
        values = values[np.isfinite(values)]
        if len(values) == 0:
            return
        low, high = float(values.min()), float(values.max())
        if self._role == "bp":
            self._fit_pressure(low, high, is_sound)
        elif high > low and (is_sound or not self._has_seen_signal or self._is_outside(low, high)):
            self._fit_freely(low, high)
            self._has_seen_signal |= is_sound
        level = float(np.median(values[:: 1 + len(values) // 500]))
        if abs(level - self._level) > 0.05 * self._fitted.span:
            self._level = level

    def _is_outside(self, low: float, high: float) -> bool:
        ceiling = self._fitted.high - _ROOM_FOR_MARKS * self._fitted.span
        return low < self._fitted.low or high > ceiling

    def _fit_pressure(self, low: float, high: float, is_sound: bool) -> None:
        step = _PRESSURE_STEP_MMHG
        bottom = max(min(math.floor((low - 2) / step) * step, _USUAL_PRESSURE_MMHG[0]), 0.0)
        top = min(max(math.ceil((high + 12) / step) * step, _USUAL_PRESSURE_MMHG[1]), 320.0)
        if bottom < self._fitted.low or top > self._fitted.high:
            self._fitted = Axis(min(bottom, self._fitted.low), max(top, self._fitted.high))
        elif is_sound and top - bottom < self._fitted.span - step:
            self._fitted = Axis(bottom, top)

    def _fit_freely(self, low: float, high: float) -> None:
        span = high - low
        if self._has_seen_signal and self._is_outside(low, high):
            span = max(span, self._fitted.span / 1.4)
        elif span / self._fitted.span > 0.42 and not self._is_outside(low, high):
            return
        middle = (low + high) / 2
        self._fitted = Axis(middle - 0.64 * span, middle + 0.76 * span, "bare")
