"""Why the indices of a stretch of time need care."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..checks import as_series
from ..history import History
from ..measures import SeriesName
from ..records import Phase, Span
from ..series.clean import CleanSeries
from ..series.resampling import last_gap_end_s, median_step_s
from ..series.screening import overlapping
from ..spectral.settings import SpectrumSettings
from .rows import Status

LONG_GAP_S = 8.0
"""Longer than a cuff calibration, and about a cycle of the LF rhythm."""

Caution = tuple[Status, str]


def verdict(cautions: Sequence[Caution]) -> tuple[Status, str]:
    """Give the status of the first caution, and the reasons of all."""
    if not cautions:
        return "ok", ""
    return cautions[0][0], "; ".join([reason for _, reason in cautions if reason])


def moved(before: Phase, after: Phase) -> bool:
    """Tell whether the posture differs between two phases."""
    return (before.angle_deg, before.upright) != (after.angle_deg, after.upright)


def posture_cautions(history: History, start_s: float, end_s: float) -> list[Caution]:
    """Warn where a stretch spans a change of posture."""
    for before, after in pairwise(history.phases):
        if start_s < after.start_s <= end_s and moved(before, after):
            return [("transition", "across a change of posture")]
    return []


def rhythm_cautions(
    history: History, name: SeriesName, start_s: float, end_s: float
) -> list[Caution]:
    """Warn where a stretch of RR holds atrial fibrillation."""
    in_af = name == "rr" and history.af and overlapping(history.af, start_s, end_s)
    return [("irregular", "atrial fibrillation")] if in_af else []


def gap_cautions(
    series: CleanSeries,
    pauses: Sequence[Span],
    start_s: float,
    bridged_share: float,
    settings: SpectrumSettings,
    longest_gap_s: float,
) -> list[Caution]:
    """Warn of a pause, a long gap, or too much bridging since `start_s`."""
    if pauses_s := [pause.end_s - pause.start_s for pause in pauses if pause.end_s > start_s]:
        return [("gap", f"a pause of {max(pauses_s):.1f} s is left out")]
    if bridged_share > settings.caution_bridged_share:
        return [("gap", f"{bridged_share:.0%} is bridged")]
    if bridged_share > 0 and last_gap_end_s(series.time_s, longest_gap_s) >= start_s:
        times_s = series.time_s[max(int(series.time_s.searchsorted(start_s)) - 1, 0) :]
        return [("gap", f"a gap of {np.diff(times_s).max():.0f} s is bridged")]
    return []


def breathing_cautions(
    history: History, name: SeriesName, start_s: float, end_s: float, settings: SpectrumSettings
) -> list[Caution]:
    """Warn where breathing lies outside the HF band, so that its power is counted elsewhere."""
    breaths_s = history.breaths.time_s
    if name == "resp" or not len(breaths_s):
        return []
    rate_hz = 1 / median_step_s(as_series(breaths_s), float(start_s), float(end_s))
    if not (rate_hz < settings.hf_hz[0] or rate_hz > settings.hf_hz[1]):
        return []
    return [("breathing", f"breathing at {60 * rate_hz:.0f} a minute lies outside HF")]


def fault_cautions(fault: str) -> list[Caution]:
    """Warn where the signal is at fault now, unless the cuff only calibrates."""
    return [("gap", f"no new values ({fault})")] if fault and fault != "calibration" else []
