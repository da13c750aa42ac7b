"""The ECG as on paper: its scale, grid and 1 mV mark, and what calipers read."""

import math
from dataclasses import dataclass

import numpy as np

from ...dsp.records import Floats
from ...stream.edits.report_fields import ECG_SPEEDS_MM_S
from .axes import Axis

SPEEDS_MM_S = ECG_SPEEDS_MM_S
SCREEN_STRIP_MM = 250.0
"""The width of a usual recording: 10 s at 25 mm/s."""
LARGE_SQUARE_MM = 5

_GAINS_MM_MV = (10.0, 5.0, 2.5)
_DOUBLE_GAIN_MM_MV = 20.0
_LOW_VOLTAGE_MV = 0.5
_OUTER_PERCENT = 0.1
_FILLED_SHARE = 0.8
_LONGEST_RATE_S, _SHORTEST_RATE_S = 3.0, 0.2
_MARK_S = 0.2


@dataclass(frozen=True)
class Ruling:
    """Where the lines of a grid lie, in the units of one axis."""

    fine: Floats
    bold: Floats


def paper_scale(values: Floats, unit: str, height_mm: float) -> Axis:
    """Centre a trace on paper of this height, at 10 mm/mV or else the nearest gain that suits.

    A trace that is not in mV, or fits at no usual gain, fills the paper.
    """
    values = values[np.isfinite(values)]
    if not len(values):
        return Axis(kind="bare")
    low, high = np.percentile(values, [_OUTER_PERCENT, 100 - _OUTER_PERCENT]).tolist()
    span = (high - low) / _FILLED_SHARE or 1.0
    if unit == "mV":
        gains = (_DOUBLE_GAIN_MM_MV,) * (high - low < _LOW_VOLTAGE_MV) + _GAINS_MM_MV
        span = next((height_mm / gain for gain in gains if height_mm / gain > high - low), span)
    return Axis((low + high - span) / 2, (low + high + span) / 2)


def ruling(axis: Axis, length_mm: float) -> Ruling:
    """Rule an axis of this length in millimetres, with a bold line through 0 and every 5 mm."""
    step = axis.span / length_mm
    counts = np.arange(math.ceil(axis.low / step - 1e-6), math.floor(axis.high / step + 1e-6) + 1)
    is_bold = counts % LARGE_SQUARE_MM == 0
    return Ruling(counts[~is_bold] * step, counts[is_bold] * step)


def millivolt_mark(x: Axis, y: Axis, height_mm: float) -> tuple[Floats, Floats]:
    """Give the corners of the step of 1 mV and 0.2 s, at the left and standing on a bold line."""
    bold = ruling(y, height_mm).bold
    foot = float(bold[0]) if len(bold) and bold[0] + 1 <= y.high else y.low + (y.span - 1) / 2
    times_s = x.low + _MARK_S * np.array([0.0, 0.2, 0.2, 1.2, 1.2, 1.4])
    return times_s, foot + np.array([0.0, 0, 1, 1, 0, 0])


def scale_words(speed_mm_s: float, y: Axis, unit: str, height_mm: float) -> tuple[str, str]:
    """Write the speed and the gain, as they stand on every recording."""
    gain = f"{height_mm / y.span:.3g} mm/mV" if unit == "mV" else "not in mV"
    return f"{speed_mm_s:g} mm/s", gain


def caliper_words(interval_s: float) -> str:
    """Write what calipers read: an interval with the rate that it stands for, or a pause."""
    interval_s = abs(interval_s)
    if interval_s >= _LONGEST_RATE_S:
        return f"{interval_s:.2f} s"
    rate = f" · {60 / interval_s:.0f}/min" if interval_s >= _SHORTEST_RATE_S else ""
    return f"{1000 * interval_s:.0f} ms{rate}"
