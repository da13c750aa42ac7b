"""Kernels that gather a beat series, find its gaps, and take it to an even rate."""

import math

import numpy as np

from ..jit import kernel, vector_kernel
from ..records import Flags, Floats

TRUSTED_S = 0.3
"""A sample in a gap counts as measured this near to a value."""
_LONGEST_CURVE_S = 3.0
_SPLINE_MARGIN = 10
"""A spline forgets where it began within this many values."""


@kernel
def gather(
    times_s: Floats, values: Floats, keep: Flags, lacking: Flags, start_s: float, end_s: float
) -> tuple[Floats, Floats, Flags]:
    """The finite values to keep in a stretch: their times, themselves, and which follow a gap."""
    kept_s, kept = np.empty(len(values)), np.empty(len(values))
    after_gap = np.empty(len(values), np.bool_)
    count, in_gap = 0, False
    for i in range(len(values)):
        finite = math.isfinite(values[i])
        in_gap |= lacking[i] or not finite
        is_later = times_s[i] > kept_s[count - 1] if count else times_s[i] >= start_s
        if keep[i] and finite and is_later and times_s[i] < end_s:
            kept_s[count], kept[count], after_gap[count] = (
                times_s[i],
                values[i],
                in_gap and count > 0,
            )
            count, in_gap = count + 1, False
    return kept_s[:count], kept[:count], after_gap[:count]


@kernel
def lacking_share(times_s: Floats, after_gap: Flags) -> float:
    """The share of a series' duration by which its gaps outlast its usual step."""
    steps, steps_s = 0, 0.0
    for i in range(1, len(times_s)):
        if not after_gap[i]:
            steps, steps_s = steps + 1, steps_s + times_s[i] - times_s[i - 1]
    duration_s: float = times_s[-1] - times_s[0]
    return 1 - steps_s / steps * (len(times_s) - 1) / duration_s if steps else 1.0


@kernel
def cubic_spline(times_s: Floats, values: Floats, at_s: Floats) -> Floats:
    """The spline through two or more points at rising times, at rising times within their span."""
    curvatures = _curvatures(times_s, values)
    result, left = np.empty(len(at_s)), 0
    for i in range(len(at_s)):
        while left < len(times_s) - 2 and times_s[left + 1] < at_s[i]:
            left += 1
        step_s = times_s[left + 1] - times_s[left]
        gone = (at_s[i] - times_s[left]) / step_s
        bend = (2 - gone) * curvatures[left] + (1 + gone) * curvatures[left + 1]
        chord = values[left] + gone * (values[left + 1] - values[left])
        result[i] = chord - gone * (1 - gone) * bend * step_s * step_s / 6
    return result


@kernel
def _curvatures(times_s: Floats, values: Floats) -> Floats:
    """The second derivatives, 0 at both ends, by the Thomas algorithm."""
    curvatures, couplings = np.zeros(len(values)), np.zeros(len(values))
    for i in range(1, len(values) - 1):
        before_s, after_s = times_s[i] - times_s[i - 1], times_s[i + 1] - times_s[i]
        kink = (values[i + 1] - values[i]) / after_s - (values[i] - values[i - 1]) / before_s
        pivot = 2 * (before_s + after_s) - before_s * couplings[i - 1]
        couplings[i] = after_s / pivot
        curvatures[i] = (6 * kink - before_s * curvatures[i - 1]) / pivot
    for i in range(len(values) - 2, 0, -1):
        curvatures[i] -= couplings[i] * curvatures[i + 1]
    return curvatures


@kernel
def mark_gaps(times_s: Floats, after_gap: Flags, at_s: Floats, missing: Flags) -> int:
    """Mark which of the rising times `at_s` lie in a gap, and count the others."""
    known, right = 0, 1
    for i in range(len(at_s)):
        while right < len(times_s) - 1 and times_s[right] < at_s[i]:
            right += 1
        inside = times_s[right - 1] + TRUSTED_S < at_s[i] < times_s[right] - TRUSTED_S
        missing[i] = after_gap[right] and inside
        known += not missing[i]
    return known


