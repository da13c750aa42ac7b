"""The work on single samples: filtering them, and stopping wherever there is something to judge.

A trace holds the last seconds of pressure at the working rate, one quantity a row.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel
from ..records import Floats

TIME, RAW, COARSE, FINE, AREA = range(5)
TRACE_ROWS = 5
NOTHING, RISE, SEGMENT, LOST, RESUMED = range(5)

KEPT_S = 2.5
LONGEST_BRIDGE_S = 0.06
"""Missing samples repeat the one before for this long; then the signal is lost."""
LARGEST_MMHG = 1e6
LEAST_SLOPE_MMHG_S = 18.0
STILL_S = 0.35
"""Pressure that stays in a narrow band for this long is on a plateau."""
SEGMENT_S = 0.5
SHAPE_START_S, SHAPE_END_S, SHAPE_POINTS = -0.10, 0.26, 25
"""The part of a pulse that is compared with the template, timed from its steepest point."""
SAME_CEILING_MMHG = 0.02

# From the steepest point of an upstroke.
_NEAR_S = 0.12
_EARLIEST_FOOT_S, _SYSTOLE_S, _LATEST_PEAK_S = 0.3, 0.21, 0.45
_DESCENT_S = 0.25
# From its peak, or its foot.
_TOP_S, _FALL_S, _LATEST_PLATEAU_S = 0.05, 0.22, 0.3
_EARLIER_S = 0.4

_PAUSING_S, _HIGH_SHARE = 0.08, 0.15
_STILL_SEGMENT_S = 0.1
_ENTRY_S, _CREST_S, _TROUGH_S = 0.1, 0.4, 0.6
_SLOW_RATE_HZ = 40.0
"""At such rates, two equal samples on either side of a peak are no ceiling."""
_SETTLING_S, _STRAIGHT_S = 0.15, 0.75
_EXACT_MMHG = 1e-4
"""Smaller differences are those of single precision."""
_COARSEST_MMHG = 2.0
_RESOLUTION_RECOVERY = 1.1
"""The resolution is the smallest step seen. It grows by this at each segment, and so recovers."""

STATE = np.dtype(
    [
        ("rate_hz", np.float64),
        ("block_size", np.int64),
        ("least_rise_mmhg", np.float64),
        ("still_band_mmhg", np.float64),
        ("running", np.bool_),
        ("lost", np.bool_),
        ("held_mmhg", np.float64),
        ("held_s", np.float64),
        ("block_count", np.int64),
        ("block_sum_mmhg", np.float64),
        ("block_sum_s", np.float64),
        ("end", np.int64),  # The newest filtered column.
        ("cursor", np.int64),  # The newest column that has been tried as an upstroke.
        ("since_segment", np.int64),
        ("still", np.int64),  # Columns up to `end` that lie within the band.
        ("resolution_mmhg", np.float64),
        ("line_s", np.float64),  # The start of the line that the samples lie on,
        ("line_mmhg", np.float64),
        ("line_count", np.int64),
        ("is_line_settled", np.bool_),
        ("least_slope_mmhg", np.float64),  # and the slopes, for each column, that it may have.
        ("most_slope_mmhg", np.float64),
    ],
    align=True,
)


@kernel
def scan(
    times_s: Floats,
    values: Floats,
    start: int,
    taps: Floats,
    trace: Floats,
    states: NDArray[np.void],
) -> tuple[int, int]:
    """Take samples from `start` up to the next event; gives it and the first sample not taken."""
    state = states[0]
    rate_hz, i = state["rate_hz"], start
    while True:
        if state["running"]:
            is_still = state["still"] >= STILL_S * rate_hz
            is_level = is_still or state["line_count"] >= _STRAIGHT_S * rate_hz
            if state["since_segment"] >= (_STILL_SEGMENT_S if is_level else SEGMENT_S) * rate_hz:
                state["since_segment"] = 0
                return SEGMENT, i
            if _reach_upstroke(trace, state):
                return RISE, i
        taken = False
        while not taken:
            if i == len(values):
                return NOTHING, i
            time_s, value = times_s[i], values[i]
            i += 1
            if abs(value) < LARGEST_MMHG:
                step_mmhg = abs(value - state["held_mmhg"])
                if _EXACT_MMHG < step_mmhg < state["resolution_mmhg"]:
                    state["resolution_mmhg"] = step_mmhg
                state["held_mmhg"], state["held_s"] = value, time_s
                if not state["running"]:
                    _begin(trace, state)
                    return RESUMED, i
            elif not state["running"] or time_s - state["held_s"] > LONGEST_BRIDGE_S:
                if state["lost"]:
                    continue
                state["running"], state["lost"] = False, True
                return LOST, i
            state["block_count"] += 1
            state["block_sum_mmhg"] += state["held_mmhg"]
            state["block_sum_s"] += time_s
            taken = state["block_count"] == state["block_size"]
        _append_block(trace, taps, state)


@kernel
def _begin(trace: Floats, state: np.void) -> None:
    """Start afresh, as if the pressure had always been what it is now."""
    state["running"], state["lost"] = True, False
    state["block_count"] = state["since_segment"] = state["still"] = 0
    state["block_sum_mmhg"] = state["block_sum_s"] = 0.0
    state["end"] = state["cursor"] = int(KEPT_S * state["rate_hz"])
    state["resolution_mmhg"] = _COARSEST_MMHG
    _begin_line(state, state["held_s"], state["held_mmhg"])
    for i in range(trace.shape[1]):
        trace[RAW, i] = trace[COARSE, i] = trace[FINE, i] = state["held_mmhg"]
        trace[TIME, i], trace[AREA, i] = state["held_s"], 0.0


@kernel
def _append_block(trace: Floats, taps: Floats, state: np.void) -> None:
    reach = taps.shape[1] // 2
    if state["end"] + reach + 1 == trace.shape[1]:
        shift = trace.shape[1] // 2
        for row in range(TRACE_ROWS):
            for i in range(shift, trace.shape[1]):
                trace[row, i - shift] = trace[row, i]
        state["end"] -= shift
        state["cursor"] -= shift
    end = state["end"] = state["end"] + 1
    trace[TIME, end + reach] = state["block_sum_s"] / state["block_size"]
    trace[RAW, end + reach] = state["block_sum_mmhg"] / state["block_size"]
    state["block_count"], state["block_sum_mmhg"], state["block_sum_s"] = 0, 0.0, 0.0
    _follow_line(state, trace[TIME, end + reach], trace[RAW, end + reach])
    coarse = fine = 0.0
    for k in range(taps.shape[1]):
        coarse += taps[0, k] * trace[RAW, end - reach + k]
        fine += taps[1, k] * trace[RAW, end - reach + k]
    trace[COARSE, end], trace[FINE, end] = coarse, fine
    trace[AREA, end] = trace[AREA, end - 1] + trace[RAW, end]
    still, low, high = 0, coarse, coarse
    while high - low <= state["still_band_mmhg"] and still <= state["still"]:
        still += 1
        low, high = min(low, trace[COARSE, end - still]), max(high, trace[COARSE, end - still])
    enough = math.ceil(STILL_S * state["rate_hz"])
    # A new plateau is looked at at once, before any rise that leads to it is judged.
    state["since_segment"] += enough if state["still"] < enough <= still else 1
    state["still"] = min(still, enough)


@kernel
def _begin_line(state: np.void, time_s: float, value_mmhg: float) -> None:
    state["line_s"], state["line_mmhg"], state["line_count"] = time_s, value_mmhg, 0
    state["least_slope_mmhg"], state["most_slope_mmhg"] = -math.inf, math.inf
    state["is_line_settled"] = False


@kernel
def _follow_line(state: np.void, time_s: float, value_mmhg: float) -> None:
    """Narrow the slopes of a line through all samples since its start, or begin another."""
    count = state["line_count"] = state["line_count"] + 1
    rise_mmhg = value_mmhg - state["line_mmhg"]
    # The first sample is rounded, as this one is.
    tolerance_mmhg = state["resolution_mmhg"] + _EXACT_MMHG
    state["least_slope_mmhg"] = max(state["least_slope_mmhg"], (rise_mmhg - tolerance_mmhg) / count)
    state["most_slope_mmhg"] = min(state["most_slope_mmhg"], (rise_mmhg + tolerance_mmhg) / count)
    if state["least_slope_mmhg"] > state["most_slope_mmhg"]:
        _begin_line(state, time_s, value_mmhg)
    elif not state["is_line_settled"] and count >= _SETTLING_S * state["rate_hz"]:
        # The first samples may lie before the line, and would end it early.
        _begin_line(state, state["line_s"], value_mmhg)
        state["is_line_settled"] = True


@kernel
def _reach_upstroke(trace: Floats, state: np.void) -> bool:
    """Move the cursor to the next upstroke of which enough has been seen, if there is one."""
    rate_hz, end = state["rate_hz"], state["end"]
    while state["cursor"] + 1 + SHAPE_END_S * rate_hz + 2 <= end:
        at = state["cursor"] + 1
        near = int(_NEAR_S * rate_hz)
        is_upstroke = _slope(trace, at) * rate_hz >= LEAST_SLOPE_MMHG_S
        if is_upstroke and steepest(trace, at - near, at + near) == at:
            foot, peak = _foot_and_peak(trace, at, end, rate_hz)
            height = trace[FINE, peak] - trace[FINE, foot]
            if height >= state["least_rise_mmhg"] and steepest(trace, at, peak) == at:
                # Pressure that stands still on the way down may be the start of a calibration.
                is_high = trace[COARSE, end] > trace[FINE, foot] + _HIGH_SHARE * height
                is_pausing = _PAUSING_S * rate_hz < state["still"] < STILL_S * rate_hz
                is_soon = end - state["still"] < peak + _LATEST_PLATEAU_S * rate_hz
                if end < peak + _FALL_S * rate_hz or (is_high and is_pausing and is_soon):
                    return False
                state["cursor"] = at
                return True
        state["cursor"] = at
    return False


@kernel
def _slope(trace: Floats, at: int) -> float:
    return float(trace[COARSE, at] - trace[COARSE, at - 1])


@kernel
def steepest(trace: Floats, first: int, last: int) -> int:
    """The column, from `first` to `last`, that is reached by the greatest rise."""
    best = first
    for i in range(first + 1, last + 1):
        if _slope(trace, i) > _slope(trace, best):
            best = i
    return best


@kernel
def _foot_and_peak(trace: Floats, at: int, end: int, rate_hz: float) -> tuple[int, int]:
    """The lowest column just before an upstroke, and the highest of the systole after it."""
    foot = peak = at
    for i in range(at - 1, at - int(_EARLIEST_FOOT_S * rate_hz), -1):
        if at - i > _NEAR_S * rate_hz and _slope(trace, i + 1) <= 0:
            break
        if trace[FINE, i] < trace[FINE, foot]:
            foot = i
    for i in range(at + 1, min(at + int(_LATEST_PEAK_S * rate_hz), end)):
        is_past = _slope(trace, i) <= 0 or i - peak > _TOP_S * rate_hz + 1
        if is_past and i - at > _SYSTOLE_S * rate_hz:
            break
        if trace[FINE, i] > trace[FINE, peak]:
            peak = i
    return foot, peak


@kernel
def _vertex(before: float, middle: float, after: float) -> tuple[float, float]:
    """Offset and height of the top of the parabola through three samples."""
    bend = before - 2 * middle + after
    if bend >= 0 or middle < before or middle < after:
        return 0.0, middle
    offset = 0.5 * (before - after) / bend
    return offset, middle - 0.25 * (before - after) * offset


@kernel
def _between(row: Floats, position: float) -> float:
    i = int(position)
    return float(row[i] + (position - i) * (row[i + 1] - row[i]))


@kernel
def _extremes(row: Floats, first: int, last: int) -> tuple[float, float]:
    low = high = row[first]
    for i in range(first + 1, last + 1):
        low, high = min(low, row[i]), max(high, row[i])
    return low, high


@kernel
def _noise(trace: Floats, end: int, rate_hz: float) -> float:
    """The standard deviation of white noise that has the same mean second difference."""
    count, total = int(SEGMENT_S * rate_hz), 0.0
    for i in range(end - count, end):
        total += abs(trace[RAW, i - 1] - 2 * trace[RAW, i] + trace[RAW, i + 1])
    return total / count / math.sqrt(12 / math.pi)


@kernel
def _standardise(shape: Floats) -> None:
    total = energy = 0.0
    for k in range(len(shape)):
        total += shape[k]
    for k in range(len(shape)):
        shape[k] -= total / len(shape)
        energy += shape[k] ** 2
    for k in range(len(shape)):
        shape[k] = shape[k] / math.sqrt(energy) if energy > _EXACT_MMHG**2 else math.nan


@kernel
def blend(template: Floats, shape: Floats, share: float) -> None:
    """Move a standardised template by a share of the way to a shape."""
    for k in range(len(shape)):
        template[k] += share * (shape[k] - template[k])
    _standardise(template)


@kernel
def measure_upstroke(trace: Floats, states: NDArray[np.void], shape: Floats) -> tuple[float, ...]:
    """Measure the rise at which `scan` has stopped."""
    state = states[0]
    return measure_rise(trace, state["cursor"], state["end"], state["rate_hz"], shape)


@kernel
def measure_rise(
    trace: Floats, at: int, end: int, rate_hz: float, shape: Floats
) -> tuple[float, ...]:
    """The fields of a `Rise`, in order. Fills `shape` with the standardised pressure."""
    foot, peak = _foot_and_peak(trace, at, end, rate_hz)
    offset, slope = _vertex(_slope(trace, at - 1), _slope(trace, at), _slope(trace, at + 1))
    upstroke = at - 0.5 + offset
    offset, sbp = _vertex(trace[FINE, peak - 1], trace[FINE, peak], trace[FINE, peak + 1])
    step_s = (SHAPE_END_S - SHAPE_START_S) / (SHAPE_POINTS - 1)
    for k in range(SHAPE_POINTS):
        shape[k] = _between(trace[COARSE], upstroke + (SHAPE_START_S + k * step_s) * rate_hz)
    _standardise(shape)
    ceiling = _extremes(trace[RAW], at, peak + 1)[1]
    on_ceiling = 0
    for i in range(at, end):
        on_ceiling += abs(trace[RAW, i] - ceiling) < SAME_CEILING_MMHG
    top = peak + int(_TOP_S * rate_hz)  # The coarse row may still be rising at the peak.
    descent = 0.0
    for i in range(at - int(_DESCENT_S * rate_hz), at + int(SHAPE_END_S * rate_hz)):
        descent = max(descent, -_slope(trace, i))
    return (
        _between(trace[TIME], upstroke),
        trace[TIME, foot],
        _between(trace[TIME], peak + offset),
        trace[FINE, foot],
        sbp,
        slope * rate_hz,
        descent * rate_hz,
        _extremes(trace[COARSE], at, peak + 1)[1] - _extremes(trace[COARSE], top, end)[0],
        _extremes(trace[COARSE], foot - int(_EARLIER_S * rate_hz), foot)[1],
        max(trace[FINE, peak] - trace[COARSE, peak], trace[COARSE, foot] - trace[FINE, foot]),
        ceiling,
        (on_ceiling - (1 if rate_hz > _SLOW_RATE_HZ else 2)) / rate_hz,
        _noise(trace, end, rate_hz),
        _between(trace[AREA], upstroke + SHAPE_END_S * rate_hz) / rate_hz,
    )


@kernel
def measure_segment(
    trace: Floats, states: NDArray[np.void]
) -> tuple[bool, float, float, float, float, float, float, float, float, float, float]:
    """Give the fields of a `Segment`, in order."""
    state = states[0]
    end, rate_hz = state["end"], state["rate_hz"]
    start = end - math.ceil(STILL_S * rate_hz) + 1
    level = (trace[AREA, end] - trace[AREA, start - 1]) / (end - start + 1)
    low, high = _extremes(trace[COARSE], end - int(SEGMENT_S * rate_hz), end)
    entry, span = 0.0, round(_ENTRY_S * rate_hz)
    for i in range(start - 2 * span, start + 1):
        entry = max(entry, abs(trace[COARSE, i] - trace[COARSE, i - span]))
    is_still, resolution = state["still"] >= STILL_S * rate_hz, state["resolution_mmhg"]
    if not is_still:
        state["resolution_mmhg"] = min(_RESOLUTION_RECOVERY * resolution, _COARSEST_MMHG)
    noise = _noise(trace, end, rate_hz)
    trough = _extremes(trace[COARSE], start - int(_TROUGH_S * rate_hz), start)[0]
    crest = _extremes(trace[COARSE], start - int(_CREST_S * rate_hz), start)[1]
    time_s, line_s = trace[TIME, end], state["line_s"]
    return is_still, time_s, level, entry, trough, crest, low, high, noise, resolution, line_s
