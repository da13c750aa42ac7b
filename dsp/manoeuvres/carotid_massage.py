"""Scores a carotid sinus massage: the longest pause, and the fall of systolic pressure."""

import numpy as np

from .onset import onset_of_fall
from .scoresheet import HIGHEST, LOWEST, Scoresheet
from .settings import ManoeuvreSettings

PAUSE_CRITERION_S = 3.0
FALL_CRITERION_MMHG = 50.0

_PAUSE_AFTER_S, _LOWEST_AFTER_S = 5.0, 20.0  # from the end of the massage
_SLOWING_SHARE = 1.2  # of the usual interval
_LEAST_SBP_FALL_SHARE = 0.07


def score_massage(sheet: Scoresheet, settings: ManoeuvreSettings) -> bool:
    """Fill in the sheet. False while there is nothing to show yet."""
    onsets, rr = sheet.attempt.onsets, sheet.rr
    last_s = onsets.end_s + settings.massage_s + _PAUSE_AFTER_S
    # An interval lies at its end, and a pause that begins in time counts however long it lasts.
    begun = rr.time_s - rr.value / 1000 <= last_s
    pause = sheet.point(
        "longest_pause", rr, HIGHEST, onsets.start_s, rr.time_s[begun].max(initial=last_s)
    )
    responses_s = (
        _onset_of_slowing(sheet, pause.time_s),
        onset_of_fall(sheet.sbp, onsets, _LEAST_SBP_FALL_SHARE),
    )
    onset_s = next((time_s for time_s in responses_s if time_s is not None), None)
    sheet.start_s = sheet.attempt.marker_s if onset_s is None else onset_s
    sheet.end_s = sheet.start_s + settings.massage_s
    baseline_mmhg, no_baseline = sheet.baseline()
    first_s = onsets.start_s if onset_s is None else onset_s
    lowest = sheet.point(
        "lowest_pressure", sheet.sbp, LOWEST, first_s, sheet.end_s + _LOWEST_AFTER_S
    )
    pause_s, fall_mmhg = pause.value / 1000, baseline_mmhg - lowest.value
    sheet.give("longest_pause_s", pause_s, pause.doubt or _unfinished_pause(sheet, last_s, pause_s))
    sheet.give("sbp_fall_mmhg", fall_mmhg, no_baseline, lowest.doubt)
    sheet.give("lowest_sbp_mmhg", lowest.value, lowest.doubt)
    if not pause.doubt and pause_s > PAUSE_CRITERION_S:
        what = "The pause" if sheet.source == "ecg" else "The time without a pulse"
        sheet.note(f"{what} is over the criterion of {PAUSE_CRITERION_S:g} s.")
    if not lowest.doubt and fall_mmhg > FALL_CRITERION_MMHG:
        sheet.note(f"The fall is over the criterion of {FALL_CRITERION_MMHG:g} mmHg.")
    return sheet.final or sheet.seen_s >= sheet.end_s


def _onset_of_slowing(sheet: Scoresheet, pause_s: float) -> float | None:
    """The beat that begins the run of long intervals around the longest, if it is a long one."""
    rr, start_s = sheet.rr, sheet.attempt.onsets.start_s
    usual_ms = rr.between(start_s - 30, start_s)
    if not len(usual_ms) or not np.isfinite(pause_s):
        return None
    slow = rr.value > (np.max if sheet.in_af else np.median)(usual_ms) * _SLOWING_SHARE
    index = int(rr.time_s.searchsorted(pause_s))
    if not slow[index]:
        return None
    while index and slow[index - 1]:
        index -= 1
    return float(rr.time_s[index] - rr.value[index] / 1000)


def _unfinished_pause(sheet: Scoresheet, last_s: float, longest_s: float) -> str:
    """A doubt where the time since the last beat is already longer than any interval."""
    beat_s = sheet.rr.time_s.max(initial=-np.inf)
    unfinished = beat_s < last_s and sheet.seen_s - beat_s > max(longest_s, PAUSE_CRITERION_S)
    return "no beat was seen to end the pause" if unfinished else ""
