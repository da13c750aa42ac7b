"""An alert, as it is raised and ends."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

AlertName: TypeAlias = Literal[
    "pause", "no-pulse", "bradycardia", "tachycardia", "low-pressure", "pressure-fall"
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
