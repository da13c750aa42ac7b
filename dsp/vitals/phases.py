"""Vital signs by phase and over the whole test, for the summary and the report."""

import math
from dataclasses import dataclass

from ..history import History, covered_share
from ..manoeuvres.markers import manoeuvre_spans
from ..records import Phase, Role, Span
from ..tilt.settings import FindingSettings
from ..tilt.tilts import baseline_before, latest_tilt, tilts_of
from .averages import Means, Trends, means, trends, unread_s
from .intervals import leaving_out, longest_pause, pulse_deficit
from .stretches import lowest_at

_READ_FROM: dict[str, Role] = {"pressure": "bp", "heart_rate": "ecg"}
_CALIBRATION_S = 6.0
_LATE_S = 5.0  # a phase that an operator ends this much early still has its last reading


@dataclass(frozen=True)
class Baseline:
    """The supine stretch that changes are measured from, and its means."""

    start_s: float
    end_s: float
    means: Means


@dataclass(frozen=True)
class TimedReading:
    """The short average that ends at `time_s`. All NaN where the phase was over by then."""

    time_s: float = math.nan
    heart_rate_bpm: float = math.nan
    sbp_mmhg: float = math.nan
    dbp_mmhg: float = math.nan
    map_mmhg: float = math.nan


@dataclass(frozen=True)
class Extremes:
    """The extremes of the short averages outside manoeuvres. Times are those of the test."""

    lowest_sbp_mmhg: float = math.nan
    dbp_at_lowest_mmhg: float = math.nan
    lowest_sbp_time_s: float = math.nan
    lowest_heart_rate_bpm: float = math.nan
    lowest_heart_rate_time_s: float = math.nan
    highest_heart_rate_bpm: float = math.nan
    highest_heart_rate_time_s: float = math.nan
    longest_pause_s: float = math.nan
    """The longest time between two heartbeats, or between two pulses where no ECG shows them."""
    longest_pause_time_s: float = math.nan
    """When it began."""
    longest_pause_source: str = ""
    """`ecg`, or `pulses`: then the heart may have gone on beating."""
    pressure_unread_s: float = math.nan
    """The time without a pressure, in which it may have been lower."""
    pressure_unread_percent: float = math.nan
    heart_rate_unread_s: float = math.nan
    heart_rate_unread_percent: float = math.nan


@dataclass(frozen=True)
class PhaseVitals:
    """The vital signs of one phase."""

    means: Means
    pulse_deficit: int | None
    """QRS complexes that brought no pulse; None without both signals."""
    pulse_deficit_percent: float
    baseline: Baseline
    at_1_min: TimedReading
    at_3_min: TimedReading
    at_5_min: TimedReading
    at_10_min: TimedReading
    extremes: Extremes


def phase_vitals(history: History, phase: Phase, settings: FindingSettings) -> PhaseVitals:
    """Work out a phase's means, timed readings and extremes."""
    span = Span(phase.start_s, min(phase.end_s, history.now_s))
    deficit = pulse_deficit(history, span.start_s, span.end_s)
    calm = leaving_out(history, manoeuvre_spans(history.markers))
    return PhaseVitals(
        means(calm, span.start_s, span.end_s),
        deficit[0] if deficit else None,
        100 * deficit[0] / deficit[1] if deficit else math.nan,
        phase_baseline(history, phase, settings),
        _reading(calm, span, 1, settings),
        _reading(calm, span, 3, settings),
        _reading(calm, span, 5, settings),
        _reading(calm, span, 10, settings),
        _extremes(history, span, settings),
    )


def phase_baseline(history: History, phase: Phase, settings: FindingSettings) -> Baseline:
    """Give the baseline of the latest tilt, else of the first, else at the test's end."""
    tilts = tilts_of(history.phases, settings, history.markers)
    tilt = latest_tilt(tilts, phase.start_s) or next(iter(tilts), None)
    span = tilt.baseline if tilt else baseline_before(history.now_s, 0.0, settings, history.markers)
    return Baseline(span.start_s, span.end_s, means(history, span.start_s, span.end_s))


def overall_extremes(history: History, settings: FindingSettings) -> Extremes:
    """Give the extremes of the whole test."""
    return _extremes(history, Span(0.0, history.now_s), settings)


def overall_trends(history: History, settings: FindingSettings) -> Trends:
    """Give the short averages of the whole test."""
    return trends(history, 0.0, history.now_s, settings.average_s)


def _reading(history: History, phase: Span, minute: int, settings: FindingSettings) -> TimedReading:
    due_s = phase.start_s + 60 * minute
    if due_s > phase.end_s + _LATE_S:
        return TimedReading()
    end_s = min(due_s, phase.end_s)
    found = means(history, end_s - settings.average_s, end_s)
    if math.isnan(found.sbp_mmhg) and "bp" in history.roles:
        found = means(history, end_s - settings.average_s - _CALIBRATION_S, end_s)
    return TimedReading(end_s, found.heart_rate_bpm, found.sbp_mmhg, found.dbp_mmhg, found.map_mmhg)


def _extremes(history: History, span: Span, settings: FindingSettings) -> Extremes:
    left_out = manoeuvre_spans(history.markers)
    history = leaving_out(history, left_out)
    course = trends(history, span.start_s, span.end_s, settings.average_s)
    found: dict[str, float] = {}
    if (at := lowest_at(course.sbp_mmhg)) is not None:
        found["lowest_sbp_mmhg"] = course.sbp_mmhg[at]
        found["dbp_at_lowest_mmhg"] = course.dbp_mmhg[at]
        found["lowest_sbp_time_s"] = course.time_s[at]
    for name, sign in (("lowest", 1), ("highest", -1)):
        if (at := lowest_at(sign * course.heart_rate_bpm)) is not None:
            found[f"{name}_heart_rate_bpm"] = course.heart_rate_bpm[at]
            found[f"{name}_heart_rate_time_s"] = course.time_s[at]
    numbers = {name: float(value) for name, value in found.items()}
    length_s = (span.end_s - span.start_s) * (1 - covered_share(left_out, span.start_s, span.end_s))
    for name, role in _READ_FROM.items():
        numbers[f"{name}_unread_s"] = missed_s = unread_s(history, role, span, left_out)
        numbers[f"{name}_unread_percent"] = 100 * missed_s / length_s if length_s > 0 else math.nan
    if pause := longest_pause(history, span.start_s, span.end_s):
        numbers |= {"longest_pause_s": pause.length_s, "longest_pause_time_s": pause.start_s}
    return Extremes(**numbers, longest_pause_source=pause.source if pause else "")
