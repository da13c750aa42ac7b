"""Kernels that take the slow trend out of a series, and find where its level shifts."""

import math

import numpy as np

from ..jit import inner_kernel, kernel
from ..records import Flags, Floats

_STIFFEST = 1e12
"""With a greater weight on roughness, rounding would swamp the data."""

LEVEL_S = 10.0
"""A level is a mean over this time, one cycle of the LF rhythm."""
SHIFT_S = 45.0
"""A change of level that takes longer is a trend, which smoothness priors remove."""
_WANDER_S = 20.0
_USUAL_S = 150.0
_LARGE_SHIFT, _LARGE_SHIFT_WANDERS = 2.0, 2 / 3
"""A shift of twice the least share needs fewer wanders, or an earlier one would hide it."""
_NEWEST_LEVEL_S = 5.0
"""The newest levels rest on less, down to this, or a shift would be seen too late."""


@kernel
def detrend(values: Floats, missing: Flags) -> float:
    """Subtract the line fitted to the known values, zero the others, and give the variance left."""
    known = steps = total = 0.0
    for i in range(len(values)):
        if not missing[i]:
            known, steps, total = known + 1, steps + i, total + values[i]
    middle, mean = steps / known, total / known
    spread = rise = squares = 0.0
    for i in range(len(values)):
        if not missing[i]:
            spread += (i - middle) * (i - middle)
            rise += (i - middle) * (values[i] - mean)
    for i in range(len(values)):
        values[i] = 0.0 if missing[i] else values[i] - mean - rise / spread * (i - middle)
        squares += values[i] * values[i]
    return squares / known


@kernel
def clear_gaps(values: Floats, missing: Flags) -> float:
    """Zero the missing values, and give the mean square of the others."""
    known = squares = 0.0
    for i in range(len(values)):
        if missing[i]:
            values[i] = 0.0
        else:
            known, squares = known + 1, squares + values[i] * values[i]
    return squares / known


@kernel
def smoothness_priors(values: Floats, missing: Flags, cutoff_cycles: float) -> Floats:
    """Give the values less the trend z that minimises |x − z|² + λ|D³z|² over the known ones.

    λ = (2 sin πf)⁻⁶ halves a wave of f cycles a sample. It takes three known values or more.
    """
    count = len(values)
    stiffness = min((2 * math.sin(math.pi * min(cutoff_cycles, 0.5))) ** -6, _STIFFEST)
    # Row i of L D Lᵀ: the three weights left of the diagonal, then D⁻¹. The first rows are 0.
    factor, swings = np.zeros((count + 6, 4)), np.empty(count)
    near = middle = far = 0.0
    for i in range(count):
        a0, a1, a2, a3 = _roughness(i, count)
        u3 = stiffness * a3
        u2 = stiffness * a2 - u3 * factor[i + 1, 0]
        u1 = stiffness * a1 - u3 * factor[i + 2, 1] - u2 * factor[i + 2, 0]
        l1, l2, l3 = u1 * factor[i + 2, 3], u2 * factor[i + 1, 3], u3 * factor[i, 3]
        weight, value = (0.0, 0.0) if missing[i] else (1.0, values[i] - values[0])
        inverse = 1 / (weight + stiffness * a0 - u3 * l3 - u2 * l2 - u1 * l1)
        factor[i + 3, 0], factor[i + 3, 1], factor[i + 3, 2], factor[i + 3, 3] = l1, l2, l3, inverse
        near, middle, far = value - l3 * far - l2 * middle - l1 * near, near, middle
        swings[i] = near * inverse
    near = middle = far = 0.0
    for i in range(count - 1, -1, -1):
        later = factor[i + 6, 2] * far + factor[i + 5, 1] * middle + factor[i + 4, 0] * near
        near, middle, far = swings[i] - later, near, middle
        swings[i] = values[i] - values[0] - near
    return swings


@inner_kernel
def _roughness(i: int, count: int) -> tuple[float, float, float, float]:
    """Row i of D³ᵀD³, from its diagonal leftwards. Sample i is in up to four third differences."""
    if 3 <= i < count - 3:
        return 20.0, -15.0, 6.0, -1.0
    first, second, third, last = i < count - 3, 1 <= i < count - 2, 2 <= i < count - 1, i >= 3
    return (
        first + 9.0 * second + 9.0 * third + last,
        -3.0 * second - 9.0 * third - 3.0 * last,
        3.0 * third + 3.0 * last,
        -1.0 * last,
    )


@kernel
def last_shift_s(
    times_s: Floats, values: Floats, start_s: float, least_share: float, least_wanders: float
) -> float:
    """Give the latest time after `start_s` from which the level moves far, or minus infinity.

    Far is, within `SHIFT_S`, by that share of the level and that many times its usual wander.
    A rebound, as on standing up, needs only the share: the shift itself has raised the wander.
    """
    low, high = math.inf, -math.inf
    for i in range(len(values)):
        if times_s[i] >= start_s - LEVEL_S:
            low, high = min(low, values[i]), max(high, values[i])
    if not high - low > least_share * low:
        return -math.inf
    levels = _levels(times_s, values)
    start_s = max(start_s, times_s[0] + LEVEL_S / 2)
    stop = seen = len(levels)
    is_far = np.zeros(len(levels), np.bool_)
    low, high = math.inf, -math.inf
    for i in range(len(levels) - 1, -1, -1):
        if times_s[i] < start_s:
            break
        while times_s[stop - 1] > times_s[i] + SHIFT_S:
            stop -= 1
        level, least = levels[i], least_share * abs(levels[i])
        low, high = min(low, level), max(high, level)
        # The extremes are sought anew only where some from beyond reach would count.
        if max(high - level, level - low) > least and seen > stop:
            seen, low, high = stop, level, level
            for k in range(i, stop):
                low, high = min(low, levels[k]), max(high, levels[k])
        shift = max(high - level, level - low)
        is_far[i] = shift > least
        wanders = least_wanders * (_LARGE_SHIFT_WANDERS if shift > _LARGE_SHIFT * least else 1.0)
        if is_far[i] and _seldom_wanders(times_s, levels, i, shift / wanders):
            last = i
            for k in range(i, stop):
                if is_far[k] and times_s[k] <= times_s[i] + _WANDER_S:
                    last = k
            return float(times_s[last])
    return -math.inf


@inner_kernel
def _seldom_wanders(times_s: Floats, levels: Floats, at: int, distance: float) -> bool:
    """Whether the median change of level in `_WANDER_S` is smaller, in the minutes before."""
    balance, earlier = 0, at
    for later in range(at, -1, -1):
        while earlier >= 0 and times_s[earlier] > times_s[later] - _WANDER_S:
            earlier -= 1
        if earlier < 0 or times_s[earlier] < times_s[at] - _USUAL_S:
            break
        balance += 1 if abs(levels[later] - levels[earlier]) < distance else -1
    return balance >= 0


@kernel
def _levels(times_s: Floats, values: Floats) -> Floats:
    """The mean around each value. The last few repeat that of the newest `_NEWEST_LEVEL_S`."""
    levels = np.empty(len(values))
    first, stop, total = 0, 0, 0.0
    for i in range(len(values)):
        while stop < len(values) and times_s[stop] <= times_s[i] + LEVEL_S / 2:
            stop, total = stop + 1, total + values[stop]
        while times_s[first] < min(times_s[i] - LEVEL_S / 2, times_s[-1] - _NEWEST_LEVEL_S):
            first, total = first + 1, total - values[first]
        levels[i] = total / (stop - first)
    return levels
