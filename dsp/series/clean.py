"""The series that the indices are computed on: the values to trust, and the gaps between them."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..checks import as_series
from ..history import History, Series
from ..measures import SeriesName
from ..records import WAVE_RATE_HZ, Flags, Floats, Role, Span
from .resampling import gather, low_pass_at
from .screening import (
    CONTEXT_S,
    LEAST_TRANSIT_S,
    PAUSE_S,
    SUDDEN_RATIO,
    overlapping,
    screen_beats,
    screen_pulses,
    touched,
)

SIGNAL_OF: dict[SeriesName, Role] = {"rr": "ecg", "sbp": "bp", "dbp": "bp", "resp": "resp"}
_LONE_STEPS, _NEARBY_BEATS = 8.0, 15
"""In median steps from beat to beat nearby: more than any sinus arrhythmia or AF gives."""


@dataclass(frozen=True)
class CleanSeries(Series):
    """Trusted values at strictly rising times."""

    values: Floats = field(default_factory=lambda: np.empty(0))
    after_gap: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))
    """Whether values are left out or lacking between this one and the one before."""

    def last(self, count: int, start_s: float = -math.inf) -> "CleanSeries":
        """Give its newest `count` values, but none before `start_s`."""
        first = max(len(self.time_s) - count, 0)
        if start_s > -math.inf and first < len(self.time_s) and self.time_s[first] < start_s:
            first = int(self.time_s.searchsorted(start_s))
        return CleanSeries(self.time_s[first:], self.values[first:], self.after_gap[first:])


def series_names(history: History) -> list[SeriesName]:
    """The series that a test has."""
    return [name for name, role in SIGNAL_OF.items() if role in history.roles]


def clean_series(
    history: History, name: SeriesName, start_s: float, end_s: float, rate_hz: float = 1.0
) -> CleanSeries:
    """A series from `start_s` up to, but without, `end_s`. Respiration is taken to `rate_hz`."""
    if name == "rr":
        return clean_intervals(history, start_s, end_s)[0]
    if name == "resp":
        return clean_respiration(history, start_s, end_s, rate_hz)
    return clean_pressures(history, start_s, end_s)[name == "dbp"]


def clean_intervals(
    history: History, start_s: float, end_s: float
) -> tuple[CleanSeries, list[Span]]:
    """RR in ms, at the R wave that ends each interval; and the real pauses, which it leaves out."""
    wide = start_s - CONTEXT_S, end_s + CONTEXT_S
    beats = history.beats.between(*wide)
    faults = overlapping(history.faults.get("ecg", ()), *wide)
    keep, is_pause = screen_beats(beats, faults, overlapping(history.af, *wide))
    rows = is_pause.nonzero()[0].tolist()
    found = ((beats.time_s.item(row), beats.rr_ms.item(row)) for row in rows)
    pauses = [Span(s - rr_ms / 1000, s, "pause") for s, rr_ms in found if start_s <= s < end_s]
    return _select(beats.time_s, beats.rr_ms, keep, ~keep, start_s, end_s), pauses


def without_lone_intervals(intervals: CleanSeries) -> CleanSeries:
    """Leave out each interval that stands far above both of its neighbours, as a blocked beat's.

    Gives the series itself where there is none.
    """
    rr_ms = intervals.values
    neighbours_ms = np.maximum(rr_ms[:-2], rr_ms[2:])
    rows = (rr_ms[1:-1] > SUDDEN_RATIO * neighbours_ms).nonzero()[0]
    if not len(rows):
        return intervals
    steps_ms = np.abs(np.diff(rr_ms))
    keep = np.ones(len(rr_ms), dtype=bool)
    for row in rows.tolist():
        usual_ms = np.median(steps_ms[max(row - _NEARBY_BEATS, 0) : row + _NEARBY_BEATS])
        keep[row + 1] = rr_ms[row + 1] - neighbours_ms[row] <= _LONE_STEPS * usual_ms
    after_gap = intervals.after_gap.copy()
    after_gap[1:] |= ~keep[:-1]
    return CleanSeries(intervals.time_s[keep], rr_ms[keep], after_gap[keep])


def clean_pressures(
    history: History, start_s: float, end_s: float
) -> tuple[CleanSeries, CleanSeries]:
    """Systolic and diastolic pressure in mmHg, both at the systolic peak."""
    wide = start_s - CONTEXT_S, end_s + CONTEXT_S
    pulses, beats = history.pulses.between(*wide), history.beats.between(*wide)
    faults = overlapping(history.faults.get("bp", ()), *wide)
    keep, lacking = screen_pulses(pulses, beats, faults, overlapping(history.af, *wide))
    if len(beats) and history.now_s - beats.time_s[-1] < PAUSE_S:
        # A pulse can be known before its beat is, and that beat may yet turn out ectopic.
        keep[pulses.time_s.searchsorted(beats.time_s[-1] + LEAST_TRANSIT_S) + 1 :] = False
    systolic, diastolic = (
        _select(pulses.time_s, values, keep, lacking, start_s, end_s)
        for values in (pulses.sbp_mmhg, pulses.dbp_mmhg)
    )
    return systolic, diastolic


def clean_respiration(
    history: History, start_s: float, end_s: float, rate_hz: float
) -> CleanSeries:
    """Respiration, low-passed without delay, at the multiples of 1 / `rate_hz`."""
    wide = max(start_s - CONTEXT_S, 0.0), min(end_s + CONTEXT_S, history.resp.end_s)
    values = history.resp.between(*wide)
    first = even_ticks(*wide, WAVE_RATE_HZ).start
    times_s = np.arange(first, first + len(values), dtype=float) / WAVE_RATE_HZ
    faults = overlapping(history.faults.get("resp", ()), *wide)
    known = np.isfinite(values)
    if faults:
        known &= ~touched(times_s, times_s, faults)
    known_s = times_s if (whole := np.count_nonzero(known) == len(known)) else times_s[known]
    if len(known_s) < 2:
        return CleanSeries()
    ticks = even_ticks(max(float(known_s[0]), start_s), float(known_s[-1]), rate_hz)
    grid_s = np.arange(ticks.start, ticks.stop, dtype=float) / rate_hz
    taps = _anti_alias_taps(rate_hz)
    if whole:
        grid_s = grid_s[grid_s.searchsorted(start_s) : grid_s.searchsorted(end_s)]
        no_gaps = np.zeros(len(grid_s), dtype=bool)
        return CleanSeries(grid_s, low_pass_at(times_s, values, taps, grid_s), no_gaps)
    keep = np.interp(grid_s, times_s, known) > 0.999
    times_s = times_s[(known_s[0] <= times_s) & (times_s <= known_s[-1])]
    resampled = low_pass_at(times_s, np.interp(times_s, known_s, values[known]), taps, grid_s)
    return _select(grid_s, resampled, keep, ~keep, start_s, end_s)


def even_ticks(first_s: float, last_s: float, rate_hz: float) -> range:
    """Number the multiples of 1 / `rate_hz` from the first time to the last."""
    return range(math.ceil(first_s * rate_hz - 1e-6), math.floor(last_s * rate_hz + 1e-6) + 1)


def _select(
    times_s: Floats, values: Floats, keep: Flags, lacking: Flags, start_s: float, end_s: float
) -> CleanSeries:
    return CleanSeries(
        *gather(as_series(times_s), as_series(values), keep, lacking, float(start_s), float(end_s))
    )


@lru_cache(maxsize=4)
def _anti_alias_taps(rate_hz: float) -> Floats:
    """Flat up to 0.4 of the rate; 50 dB down from 0.6 of it, where aliases of that band lie."""
    cutoff = min(rate_hz / WAVE_RATE_HZ, 1.0)
    half = math.ceil(7.5 / cutoff)
    taps = np.sinc(cutoff * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, 4.6)
    return np.asarray(taps / taps.sum())
