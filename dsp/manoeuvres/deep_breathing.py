"""Scores deep breathing at six a minute: the swing of heart rate, and the E:I ratio."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..records import WAVE_RATE_HZ, Floats, Span
from .beat_course import even_times
from .markers import MARKER_EARLY_S
from .scoresheet import FIBRILLATION, HIGHEST, LOWEST, Scoresheet
from .settings import BREATH_S, ManoeuvreSettings

_LEAST_BREATHS, _MOST_BREATHS = 4, 8
_BREATH_RANGE_S = (7.0, 14.0)
_FILTER_S = 12.0
_LEAST_DEPTH_SHARE = 0.6  # of the breaths in the middle, for one at either end to count
_LEAST_SLOW_SHARE = 0.5  # of respiration's variance, which lies at six a minute in deep breathing
_SURELY_BREATHING_S = 50.0  # after the marker, however it was timed


def score_deep_breathing(sheet: Scoresheet, settings: ManoeuvreSettings) -> bool:
    """Fill in the sheet. False while there is nothing to show yet."""
    sheet.end_s = sheet.start_s + settings.breaths * BREATH_S
    if not sheet.final and sheet.seen_s < sheet.end_s:
        return False
    if sheet.seen_s < sheet.attempt.onsets.end_s + (_MOST_BREATHS + 1) * BREATH_S:
        sheet.await_more()
    if sheet.in_af:
        sheet.withhold_rest(FIBRILLATION)
    elif breaths := _find_breaths(sheet, settings):
        sheet.start_s, sheet.end_s = breaths[0].start_s, breaths[-1].end_s
        _score(sheet, breaths)
    return True


def _score(sheet: Scoresheet, breaths: Sequence[Span]) -> None:
    """The means over the breaths, without any in which something hides the highest or lowest."""
    pairs = [
        (
            sheet.point(f"fastest_{number}", sheet.rr, LOWEST, breath.start_s, breath.end_s),
            sheet.point(f"slowest_{number}", sheet.rr, HIGHEST, breath.start_s, breath.end_s),
        )
        for number, breath in enumerate(breaths, 1)
    ]
    doubts = [fast.doubt or slow.doubt for fast, slow in pairs]
    clean = [(fast.value, slow.value) for fast, slow in pairs if not (fast.doubt or slow.doubt)]
    doubt = next(filter(None, doubts), "")
    if len(clean) < _LEAST_BREATHS:
        cause = f", with {doubt}" if doubt else ""
        sheet.withhold_rest(f"only {len(clean)} of {len(pairs)} breaths could be scored{cause}")
        return
    shortest_ms, longest_ms = np.array(clean).T
    sheet.give("heart_rate_range_bpm", np.mean(60_000 / shortest_ms - 60_000 / longest_ms))
    sheet.give("ei_ratio", longest_ms.mean() / shortest_ms.mean())
    sheet.give("cycles", len(clean))
    if doubt:
        sheet.note(f"Left out: {len(pairs) - len(clean)} of {len(pairs)} breaths, for {doubt}.")


def _find_breaths(sheet: Scoresheet, settings: ManoeuvreSettings) -> list[Span]:
    """Each breath's stretch of heart rate, from its rise through the mean to the next."""
    marker_s = sheet.attempt.marker_s
    times_s = even_times(marker_s - 2 * BREATH_S, sheet.seen_s)
    middle = Span(marker_s + MARKER_EARLY_S, marker_s + _SURELY_BREATHING_S)
    if sheet.seen_s < marker_s + _LEAST_BREATHS * BREATH_S:
        sheet.withhold_rest(sheet.unseen)
        return []
    if not sheet.rr.usable.any():
        sheet.withhold_rest("no beats were read")
        return []
    heart = _slow_swing(60_000 / sheet.rr.at(times_s))
    lungs = sheet.history.resp.between(float(times_s[0]), sheet.seen_s)
    inside = (times_s >= middle.start_s) & (times_s < middle.end_s)
    recorded = np.isfinite(lungs[inside]).all()
    if recorded:
        lungs = np.interp(times_s, times_s[np.isfinite(lungs)], lungs[np.isfinite(lungs)])
        swing = _slow_swing(lungs)
        if np.var(swing[inside]) > _LEAST_SLOW_SHARE * np.var(_level(lungs[inside])):
            lag_s = _lag_s(times_s[inside], swing[inside], heart[inside])
            breaths = _deep_cycles(times_s, swing, middle, sheet.attempt.onsets)
            if len(breaths) >= _LEAST_BREATHS:
                return [Span(b.start_s + lag_s, b.end_s + lag_s) for b in breaths]
        sheet.withhold_rest("the respiration shows no deep breathing at six a minute")
        return []
    sheet.note("No respiration was recorded to show that the patient kept the pace.")
    breaths = _deep_cycles(times_s, heart, middle, sheet.attempt.onsets)
    if len(breaths) >= _LEAST_BREATHS:
        return breaths
    sheet.note("The heart rate did not follow the breaths, so the marker timed them.")
    edges_s = marker_s + BREATH_S * np.arange(1, settings.breaths + 1)
    return [Span(*edges) for edges in pairwise(edges_s.tolist())]


def _slow_swing(values: Floats) -> Floats:
    """The part of an even series near six a minute, without delay and at its own size."""
    lags_s = np.linspace(-_FILTER_S / 2, _FILTER_S / 2, round(_FILTER_S * WAVE_RATE_HZ) + 1)
    wave, window = np.cos(2 * np.pi * lags_s / BREATH_S), np.cos(np.pi * lags_s / _FILTER_S)
    taps = window * (wave - np.average(wave, weights=window))
    return np.convolve(np.pad(values, len(taps) // 2, mode="edge"), taps / (taps @ wave), "valid")


def _level(values: Floats) -> Floats:
    """Without its straight drift."""
    steps = np.arange(len(values))
    return values - np.polyval(np.polyfit(steps, values, 1), steps)


def _lag_s(times_s: Floats, leading: Floats, following: Floats) -> float:
    turn = np.exp(-2j * np.pi * times_s / BREATH_S)
    return float(np.angle((leading @ turn) * np.conj(following @ turn))) * BREATH_S / (2 * np.pi)


def _deep_cycles(times_s: Floats, swing: Floats, middle: Span, onsets: Span) -> list[Span]:
    """The unbroken run of large cycles, of about ten seconds each, that goes through `middle`."""
    lobes = np.split(np.arange(len(swing)), np.flatnonzero(np.diff(swing > 0)) + 1)
    crests = [lobe[np.argmax(swing[lobe])] for lobe in lobes if swing[lobe[0]] > 0]
    crests_s, heights = times_s[crests], swing[crests]
    sure = np.flatnonzero((crests_s >= middle.start_s) & (crests_s < middle.end_s))
    periods_s = np.diff(crests_s)
    paced = (periods_s >= _BREATH_RANGE_S[0]) & (periods_s <= _BREATH_RANGE_S[1])
    if len(sure) < 2 or not paced[sure[:-1]].all():
        return []
    deep = (heights >= _LEAST_DEPTH_SHARE * np.median(heights[sure])) & (crests_s > onsets.start_s)
    first, last = sure[0], sure[-1]
    while first and deep[first - 1] and paced[first - 1]:
        first -= 1
    while last < len(paced) and deep[last + 1] and paced[last]:
        last += 1
    crests_s = crests_s[first : last + 1]
    period_s = np.median(periods_s[first:last])
    edges_s = np.r_[crests_s, crests_s[-1] + period_s] - period_s / 4
    return [Span(*edges) for edges in pairwise(edges_s.tolist())][:_MOST_BREATHS]
