"""Kernels that fit the model y(n) = Σ a_k y(n − k) + w(n), bridge gaps with it, and run it."""

import math

import numpy as np

from ..jit import inner_kernel, kernel, vector_kernel
from ..records import Flags, Floats

ANDERSON_Z = 1.96
ANDERSON_SHARE = 0.05
BRIDGING_ROUNDS = 4
_LANES = 64
"""Simulated runs that advance side by side: enough for vectors, few enough for the cache."""


@vector_kernel
def autocorrelation(values: Floats, highest_lag: int) -> Floats:
    """The biased estimate, about zero, at the lags from 0 to `highest_lag`."""
    result = np.empty(highest_lag + 1)
    for lag in range(highest_lag + 1):
        later, total = values[lag:], 0.0
        for i in range(len(later)):
            total += values[i] * later[i]
        result[lag] = total / len(values)
    return result


@kernel
def levinson_durbin(correlation: Floats) -> tuple[Floats, Floats]:
    """For every order p: the coefficients, in row p from column 0, and the noise variance."""
    size = len(correlation)
    models, variances = np.zeros((size, size)), np.empty(size)
    variances[0] = correlation[0]
    for order in range(1, size):
        unexplained = correlation[order]
        for k in range(order - 1):
            unexplained -= models[order - 1, k] * correlation[order - 1 - k]
        reflection = unexplained / variances[order - 1]
        for k in range(order - 1):
            models[order, k] = models[order - 1, k] - reflection * models[order - 1, order - 2 - k]
        models[order, order - 1] = reflection
        variances[order] = variances[order - 1] * (1 - reflection * reflection)
    return models, variances


@vector_kernel
def residuals_are_white(values: Floats, coefficients: Floats) -> bool:
    """Anderson's test, on the residuals of the values that have a full past."""
    n, order = len(values), len(coefficients)
    residuals = np.zeros(n - order)
    for lag in range(order + 1):
        earlier, weight = values[order - lag :], -coefficients[lag - 1] if lag else 1.0
        for i in range(len(residuals)):
            residuals[i] += weight * earlier[i]
    total = 0.0
    for i in range(len(residuals)):
        total += residuals[i]
    for i in range(len(residuals)):
        residuals[i] -= total / len(residuals)
    lags = n // 4
    correlation = autocorrelation(residuals, lags)
    bound, outside = correlation[0] * ANDERSON_Z / math.sqrt(n), 0
    for lag in range(1, lags + 1):
        outside += abs(correlation[lag]) > bound
    return outside <= ANDERSON_SHARE * lags


@kernel
def select_order(
    values: Floats, models: Floats, variances: Floats, lowest: int
) -> tuple[int, bool]:
    """The order of least Akaike criterion among those with white residuals, or else among all."""
    criteria = np.empty(len(variances))
    for order in range(len(variances)):
        criteria[order] = len(values) * math.log(variances[order]) + 2 * order
    fallback = lowest
    # From the best down, so that most fits need the whiteness test only once.
    for attempt in range(len(variances) - lowest):
        best = lowest
        for order in range(lowest, len(variances)):
            if criteria[order] < criteria[best]:
                best = order
        if residuals_are_white(values, models[best][:best]):
            return best, True
        if attempt == 0:
            fallback = best
        criteria[best] = math.inf
    return fallback, False


@kernel
def bridge(values: Floats, missing: Flags, order: int, highest_lag: int) -> Floats:
    """Fill in the missing values, which start at 0, and give the autocorrelation of the whole.

    Expectation-maximisation: a model of this order gives the likeliest missing values and their
    covariance. Adding that to the autocorrelation restores the power that a smooth bridge lacks.
    """
    places, count = np.empty(len(values)), 0
    for i in range(len(values)):
        places[count] = i
        count += missing[i]
    correlation = autocorrelation(values, highest_lag)
    for _ in range(BRIDGING_ROUNDS):
        precision = _precision(correlation, order)
        factor = _factorise(places[:count], precision)
        _solve_missing(values, places[:count], precision, factor)
        correlation = autocorrelation(values, highest_lag)
        _add_covariance(places[:count], factor, 1 / len(values), correlation)
    return correlation


