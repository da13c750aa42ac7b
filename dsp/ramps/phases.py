"""The pressure ramps of each phase of a test."""

from dataclasses import dataclass
from math import nan
from statistics import fmean

from ..coupling.windows import NO_PRESSURE
from ..history import History
from ..manoeuvres.markers import manoeuvre_spans
from ..records import Phase
from ..series.screening import overlapping
from .detection import all_ramps
from .rows import Ramp
from .settings import RampSettings


@dataclass(frozen=True, slots=True)
class PhaseRamps:
    """The ramps whose middle lies in a phase, outside manoeuvres. Falls are negative."""

    count: int
    rises: int
    falls: int
    mean_rise_mmhg: float
    mean_fall_mmhg: float
    largest_rise_mmhg: float
    largest_fall_mmhg: float
    steepest_rise_deg: float
    steepest_fall_deg: float
    mean_rise_s: float
    mean_fall_s: float
    reason: str = ""


def phase_ramps(history: History, phase: Phase, settings: RampSettings) -> PhaseRamps:
    """Count and measure the rises and falls of one phase."""
    ramps = ramps_within(spontaneous_ramps(history, settings), phase.start_s, phase.end_s)
    rises = [ramp for ramp in ramps if ramp.change_mmhg > 0]
    falls = [ramp for ramp in ramps if ramp.change_mmhg < 0]
    mean, largest, steepest, duration = zip(_figures(rises), _figures(falls), strict=True)
    missing = " or ".join(name for name, found in [("rise", rises), ("fall", falls)] if not found)
    reason = f"no {missing} in this phase" if missing else ""
    reason = reason if "bp" in history.roles else NO_PRESSURE
    counts = len(ramps), len(rises), len(falls)
    return PhaseRamps(*counts, *mean, *largest, *steepest, *duration, reason=reason)


def spontaneous_ramps(history: History, settings: RampSettings) -> list[Ramp]:
    """Give the ramps that touch no manoeuvre."""
    spans = manoeuvre_spans(history.markers)
    return [r for r in all_ramps(history, settings) if not overlapping(spans, r.start_s, r.end_s)]


def ramps_within(ramps: list[Ramp], start_s: float, end_s: float) -> list[Ramp]:
    """Keep the ramps whose middle lies in a stretch."""
    return [ramp for ramp in ramps if start_s <= (ramp.start_s + ramp.end_s) / 2 < end_s]


def _figures(ramps: list[Ramp]) -> tuple[float, float, float, float]:
    """Of ramps that go one way: mean change, largest change, steepest angle and mean duration."""
    if not ramps:
        return nan, nan, nan, nan
    return (
        fmean(ramp.change_mmhg for ramp in ramps),
        max((ramp.change_mmhg for ramp in ramps), key=abs),
        max((ramp.angle_deg for ramp in ramps), key=abs),
        fmean(ramp.end_s - ramp.start_s for ramp in ramps),
    )
