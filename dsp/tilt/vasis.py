"""Classifies a marked syncope: by VASIS (Brignole et al., 2000), or as one without a fall."""

import math
from dataclasses import dataclass

import numpy as np

from ..history import History
from ..manoeuvres.markers import manoeuvre_spans
from ..records import Span
from ..vitals.averages import displayed_rate_bpm, means, trends, unread_s
from ..vitals.intervals import Pause, longest_pause
from ..vitals.stretches import runs
from .reflex_fall import pause_numbers
from .response import defined
from .rows import Finding
from .settings import FindingSettings
from .tilts import Tilt, baseline_before, phase_name_at

REACH_S = 60.0
"""An operator with a fainting patient marks it early or late by up to this much."""

WITHOUT_FALL = "syncope-without-fall"
_UNCLASSIFIED = "vasis-unclassified"
_TITLES = {
    "vasis-1": "VASIS type 1 (mixed)",
    "vasis-2a": "VASIS type 2A (cardioinhibitory without asystole)",
    "vasis-2b": "VASIS type 2B (cardioinhibitory with asystole)",
    "vasis-3": "VASIS type 3 (vasodepressor)",
    _UNCLASSIFIED: "VASIS not classified",
    WITHOUT_FALL: "Syncope marked without hypotension or bradycardia",
}

_PEAK_WITHIN_S = 300.0
_AT_SYNCOPE_S = 15.0
_MOST_UNREAD_S = 8.0  # within half the reach: a longer gap could hide a faint
_HYPOTENSIVE_SHARE, _HYPOTENSIVE_MMHG, _ALWAYS_LOW_MMHG = 0.75, 90.0, 70.0
_SLOWED_SHARE, _SLOWED_BPM = 0.7, 60.0


@dataclass(frozen=True)
class _Seen:
    """What the signals show around the marker; NaN where they show nothing."""

    pause: Pause | None
    slow_s: float
    peak_bpm: float
    low_bpm: float
    level_mmhg: float
    lowest_mmhg: float
    unread_s: float


def marked_syncope(
    history: History, syncope_s: float, tilt: Tilt | None, settings: FindingSettings, final: bool
) -> Finding:
    """Classify a marked syncope. `tilt` is the one in which it happened, if any."""
    # Lying down slows the heart by itself, so the fall of rate is judged while upright.
    start_s, down_s = (tilt.start_s, tilt.end_s) if tilt else (0.0, math.inf)
    fainted_s = min(syncope_s, down_s)
    around = Span(fainted_s - REACH_S, syncope_s + REACH_S)
    upright = Span(max(start_s, fainted_s - _PEAK_WITHIN_S), min(fainted_s + _AT_SYNCOPE_S, down_s))
    baseline = (
        tilt.baseline if tilt else baseline_before(around.start_s, 0.0, settings, history.markers)
    )
    rest = means(history, baseline.start_s, baseline.end_s)
    course = trends(history, around.start_s, around.end_s, settings.average_s)
    slow = runs(course.heart_rate_bpm < settings.vasis_slow_bpm)
    seen = _Seen(
        longest_pause(history, around.start_s, around.end_s),
        max((float(run.stop - run.start) for run in slow), default=0.0),
        *_peak_and_low_bpm(history, upright, fainted_s, settings),
        np.fmax(rest.sbp_mmhg, means(history, upright.start_s, around.start_s).sbp_mmhg),
        np.fmin.reduce(course.sbp_mmhg, initial=np.nan),
        unread_s(history, "bp", Span(fainted_s - REACH_S / 2, fainted_s + REACH_S / 2)),
    )
    name, detail = _in_manoeuvre(history, syncope_s) or _classify(seen, settings)
    title = _TITLES[name]
    proven = name == "vasis-2b" and seen.pause and seen.pause.end_s < history.now_s
    if provisional := not (final or proven or history.now_s >= around.end_s):
        title += ", provisional"
        detail += " Provisional until a minute after the syncope."
    numbers = {
        **pause_numbers(seen.pause),
        "slow_for_s": seen.slow_s,
        "peak_heart_rate_bpm": seen.peak_bpm,
        "heart_rate_at_syncope_bpm": seen.low_bpm,
        "lowest_sbp_mmhg": seen.lowest_mmhg,
        "baseline_heart_rate_bpm": rest.heart_rate_bpm,
        "baseline_sbp_mmhg": rest.sbp_mmhg,
    }
    phase = phase_name_at(history.phases, min(syncope_s, tilt.last_s) if tilt else syncope_s)
    return Finding(name, title, phase, syncope_s, detail, defined(numbers), baseline, provisional)


