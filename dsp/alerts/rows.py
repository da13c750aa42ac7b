"""An alert, as it is raised and ends."""

from dataclasses import dataclass
from math import nan
from typing import Literal, TypeAlias

AlertName: TypeAlias = Literal[
    "pause",
    "no-pulse",
    "bradycardia",
    "tachycardia",
    "low-pressure",
    "pressure-fall",
    "pressure-lost",
]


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
class AlertReading:
    """How a lasting alert stands now."""

    name: AlertName
    detail: str
    """A few words with the present numbers, without any count of seconds."""
    value: float = nan
    """Systolic pressure or heart rate; NaN where there is none now, and for a silence."""
    worst: float = nan
    """Since the alert was raised: the lowest pressure, the most extreme rate, or the longest
    silence that has ended."""
    unit: str = ""
    since_s: float = nan
    """While beats or pulses are absent, the time of the last one, to count the seconds from."""


@dataclass(frozen=True, slots=True)
class LastingAlerts:
    """The readings of all lasting alerts, whenever one changes. Each replaces the one before."""

    time_s: float
    readings: tuple[AlertReading, ...]
