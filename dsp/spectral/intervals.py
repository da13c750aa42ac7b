"""The 95% intervals of band powers and of their ratio."""

import math

import numpy as np

from ..jit import kernel, vector_kernel
from ..records import Floats

_Z = 1.96
_FEWEST_DEGREES = 2.0
"""Those of one sine wave, which is the least that a band can hold."""
_POINTS_PER_BIN = 2
"""Points at which the spectrum is read, for each frequency that the window can tell apart."""


@vector_kernel
def degrees_of_freedom(coefficients: Floats, low: float, high: float, samples: float) -> float:
    """Give 2N (∫S)² / ∫S² of a model's spectrum from `low` to `high` cycles a sample."""
    count = int(_POINTS_PER_BIN * samples * (high - low)) + 1
    real, imaginary = np.zeros(count), np.zeros(count)
    cosines, sines = np.empty(count), np.empty(count)
    step = math.tau * (high - low) / count
    turn = complex(math.cos(step), math.sin(step))
    point = complex(math.cos(math.tau * low + step / 2), math.sin(math.tau * low + step / 2))
    for i in range(count):
        cosines[i], sines[i] = point.real, point.imag
        point *= turn
    for k in range(len(coefficients)):
        for i in range(count):
            term = real[i] + coefficients[len(coefficients) - 1 - k]
            real[i] = term * cosines[i] - imaginary[i] * sines[i]
            imaginary[i] = term * sines[i] + imaginary[i] * cosines[i]
    total = squares = 0.0
    for i in range(count):
        density = 1 / ((1 - real[i]) ** 2 + imaginary[i] ** 2)
        total, squares = total + density, squares + density * density
    # The scatter of a fitted spectrum makes it look more peaked than it is.
    flatness = min(total * total / (count * squares) * (1 + len(coefficients) / samples), 1.0)
    return max(2 * samples * (high - low) * flatness + 1, _FEWEST_DEGREES)


@kernel
def limit_factors(lf_degrees: float, hf_degrees: float) -> tuple[float, ...]:
    """Give what LF, HF and LF/HF are multiplied by for their lower and their upper limits.

    A power is χ², with Wilson and Hilferty's quantiles. The logarithms of the two powers' errors
    add in squares, which gives the ratio's F limits within a few percent.
    """
    lf_low, lf_high = _log_limits(lf_degrees)
    hf_low, hf_high = _log_limits(hf_degrees)
    return (
        math.exp(lf_low),
        math.exp(lf_high),
        math.exp(hf_low),
        math.exp(hf_high),
        math.exp(-math.hypot(lf_low, hf_high)),
        math.exp(math.hypot(lf_high, hf_low)),
    )


@kernel
def _log_limits(degrees: float) -> tuple[float, float]:
    variance = 2 / (9 * degrees)
    reach = _Z * math.sqrt(variance)
    return -3 * math.log(1 - variance + reach), -3 * math.log(1 - variance - reach)