@kernel
def resample(
    times_s: Floats,
    values: Floats,
    after_gap: Flags,
    first_s: float,
    rate_hz: float,
    missing: Flags,
) -> Floats:
    """Take the spline at even times from `first_s`, one for each of `missing`, which it fills in.

    A straight line crosses each long gap, where a spline would swing wide.
    """
    at_s, first = np.empty(len(missing)), 0
    for i in range(len(at_s)):
        at_s[i] = first_s + i / rate_hz
    while first + _SPLINE_MARGIN < len(times_s) and times_s[first + _SPLINE_MARGIN] < first_s:
        first += 1
    mark_gaps(times_s[first:], after_gap[first:], at_s, missing)
    spline, right = cubic_spline(times_s[first:], values[first:], at_s), first + 1
    for i in range(len(at_s)):
        while right < len(times_s) - 1 and times_s[right] < at_s[i]:
            right += 1
        step_s = times_s[right] - times_s[right - 1]
        if step_s > _LONGEST_CURVE_S:
            gone = (at_s[i] - times_s[right - 1]) / step_s
            spline[i] = values[right - 1] + gone * (values[right] - values[right - 1])
    return spline


@kernel
def last_gap_end_s(times_s: Floats, longest_s: float) -> float:
    """Give the time of the value after the latest gap that is longer, or minus infinity."""
    for i in range(len(times_s) - 1, 0, -1):
        if times_s[i] - times_s[i - 1] > longest_s:
            return float(times_s[i])
    return -math.inf


@kernel
def median_step_s(times_s: Floats, start_s: float, end_s: float) -> float:
    """Give the median time between events in a stretch; NaN with fewer than three of them."""
    stop = len(times_s)
    while stop and times_s[stop - 1] > end_s:
        stop -= 1
    first = stop
    while first and times_s[first - 1] >= start_s:
        first -= 1
    median_s = math.nan
    for i in range(first + 1, stop if stop - first >= 3 else 0):
        step_s, shorter = times_s[i] - times_s[i - 1], 0
        for k in range(first + 1, stop):
            shorter += times_s[k] - times_s[k - 1] < step_s
        if shorter <= (stop - first - 1) // 2 and not step_s <= median_s:
            median_s = step_s
    return median_s


@kernel
def taper(values: Floats, length: float) -> float:
    """Fade both ends with a sine over `length` samples, and keep the mean power.

    Gives the share of the values that the result is worth in degrees of freedom.
    """
    squares = fourths = float(len(values))
    for i in range(min(int(length), len(values) // 2)):
        weight = math.sin(math.pi / 2 * (i + 0.5) / int(length))
        values[i] *= weight
        values[len(values) - 1 - i] *= weight
        squares, fourths = squares - 2 * (1 - weight**2), fourths - 2 * (1 - weight**4)
    gain = math.sqrt(len(values) / squares)
    for i in range(len(values)):
        values[i] *= gain
    return squares * squares / (len(values) * fourths)


@vector_kernel
def decimate(values: Floats, taps: Floats) -> Floats:
    """Filter a series that is 0 beyond its ends, without delay, and keep every other value."""
    half = len(taps) // 2
    padded = np.zeros(len(values) + 2 * half)
    for i in range(len(values)):
        padded[half + i] = values[i]
    result = np.empty((len(values) + 1) // 2)
    for i in range(len(result)):
        near, total = padded[2 * i :], 0.0
        for k in range(len(taps)):
            total += taps[k] * near[k]
        result[i] = total
    return result


@vector_kernel
def low_pass_at(times_s: Floats, values: Floats, taps: Floats, at_s: Floats) -> Floats:
    """Filter two or more even samples without delay, and read them at rising times between.

    The ends are turned about their last point, which keeps their value and slope.
    """
    half, last = len(taps) // 2, len(values) - 1
    padded = np.empty(len(values) + 2 * half)
    for i in range(len(values)):
        padded[half + i] = values[i]
    for i in range(1, half + 1):
        padded[half - i] = 2 * values[0] - values[min(i, last)]
        padded[half + last + i] = 2 * values[last] - values[last - min(i, last)]
    result, left = np.empty(len(at_s)), 0
    for i in range(len(at_s)):
        while left < last - 1 and times_s[left + 1] <= at_s[i]:
            left += 1
        gone = min(max((at_s[i] - times_s[left]) / (times_s[left + 1] - times_s[left]), 0.0), 1.0)
        near, total = padded[left:], 0.0
        for k in range(len(taps)):
            total += taps[k] * (near[k] + gone * (near[k + 1] - near[k]))
        result[i] = total
    return result
