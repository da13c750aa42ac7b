"""Why the indices of a stretch of time need care."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..history import History
from ..measures import SeriesName
from ..records import Span
from ..series.clean import SIGNAL_OF, CleanSeries
from ..series.screening import overlapping
from ..spectral.settings import SpectrumSettings
from .rows import Status

LONG_GAP_S = 8.0
"""Longer than a cuff calibration, and about a cycle of the LF rhythm."""

Caution = tuple[Status, str]


def posture_cautions(history: History, start_s: float, end_s: float) -> list[Caution]:
    """Warn where a stretch spans a change of posture."""
    for before, after in pairwise(history.phases):
        moved = (before.angle_deg, before.upright) != (after.angle_deg, after.upright)
        if moved and start_s < after.start_s <= end_s:
            return [("transition", "across a change of posture")]
    return []


def rhythm_cautions(
    history: History, name: SeriesName, start_s: float, end_s: float
) -> list[Caution]:
    """Warn where a stretch of RR holds atrial fibrillation."""
    in_af = name == "rr" and overlapping(history.af, start_s, end_s)
    return [("irregular", "atrial fibrillation")] if in_af else []


def gap_cautions(
    series: CleanSeries,
    pauses: Sequence[Span],
    start_s: float,
    bridged_share: float,
    settings: SpectrumSettings,
) -> list[Caution]:
    """Warn of a pause, a long gap, or too much bridging since `start_s`."""
    if pauses_s := [pause.end_s - pause.start_s for pause in pauses if pause.end_s > start_s]:
        return [("gap", f"a pause of {max(pauses_s):.1f} s is left out")]
    if bridged_share > settings.caution_bridged_share:
        return [("gap", f"{bridged_share:.0%} is bridged")]
    if bridged_share > 0:
        times_s = series.time_s[max(int(series.time_s.searchsorted(start_s)) - 1, 0) :]
        longest_s = np.diff(times_s).max(initial=0.0)
        if longest_s > LONG_GAP_S:
            return [("gap", f"a gap of {longest_s:.0f} s is bridged")]
    return []


def present_fault(history: History, name: SeriesName) -> str:
    """What is wrong with the series' signal at this moment, or nothing."""
    spans = overlapping(history.faults.get(SIGNAL_OF[name], ()), history.now_s, history.now_s)
    return spans[-1].label or "fault" if spans else ""