@kernel
def _precision(correlation: Floats, order: int) -> Floats:
    """The inverse of the model's covariance matrix, by the distance from its diagonal."""
    models, variances = levinson_durbin(correlation[: order + 1])
    whitener = np.empty(order + 1)
    for lag in range(order + 1):
        weight = -models[order, lag - 1] if lag else 1.0
        whitener[lag] = weight * math.sqrt((order + 1) / variances[order])
    return autocorrelation(whitener, len(correlation) - 1)


@inner_kernel
def _reach(places: Floats, i: int, order: int) -> int:
    """How many missing values, from the i-th on, lie within `order` samples of it."""
    reach = 1
    while i + reach < len(places) and places[i + reach] - places[i] <= order:
        reach += 1
    return reach


@kernel
def _factorise(places: Floats, precision: Floats) -> Floats:
    """The missing values' banded precision as L D Lᵀ: row i holds D[i], then L[i + 1 :, i]."""
    order = len(precision) - 1
    factor = np.zeros((len(places), order + 1))
    for i in range(len(places)):
        reach = _reach(places, i, order)
        for j in range(reach):
            factor[i, j] += precision[int(places[i + j] - places[i])]
        for j in range(1, reach):
            ratio = factor[i, j] / factor[i, 0]
            for k in range(j, reach):
                factor[i + j, k - j] -= ratio * factor[i, k]
            factor[i, j] = ratio
    return factor


@kernel
def _solve_missing(values: Floats, places: Floats, precision: Floats, factor: Floats) -> None:
    order = len(precision) - 1
    change = np.zeros(len(places))
    for i in range(len(places)):
        place = int(places[i])
        for k in range(max(place - order, 0), min(place + order + 1, len(values))):
            change[i] -= precision[abs(k - place)] * values[k]
        for j in range(1, _reach(places, i, order)):
            change[i + j] -= factor[i, j] * change[i]
    for i in range(len(places) - 1, -1, -1):
        change[i] /= factor[i, 0]
        for j in range(1, _reach(places, i, order)):
            change[i] -= factor[i, j] * change[i + j]
        values[int(places[i])] += change[i]


@kernel
def _add_covariance(places: Floats, factor: Floats, weight: float, correlation: Floats) -> None:
    """Add the band of the factorised matrix's inverse, found by Takahashi's recursion, by lag."""
    order = len(correlation) - 1
    covariance = np.zeros((len(places), order + 1))
    for i in range(len(places) - 1, -1, -1):
        reach = _reach(places, i, order)
        for j in range(reach - 1, -1, -1):
            total = 0.0 if j else 1 / factor[i, 0]
            for k in range(1, reach):
                total -= factor[i, k] * covariance[i + min(j, k), abs(j - k)]
            covariance[i, j] = total
            correlation[int(places[i + j] - places[i])] += weight * total


@vector_kernel
def simulate(
    models: Floats, variances: Floats, noise: Floats, series: Floats, column: int = 0
) -> None:
    """Drive the model of highest order with columns of unit `noise`, each into a row of `series`.

    The first row takes `column`. The first values come from the models of lower order. That draws
    them from the stationary distribution, as an endless burn-in would.
    """
    runs, length = series.shape
    block, present = np.zeros((length, _LANES)), np.zeros(_LANES)
    for first in range(0, runs, _LANES):
        width = min(_LANES, runs - first)
        for n in range(length):
            order = min(n, len(variances) - 1)
            drive, gain = noise[n][column + first :], math.sqrt(variances[order])
            for run in range(width):
                present[run] = gain * drive[run]
            for k in range(order):
                weight = models[order, k]
                for run in range(_LANES):
                    present[run] += weight * block[n - 1 - k, run]
            for run in range(_LANES):
                block[n, run] = present[run]
        for run in range(width):
            for n in range(length):
                series[first + run, n] = block[n, run]
