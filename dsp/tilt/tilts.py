"""The upright stretches of a test, each with its supine baseline."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ..manoeuvres.markers import manoeuvre_spans
from ..records import Marker, Phase, Span
from .settings import FindingSettings

_SETTLING_S = 30.0  # after an earlier tilt
_LEAST_BASELINE_S = 30.0
_AMPLE_BASELINE_S = 60.0


@dataclass(frozen=True)
class Tilt:
    """Upright phases that follow each other."""

    start_s: float
    end_s: float
    passive_end_s: float
    """When a drug was given, or else the end."""
    supine_s: float
    """The start of the rest from which the baseline comes."""
    baseline: Span

    @property
    def last_s(self) -> float:
        """The last moment that still lies in it."""
        return math.nextafter(self.end_s, -math.inf)


def tilts_of(
    phases: Sequence[Phase], settings: FindingSettings, markers: Sequence[Marker] = ()
) -> list[Tilt]:
    """Group upright phases into tilts. One after too short a rest keeps the earlier baseline."""
    tilts: list[Tilt] = []
    for upright, group in groupby(phases, key=lambda phase: phase.upright):
        if upright:
            run = list(group)
            start_s, end_s = run[0].start_s, run[-1].end_s
            drug_s = next((phase.start_s for phase in run if phase.kind == "drug"), end_s)
            supine_s = tilts[-1].end_s + _SETTLING_S if tilts else 0.0
            baseline = baseline_before(start_s, supine_s, settings, markers)
            if tilts and baseline.end_s - baseline.start_s < _LEAST_BASELINE_S:
                supine_s, baseline = tilts[-1].supine_s, tilts[-1].baseline
            tilts.append(Tilt(start_s, end_s, drug_s, supine_s, baseline))
    return tilts


def baseline_before(
    tilt_s: float, supine_s: float, settings: FindingSettings, markers: Sequence[Marker] = ()
) -> Span:
    """Give a tilt's baseline. The margin shrinks where it would take most of a short rest.

    Where a manoeuvre reaches into it, it moves to the latest ample stretch without one.
    """
    margin_s = min(settings.baseline_margin_s, max(tilt_s - supine_s, 0.0) / 2)
    end_s = tilt_s - margin_s
    start_s = min(max(tilt_s - settings.baseline_s, supine_s), end_s)
    taken = [span for span in manoeuvre_spans(markers) if span.start_s < end_s]
    if any(span.end_s > start_s for span in taken):
        length_s = end_s - start_s
        _, start_s, end_s = max(_free_stretches(taken, supine_s, end_s), default=(0, end_s, end_s))
        start_s = max(start_s, end_s - length_s)
    return Span(start_s, end_s, "baseline")


def _free_stretches(
    taken: Sequence[Span], start_s: float, end_s: float
) -> Iterator[tuple[float, float, float]]:
    """Give each stretch between spans: its length as far as that matters, its start and its end."""
    for span in (*taken, Span(end_s, end_s)):
        if span.start_s > start_s:
            yield min(span.start_s - start_s, _AMPLE_BASELINE_S), start_s, span.start_s
        start_s = max(start_s, span.end_s)


def latest_tilt(tilts: Sequence[Tilt], time_s: float) -> Tilt | None:
    """Give the last tilt that had begun by this time."""
    return next((tilt for tilt in reversed(tilts) if tilt.start_s <= time_s), None)


def phase_name_at(phases: Sequence[Phase], time_s: float) -> str:
    """Name the phase in which a time lies."""
    return next((phase.name for phase in reversed(phases) if phase.start_s <= time_s), "")
