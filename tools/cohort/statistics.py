"""The tests of the papers. A p-value is NaN where the sample is too small to give one."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ...dsp.records import Floats

LEAST_FOR_T = 3
LEAST_FOR_WILCOXON = 6
LEAST_FOR_MANN_WHITNEY = 4
"""With fewer, neither rank test can reach p < 0.05, whatever the data."""


class Sample(NamedTuple):
    """The size, mean and SD of a sample."""

    n: int
    mean: float
    sd: float


def defined(values: Sequence[float] | Floats) -> Floats:
    """Keep the finite values."""
    array = np.array(values, dtype=float)
    return array.compress(np.isfinite(array))


def sample_of(values: Floats) -> Sample:
    """Describe a sample. The SD has the divisor n − 1."""
    mean = float(values.mean()) if len(values) else math.nan
    return Sample(len(values), mean, float(values.std(ddof=1)) if len(values) > 1 else math.nan)


def paired_t_p(first: Floats, second: Floats) -> float:
    """Give the p-value of the paired t test."""
    testable = len(first) >= LEAST_FOR_T and np.ptp(second - first) > 0
    return _p(stats.ttest_rel, first, second) if testable else math.nan


def wilcoxon_p(first: Floats, second: Floats) -> float:
    """Give the p-value of Wilcoxon's signed-rank test."""
    testable = np.count_nonzero(second - first) >= LEAST_FOR_WILCOXON
    return _p(stats.wilcoxon, first, second) if testable else math.nan


def unpaired_t_p(first: Floats, second: Floats) -> float:
    """Give the p-value of Student's t test, as in the papers."""
    return _p(stats.ttest_ind, first, second) if _comparable([first, second]) else math.nan


def mann_whitney_p(first: Floats, second: Floats) -> float:
    """Give the p-value of the Mann-Whitney test."""
    testable = min(len(first), len(second)) >= LEAST_FOR_MANN_WHITNEY
    return _p(stats.mannwhitneyu, first, second) if testable else math.nan


def anova_p(groups: Sequence[Floats]) -> float:
    """Give the p-value of a one-way analysis of variance."""
    return _p(stats.f_oneway, *groups) if _comparable(groups) else math.nan


def regression(x: Floats, y: Floats) -> tuple[float, float, float]:
    """Give the slope, the intercept and R² of the least-squares line; NaN on too few points."""
    if len(x) < LEAST_FOR_T or not (np.ptp(x) > 0 and np.ptp(y) > 0):
        return math.nan, math.nan, math.nan
    line = stats.linregress(x, y)
    return float(line.slope), float(line.intercept), float(line.rvalue) ** 2


def _comparable(groups: Sequence[Floats]) -> bool:
    enough = len(groups) > 1 and min(map(len, groups)) >= LEAST_FOR_T
    return enough and any(np.ptp(group) > 0 for group in groups)


def _p(test: Callable[..., Any], *samples: Floats) -> float:
    with warnings.catch_warnings():
        # SciPy warns where the values are so alike that its result cannot be trusted.
        warnings.simplefilter("error", RuntimeWarning)
        try:
            return float(test(*samples).pvalue)
        except RuntimeWarning:
            return math.nan
