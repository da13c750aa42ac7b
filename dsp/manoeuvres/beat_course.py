"""Intervals and systolic pressures around a manoeuvre, and the extremes that they can support."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..history import BeatSeries, History, PulseSeries
from ..records import WAVE_RATE_HZ, Flags, Floats, Span

ECTOPIC = "an ectopic beat"
_CALIBRATION = "a cuff calibration"
_UNREAD = {"rr": "an unread interval", "sbp": "unread pressure"}

_PREMATURE_SHARE = 0.92  # of the interval before: a later ectopic beat hardly changes pressure
_LONE_SHORT_SHARE = 0.75  # of the one before, with a longer one after: an unlabelled ectopic beat
_STEADY_RR_MS, _LONE_STEADY_SHARE = 850.0, 0.82  # a fast sinus node makes no lone short interval
_MISSED_BEAT_SHARE = 1.75  # of both neighbours
_INTERPOLATED_SHARE = 1.3  # of an interval: two that add up to less are one, cut in two
_RIVAL_SHARE = 0.02  # of an extreme interval
_PULSE_LAG_S = (0.05, 0.6)  # from an R wave to its systolic peak
_LEAST_ECG_SHARE = 0.7  # of the pulses' count, below which the pulses give the intervals
_BEAT_S = 0.3  # no beat lies closer than this to another
_LONGEST_BRIDGED_S = 6.5
_STEADY_GAP_S = 2.0
_STILL_GROWING_S = 4.0
_HIDDEN_CHANGE_PER_S = {"rr": 15.0, "sbp": 1.0}  # ms and mmHg, beyond a gap's edges


@dataclass(frozen=True)
class BeatCourse:
    """One value a beat, in ms or mmHg. An interval lies at the beat that ends it."""

    series: Literal["rr", "sbp"]
    time_s: Floats
    value: Floats
    doubts: Sequence[str]
    """What speaks against each value; empty where nothing does. A NaN stands for beats unseen."""

    @property
    def usable(self) -> Flags:
        """Which values are beyond doubt."""
        return np.array([not doubt for doubt in self.doubts], dtype=bool)

    def between(self, start_s: float, end_s: float) -> Floats:
        """Give the usable values of a stretch."""
        return self.value[self.usable & (self.time_s >= start_s) & (self.time_s <= end_s)]

    def at(self, times_s: Floats) -> Floats:
        """Interpolate between the usable values; NaN without any."""
        usable = self.usable
        if not usable.any():
            return np.full(len(times_s), np.nan)
        return np.interp(times_s, self.time_s[usable], self.value[usable])

    def doubt_between(self, start_s: float, end_s: float) -> str:
        """Name the first thing that hides a value strictly between two moments."""
        inside = np.flatnonzero((self.time_s > start_s) & (self.time_s < end_s))
        return _chief([self.doubts[index] for index in inside.tolist()])

    def gap_between(self, start_s: float, end_s: float) -> str:
        """Name what hides more between two moments than one unread pulse, which is bridged."""
        count = np.count_nonzero((self.time_s > start_s) & (self.time_s < end_s))
        doubt = self.doubt_between(start_s, end_s)
        return "" if count == 1 and doubt == _UNREAD["sbp"] else doubt

    def nearest(self, time_s: float) -> int | None:
        """Find the beat with a value that lies closest to a moment."""
        known = np.flatnonzero(np.isfinite(self.value))
        return int(known[np.argmin(abs(self.time_s[known] - time_s))]) if len(known) else None

    def extreme(self, sign: int, start_s: float, end_s: float) -> tuple[int | None, str]:
        """Find the highest (sign 1) or lowest usable value, and whatever may hide a further one."""
        usable = np.flatnonzero(self.usable)
        times_s = self.time_s[usable]
        inside = usable[(times_s >= start_s) & (times_s <= end_s)]
        if not len(inside):
            near = self.doubt_between(start_s - _LONGEST_BRIDGED_S, end_s + _LONGEST_BRIDGED_S)
            return None, near or _UNREAD[self.series]
        best = int(inside[np.argmax(sign * self.value[inside])])
        edges = np.r_[-1, usable, len(self.value)]
        for gap in np.flatnonzero(np.diff(edges) > 1):
            before, after = int(edges[gap]), int(edges[gap + 1])
            if self._may_hide(before, after, best, sign, Span(start_s, end_s)):
                return best, _chief(self.doubts[before + 1 : after])
        return best, ""

    def followed(self, sign: int, start_s: float, end_s: float, latest_s: float) -> float:
        """Put a stretch's end off, up to `latest_s`, for as long as its extreme goes on growing."""
        while (index := self.extreme(sign, start_s, end_s)[0]) is not None:
            later_s = min(float(self.time_s[index]) + _STILL_GROWING_S, latest_s)
            if later_s <= end_s:
                break
            end_s = later_s
        return end_s

    def _may_hide(self, before: int, after: int, best: int, sign: int, window: Span) -> bool:
        """Whether the doubtful values between two usable ones may hold the true extreme."""
        hidden, hidden_s = self.value[before + 1 : after], self.time_s[before + 1 : after]
        if hidden_s[0] > window.end_s or hidden_s[-1] < window.start_s:
            return False
        length_s = min(hidden_s[-1], window.end_s) - max(hidden_s[0], window.start_s) + 2 * _BEAT_S
        doubt, extreme = _chief(self.doubts[before + 1 : after]), sign * self.value[best]
        if self.series == "rr" and doubt == ECTOPIC and len(hidden) == 2:
            # The sinus node's own two intervals are about as long as these two together.
            whole = hidden.sum() > _INTERPOLATED_SHARE * self.value[max(before, 0)]
            beside = best in (before, after) and not (whole and (sign * hidden < extreme).all())
            rivals = sign * hidden.mean() > extreme - _RIVAL_SHARE * abs(extreme)
            return bool(beside or (whole and rivals))
        if best in (before, after):
            return len(hidden) > 1 or doubt != _UNREAD["sbp"]
        edges = [sign * self.value[i] for i in (before, after) if 0 <= i < len(self.value)]
        reach = _HIDDEN_CHANGE_PER_S[self.series] * max(length_s - _STEADY_GAP_S, 0.0)
        return bool(length_s > _LONGEST_BRIDGED_S or max(edges) + reach > extreme)