def _in_manoeuvre(history: History, syncope_s: float) -> tuple[str, str] | None:
    if any(span.start_s <= syncope_s < span.end_s for span in manoeuvre_spans(history.markers)):
        return _UNCLASSIFIED, "It was marked in a manoeuvre, whose fall and pause are its own."
    return None


def _classify(seen: _Seen, settings: FindingSettings) -> tuple[str, str]:
    if seen.pause and seen.pause.length_s > settings.vasis_asystole_s:
        if seen.pause.source == "ecg":
            return "vasis-2b", (
                f"Asystole of {seen.pause.length_s:.1f} s at the marked syncope "
                f"(criterion: over {settings.vasis_asystole_s:g} s)."
            )
        return _UNCLASSIFIED, (
            f"No pulse was detected for {seen.pause.length_s:.0f} s at the marked syncope. Without "
            "an ECG there, beats too weak to give a pulse cannot be told from none."
        )
    if seen.slow_s > settings.vasis_slow_s:
        return "vasis-2a", (
            f"Heart rate stayed under {settings.vasis_slow_bpm:g} a minute for {seen.slow_s:.0f} s "
            f"at the marked syncope (criterion: over {settings.vasis_slow_s:g} s, without "
            "asystole)."
        )
    if math.isnan(seen.low_bpm):
        return _UNCLASSIFIED, "There is no trustworthy heart rate at the marked syncope."
    if _is_uneventful(seen, settings):
        return WITHOUT_FALL, (
            f"Within a minute of the marked syncope, systolic pressure stayed at or above "
            f"{seen.lowest_mmhg:.0f} mmHg, and the heart rate at it was {seen.low_bpm:.0f} a "
            "minute or more. No VASIS class applies."
        )
    fall_percent, limit = 100 * (1 - seen.low_bpm / seen.peak_bpm), settings.vasis_fall_percent
    fell = (
        f"Heart rate fell by {fall_percent:.0f}%, from a peak of {seen.peak_bpm:.0f} to "
        f"{seen.low_bpm:.0f} a minute at the marked syncope"
    )
    unchecked = "" if seen.unread_s <= _MOST_UNREAD_S else " Pressure was not read throughout."
    if fall_percent <= limit:
        return "vasis-3", f"{fell} (criterion: no more than {limit:g}%).{unchecked}"
    return "vasis-1", f"{fell} (criterion: more than {limit:g}%, without type 2A or 2B).{unchecked}"


def _is_uneventful(seen: _Seen, settings: FindingSettings) -> bool:
    """Whether the signals show that there was neither hypotension nor bradycardia."""
    fallen_mmhg = min(_HYPOTENSIVE_MMHG, seen.level_mmhg - settings.hypotension_sbp_mmhg)
    low_mmhg = max(_ALWAYS_LOW_MMHG, fallen_mmhg, _HYPOTENSIVE_SHARE * seen.level_mmhg)
    slow_bpm = max(settings.vasis_slow_bpm, min(_SLOWED_BPM, _SLOWED_SHARE * seen.peak_bpm))
    read = seen.unread_s <= _MOST_UNREAD_S
    return read and seen.lowest_mmhg >= low_mmhg and seen.low_bpm >= slow_bpm


def _peak_and_low_bpm(
    history: History, upright: Span, fainted_s: float, settings: FindingSettings
) -> tuple[float, float]:
    """Give the highest rate that the monitor showed, and the lowest after it at the syncope."""
    last_s = min(upright.end_s, history.now_s)
    times_s = np.arange(math.ceil(upright.start_s + settings.average_s), math.floor(last_s) + 1.0)
    rates_bpm = displayed_rate_bpm(history, times_s, settings.average_s)
    if not np.isfinite(rates_bpm).any():
        return math.nan, math.nan
    peak = int(np.nanargmax(rates_bpm))
    late = times_s >= max(fainted_s - _AT_SYNCOPE_S, times_s[peak])
    return float(rates_bpm[peak]), float(np.fmin.reduce(rates_bpm[late], initial=np.nan))
