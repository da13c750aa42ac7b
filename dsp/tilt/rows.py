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
    """A sentence or a few, with the numbers."""
    numbers: Mapping[str, float]
    baseline: Span
    provisional: bool = False
    """Live, while what is yet to come can still change it."""


@dataclass(frozen=True, slots=True)
class Findings:
    """All findings so far. Each set replaces the one before."""

    time_s: float
    findings: tuple[Finding, ...]
