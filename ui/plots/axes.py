"""The range of an axis, and round ticks for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...dsp.records import Floats
from ..format.wording import clock

_WRITTEN_OUT_UNDER = 10_000
_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)


@dataclass(frozen=True)
class Axis:
    """The range of an axis. On a `log` axis, limits and curves are logarithms to base 10."""

    low: float = 0.0
    high: float = 1.0
    kind: Literal["linear", "log", "time", "bare"] = "linear"
    unit: str = ""
    """Written after the last tick."""

    @property
    def span(self) -> float:
        """The distance between its ends."""
        return self.high - self.low

    def ticks(self, most: float, margin: float = 0.0) -> list[tuple[float, str]]:
        """About `most` round values with their labels, no nearer to an end than `margin`."""
        if self.kind == "bare":
            return []
        step = self._step(self.span / max(most, 1))
        first = math.ceil((self.low + margin) / step - 1e-9)
        last = math.floor((self.high - margin) / step + 1e-9)
        ticks = [(count * step, self._label(count * step)) for count in range(first, last + 1)]
        if ticks and self.unit:
            ticks[-1] = (ticks[-1][0], f"{ticks[-1][1]} {self.unit}")
        return ticks

    def level_ticks(self, height_em: float) -> list[tuple[float, str]]:
        """Give ticks for an upright axis of this height: few, but two where they have room."""
        margin, usual = 0.4 * self.span / height_em, round(1.5 * height_em**0.6)
        ticks = self.ticks(min(usual, height_em / 1.3), margin)
        if len(ticks) < 2 and len(finer := self.ticks(8, margin)) >= 2:
            ends = [finer[0], finer[-1]]
            return ends if (ends[1][0] - ends[0][0]) / self.span * height_em >= 0.85 else ticks
        return ticks

    def _step(self, least: float) -> float:
        if self.kind == "time":
            return next((step for step in _TIME_STEPS_S if step >= least), round_step(least))
        if self.kind == "log":
            return 0.5 if least <= 0.5 else math.ceil(least)
        return round_step(least)

    def _label(self, value: float) -> str:
        if self.kind == "time":
            return clock(value)
        if self.kind == "log":
            value = 10 ** math.floor(value) * (3 if value % 1 else 1)
        for size, suffix in ((1e6, "M"), (1e3, "k")):
            if abs(value) >= size and (self.kind == "log" or abs(value) >= _WRITTEN_OUT_UNDER):
                return f"{value / size:g}{suffix}".replace("-", "−")
        return f"{value:g}".replace("-", "−")


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that reaches `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def fitted_axis(
    curves: Sequence[Floats], least_span: float, kind: Literal["linear", "log"] = "linear"
) -> Axis:
    """A range round the curves that moves in steps, so that it seldom moves."""
    values = np.concatenate([*curves, np.empty(0)])
    values = values[np.isfinite(values)]
    if len(values) == 0:
        return Axis(kind="bare")
    low, high = float(values.min()), float(values.max())
    span = max(high - low, least_span)
    room = (span - (high - low)) / 2 + span * 0.06
    step = round_step(span / 16)
    return Axis(
        math.floor((low - room) / step) * step, math.ceil((high + room) / step) * step, kind
    )


def logarithm(values: Floats) -> Floats:
    """Take the logarithm to base 10, and NaN for what has none."""
    return np.log10(np.where(values > 0, values, np.nan))
