"""Recovers the even sampling behind a time column that was rounded when it was written."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...dsp.records import Floats

_Breaks: TypeAlias = NDArray[np.bool_]
"""For each step from a row to the next, whether samples are missing there."""

_NEIGHBOURS = 1024
_PIECE_ROWS = 2**18
_ON_GRID = 0.4
"""Of a sample."""
_BUNCH_GAP = 4.0
"""Times the usual step."""
_LEAST_BUNCHES = 8
_LOST_BUNCHES = 2.0
"""A wait of this many bunches that no later rows make up for is a gap."""


@dataclass(frozen=True)
class Sampling:
    """The rate and the even stamps behind a time column."""

    rate_hz: float
    stamps_s: Floats
    """From the first row."""
    was_bunched: bool = False


def fit_sampling(times_s: Floats, may_be_bunched: bool = True) -> Sampling | None:
    """Even stamps between the gaps, or the times as they are where they truly jitter.

    None where the times do not advance.
    """
    if len(times_s) > 2 * _PIECE_ROWS and (line := _on_first_grid(times_s)):
        return line
    times_s = times_s - times_s[0]
    steps_s = np.diff(times_s)
    if not (steps_s > 0).any() or not 0 < times_s[-1] < np.inf:
        return None
    usual_s = _local_steps(steps_s, 0.5)
    breaks = steps_s > 1.5 * usual_s
    if may_be_bunched and (line := _unbunched(times_s, steps_s > _BUNCH_GAP * usual_s)):
        return line
    longest_s = _local_steps(steps_s, 0.98)
    if _is_a_pattern(breaks):
        longest_s = np.maximum(longest_s, np.median(steps_s[breaks]))
    elif steps_s.min() >= 0:
        line = _fit_line(times_s, breaks)
        if line and _keeps_within(line, times_s, 0.6 * usual_s):
            return line
    line = _fit_line(times_s, steps_s > 1.5 * longest_s)
    if line and _keeps_within(line, times_s, 0.6 * longest_s):
        return line
    line = _fit_line(times_s, steps_s > 4 * longest_s)
    return line and Sampling(line.rate_hz, times_s)


def _on_first_grid(times_s: Floats) -> Sampling | None:
    """Long times mostly keep to the grid of their first rows, which is checked in pieces."""
    first = fit_sampling(times_s[:_PIECE_ROWS])
    if first is None or first.was_bunched:
        return None
    stamps_s, latest = np.empty(len(times_s)), -1.0
    for start in range(0, len(times_s), _PIECE_ROWS):
        exact = (times_s[start : start + _PIECE_ROWS] - times_s[0]) * first.rate_hz
        numbers = np.round(exact)
        if np.abs(exact - numbers).max() > _ON_GRID or np.diff(numbers, prepend=latest).min() < 1:
            return None
        stamps_s[start : start + _PIECE_ROWS], latest = numbers / first.rate_hz, numbers[-1]
    return Sampling(first.rate_hz, stamps_s)


def _unbunched(times_s: Floats, breaks: _Breaks) -> Sampling | None:
    """Rows that were stamped on arrival come in bunches, with most of the time between them.

    The last row of each bunch was just measured, so those give the clock.
    """
    lasts = np.append(np.flatnonzero(breaks), len(breaks))
    waits_s = np.diff(times_s[lasts])
    if len(lasts) < _LEAST_BUNCHES:
        return None
    usual_s = np.median(waits_s)
    if np.median(np.diff(times_s)[breaks]) < usual_s / 2 or np.median(np.diff(lasts)) < 2:
        return None
    period_s = np.median(waits_s / np.diff(lasts))
    lost = waits_s - period_s * np.diff(lasts) > _LOST_BUNCHES * usual_s
    rows = np.arange(len(times_s))
    own_last = lasts[lasts.searchsorted(rows)]
    line = _fit_line(
        times_s[own_last] - (own_last - rows) * period_s, np.isin(rows[:-1], lasts[:-1][lost])
    )
    return line and replace(line, was_bunched=True)


def _local_steps(steps_s: Floats, quantile: float) -> Floats:
    """Rounding to significant digits grows coarser along the file, so steps are judged nearby."""
    parts = np.array_split(steps_s, max(1, len(steps_s) // _NEIGHBOURS))
    forward = [np.sort(part[part > 0]) for part in parts]
    sizes_s = np.array([one[int(quantile * (len(one) - 1))] if len(one) else 0 for one in forward])
    sizes_s[sizes_s == 0] = np.median(sizes_s[sizes_s > 0])
    # The next part counts too, since a coarser rounding may begin at the end of this one.
    sizes_s[:-1] = np.maximum(sizes_s[:-1], sizes_s[1:])
    return np.repeat(sizes_s, [len(part) for part in parts])


def _is_a_pattern(breaks: _Breaks) -> bool:
    """Long steps at even distances come from rounding or from bunches; lost samples do not."""
    distances = np.diff(np.flatnonzero(breaks))
    if len(distances) < 8:
        return False
    return bool(np.mean(np.abs(distances - np.median(distances)) <= 1) > 0.9)


def _keeps_within(line: Sampling, times_s: Floats, tolerance_s: Floats) -> bool:
    errors_s = (times_s - line.stamps_s)[1:]
    centred_s = np.abs(errors_s - (errors_s.max() + errors_s.min()) / 2)
    return bool(np.all(np.minimum(np.abs(errors_s), centred_s) <= tolerance_s))


def _fit_line(times_s: Floats, breaks: _Breaks) -> Sampling | None:
    """One slope for all the runs between the breaks, each with a start of its own."""
    run = np.append(0, np.cumsum(breaks))
    lengths = np.bincount(run)

    def centred(values: Floats) -> Floats:
        deviations: Floats = values - (np.bincount(run, values) / lengths)[run]
        return deviations

    rows = centred(np.arange(len(times_s), dtype=np.float64))
    offsets_s = centred(times_s)
    rate_hz = float(np.sum(rows * rows) / np.sum(rows * offsets_s))
    if not 0 < rate_hz < np.inf:
        return None
    rate_hz = _roundest(rate_hz, rows, offsets_s)
    first_rows = np.cumsum(lengths) - lengths
    starts = (times_s - offsets_s + rows / rate_hz)[first_rows] * rate_hz
    starts -= starts[0]
    # A run that starts within the rounding of a whole sample is on the same grid as the first.
    slack = np.ptp(offsets_s * rate_hz - rows) + 1e-3
    starts = np.where(np.abs(starts - np.round(starts)) <= slack, np.round(starts), starts)
    return Sampling(rate_hz, (np.arange(len(times_s)) + (starts - first_rows)[run]) / rate_hz)


def _roundest(rate_hz: float, rows: Floats, offsets_s: Floats) -> float:
    """The rate with the fewest digits, in Hz or as a period, that fits the times as well."""
    allowed_s = 1.02 * np.ptp(offsets_s - rows / rate_hz) + 1e-9
    for digits in range(1, 9):
        for candidate_hz in (
            float(f"{rate_hz:.{digits}g}"),
            1 / float(f"{1 / rate_hz:.{digits}g}"),
        ):
            close = abs(candidate_hz - rate_hz) * np.ptp(rows) <= 2 * allowed_s * rate_hz * rate_hz
            if close and np.ptp(offsets_s - rows / candidate_hz) <= allowed_s:
                return round(candidate_hz, 9) or rate_hz
    return rate_hz
