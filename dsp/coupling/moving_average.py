"""Pressure as a delayed moving average of another signal."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..records import Floats

_RIDGE = 1e-4
"""Neighbouring samples of a narrow band are nearly equal, and plain least squares answers with huge
weights that fit no other stretch. This share of the input's power, as if noise, prevents that."""


@dataclass(frozen=True, slots=True)
class MovingAverage:
    """y(n) = Σ coefficients[k] x(n − delay_samples − k)."""

    delay_samples: int
    coefficients: tuple[float, ...]

    def predict(self, source: Floats) -> Floats:
        """NaN at the start, where the past of the source is unknown."""
        unknown = self.delay_samples + len(self.coefficients) - 1
        known = np.convolve(source[: len(source) - self.delay_samples], self.coefficients, "valid")
        return np.concatenate([np.full(unknown, np.nan), known])


def fit_moving_average(
    source: Floats, target: Floats, delay_samples: int, most_terms: int
) -> MovingAverage:
    """Least squares, with the number of terms p that has the least σ²(n+p+1)/(n−p−1)."""
    past = sliding_window_view(source[: len(source) - delay_samples], most_terms)[:, ::-1].copy()
    wanted = target[-len(past) :]
    gram = past.T @ past
    # One Cholesky factor solves all the shorter models too: each term removes one square.
    factor = np.linalg.cholesky(gram + _RIDGE * gram.diagonal().mean() * np.eye(most_terms))
    explained = np.linalg.solve(factor, past.T @ wanted)
    squared_error = wanted @ wanted - np.cumsum(explained**2)
    count, terms = len(wanted), np.arange(1, most_terms + 1)
    best = 1 + int(np.argmin(squared_error * (count + terms + 1) / (count - terms - 1)))
    coefficients = np.linalg.solve(factor[:best, :best].T, explained[:best])
    return MovingAverage(delay_samples, tuple(coefficients.tolist()))


def lagged_correlations(source: Floats, target: Floats, reach: int) -> Floats:
    """Pearson's r of source(n − lag) and target(n) where they overlap, for lags within ±reach."""
    lags = np.arange(-reach, reach + 1)
    count = len(source) - np.abs(lags)
    margin = np.zeros(reach)
    products = np.correlate(np.concatenate([margin, target, margin]), source, "valid")

    def sums(values: Floats, skipped: NDArray[np.int64]) -> Floats:
        running = np.concatenate([[0.0], np.cumsum(values)])
        first = np.maximum(skipped, 0)
        return np.asarray(running[first + count] - running[first])

    source_sum, target_sum = sums(source, -lags), sums(target, lags)
    source_spread = sums(source**2, -lags) - source_sum**2 / count
    target_spread = sums(target**2, lags) - target_sum**2 / count
    covariance = products - source_sum * target_sum / count
    return np.asarray(np.clip(covariance / np.sqrt(source_spread * target_spread), -1, 1))


def correlation(measured: Floats, predicted: Floats) -> float:
    """Pearson's r where there is a prediction; NaN where there is none."""
    known = np.isfinite(predicted)
    if not known.any():
        return math.nan
    x, y = (values - values.mean() for values in (measured[known], predicted[known]))
    spread = math.sqrt((x @ x) * (y @ y))
    return min(max(float(x @ y) / spread, -1.0), 1.0) if spread > 0 else math.nan
