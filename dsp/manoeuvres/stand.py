"""Scores an active stand: the 30:15 ratio, and the first fall of pressure with its recovery."""

import numpy as np

from .onset import onset_of_fall
from .scoresheet import HIGHEST, LOWEST, Scoresheet
from .settings import ManoeuvreSettings

_SCORED_S = 30.0
_LOWEST_WITHIN_S = 15.0
_SHORTEST_BEATS, _LONGEST_BEATS = (5, 25), (20, 40)
_FOLLOWED_S = 6.0
_LEAST_RR_FALL_SHARE, _LEAST_SBP_FALL_SHARE = 0.08, 0.07


def score_stand(sheet: Scoresheet, settings: ManoeuvreSettings) -> bool:
    """Fill in the sheet. False while there is nothing to show yet."""
    onsets = sheet.attempt.onsets
    onset_s = None if sheet.in_af else onset_of_fall(sheet.rr, onsets, _LEAST_RR_FALL_SHARE)
    if onset_s is None:
        onset_s = onset_of_fall(sheet.sbp, onsets, _LEAST_SBP_FALL_SHARE)
    if onset_s is None:
        sheet.note("Neither heart rate nor pressure showed the rising, so the marker timed it.")
    start_s = sheet.start_s = sheet.attempt.marker_s if onset_s is None else onset_s
    sheet.end_s = start_s + _SCORED_S
    _score_ratio(sheet)
    baseline_mmhg, no_baseline = sheet.baseline()
    lowest = sheet.point("lowest_pressure", sheet.sbp, LOWEST, start_s, start_s + _LOWEST_WITHIN_S)
    sheet.give("lowest_sbp_mmhg", lowest.value, lowest.doubt)
    sheet.give("sbp_fall_mmhg", baseline_mmhg - lowest.value, no_baseline, lowest.doubt)
    sheet.give_recovery_time(lowest, baseline_mmhg, no_baseline)
    return sheet.final or sheet.seen_s >= sheet.end_s


def _score_ratio(sheet: Scoresheet) -> None:
    """Each extreme is followed a little past its beats, since a slow rising delays both."""
    rr, (first_s, last_s) = sheet.rr, _beats(sheet, *_SHORTEST_BEATS)
    last_s = rr.followed(LOWEST, first_s, last_s, last_s + _FOLLOWED_S)
    shortest = sheet.point("shortest_rr", rr, LOWEST, first_s, last_s)
    first_s, last_s = _beats(sheet, *_LONGEST_BEATS)
    first_s = float(np.fmax(first_s, shortest.time_s))
    last_s = max(last_s, first_s + _FOLLOWED_S)
    last_s = rr.followed(HIGHEST, first_s, last_s, last_s + _FOLLOWED_S)
    longest = sheet.point("longest_rr", rr, HIGHEST, first_s, last_s)
    sheet.give_ratio("ratio_30_15", longest, shortest)


def _beats(sheet: Scoresheet, first: int, last: int) -> tuple[float, float]:
    """The times of two beats, counted from the rising. Unseen ones go at the pace around them."""
    steps_s = np.arange(0.0, 2.0 * last, 0.05)
    rr_ms = np.nan_to_num(sheet.rr.at(sheet.start_s + steps_s), nan=1000.0)
    counted = np.cumsum(np.gradient(steps_s) * 1000 / rr_ms)
    first_s, last_s = sheet.start_s + np.interp([first - 1, last], counted, steps_s)
    return float(first_s), float(last_s)
