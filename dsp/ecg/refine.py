"""Placing a beat that the operator adds or moves by hand."""

import numpy as np

from ..records import Floats

_REACH_S = 0.06
_BASELINE_S = 0.15
_SMOOTHING_S = 0.006


def refine_r_wave(times_s: Floats, values: Floats, near_s: float) -> float:
    """The time of the largest deflection, up or down, within 60 ms of `near_s`.

    It is found to a fraction of a sample. Where there is no deflection, `near_s` comes back.
    """
    around = slice(*np.searchsorted(times_s, [near_s - _BASELINE_S, near_s + _BASELINE_S]))
    present = np.isfinite(values[around])
    times_s, values = times_s[around][present], values[around][present]
    reachable = np.flatnonzero(np.abs(times_s[1:-1] - near_s) <= _REACH_S) + 1
    if not len(reachable) or np.ptp(values) == 0:
        return near_s
    weights = np.exp(-0.5 * ((times_s[:, np.newaxis] - times_s) / _SMOOTHING_S) ** 2)
    height = np.abs(weights @ (values - np.median(values)) / weights.sum(axis=1))
    top = reachable[np.argmax(height[reachable])]
    before, middle, after = height[top - 1 : top + 2]
    if middle <= max(before, after):
        return float(times_s[top])
    offset = 0.5 * (before - after) / (before - 2 * middle + after)
    return float(times_s[top] + offset * (times_s[top + 1] - times_s[top - 1]) / 2)
