"""The rows of vitals.csv."""

from dataclasses import dataclass
from math import nan

from ..measures import measure


@dataclass(frozen=True, slots=True)
class Vitals:
    """The large numbers, once a second. NaN where there is no recent, trustworthy value."""

    time_s: float
    heart_rate_bpm: float = measure("Heart rate", "/min", digits=0, kind="Vital")
    sbp_mmhg: float = measure("Systolic pressure", "mmHg", digits=0, kind="Vital")
    dbp_mmhg: float = measure("Diastolic pressure", "mmHg", digits=0, kind="Vital")
    map_mmhg: float = measure("Mean pressure", "mmHg", digits=0, kind="Vital")
    breathing_rate_bpm: float = measure("Breathing rate", "/min", digits=0, kind="Vital")
    baseline_heart_rate_bpm: float = nan
    baseline_sbp_mmhg: float = nan
    baseline_dbp_mmhg: float = nan
    baseline_breathing_rate_bpm: float = nan
    pulse_deficit: int | None = None
    """QRS complexes of the last minute that brought no pulse."""
