"""Finds a reflex collapse in the course of pressure and heart rate, marked or not.

Patients who tolerate a tilt also have deep dips. So a fall counts most readily where it ends the
tilt or meets a syncope marker. Elsewhere it must be deeper, last, and have a second sign.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..history import History, covered_share
from ..manoeuvres.markers import manoeuvre_spans
from ..records import Floats, Span
from ..vitals.averages import trends
from ..vitals.intervals import LONG_PAUSE_S, Pause, leaving_out, longest_pause
from ..vitals.stretches import bridged, lowest_at, runs

AFTER_END_S = 30.0
"""Pressure can go on falling for this long after the table has started down."""

_AVERAGE_S = 5.0
_BEFORE_END_S = 60.0
# Windows, in seconds from the nadir.
_LEVEL_S, _RATE_BEFORE_S, _SLOWING_S, _NEAR_S = (-300, -60), (-120, -30), (-20, 5), (-30, 30)
_LEAST_LEVEL_S = 10
_LAST_STRETCH_S = 90.0
# Shares of the level before the fall.
_ONSET_SHARE, _DOWN_SHARE, _LOW_SHARE, _DEEP_SHARE, _SLOWING_SHARE = 0.95, 0.8, 0.7, 0.62, 0.8
_LOW_MMHG, _DEEP_UNDER_MMHG = 80.0, 100.0
_LEAST_DOWN_S = 10
_LEAST_FALL_S = 8.0  # a cuff that slips takes less
_ACCELERATION = 2.0
_LEAST_LATE_SHARE = 0.3  # of the fall, in the second half of its time
_MOST_AF_SHARE = 0.5


@dataclass(frozen=True)
class Collapse:
    """A deep fall from the patient's own level, or an asystole. NaN marks what was not read."""

    onset_s: float
    nadir_s: float
    """When pressure was lowest, which may be just after the table came down."""
    level_mmhg: float
    """Systolic pressure before the fall."""
    lowest_mmhg: float
    rate_before_bpm: float = math.nan
    lowest_rate_bpm: float = math.nan
    """From the onset until just after the nadir, since lying down slows the heart by itself."""
    pause: Pause | None = None
    """The longest around the nadir."""


def final_collapse(history: History, start_s: float, end_s: float) -> Collapse | None:
    """Find the collapse that ends an upright stretch, if there is one. `end_s` may be infinite."""
    end_s = min(end_s, history.now_s)
    return find_collapse(history, Span(start_s, end_s), [end_s])


def find_collapse(
    history: History, stretch: Span, ends_s: Sequence[float], upright: bool = True
) -> Collapse | None:
    """Find the collapse at one of `ends_s`, else the deepest elsewhere in a stretch.

    `ends_s` are the moments at which the test was stopped or a syncope marked. `upright` is false
    where the posture is not known. A manoeuvre's own fall and pause are passed over.
    """
    history = leaving_out(history, manoeuvre_spans(history.markers, history.phases))
    search = _Search(history, stretch, upright)
    if at_end := next(filter(None, map(search.at_end, ends_s)), None):
        return at_end
    return min(search.elsewhere(), key=lambda each: each.lowest_mmhg, default=None)