def even_times(start_s: float, end_s: float) -> Floats:
    """Give the multiples of 1 / WAVE_RATE_HZ in a stretch, which no marker's time shifts."""
    first, stop = (math.ceil(time_s * WAVE_RATE_HZ - 1e-6) for time_s in (start_s, end_s))
    return np.arange(first, stop, dtype=np.float64) / WAVE_RATE_HZ


def interval_source(history: History, span: Span) -> Literal["ecg", "pulses"]:
    """Choose the ECG, unless the pulses show far more of the heartbeats in a stretch."""
    if "ecg" not in history.roles:
        return "pulses"
    beats = history.beats.between(span.start_s, span.end_s).trusted.sum()
    pulses = history.pulses.between(span.start_s, span.end_s).trusted.sum()
    return "ecg" if beats >= _LEAST_ECG_SHARE * pulses else "pulses"


def heartbeats(history: History, span: Span, source: Literal["ecg", "pulses"]) -> BeatSeries:
    """Give the beats of a stretch, from the ECG or as the pulses time them."""
    if source == "ecg":
        return history.beats.between(span.start_s, span.end_s)
    pulses = history.pulses.between(span.start_s, span.end_s)
    return beats_of_pulses(pulses, history.faults.get("bp", ()))


def beats_of_pulses(pulses: PulseSeries, faults: Sequence[Span] = ()) -> BeatSeries:
    """Take each pulse as a beat. An interval across a fault is NaN."""
    rr_ms = 1000 * np.diff(pulses.time_s, prepend=np.nan)
    for fault in faults:
        rr_ms[(pulses.time_s > fault.start_s) & (pulses.time_s - rr_ms / 1000 < fault.end_s)] = (
            np.nan
        )
    return BeatSeries(pulses.time_s, rr_ms, pulses.good | pulses.weak, pulses.ectopic)


def interval_course(
    beats: BeatSeries, faults: Sequence[Span], *, pauses: bool, af: bool
) -> BeatCourse:
    """Judge each interval. With `pauses`, a lone long one is a pause and not a missed beat."""
    rr_ms = beats.rr_ms
    early = _premature(beats) & (not af)
    ectopic = early if pauses or af else early | beats.ectopic
    ectopic = ectopic | _after(ectopic)
    unread = ~beats.trusted | _after(~beats.trusted) | ~np.isfinite(rr_ms)
    if pauses:  # No ectopic beat is followed by a pause this long of its own making.
        ectopic &= ~(rr_ms > 2 * _shifted(rr_ms, 2))
    elif not af:
        unread |= _missed(rr_ms) & ~ectopic
    doubts = np.where(unread, _UNREAD["rr"], np.where(ectopic, ECTOPIC, ""))
    course = BeatCourse("rr", beats.time_s, rr_ms, doubts.tolist())
    return _with_unseen(course, faults)


