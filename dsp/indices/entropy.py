"""Sample entropy and approximate entropy."""

from numpy.typing import ArrayLike

from .checks import as_series, positive_number, whole_number
from .matching import entropies


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """SampEn = ln(B / A), after Richman and Moorman, as used by Cerutti et al.

    B counts the pairs of different patterns of `m` values that match, and A those that still match
    with one value more; both run over the first N − m patterns. Two patterns match where no pair of
    their values differs by more than `r` standard deviations (divisor N).

    The result is NaN where nothing matches, and for a series that is constant, holds a NaN or has
    fewer than m + 2 values.

    >>> round(sample_entropy([1, 2, 1, 2, 1, 3, 1, 2, 1, 2]), 4)
    0.4055
    """
    values = as_series(x)
    m = min(whole_number("m", m, 1), len(values) + 1)
    return entropies(values, m, 0, positive_number("r", r))[0]


def approximate_entropy(x: ArrayLike, m: int = 1, r: float = 0.2) -> float:
    """ApEn = Φ(m) − Φ(m + 1), after Pincus, as used by Cerutti et al.

    Φ(m) is the mean, over all N − m + 1 patterns of `m` values, of the logarithm of the share of
    patterns that match it, itself included. Matching is as in `sample_entropy`.

    The result is NaN for a series that is constant, holds a NaN or has fewer than m + 2 values.

    >>> round(approximate_entropy([1, 2, 1, 2, 1, 3, 1, 2, 1, 2]), 4)
    0.2715
    """
    values = as_series(x)
    m = min(whole_number("m", m, 1), len(values) + 1)
    return entropies(values, 0, m, positive_number("r", r))[1]
