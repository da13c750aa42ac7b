"""What the tilt criteria report."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import Literal, TypeAlias

from ..records import Span

AlertName: TypeAlias = Literal[
    "pause", "no-pulse", "bradycardia", "tachycardia", "low-pressure", "pressure-fall"
]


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


@dataclass(frozen=True, slots=True)
class Alert:
    """An alert is raised, or ends."""

    time_s: float
    name: AlertName
    raised: bool
    priority: Literal["high", "medium"]
    detail: str
    """A few words with the numbers, for the banner and the log."""


@dataclass(frozen=True, slots=True)
class Finding:
    """A criterion that was met. It is no diagnosis."""

    name: str
    title: str
    phase: str
    time_s: float
    detail: str
    """One sentence with the numbers and the criterion."""
    numbers: Mapping[str, float]
    baseline: Span


@dataclass(frozen=True, slots=True)
class Findings:
    """All findings so far. Each set replaces the one before."""

    time_s: float
    findings: tuple[Finding, ...]