def pressure_course(
    pulses: PulseSeries, beats: BeatSeries, faults: Sequence[Span], *, from_ecg: bool, af: bool
) -> BeatCourse:
    """Judge each systolic value. A premature beat spoils its own pulse and the next."""
    ectopic = np.zeros(len(pulses), dtype=bool)
    early = _premature(beats) & (not af)
    lags_s = _PULSE_LAG_S if from_ecg else (-_BEAT_S / 2, _BEAT_S / 2)
    for beat_s in beats.time_s[early | _after(early)]:
        ectopic |= (pulses.time_s > beat_s + lags_s[0]) & (pulses.time_s < beat_s + lags_s[1])
    doubts = np.where(~pulses.trusted, _UNREAD["sbp"], np.where(ectopic, ECTOPIC, ""))
    course = BeatCourse("sbp", pulses.time_s, pulses.sbp_mmhg, doubts.tolist())
    return _with_unseen(
        course, [*faults, *(_pulseless(pulses, beats) if from_ecg and not af else ())]
    )


def averaged(course: BeatCourse, window_s: float) -> BeatCourse:
    """Give each usable value as the mean of those within half a window of it."""
    usable = course.usable
    near = abs(course.time_s[usable, None] - course.time_s[usable]) <= window_s / 2
    value = course.value.copy()
    value[usable] = near @ course.value[usable] / near.sum(axis=1)
    return replace(course, value=value)


def steadied(course: BeatCourse) -> BeatCourse:
    """Give each usable value as the median of itself and its two neighbours."""
    usable, value = course.usable, course.value.copy()
    padded = np.r_[value[usable][:1], value[usable], value[usable][-1:]]
    value[usable] = np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)
    return replace(course, value=value)


def _premature(beats: BeatSeries) -> Flags:
    rr_ms, before_ms = beats.rr_ms, _shifted(beats.rr_ms, 1)
    # After a pause, the next interval is short beside it and still no ectopic beat's.
    usual_ms = np.fmin(before_ms, _shifted(rr_ms, 2))
    lone = (rr_ms < _LONE_SHORT_SHARE * usual_ms) & (_shifted(rr_ms, -1) > before_ms)
    neighbour_ms = np.minimum(before_ms, _shifted(rr_ms, -1))
    lone |= (neighbour_ms < _STEADY_RR_MS) & (rr_ms < _LONE_STEADY_SHARE * neighbour_ms)
    return lone | (beats.ectopic & ~(rr_ms >= _PREMATURE_SHARE * before_ms))


def _missed(rr_ms: Floats) -> Flags:
    return rr_ms > _MISSED_BEAT_SHARE * np.fmax(_shifted(rr_ms, 1), _shifted(rr_ms, -1))


def _pulseless(pulses: PulseSeries, beats: BeatSeries) -> list[Span]:
    """The stretches between two pulses in which the heart beat three times or more."""
    counts = np.diff(beats.time_s.searchsorted(pulses.time_s))
    return [
        Span(pulses.time_s[index] + _BEAT_S, pulses.time_s[index + 1] - _BEAT_S)
        for index in np.flatnonzero(counts > 2)
    ]


def _with_unseen(course: BeatCourse, faults: Sequence[Span]) -> BeatCourse:
    """Put a NaN at each end of every fault, and doubt the values within it."""
    rows = list(zip(course.time_s.tolist(), course.value.tolist(), course.doubts, strict=True))
    for fault in faults:
        doubt = _CALIBRATION if fault.label == "calibration" else _UNREAD[course.series]
        doubt = "a rejected stretch" if fault.label == "excluded" else doubt
        rows = [(t, v, doubt if fault.start_s <= t < fault.end_s else d) for t, v, d in rows]
        rows += [(fault.start_s, math.nan, doubt), (fault.end_s - 1e-3, math.nan, doubt)]
    rows.sort(key=lambda row: row[0])
    time_s, value = (np.array([row[n] for row in rows], dtype=np.float64) for n in (0, 1))
    return BeatCourse(course.series, time_s, value, [row[2] for row in rows])


def _chief(doubts: Sequence[str]) -> str:
    """The most telling of several doubts: a known cause before a value that is just unread."""
    found = [doubt for doubt in doubts if doubt]
    return min(found, key=lambda doubt: doubt in _UNREAD.values(), default="")


def _after(flags: Flags) -> Flags:
    after = np.zeros_like(flags)
    after[1:] = flags[:-1]
    return after


def _shifted(values: Floats, beats: int) -> Floats:
    """Each row's value so many beats earlier; NaN beyond the ends."""
    padded = np.r_[np.full(abs(beats), np.nan), values, np.full(abs(beats), np.nan)]
    shifted: Floats = padded[abs(beats) - beats :][: len(values)]
    return shifted
