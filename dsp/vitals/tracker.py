"""The large numbers of the monitor, once a second."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..history import History
from ..records import Role, Span
from ..tilt.settings import FindingSettings
from ..tilt.tilts import tilts_of
from .averages import (
    STALE_IN_CALIBRATION_S,
    STALE_S,
    Means,
    breathing_rate_bpm,
    displayed_rate_bpm,
    finite_mean,
    means,
)
from .intervals import pulse_deficit, trusted_pulses
from .rows import Vitals

_BREATHING_WINDOW_S = 32.0
_STALE_BREATH_S = 15.0
_DEFICIT_WINDOW_S = 60.0
_COUNT_STEP_S = 3.0  # breaths and lost pulses are counted over long windows, and change slowly
_FAULT_MEMORY_S = 180.0


class VitalsTracker:
    """Gives the vital signs each second, with the baseline of the latest tilt."""

    def __init__(self, settings: FindingSettings) -> None:
        self._settings = settings
        self._context: object = None
        self._baseline = Means()
        self._baseline_span: Span | None = None
        self._baseline_counts: list[int] | None = None
        self._recent_faults: dict[Role, list[Span]] = {}
        self._counted_s = -math.inf
        self._breathing_rate_bpm = math.nan
        self._deficit: tuple[int, int] | None = None

    def update(self, history: History) -> Sequence[Vitals]:
        """Give the row for this second."""
        now_s, average_s = history.now_s, self._settings.average_s
        begun = [phase for phase in history.phases if phase.start_s <= now_s]
        if (
            context := (begun, history.faults, history.markers, history.corrections)
        ) != self._context:
            self._context = context
            self._follow_context(replace(history, phases=begun))
        if self._baseline_span:
            self._follow_baseline(history, self._baseline_span)
        history = replace(history, faults=self._recent_faults)
        if (count_s := now_s - now_s % _COUNT_STEP_S) != self._counted_s:
            self._counted_s = count_s
            self._breathing_rate_bpm = _breathing_rate_bpm(history, count_s)
            self._deficit = pulse_deficit(history, count_s - _DEFICIT_WINDOW_S, count_s)
        vitals = Vitals(
            now_s,
            float(displayed_rate_bpm(history, np.array([now_s]), average_s)[0]),
            *_pressures_mmhg(history, average_s),
            self._breathing_rate_bpm,
            self._baseline.heart_rate_bpm,
            self._baseline.sbp_mmhg,
            self._baseline.dbp_mmhg,
            self._baseline.breathing_rate_bpm,
            self._deficit[0] if self._deficit else None,
        )
        return [vitals]

    def rows(self, history: History) -> Sequence[Vitals]:
        """Give the row for `history.now_s`, whatever was asked before."""
        return self.update(history)

    def finish(self, history: History) -> Sequence[Vitals]:
        """Give nothing, since no row is held back."""
        return []

    def _follow_context(self, history: History) -> None:
        """Work that grows with the test is done only when a marker or a fault changes."""
        self._recent_faults = {
            role: [span for span in spans if span.end_s > history.now_s - _FAULT_MEMORY_S]
            for role, spans in history.faults.items()
        }
        tilts = tilts_of(history.phases, self._settings, history.markers)
        self._baseline_span, self._baseline_counts = tilts[-1].baseline if tilts else None, None
        self._baseline = Means()

    def _follow_baseline(self, history: History, span: Span) -> None:
        """The last beats of a baseline may become known only after the tilt has begun."""
        series = history.beats, history.pulses, history.breaths
        # The interval that reaches across its end needs one beat more.
        counts = [min(int(s.time_s.searchsorted(span.end_s)) + 1, len(s)) for s in series]
        if counts != self._baseline_counts:
            self._baseline_counts, self._baseline = counts, means(history, span.start_s, span.end_s)


def _pressures_mmhg(history: History, average_s: float) -> tuple[float, float, float]:
    now_s = history.now_s
    calibrating = any(
        span.label == "calibration" and span.end_s > now_s - STALE_S / 2
        for span in history.faults.get("bp", ())[-2:]
    )
    stale_s = now_s - (STALE_IN_CALIBRATION_S if calibrating else STALE_S)
    pulses = trusted_pulses(history, stale_s - average_s, math.inf)
    if not len(pulses) or pulses.time_s[-1] < stale_s:
        return math.nan, math.nan, math.nan
    first = pulses.time_s.searchsorted(pulses.time_s[-1] - average_s, side="right")
    return (
        finite_mean(pulses.sbp_mmhg[first:]),
        finite_mean(pulses.dbp_mmhg[first:]),
        finite_mean(pulses.map_mmhg[first:]),
    )


def _breathing_rate_bpm(history: History, end_s: float) -> float:
    breaths_s = history.breaths.time_s
    if not len(breaths_s) or breaths_s[-1] < end_s - _STALE_BREATH_S:
        return math.nan
    return breathing_rate_bpm(history, end_s - _BREATHING_WINDOW_S, end_s)
