"""The entropy of a series beside that of linear Gaussian series with the same spectrum."""

import math
from dataclasses import dataclass
from functools import lru_cache
from math import nan
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_series, positive_number, whole_number
from ..jit import kernel
from ..measures import SeriesName
from ..records import Floats
from ..series.clean import CleanSeries
from ..series.resampling import lacking_share
from ..spectral.ar_model import ArModel, fit_model, order_range
from ..spectral.band_powers import least_deviation
from ..spectral.levinson_durbin import simulate
from ..spectral.settings import SpectrumSettings
from .figures import SurrogateFigures
from .rounding import rounding_step
from .sample_entropy import entropies, entropies_of_rows, mean_and_deviation
from .settings import EntropySettings

_Patterns: TypeAlias = tuple[int, int, float]
"""The m of SampEn, the m of ApEn, and r."""

_BATCH_VALUES = 1_000_000
"""Bounds the memory that long series and many runs take."""
_RUNS_IN_CACHE = 64
"""Fresh memory for all runs at once would cost a third as much as their entropies."""
_LEAST_DEFINED_SHARE = 0.9
"""Series without a match are the least regular ones: leaving many out would bias the range."""


@dataclass(frozen=True)
class EntropySurrogates(SurrogateFigures):
    """For each entropy: the series' own, the surrogates' mean and central 95%, and the agreement.

    What is undefined is NaN, or None for an agreement, and `reason` says why.
    """

    ar_order: int | None = None
    reason: str = ""

    @property
    def sampen_range(self) -> tuple[float, float]:
        """The central 95% of the surrogates' SampEn."""
        return self.sampen_low, self.sampen_high

    @property
    def apen_range(self) -> tuple[float, float]:
        """The central 95% of the surrogates' ApEn."""
        return self.apen_low, self.apen_high


def entropy_surrogates(
    x: ArrayLike,
    runs: int = 1000,
    seed: int = 0,
    *,
    order: int | tuple[int, int] = (7, 20),
    sampen_m: int = 2,
    apen_m: int = 1,
    r: float = 0.2,
) -> EntropySurrogates:
    """Whether a linear Gaussian process explains the entropy of a series, after Cerutti et al.

    The model of `ar_spectrum` is driven with seeded Gaussian noise of the fitted variance, to make
    `runs` stationary series as long as `x`. SampEn_AR and ApEn_AR are the means of their entropies.
    The series agrees where its own entropy lies between their 2.5th and 97.5th percentiles.

    >>> logistic = [0.3]
    >>> for _ in range(299):
    ...     logistic.append(3.9 * logistic[-1] * (1 - logistic[-1]))
    >>> entropy_surrogates(logistic).sampen_agrees
    False
    """
    values, orders = as_series(x), order_range(order)
    runs, seed = whole_number("runs", runs, 1), whole_number("seed", seed, 0)
    patterns = (
        min(whole_number("sampen_m", sampen_m, 1), len(values) + 1),
        min(whole_number("apen_m", apen_m, 1), len(values) + 1),
        positive_number("r", r),
    )
    return _beside_surrogates(values, orders, runs, seed, patterns, step=0.0)


def _beside_surrogates(
    values: Floats, orders: tuple[int, int], runs: int, seed: int, patterns: _Patterns, step: float
) -> EntropySurrogates:
    """With a `step`, the surrogates are rounded as the values were."""
    sampen, apen = entropies(values, *patterns)
    rounding_variance = step**2 / 12
    model = fit_model(values, orders, rounding_variance)
    if step and isinstance(model, str):  # The values move by less than their step.
        model = fit_model(values, orders)
    if isinstance(model, str):
        return EntropySurrogates(sampen=sampen, apen=apen, reason=model)
    simulated = _simulated_entropies(model, len(values), runs, seed, patterns, step)
    sampens, apens = _compare(sampen, simulated[0]), _compare(apen, simulated[1])
    reason = "too few patterns match" if None in (sampens[-1], apens[-1]) else ""
    return EntropySurrogates(sampen, *sampens, apen, *apens, len(model.coefficients), reason)


def _simulated_entropies(
    model: ArModel, length: int, runs: int, seed: int, patterns: _Patterns, step: float
) -> Floats:
    """A row of SampEn and one of ApEn."""
    batch = max(_BATCH_VALUES // length, 1)
    results = []
    for first in range(0, runs, batch):
        noise = _noise(seed, first, length, count := min(batch, runs - first))
        for column in range(0, count, _RUNS_IN_CACHE):
            series = np.empty((min(_RUNS_IN_CACHE, count - column), length))
            simulate(model.models, model.variances, noise, series, column)
            if step:
                # At the values' own spread, the tolerance spans as many steps as theirs does.
                series *= math.sqrt(model.variances[0]) / step / series.std(axis=1, keepdims=True)
                series = np.rint(series)
            results.append(entropies_of_rows(series, *patterns))
    return np.concatenate(results).T


@lru_cache(maxsize=1)
def _noise(seed: int, first_run: int, length: int, runs: int) -> Floats:
    """A test asks for the same noise again and again."""
    noise = np.empty((length, runs))
    _draw_normal(np.random.default_rng([seed, first_run]), noise.ravel())
    return noise


@kernel
def _draw_normal(generator: np.random.Generator, values: Floats) -> None:
    """Draw the numbers that NumPy's `standard_normal` would, in a third of its time."""
    for i in range(len(values)):
        values[i] = generator.standard_normal()


def _compare(own: float, simulated: Floats) -> tuple[float, float, float, bool | None]:
    defined = simulated[~np.isnan(simulated)]
    if len(defined) < _LEAST_DEFINED_SHARE * len(simulated):
        return nan, nan, nan, None
    low, high = np.percentile(defined, (2.5, 97.5)).tolist()
    return float(defined.mean()), low, high, None if math.isnan(own) else low <= own <= high


def segment_flaw(
    name: SeriesName, segment: CleanSeries, spectrum: SpectrumSettings, entropy: EntropySettings
) -> str:
    """Why the segment has no entropy, or nothing. Gaps are closed up: no value is made up."""
    if len(segment) < entropy.first_value_beats:
        return f"only {len(segment)} usable values"
    if mean_and_deviation(segment.values)[1] <= least_deviation(name, segment.values):
        return "no variability"
    share = lacking_share(segment.time_s, segment.after_gap)
    return f"{share:.0%} is missing" if share > spectrum.max_bridged_share else ""


def segment_surrogates(
    segment: CleanSeries, spectrum: SpectrumSettings, entropy: EntropySettings
) -> EntropySurrogates:
    """Compare a segment of a test with its surrogates, by the test's settings."""
    return _beside_surrogates(
        segment.values,
        order_range(spectrum.orders),
        int(entropy.surrogate_runs),
        int(entropy.seed),
        (int(entropy.sampen_m), int(entropy.apen_m), float(entropy.r)),
        rounding_step(segment.values) if spectrum.tracking else 0.0,
    )
