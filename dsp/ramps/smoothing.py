"""The zero-phase Butterworth low-pass of the ramps, as a filter of finite reach.

Run forwards and backwards, a Butterworth filter looks ahead for ever. With the faint tails of its
response cut off, a smoothed value is final, to the last digit, once the filter's reach has passed.
"""

import math
from functools import lru_cache

import numpy as np

from ..records import Floats
from .settings import RampSettings

RATE_HZ = 2.0
_TAIL = 1e-3


def _period_s(settings: RampSettings) -> float:
    """The period of the cut-off: a shorter run of pulses cannot be smoothed."""
    return 1 / settings.cutoff_hz


def reach_s(settings: RampSettings) -> float:
    """How far either way a smoothed value depends on the series: until the slowest pole fades."""
    decay_per_s = math.tau * settings.cutoff_hz * math.sin(math.pi / (2 * settings.order))
    return -math.log(_TAIL) / decay_per_s


def smooth_pressure(
    times_s: Floats, sbp_mmhg: Floats, ticks: range, settings: RampSettings
) -> Floats:
    """The smoothed series at the times `ticks / RATE_HZ`; NaN outside the runs of pulses."""
    smooth = np.full(len(ticks), np.nan)
    starts = (np.flatnonzero(np.diff(times_s) > settings.longest_gap_s) + 1).tolist()
    for start, stop in zip([0, *starts], [*starts, len(times_s)], strict=True):
        run_s = times_s[start:stop]
        if len(run_s) < 2 or run_s[-1] - run_s[0] < _period_s(settings):
            continue
        run = range(math.ceil(run_s[0] * RATE_HZ), math.floor(run_s[-1] * RATE_HZ) + 1)
        first, last = max(run.start, ticks.start), min(run.stop, ticks.stop)
        if first < last:
            even = np.interp(np.arange(run.start, run.stop) / RATE_HZ, run_s, sbp_mmhg[start:stop])
            wanted = _low_pass(even, settings)[first - run.start : last - run.start]
            smooth[first - ticks.start : last - ticks.start] = wanted
    return smooth


def _low_pass(even: Floats, settings: RampSettings) -> Floats:
    """Each end is mirrored through its local trend, so that a last fall keeps its slope."""
    taps = _taps(settings)
    reach, count = len(taps) // 2, len(even)
    edge = round(_period_s(settings) * RATE_HZ / 2)
    first, last = _trend_start(even[:edge]), _trend_start(even[::-1][:edge])
    line = first + (last - first) / (count - 1) * np.arange(count)
    swing = even - line
    swing[0] = swing[-1] = 0.0
    cycle = np.concatenate([swing, -swing[-2:0:-1]])
    padded = cycle.take(np.arange(-reach, count + reach), mode="wrap")
    return np.asarray(line + np.convolve(padded, taps, "valid"))


def _trend_start(values: Floats) -> float:
    """Where the least-squares line through the values starts."""
    count = len(values)
    weights = (4 * count - 2 - 6 * np.arange(count)) / (count * (count + 1))
    return float(weights @ values)


@lru_cache(maxsize=8)
def _taps(settings: RampSettings) -> Floats:
    reach = math.ceil(reach_s(settings) * RATE_HZ)
    warped = np.tan(np.pi * np.fft.rfftfreq(8 * reach))
    ratio = warped / math.tan(math.pi * settings.cutoff_hz / RATE_HZ)
    response = np.fft.irfft(1 / (1 + np.minimum(ratio, 1e9) ** (2 * settings.order)))
    taps = np.concatenate([response[-reach:], response[: reach + 1]])
    return taps / float(taps.sum())
