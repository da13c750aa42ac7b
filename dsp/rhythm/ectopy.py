"""Which beats do not belong to the sinus rhythm, by their timing and their shape."""

import math
from collections import deque
from dataclasses import replace
from statistics import median

from ..records import Beat

_ODD_SHAPE = 0.7
_DOUBTFUL_SHAPE = 0.9
_NEW_SHAPE_BEATS = 6
_NEW_RATE_BEATS = 4
_SINUS_INTERVALS = 3
_STEPS = 15
_LEAST_STEPS = 5
_CALM_STEP = 0.07
_STEP_MARGIN = 3.5
_WIDEST_TOLERANCE = 0.35
_SURE_MARGIN = 1.5
_BIGEMINY_RATIO = 0.75
_LIKENESS = 0.12
_SLOW_MS = 1600.0
_PAUSE_MS = 2500.0
_WAIT_INTERVALS = 1.8
_ESCAPE_INTERVALS = 1.3
_REBOUND_INTERVALS = 0.97
_BORDERLINE_SHARE = 0.6
_RETURN_LIKENESSES = 1.5
_FORGET_S = 8.0
"""After a gap this long, the heart may beat at any rate."""


class EctopyLabeller:
    """An interval is measured against the last sinus intervals and their usual step."""

    def __init__(self, prematurity: float) -> None:
        self.only_when_calm = False
        """Trust timing only amid even intervals, for as long as AF cannot be ruled out."""
        self._least_tolerance = -math.log(1 - prematurity)
        self._sinus_ms: deque[float] = deque(maxlen=_SINUS_INTERVALS)
        self._expected_ms = math.nan
        self._steps: deque[float] = deque(maxlen=_STEPS)
        self._recent_ms = deque([math.nan] * 4, maxlen=4)
        self._held: Beat | None = None
        self._last_s = -math.inf
        self._odd_shapes = 0
        self._ectopic_run = 0

    def process(self, beat: Beat, by_timing: bool) -> list[Beat]:
        """Take a beat, and give those whose label is now settled."""
        out = self._settle(beat.rr_ms if by_timing else math.nan, beat.known_s)
        if beat.time_s - self._last_s > _FORGET_S:
            self._sinus_ms.clear()
        self._last_s = beat.time_s
        self._recent_ms.append(beat.rr_ms)
        odd = self._has_odd_shape(beat)
        ectopic = odd or (by_timing and self._is_mistimed(beat))
        if ectopic is None:
            self._held = beat
        else:
            out.append(self._release(beat, ectopic))
        return out

    def advance(self, now_s: float) -> list[Beat]:
        """Release a held beat whose successor is overdue."""
        if self._held and now_s > self._held.known_s + _WAIT_INTERVALS * self._expected_ms / 1000:
            return self._settle(math.inf, now_s)
        return []

    def finish(self) -> list[Beat]:
        """Release the held beat, if there is one."""
        return self._settle(math.nan, -math.inf)

    def _has_odd_shape(self, beat: Beat) -> bool:
        """A shape that stays is a new posture or a pacemaker; an escape beat ends a real pause."""
        self._odd_shapes = self._odd_shapes + 1 if beat.shape_match < _ODD_SHAPE else 0
        escape = beat.rr_ms > min(_SLOW_MS, _ESCAPE_INTERVALS * self._expected_ms)
        return 0 < self._odd_shapes <= _NEW_SHAPE_BEATS and not escape

    def _is_mistimed(self, beat: Beat) -> bool | None:
        """None where only the next beat can tell."""
        if beat.quality != "good" or not beat.rr_ms > 0 or len(self._sinus_ms) < _SINUS_INTERVALS:
            return False
        if self.only_when_calm and not self._is_calm():
            return False
        if self._is_bigeminy():
            # No sinus interval shows, but each pair lasts about two.
            self._expected_ms = (self._recent_ms[-1] + self._recent_ms[-2]) / 2
            self._sinus_ms.extend([self._expected_ms] * _SINUS_INTERVALS)
            return True
        if abs(beat.rr_ms / (2 * self._expected_ms) - 1) < _LIKENESS:
            missed = beat.rr_ms < _PAUSE_MS and not self._ectopic_run and self._is_calm()
            return None if missed else False
        # The heart leaves a vagal bradycardia in leaps.
        if self._ectopic_run >= _NEW_RATE_BEATS or self._expected_ms > _SLOW_MS:
            return False
        shortfall = math.log(min(self._expected_ms, self._sinus_ms[-1]) / beat.rr_ms)
        if beat.shape_match < _DOUBTFUL_SHAPE:
            return shortfall > _BORDERLINE_SHARE * self._tolerance()
        if shortfall < self._least_tolerance or shortfall < self._tolerance():
            return False
        return True if shortfall > _SURE_MARGIN * self._tolerance() else None

    def _is_calm(self) -> bool:
        return len(self._steps) >= _LEAST_STEPS and median(self._steps) < _CALM_STEP

    def _is_bigeminy(self) -> bool:
        earlier_long, earlier_short, long, short = self._recent_ms
        return (
            short < _BIGEMINY_RATIO * long
            and long < _PAUSE_MS
            and abs(short / earlier_short - 1) < _LIKENESS
            and abs(long / earlier_long - 1) < _LIKENESS
            and len(self._steps) >= _LEAST_STEPS
        )

    def _tolerance(self) -> float:
        """The log of how much shorter than the last a sinus interval may be."""
        if len(self._steps) < _LEAST_STEPS:
            return math.inf
        usual = min(_STEP_MARGIN * median(self._steps), _WIDEST_TOLERANCE)
        return max(self._least_tolerance, usual)

    def _settle(self, next_ms: float, known_s: float) -> list[Beat]:
        """An early beat is ectopic if the rhythm rebounds, a late one if it goes on unchanged."""
        beat, self._held = self._held, None
        if beat is None:
            return []
        if beat.rr_ms < self._expected_ms:
            ectopic = next_ms > _REBOUND_INTERVALS * min(self._expected_ms, self._sinus_ms[-1])
        else:
            ectopic = abs(next_ms / self._expected_ms - 1) < _RETURN_LIKENESSES * _LIKENESS
        return [self._release(replace(beat, known_s=max(known_s, beat.known_s)), ectopic)]

    def _release(self, beat: Beat, ectopic: bool) -> Beat:
        if ectopic and beat.quality == "good":
            self._ectopic_run += 1
            return replace(beat, quality="ectopic")
        if beat.quality == "good" and beat.rr_ms > 0:
            if self._ectopic_run >= _NEW_RATE_BEATS:
                self._sinus_ms.clear()
            if not 0 < self._ectopic_run < _NEW_RATE_BEATS:
                self._learn(beat.rr_ms)
        self._ectopic_run = 0
        return beat

    def _learn(self, rr_ms: float) -> None:
        if self._sinus_ms:
            self._steps.append(abs(math.log(rr_ms / self._sinus_ms[-1])))
        self._sinus_ms.append(rr_ms)
        self._expected_ms = median(self._sinus_ms)
