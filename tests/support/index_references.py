"""The indices written the plain way, and series whose nature is known."""

import numpy as np
from scipy import linalg, signal


def matches(x, length, count, r):
    patterns = np.lib.stride_tricks.sliding_window_view(x, length)[:count]
    return np.array([np.sum(np.abs(patterns - one).max(axis=1) <= r * x.std()) for one in patterns])


def plain_sample_entropy(x, m=2, r=0.2):
    count = len(x) - m
    shorter, longer = (matches(x, length, count, r).sum() - count for length in (m, m + 1))
    return np.log(shorter / longer) if longer else np.nan


def plain_approximate_entropy(x, m=1, r=0.2):
    def phi(length):
        count = len(x) - length + 1
        return np.log(matches(x, length, count, r) / count).mean()

    return phi(m) - phi(m + 1)


def biased_autocorrelation(x, lags):
    return np.correlate(x, x, "full")[len(x) - 1 :][: lags + 1] / len(x)


def plain_fit(x, order):
    """Coefficients, noise variance and whiteness."""
    x = x - x.mean()
    correlation = biased_autocorrelation(x, order)
    coefficients = linalg.solve_toeplitz(correlation[:-1], correlation[1:])
    residuals = signal.lfilter(np.r_[1, -coefficients], 1, x)[order:]
    rho = biased_autocorrelation(residuals - residuals.mean(), len(x) // 4)
    white = np.mean(np.abs(rho[1:] / rho[0]) > 1.96 / np.sqrt(len(x))) <= 0.05
    return coefficients, correlation[0] - coefficients @ correlation[1:], white


def linear_series(count, seed=0, radius=0.8, cycles=0.1):
    """A Gaussian process with one resonance."""
    denominator = [1, -2 * radius * np.cos(2 * np.pi * cycles), radius**2]
    noise = np.random.default_rng(seed).standard_normal(count + 500)
    return signal.lfilter([1], denominator, noise)[500:]


def logistic_series(count, seed=0):
    """Chaos, measured with a little noise."""
    rng = np.random.default_rng(seed)
    values = [rng.uniform(0.2, 0.8)]
    for _ in range(count - 1):
        values.append(3.9 * values[-1] * (1 - values[-1]))
    return np.array(values) + rng.normal(0, 0.02, count)
