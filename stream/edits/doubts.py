"""The beats and pulses that an operator should look at."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...dsp.history import History
from ...dsp.records import Flags, Floats, Span
from ...dsp.series.screening import PAUSE_S, touched
from ..engine.history_builder import EXCLUDED
from .marks import BeatMark, BeatMarks, is_labelled, marks_of
from .revised import RevisedStudy

ODD_RATIO = 1.3
"""An interval that differs from the median of those around it by more than this factor is odd."""
ODD_RATIO_IN_AF = 2.0

_NEIGHBOURS = 5
_STRETCH_GAP_S = 5.0
_LEAST_IN_STRETCH = 8
"""So many doubts, each within `_STRETCH_GAP_S` of the one before, are one doubtful stretch."""
_STRETCH_MARGIN_S = 0.1
_SETTLED = (EXCLUDED, "calibration", "flush")
_CUT_SHORT_S = 0.2
"""A calibration that starts this soon after a pulse has spoilt it."""
_ECHO_S = 2.0
"""An odd heartbeat shows in its own pulse and in the next one."""


@dataclass(frozen=True)
class Doubt:
    """A beat or pulse to look at, and why."""

    mark: BeatMark
    reason: str


def find_doubts(study: RevisedStudy) -> list[Doubt]:
    """List the doubtful marks by time, but not what is labelled, excluded or a calibration."""
    beats, pulses = marks_of(study, "ecg"), marks_of(study, "bp")
    beat_reasons, pulse_reasons = (_reasons(marks, study.history) for marks in (beats, pulses))
    odd_s = beats.time_s[beat_reasons != ""]
    is_explained = odd_s.searchsorted(pulses.time_s) > odd_s.searchsorted(pulses.time_s - _ECHO_S)
    if len(beats.time_s):
        # In atrial fibrillation, many a beat brings no pulse.
        is_explained |= touched(pulses.time_s, pulses.time_s, study.history.af)
    pulse_reasons[is_explained & (pulses.quality == "good")] = ""
    doubts = [
        Doubt(BeatMark(marks.role, float(marks.time_s[index])), reasons[index])
        for marks, reasons in ((beats, beat_reasons), (pulses, pulse_reasons))
        for index in np.flatnonzero((reasons != "") & ~_settled(marks, study))
    ]
    return sorted(doubts, key=lambda doubt: doubt.mark.time_s)


def stops_of(doubts: Sequence[Doubt]) -> list[BeatMark | Span]:
    """List the places to stop at, by time: single marks, and each long run of them as a stretch."""
    times_s = np.array([doubt.mark.time_s for doubt in doubts])
    edges = [0, *(np.flatnonzero(np.diff(times_s) > _STRETCH_GAP_S) + 1), len(doubts)]
    stops: list[BeatMark | Span] = []
    for first, stop in pairwise(edges):
        if stop - first < _LEAST_IN_STRETCH:
            stops += [doubt.mark for doubt in doubts[first:stop]]
        else:
            start_s, end_s = float(times_s[first]), float(times_s[stop - 1])
            stops.append(Span(max(start_s - _STRETCH_MARGIN_S, 0.0), end_s + _STRETCH_MARGIN_S))
    return stops


def _reasons(marks: BeatMarks, history: History) -> NDArray[np.object_]:
    """Empty for a mark that is beyond doubt."""
    is_good = marks.quality == "good"
    reasons = np.where(is_good, "", marks.quality)
    # The interval after a doubtful mark is odd for that mark's sake.
    is_judged = is_good & np.concatenate((is_good[:1], is_good[:-1]))
    limit = np.where(touched(marks.time_s, marks.time_s, history.af), ODD_RATIO_IN_AF, ODD_RATIO)
    usual_ms = _usual_ms(marks.interval_ms)
    reasons[is_judged & (marks.interval_ms < usual_ms / limit)] = "short interval"
    reasons[is_judged & (marks.interval_ms > usual_ms * limit)] = "long interval"
    reasons[is_good & (marks.interval_ms >= 1000 * PAUSE_S)] = "pause"
    return reasons


def _usual_ms(intervals_ms: Floats) -> Floats:
    usual_ms = np.full(len(intervals_ms), np.nan)
    is_known = np.isfinite(intervals_ms)
    if is_known.any():
        padded = np.pad(intervals_ms[is_known], _NEIGHBOURS, mode="reflect")
        usual_ms[is_known] = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1), axis=1)
    return usual_ms


def _settled(marks: BeatMarks, study: RevisedStudy) -> Flags:
    spans = [span for span in study.history.faults.get(marks.role, ()) if span.label in _SETTLED]
    is_left_out = touched(marks.time_s, marks.time_s + _CUT_SHORT_S, spans)
    return is_labelled(study, marks.role, marks.time_s) | is_left_out
