"""Means of the vital signs: over one stretch, and as trends of short averages."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..history import History
from ..records import Floats
from .intervals import Intervals, clear_of_faults, heart_intervals, trusted_pulses

_LEAST_COVERED_SHARE = 0.4
_LONGEST_BREATH_S = 20.0


@dataclass(frozen=True)
class Means:
    """The vital signs of a stretch. NaN where it holds no trustworthy value."""

    heart_rate_bpm: float = math.nan
    sbp_mmhg: float = math.nan
    dbp_mmhg: float = math.nan
    map_mmhg: float = math.nan
    breathing_rate_bpm: float = math.nan


@dataclass(frozen=True)
class Trends:
    """Short averages, each centred on its time, one second apart. NaN where there is none."""

    time_s: Floats
    heart_rate_bpm: Floats
    sbp_mmhg: Floats
    dbp_mmhg: Floats
    map_mmhg: Floats


def means(history: History, start_s: float, end_s: float) -> Means:
    """Average each vital sign over a stretch."""
    if end_s <= start_s:
        return Means()
    pulses = trusted_pulses(history, start_s, end_s)
    intervals = heart_intervals(history, start_s, end_s)
    return Means(
        float(_rates_bpm(intervals, np.array([start_s]), np.array([end_s]), 0.0)[0]),
        finite_mean(pulses.sbp_mmhg),
        finite_mean(pulses.dbp_mmhg),
        finite_mean(pulses.map_mmhg),
        breathing_rate_bpm(history, start_s, end_s),
    )


def trends(history: History, start_s: float, end_s: float, average_s: float) -> Trends:
    """Every average that lies wholly within the stretch."""
    count = math.floor(min(end_s, history.now_s) - start_s - average_s) + 1
    starts_s = start_s + np.arange(max(count, 0), dtype=np.float64)
    ends_s = starts_s + average_s
    pulses = trusted_pulses(history, start_s, end_s)
    first, stop = pulses.time_s.searchsorted(starts_s), pulses.time_s.searchsorted(ends_s)
    intervals = heart_intervals(history, start_s, end_s)
    return Trends(
        starts_s + average_s / 2,
        _rates_bpm(intervals, starts_s, ends_s, _LEAST_COVERED_SHARE * average_s),
        _window_means(pulses.sbp_mmhg, first, stop),
        _window_means(pulses.dbp_mmhg, first, stop),
        _window_means(pulses.map_mmhg, first, stop),
    )


def breathing_rate_bpm(history: History, start_s: float, end_s: float) -> float:
    """Give the mean rate of the breaths of a stretch that touch no fault."""
    first, stop = history.breaths.time_s.searchsorted((start_s, end_s))
    peaks_s = history.breaths.time_s[first:stop]
    breaths = Intervals(peaks_s[:-1], peaks_s[1:])
    clear = clear_of_faults(history, "resp", breaths.start_s, breaths.end_s)
    return breaths[clear & (breaths.length_s < _LONGEST_BREATH_S)].rate_bpm


def finite_mean(values: Floats) -> float:
    """Average the finite values; NaN if there is none."""
    finite = values[np.isfinite(values)]
    return float(finite.sum()) / len(finite) if len(finite) else math.nan


def _rates_bpm(intervals: Intervals, starts_s: Floats, ends_s: Floats, least_s: float) -> Floats:
    """Each interval counts by the share of it that lies in the window, so a pause is in each."""
    if not len(intervals):
        return np.full(len(starts_s), np.nan)
    lengths_s = intervals.length_s
    before_s = np.cumsum(lengths_s) - lengths_s

    def elapsed(times_s: Floats) -> Floats:
        latest = np.maximum(intervals.start_s.searchsorted(times_s) - 1, 0)
        share = np.clip((times_s - intervals.start_s[latest]) / lengths_s[latest], 0, 1)
        return np.array([latest + share, before_s[latest] + share * lengths_s[latest]])

    beats, covered_s = elapsed(ends_s) - elapsed(starts_s)
    return _ratio(60 * beats, np.where(covered_s > least_s, covered_s, 0))


def _window_means(values: Floats, first: NDArray[np.intp], stop: NDArray[np.intp]) -> Floats:
    finite = np.isfinite(values)
    sums = np.concatenate(([0.0], np.cumsum(np.where(finite, values, 0))))
    counts = np.concatenate(([0.0], np.cumsum(finite)))
    return _ratio(sums[stop] - sums[first], counts[stop] - counts[first])


def _ratio(top: Floats, bottom: Floats) -> Floats:
    ratios = np.full(len(top), np.nan)
    np.divide(top, bottom, out=ratios, where=bottom > 0)
    return ratios
