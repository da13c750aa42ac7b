"""The run of beat values that entropy is computed on."""

import numpy as np

from .matching import mean_and_deviation
from .rows import SeriesName
from .series import CleanSeries
from .settings import EntropySettings, SpectrumSettings
from .surrogates import EntropySurrogates, entropy_surrogates
from .window import least_deviation


def segment_flaw(
    name: SeriesName, segment: CleanSeries, spectrum: SpectrumSettings, entropy: EntropySettings
) -> str:
    """Why the segment has no entropy, or nothing. Gaps are closed up: no value is made up."""
    if len(segment) < entropy.first_value_beats:
        return f"only {len(segment)} usable values"
    if mean_and_deviation(segment.values)[1] <= least_deviation(name, segment.values):
        return "no variability"
    share = _lacking_share(segment)
    return f"{share:.0%} is missing" if share > spectrum.max_bridged_share else ""


def _lacking_share(segment: CleanSeries) -> float:
    gaps = segment.after_gap[1:]
    whole_steps = len(gaps) - np.count_nonzero(gaps)
    if whole_steps in (0, len(gaps)):
        return 0.0 if whole_steps else 1.0
    steps_s = segment.time_s[1:] - segment.time_s[:-1]
    usual_s = steps_s @ ~gaps / whole_steps
    return float(1 - usual_s * len(gaps) / (segment.time_s[-1] - segment.time_s[0]))


def segment_surrogates(
    segment: CleanSeries, spectrum: SpectrumSettings, entropy: EntropySettings
) -> EntropySurrogates:
    return entropy_surrogates(
        segment.values,
        entropy.surrogate_runs,
        entropy.seed,
        order=spectrum.orders,
        sampen_m=entropy.sampen_m,
        apen_m=entropy.apen_m,
        r=entropy.r,
    )
