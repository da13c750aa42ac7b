"""Sample entropy without the slow trend, and its 95% interval."""

import math

import numpy as np

from ..series.clean import CleanSeries
from ..series.detrending import smoothness_priors
from ..spectral.settings import TREND_HZ
from .rounding import dithered, rounding_step
from .sample_entropy import entropies
from .settings import EntropySettings

_Z = 1.96
_SHAPE_VARIANCE = 1.6
"""N times the variance of SampEn that is left where matches abound, fitted on linear series."""


def detrended_sampen(segment: CleanSeries, settings: EntropySettings) -> tuple[float, float, float]:
    """Give SampEn of a segment less its trend, then the limits of its 95% interval.

    A drift widens the tolerance, and so passes for regularity. Rounded values are dithered.
    """
    times_s, values, count = segment.time_s, segment.values, len(segment)
    if step := rounding_step(values):
        values = dithered(times_s, values, step, int(settings.seed))
    step_s = float(times_s[-1] - times_s[0]) / (count - 1)
    swings = smoothness_priors(values, np.zeros(count, dtype=bool), TREND_HZ * step_s)
    m, r = int(settings.sampen_m), float(settings.r)
    sampen = entropies(swings, m, 0, r)[0]
    # As many long patterns match in a Gaussian series of this entropy.
    matches = count * count / 2 * math.erf(r / 2) * math.exp(-m * sampen)
    reach = _Z * math.sqrt(-math.expm1(-sampen) / matches + _SHAPE_VARIANCE / count)
    return sampen, max(sampen - reach, 0.0), sampen + reach
