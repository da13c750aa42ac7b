"""The run of beat values that entropy is computed on."""

from .matching import mean_and_deviation
from .resampling import lacking_share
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
    share = lacking_share(segment.time_s, segment.after_gap)
    return f"{share:.0%} is missing" if share > spectrum.max_bridged_share else ""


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
