"""The VASIS class of a marked syncope (Brignole et al., 2000)."""

import math

import numpy as np

from ..history import History
from ..records import Span
from ..vitals.averages import means, trends
from ..vitals.intervals import heart_intervals
from ..vitals.stretches import runs
from .response import defined
from .rows import Finding
from .settings import FindingSettings
from .tilts import Tilt, baseline_before, phase_name_at

REACH_S = 60.0
"""An operator with a fainting patient marks it early or late by up to this much."""

_PEAK_WITHIN_S = 300.0
_AT_SYNCOPE_S = 15.0
_CLASSES = {
    "1": "type 1 (mixed)",
    "2a": "type 2A (cardioinhibitory without asystole)",
    "2b": "type 2B (cardioinhibitory with asystole)",
    "3": "type 3 (vasodepressor)",
    "unclassified": "not classified",
}


def vasis_class(
    history: History, syncope_s: float, tilt: Tilt | None, settings: FindingSettings, final: bool
) -> Finding:
    """Classify a marked syncope. `tilt` is the one in which it happened, if any."""
    # Lying down slows the heart by itself, so the fall of rate is judged while upright.
    start_s, down_s = (tilt.start_s, tilt.end_s) if tilt else (0.0, math.inf)
    fainted_s = min(syncope_s, down_s)
    around = Span(fainted_s - REACH_S, syncope_s + REACH_S)
    pause_s, slow_s = _pause_s(history, around), _slow_s(history, around, settings)
    upright = Span(max(start_s, fainted_s - _PEAK_WITHIN_S), min(fainted_s + _AT_SYNCOPE_S, down_s))
    peak_bpm, low_bpm = _peak_and_low_bpm(history, upright, fainted_s, settings)
    kind, detail = _classify(pause_s, slow_s, peak_bpm, low_bpm, settings)
    if not final and history.now_s < around.end_s and kind != "2b":
        detail += " Provisional until a minute after the syncope."
    baseline = tilt.baseline if tilt else baseline_before(around.start_s, 0.0, settings)
    rest = means(history, baseline.start_s, baseline.end_s)
    pressures = trends(history, around.start_s, around.end_s, settings.average_s).sbp_mmhg
    numbers = {
        "longest_pause_s": pause_s,
        "slow_for_s": slow_s,
        "peak_heart_rate_bpm": peak_bpm,
        "heart_rate_at_syncope_bpm": low_bpm,
        "lowest_sbp_mmhg": np.fmin.reduce(pressures, initial=np.nan),
        "baseline_heart_rate_bpm": rest.heart_rate_bpm,
        "baseline_sbp_mmhg": rest.sbp_mmhg,
    }
    phase, title = phase_name_at(history.phases, fainted_s - 1e-6), f"VASIS {_CLASSES[kind]}"
    return Finding(f"vasis-{kind}", title, phase, syncope_s, detail, defined(numbers), baseline)


def _classify(
    pause_s: float, slow_s: float, peak_bpm: float, low_bpm: float, settings: FindingSettings
) -> tuple[str, str]:
    if pause_s > settings.vasis_asystole_s:
        return "2b", (
            f"Asystole of {pause_s:.1f} s at the marked syncope "
            f"(criterion: over {settings.vasis_asystole_s:g} s)."
        )
    if slow_s > settings.vasis_slow_s:
        return "2a", (
            f"Heart rate stayed under {settings.vasis_slow_bpm:g} a minute for {slow_s:.0f} s at "
            f"the marked syncope (criterion: over {settings.vasis_slow_s:g} s, without asystole)."
        )
    if math.isnan(low_bpm):
        return "unclassified", "There is no trustworthy heart rate at the marked syncope."
    fall_percent, limit = 100 * (1 - low_bpm / peak_bpm), settings.vasis_fall_percent
    fell = (
        f"Heart rate fell by {fall_percent:.0f}%, from a peak of {peak_bpm:.0f} to {low_bpm:.0f} "
        "a minute at the marked syncope"
    )
    if fall_percent <= limit:
        return "3", f"{fell} (criterion: no more than {limit:g}%)."
    return "1", f"{fell} (criterion: more than {limit:g}%, without type 2A or 2B)."


def _pause_s(history: History, around: Span) -> float:
    lengths_s = heart_intervals(history, around.start_s, around.end_s).length_s
    return float(lengths_s.max()) if len(lengths_s) else math.nan


def _slow_s(history: History, around: Span, settings: FindingSettings) -> float:
    rate_bpm = trends(history, around.start_s, around.end_s, settings.average_s).heart_rate_bpm
    slow = runs(rate_bpm < settings.vasis_slow_bpm)
    return max((float(run.stop - run.start) for run in slow), default=0.0)


def _peak_and_low_bpm(
    history: History, upright: Span, fainted_s: float, settings: FindingSettings
) -> tuple[float, float]:
    course = trends(history, upright.start_s, upright.end_s, settings.average_s)
    if not np.isfinite(course.heart_rate_bpm).any():
        return math.nan, math.nan
    peak = int(np.nanargmax(course.heart_rate_bpm))
    late = course.time_s >= max(fainted_s - _AT_SYNCOPE_S, course.time_s[peak])
    low_bpm = np.fmin.reduce(course.heart_rate_bpm[late], initial=np.nan)
    return float(course.heart_rate_bpm[peak]), float(low_bpm)
