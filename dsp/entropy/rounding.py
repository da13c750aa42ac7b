"""Kernels for values that come in whole steps, such as pressure in whole mmHg.

Which rounded values match jumps whenever the tolerance passes a multiple of the step.
"""

import math

import numpy as np

from ..jit import kernel
from ..records import Floats

_LEAST_STEP = 1e-6
"""As a share of the values. A smaller difference is one of floating point."""
_STEP_TOLERANCE = 0.15
"""Steps of 7.8 ms, written in whole ms, differ by this share."""
_STEPS_CHECKED = 4.5


@kernel
def rounding_step(values: Floats) -> float:
    """Give the step that the values are rounded to, or 0 where they are not."""
    least, repeats = math.inf, 0
    for i in range(1, len(values)):
        change = abs(values[i] - values[i - 1])
        if change > _LEAST_STEP * abs(values[i]):
            least = min(least, change)
        else:
            repeats += 1
    total, count = 0.0, 0
    for i in range(1, len(values)):
        change = abs(values[i] - values[i - 1])
        if least <= change < 1.5 * least:
            total, count = total + change, count + 1
    if count < 2 or not repeats:
        return 0.0
    step = total / count
    for i in range(1, len(values)):
        steps = abs(values[i] - values[i - 1]) / step
        if steps < _STEPS_CHECKED and abs(steps - round(steps)) > _STEP_TOLERANCE:
            return 0.0
    return step


@kernel
def dithered(times_s: Floats, values: Floats, step: float, seed: int) -> Floats:
    """Move each value by up to half a step either way, by the same amount at every call.

    The amount is a hash (SplitMix64) of the seed and the value's time.
    """
    result = np.empty(len(values))
    for i in range(len(values)):
        bits = (np.uint64(abs(times_s[i]) * 97) + np.uint64(seed)) * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        result[i] = values[i] + step * (float(bits) / 2.0**64 - 0.5)
    return result
