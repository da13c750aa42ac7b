"""Means of the vital signs: over one stretch, and as trends of short averages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..history import History, covered_share
from ..records import Floats, Role, Span
from .intervals import (
    LEAST_SILENCE_INTERVALS,
    LONG_PAUSE_S,
    Intervals,
    clear_of_faults,
    heart_intervals,
    trusted_pulses,
)

STALE_S = 4.0
"""A number goes blank this long after the last beat that supports it."""
STALE_IN_CALIBRATION_S = 8.0
"""Longer than from the last pulse before an ordinary calibration to the first after it."""

_AF_AVERAGES = 2  # the rate of a few beats in AF is mostly chance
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


def displayed_rate_bpm(history: History, times_s: Floats, average_s: float) -> Floats:
    """Give the heart rate that the monitor shows at these moments, which are in order.

    It is that of the whole intervals of the last seconds. A long silence has none.
    """
    rates_bpm = np.full(len(times_s), np.nan)
    if not len(times_s):
        return rates_bpm
    found = heart_intervals(history, times_s[0] - _AF_AVERAGES * average_s - STALE_S, math.inf)
    ends_s, lengths_s = found.end_s, found.length_s
    for at, time_s in enumerate(times_s.tolist()):
        stop = int(ends_s.searchsorted(time_s, "right"))
        if not stop:
            continue
        last_s, length_s = float(ends_s[stop - 1]), float(lengths_s[stop - 1])
        lasting = last_s == history.now_s and length_s > LONG_PAUSE_S
        # A beat may be held back until the next has come.
        due_s = min(max(LONG_PAUSE_S, LEAST_SILENCE_INTERVALS * length_s), STALE_S)
        if lasting or time_s - last_s > due_s:
            continue
        in_af = any(span.start_s <= time_s <= span.end_s for span in history.af)
        window_s = _AF_AVERAGES * average_s if in_af else average_s
        first = int(ends_s.searchsorted(last_s - window_s, "right"))
        rates_bpm[at] = 60 * (stop - first) / lengths_s[first:stop].sum()
    return rates_bpm


def unread_s(history: History, role: Role, span: Span, left_out: Sequence[Span] = ()) -> float:
    """Give the seconds of a stretch without a pressure (`bp`) or a heart rate (`ecg`).

    They are the gaps too long for a heartbeat, but for those `left_out`. NaN without any signal.
    """
    start_s, end_s = max(span.start_s, 0.0), min(span.end_s, history.now_s)
    if not history.roles & {role, "bp"}:
        return math.nan
    if role == "bp":
        starts_s = ends_s = trusted_pulses(history, start_s, end_s).time_s
    else:
        found = heart_intervals(history, start_s, end_s)
        starts_s, ends_s = found.start_s, found.end_s
    gaps_s = np.column_stack((np.r_[start_s, ends_s], np.r_[starts_s, end_s]))
    long_s = gaps_s[gaps_s[:, 1] - gaps_s[:, 0] > LONG_PAUSE_S].tolist()
    return math.fsum(
        (to - since) * (1 - covered_share(left_out, since, to)) for since, to in long_s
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
