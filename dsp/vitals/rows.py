"""The rows of vitals.csv."""

from dataclasses import dataclass
from math import nan


@dataclass(frozen=True, slots=True)
class Vitals:
    """The large numbers, once a second. NaN where there is no recent, trustworthy value."""

    time_s: float
    heart_rate_bpm: float = nan
    sbp_mmhg: float = nan
    dbp_mmhg: float = nan
    map_mmhg: float = nan
    breathing_rate_bpm: float = nan
    baseline_heart_rate_bpm: float = nan
    baseline_sbp_mmhg: float = nan
    baseline_dbp_mmhg: float = nan
    baseline_breathing_rate_bpm: float = nan
    pulse_deficit: int | None = None
    """QRS complexes of the last minute that brought no pulse."""
