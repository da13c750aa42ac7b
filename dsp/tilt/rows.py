"""What the criteria of a tilt test report."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..records import Span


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
