"""The figures that are read from a spectrum, declared once for each second and for each phase.

They come in groups, because the columns of indices.csv have others in between.
"""

from dataclasses import dataclass
from math import nan

from ..measures import SERIES_POWER, measure


@dataclass(frozen=True)
class BandPowers:
    """The power in each band, and the model that it comes from."""

    lf_power: float = measure("LF power", SERIES_POWER)
    hf_power: float = measure("HF power", SERIES_POWER)
    lf_hf: float = measure("LF/HF")
    total_power: float = measure("Total power", SERIES_POWER)
    lf_pole_power: float = measure("LF component", SERIES_POWER)
    lf_pole_hz: float = measure("LF centre frequency", "Hz", digits=3)
    hf_pole_power: float = measure("HF component", SERIES_POWER)
    hf_pole_hz: float = measure("HF centre frequency", "Hz", digits=3)
    ar_order: int | None = None
    white: bool | None = None


@dataclass(frozen=True)
class NormalisedPowers:
    """Each band's power as a percentage of all power from the start of the LF band up."""

    lf_nu: float = nan
    hf_nu: float = nan


@dataclass(frozen=True)
class BandIntervals:
    """The length of series that a spectrum rests on, and the 95% intervals that follow from it."""

    window_s: float = measure("Window", "s", digits=0)
    lf_low: float = measure("LF power, lower limit", SERIES_POWER)
    lf_high: float = measure("LF power, upper limit", SERIES_POWER)
    hf_low: float = measure("HF power, lower limit", SERIES_POWER)
    hf_high: float = measure("HF power, upper limit", SERIES_POWER)
    lf_hf_low: float = measure("LF/HF, lower limit")
    lf_hf_high: float = measure("LF/HF, upper limit")


@dataclass(frozen=True)
class BandFigures(BandIntervals, NormalisedPowers, BandPowers):
    """All that is read from a spectrum. Undefined values are NaN."""