class _Search:
    """The short averages of a stretch and of the minutes before it, a value a second."""

    def __init__(self, history: History, stretch: Span, upright: bool) -> None:
        self._history, self._stretch, self._upright = history, stretch, upright
        first_s = max(stretch.start_s + _LEVEL_S[0], 0.0)
        self._course = trends(history, first_s, stretch.end_s + AFTER_END_S, _AVERAGE_S)
        self._time_s, self._sbp_mmhg = self._course.time_s, self._course.sbp_mmhg

    def at_end(self, end_s: float) -> Collapse | None:
        """Give the collapse that reaches its depth around a moment."""
        window = Span(max(end_s - _BEFORE_END_S, self._stretch.start_s), end_s + AFTER_END_S)
        within = (self._time_s >= window.start_s) & (self._time_s <= window.end_s)
        nadir = lowest_at(np.where(within, self._sbp_mmhg, np.nan))
        fall = None if nadir is None else self._fall_to(nadir)
        if fall and fall.onset_s <= end_s + _AVERAGE_S:
            share = fall.lowest_mmhg / fall.level_mmhg
            low = share < _LOW_SHARE and fall.lowest_mmhg < _LOW_MMHG
            pulseless = share < _DOWN_SHARE and _is_long(fall.pause)
            if (low or pulseless or _is_deep(fall)) and self._is_reflex(fall):
                return fall
        pause = longest_pause(self._history, window.start_s, window.end_s)
        return self._asystole(pause) if pause and pause.is_asystole and self._upright else None

    def elsewhere(self) -> Iterator[Collapse]:
        """Give each deep and lasting fall in which the heart slows or the vessels give way."""
        deep = self._sbp_mmhg < _DEEP_SHARE * np.fmax.accumulate(self._sbp_mmhg)
        deep &= (self._sbp_mmhg < _DEEP_UNDER_MMHG) & (self._time_s >= self._stretch.start_s)
        for run in runs(deep):
            nadir = run.start + int(self._sbp_mmhg[run].argmin())
            fall = self._fall_to(nadir)
            if not (fall and _is_deep(fall) and self._lasts(fall) and self._is_reflex(fall)):
                continue
            if self._slows(fall) or self._vessels_give_way(fall, nadir):
                yield fall

    def _fall_to(self, nadir: int) -> Collapse | None:
        nadir_s = float(self._time_s[nadir])
        level_mmhg = self._level(self._sbp_mmhg, nadir_s, _LEVEL_S)
        high = np.flatnonzero(self._sbp_mmhg[: nadir + 1] >= _ONSET_SHARE * level_mmhg)
        if not len(high):
            return None
        onset_s = max(float(self._time_s[high[-1]]), self._stretch.start_s)
        # The averages stay high for a moment after the last pulse before a sudden pause.
        from_s = max(onset_s - _AVERAGE_S, nadir_s + _NEAR_S[0])
        pause = longest_pause(self._history, from_s, nadir_s + _NEAR_S[1])
        rates_bpm = self._rates_bpm(onset_s, nadir_s)
        lowest_mmhg = float(self._sbp_mmhg[nadir])
        return Collapse(onset_s, nadir_s, level_mmhg, lowest_mmhg, *rates_bpm, pause)

    def _asystole(self, pause: Pause) -> Collapse:
        """Describe a collapse in which the heart stopped before any deep fall could be read."""
        nadir_s = pause.start_s + pause.length_s / 2
        level_mmhg = self._level(self._sbp_mmhg, nadir_s, _LEVEL_S)
        lowest_mmhg = _lowest(self._around(self._sbp_mmhg, nadir_s, _NEAR_S))
        rates_bpm = self._rates_bpm(pause.start_s, nadir_s)
        return Collapse(pause.start_s, nadir_s, level_mmhg, lowest_mmhg, *rates_bpm, pause)

    def _rates_bpm(self, onset_s: float, nadir_s: float) -> tuple[float, float]:
        rate_bpm = self._course.heart_rate_bpm
        during_s = max(onset_s - nadir_s, _SLOWING_S[0]), _SLOWING_S[1]
        before_bpm = self._level(rate_bpm, nadir_s, _RATE_BEFORE_S)
        return before_bpm, _lowest(self._around(rate_bpm, nadir_s, during_s))

    def _is_reflex(self, fall: Collapse) -> bool:
        """Tell it from orthostatic hypotension, which falls fastest at first and slows no heart."""
        if self._slows(fall):
            return True
        start_s = self._stretch.start_s
        last_s = min(_LAST_STRETCH_S, (fall.nadir_s - start_s) / 2)
        if last_s < _LEAST_FALL_S:
            return False
        turn_mmhg = self._level(
            self._sbp_mmhg, fall.nadir_s - last_s, (-_LEAST_LEVEL_S, _AVERAGE_S)
        )
        supine_mmhg = self._level(self._sbp_mmhg, start_s, (_LEVEL_S[0], 0))
        early_slope = (supine_mmhg - turn_mmhg) / (fall.nadir_s - last_s - start_s)
        return not (turn_mmhg - fall.lowest_mmhg) / last_s < _ACCELERATION * early_slope

    def _slows(self, fall: Collapse) -> bool:
        if _is_long(fall.pause):
            return True
        in_af = covered_share(self._history.af, fall.onset_s, fall.nadir_s) > _MOST_AF_SHARE
        return not in_af and fall.lowest_rate_bpm < _SLOWING_SHARE * fall.rate_before_bpm

    def _vessels_give_way(self, fall: Collapse, nadir: int) -> bool:
        """Whether diastolic pressure falls as deeply, and not as it may on standing up unmarked."""
        dbp_mmhg = self._course.dbp_mmhg
        if not dbp_mmhg[nadir] < _DEEP_SHARE * self._level(dbp_mmhg, fall.nadir_s, _LEVEL_S):
            return False
        halfway_mmhg = bridged(self._sbp_mmhg)[nadir - round(fall.nadir_s - fall.onset_s) // 2]
        late_share = (halfway_mmhg - fall.lowest_mmhg) / (fall.level_mmhg - fall.lowest_mmhg)
        return self._upright or bool(late_share >= _LEAST_LATE_SHARE)

    def _lasts(self, fall: Collapse) -> bool:
        """Tell it from a step of the cuff and from a dip of a few beats."""
        near_mmhg = bridged(self._around(self._sbp_mmhg, fall.nadir_s, _NEAR_S))
        down = near_mmhg < _DOWN_SHARE * fall.level_mmhg
        deep = (self._time_s > fall.onset_s) & (self._sbp_mmhg < _DEEP_SHARE * fall.level_mmhg)
        gradual = self._time_s[deep.argmax()] - fall.onset_s >= _LEAST_FALL_S
        return bool(gradual and (runs(down, _LEAST_DOWN_S) or _is_long(fall.pause)))

    def _around(self, values: Floats, time_s: float, window_s: tuple[float, float]) -> Floats:
        first, stop = self._time_s.searchsorted(np.add(time_s, window_s))
        return values[first:stop]

    def _level(self, values: Floats, time_s: float, window_s: tuple[float, float]) -> float:
        near = self._around(values, time_s, window_s)
        near = near[np.isfinite(near)]
        return float(np.median(near)) if len(near) >= _LEAST_LEVEL_S else math.nan


def _is_deep(fall: Collapse) -> bool:
    return fall.lowest_mmhg < min(_DEEP_SHARE * fall.level_mmhg, _DEEP_UNDER_MMHG)


def _is_long(pause: Pause | None) -> bool:
    return pause is not None and pause.length_s > LONG_PAUSE_S


def _lowest(values: Floats) -> float:
    return float(np.fmin.reduce(values, initial=np.nan))
