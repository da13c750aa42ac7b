"""Stroke volume, cardiac output and resistance: a monitor's own, or else an estimate.

The estimate is that of Liljestrand and Zander (1928): stroke volume is proportional to
(systolic − diastolic) / (systolic + diastolic). Output is that times heart rate, and resistance is
mean pressure over output. It has no scale, so it is only ever a percentage of the baseline.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .history import History
from .measures import measure
from .records import HAEMODYNAMICS, Span
from .tilt.settings import FindingSettings
from .tilt.tilts import baseline_before, tilts_of
from .vitals.averages import finite_mean
from .vitals.intervals import LONG_PAUSE_S, heart_intervals, trusted_pulses

WINDOW_S = 10.0
"""About ten beats, over which the estimate follows a model-based stroke volume."""
_HOP_S = 2
_LEAST_PULSES = 3
_MOST_PAUSE_SHARE = 0.1
_BASELINE_STEP_S = 10.0
_NAMES = ("stroke_volume", "cardiac_output", "resistance")


@dataclass(frozen=True, slots=True)
class EstimateRow:
    """The estimates over the window that ends at `time_s`; NaN where a monitor gives its own."""

    time_s: float
    estimated_stroke_volume_percent: float = measure(
        "Estimated stroke volume", "% of baseline", digits=0, trend=True, kind="Estimate"
    )
    estimated_cardiac_output_percent: float = measure(
        "Estimated cardiac output", "% of baseline", digits=0, trend=True, kind="Estimate"
    )
    estimated_resistance_percent: float = measure(
        "Estimated resistance", "% of baseline", digits=0, trend=True, kind="Estimate"
    )


class EstimateTracker:
    """Estimates what no monitor gives. Before the first tilt, the baseline is the rest so far."""

    def __init__(self, settings: FindingSettings) -> None:
        self._settings = settings
        self._context: object = None
        self._baseline: tuple[float, ...] = (math.nan,) * 3

    def update(self, history: History) -> Sequence[EstimateRow]:
        """Give a row at every hop, in a test that has pressure."""
        wanted = "bp" in history.roles and len(history.monitored) < len(HAEMODYNAMICS)
        return self.rows(history) if wanted and round(history.now_s) % _HOP_S == 0 else []

    def finish(self, history: History) -> Sequence[EstimateRow]:
        """Give nothing, since nothing is held."""
        return []

    def rows(self, history: History) -> Sequence[EstimateRow]:
        """Give the row for `history.now_s`, whatever was asked before."""
        now_s = history.now_s
        baseline = self._baseline_span(history)
        faults = [
            s for spans in history.faults.values() for s in spans if s.start_s < baseline.end_s
        ]
        known = [
            int(each.time_s.searchsorted(baseline.end_s))
            for each in (history.beats, history.pulses)
        ]
        if (context := (baseline, faults, known, history.corrections)) != self._context:
            self._context, self._baseline = context, liljestrand_zander(history, baseline)
        present = liljestrand_zander(history, Span(now_s - WINDOW_S, now_s))
        percents = (
            math.nan if name in history.monitored else 100 * value / base
            for name, value, base in zip(HAEMODYNAMICS, present, self._baseline, strict=True)
        )
        return [EstimateRow(now_s, *percents)]

    def _baseline_span(self, history: History) -> Span:
        begun = [phase for phase in history.phases if phase.start_s <= history.now_s]
        if tilts := tilts_of(begun, self._settings, history.markers):
            return tilts[-1].baseline
        until_s = history.now_s // _BASELINE_STEP_S * _BASELINE_STEP_S
        return baseline_before(until_s, 0.0, self._settings, history.markers)


def liljestrand_zander(history: History, span: Span) -> tuple[float, ...]:
    """Estimate stroke volume, output and resistance over a stretch, in arbitrary units."""
    pulses = trusted_pulses(history, span.start_s, span.end_s)
    if len(pulses) < _LEAST_PULSES:
        return (math.nan,) * 3
    systolic, diastolic = pulses.sbp_mmhg, pulses.dbp_mmhg
    stroke_volume = finite_mean((systolic - diastolic) / (systolic + diastolic))
    if not stroke_volume > 0:
        return (math.nan,) * 3

    intervals = heart_intervals(history, span.start_s, span.end_s)
    output, lengths_s = stroke_volume * intervals.rate_bpm, intervals.length_s
    # The pulses' mean pressure leaves a pause out, and the output does not.
    if lengths_s[lengths_s > LONG_PAUSE_S].sum() > _MOST_PAUSE_SHARE * lengths_s.sum():
        return stroke_volume, output, math.nan
    mean_mmhg = np.where(np.isnan(pulses.map_mmhg), (systolic + 2 * diastolic) / 3, pulses.map_mmhg)
    return stroke_volume, output, finite_mean(mean_mmhg) / output


def haemodynamic_change(
    history: History, baseline: Span, during: Span
) -> tuple[str, dict[str, float]]:
    """Say how output and resistance stood in a fall: one sentence, and its numbers.

    Each is a percentage of the baseline. Both are empty where nothing can be told.
    """
    estimates = zip(
        *(liljestrand_zander(history, span) for span in (baseline, during)), strict=True
    )
    numbers: dict[str, float] = {}
    parts = []
    for name, column, (before, after) in zip(_NAMES, HAEMODYNAMICS, estimates, strict=True):
        if is_own := column in history.monitored:
            before, after = (_own_mean(history, column, span) for span in (baseline, during))
        if before > 0 and math.isfinite(after):
            prefix = "" if is_own else "estimated_"
            numbers[f"{prefix}{name}_percent"] = percent = 100 * after / before
            parts.append(f"{prefix}{name} {percent:.0f}%".replace("_", " "))
    return (f"Of the baseline: {', '.join(parts)}." if parts else ""), numbers


def _own_mean(history: History, column: str, span: Span) -> float:
    return finite_mean(history.monitored[column].between(span.start_s, span.end_s).value)
