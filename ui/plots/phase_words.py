"""Results by phase in words, for the review and the report alike."""

import math
from dataclasses import dataclass

from ...dsp.indices.phases import SeriesIndices
from ...dsp.indices.time_domain import TimeDomain
from ...dsp.measures import measures_of
from ...dsp.vitals.phases import Extremes
from ...stream.study.summary import PhaseSummary
from ...stream.study.trends import DeclaredTrend
from ..format.wording import DASH, clock, fixed, significant

UNREAD_SAID_PERCENT = 5.0
"""An extreme says how much was unread from this share on; cuff calibrations stay under it."""


@dataclass(frozen=True)
class Cell:
    """A result, and why it calls for caution."""

    text: str
    caution: str = ""
    detail: str = ""
    """More about it, such as its interval, where there is room."""


def variability(phase: PhaseSummary) -> dict[str, Cell]:
    """Give the plain measures of variability, by title."""
    cells = {}
    if phase.series.rr and (found := phase.series.rr.time_domain):
        for each in measures_of(TimeDomain):
            text = fixed(getattr(found, each.name), each.digits or 0)
            cells[f"{each.title}, {each.unit}"] = Cell(text, caution(found.status, found.reason))
    if sbp := phase.series.sbp:
        doubt = caution(sbp.spectrum.status, sbp.spectrum.reason)
        cells["SD of systolic, mmHg"] = Cell(fixed(sbp.statistics.sd, 1), doubt)
    return cells


def caution(status: str, reason: str) -> str:
    """Say why a value is doubtful; nothing where it is `ok`."""
    return "" if status == "ok" else reason or status


def stretch_used(indices: SeriesIndices | None) -> Cell:
    """Say which part of a phase its variability rests on, and what was left out."""
    if indices is None or not indices.stretch.end_s > indices.stretch.start_s:
        return Cell(DASH)
    stretch = indices.stretch
    without = f"without the {' and the '.join(stretch.left_out)}" if stretch.left_out else ""
    return Cell(f"{clock(stretch.start_s)}–{clock(stretch.end_s)}", detail=without)


def with_angle(phase: PhaseSummary) -> str:
    """Name a phase, with its angle where someone stated it."""
    shows_angle = phase.angle_stated and phase.angle_deg and "°" not in phase.name
    return phase.name + (f" at {phase.angle_deg:g}°" if shows_angle else "")


def unread(percent: float) -> str:
    """Say how much of its stretch an extreme did not see; nothing where that is little."""
    return f"{percent:.0f}% unread" if percent >= UNREAD_SAID_PERCENT else ""


def is_pulseless(extremes: Extremes) -> bool:
    """Say whether the longest pause is only one of the pulses, while the heart may have beaten."""
    return extremes.longest_pause_source == "pulses"


def declared_value(trend: DeclaredTrend, phase: PhaseSummary) -> str:
    """Write a phase's mean of a declared trend, with the digits that it declares."""
    value, digits = phase.measures.get(trend.key, math.nan), trend.measure.digits
    return significant(value) if digits is None else fixed(value, digits)
