"""Follows pressure, pulse rate and pulse shape against the patient's own earlier levels.

Each is smoothed with several time constants. The logarithm of one smoothed level over the next
slower one is a cue: how much it has changed on that scale of time.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from ..records import Pulse

TIME_CONSTANTS_S = (2.0, 8.0, 25.0, 80.0, 300.0)
NOW, RECENT, EARLIER, LAST_MINUTES, USUAL = range(len(TIME_CONSTANTS_S))

_SWING_TIME_CONSTANT_S = 200.0
_LONGEST_STEP_S = 2.0  # a pulse after a gap counts no more than this
_LONGEST_GAP_S = 120.0  # after a longer one, the earlier levels are forgotten
_INTERVALS_S = (0.25, 2.5)
_LARGEST_JUMP = 0.15  # from one interval to the next, so that an ectopic beat counts little
# Floors, and the ranges that the patients of the fit cover.
_LEAST_SWING, _LEAST_JITTER = 0.003, 0.01
_SYSTOLIC_SWINGS, _RATE_SWINGS, _JITTERS = (0.012, 0.04), (0.007, 0.04), (0.02, 0.08)
_PACED_SWING = 0.001
_LEAST_MMHG = 10.0
_SHAPES = (0.1, 0.8)
_KEPT_PULSES = 64
_STEP_PULSES, _STEP_MMHG, _BEYOND_STEP_MMHG = 3, 25.0, 8.0
_STEP_SETTLES_S, _STEP_LASTS_S = 12.0, 120.0

PRESSURE_CUES = 8
"""The first so many cues are changes of pressure."""


class Cues(NamedTuple):
    """What the warning is judged by. `_8_25` is the log of the 8 s level over the 25 s level."""

    systolic_2_8: float
    systolic_8_25: float
    systolic_25_80: float
    systolic_80_300: float
    diastolic_2_8: float
    diastolic_8_25: float
    diastolic_25_80: float
    diastolic_80_300: float
    rate_2_8: float
    rate_8_25: float
    shape_25_80: float
    """Of the share of the pulse's height at which its mean lies, which falls as it gets peaked."""
    systolic_swing: float
    """The log of the usual size of `systolic_2_8`: large waves make a fall less telling."""
    rate_swing: float
    """The same of `rate_2_8`: a heart that swings widely belongs to a lively reflex."""
    rate_jitter: float
    """The log of the usual change from one interval to the next."""


class _Values(NamedTuple):
    sbp_mmhg: float
    dbp_mmhg: float
    interval_s: float
    shape: float


class SmoothedLevels(NamedTuple):
    """The smoothed levels after one pulse, by time constant; NaN where never measured."""

    time_s: float
    seen_s: float
    """For how long pulses have been followed."""
    pulse: _Values
    median_mmhg: float
    sbp_mmhg: Sequence[float]
    dbp_mmhg: Sequence[float]
    rate_bpm: Sequence[float]
    shape: Sequence[float]
    systolic_swing: float = 0.0
    rate_swing: float = 0.0
    rate_jitter: float = 0.0
    step_s: float = -math.inf
    """When systolic pressure last dropped in a step, as a cuff does and a patient does not."""
    step_floor_mmhg: float = math.nan

    @property
    def on_a_step(self) -> bool:
        """Whether pressure has stayed where a step left it."""
        beyond = self.median_mmhg < self.step_floor_mmhg - _BEYOND_STEP_MMHG
        return self.time_s - self.step_s < _STEP_LASTS_S and not beyond

    @property
    def has_live_rate(self) -> bool:
        """Whether there is a rate that moves at all, as that of a pacemaker does not."""
        return self.rate_swing >= _PACED_SWING

    @property
    def cues(self) -> Cues:
        """The cues. What the pulses do not give counts as unchanged."""
        changes = (
            *(_change(self.sbp_mmhg, scale) for scale in range(USUAL)),
            *(_change(self.dbp_mmhg, scale) for scale in range(USUAL)),
            _change(self.rate_bpm, NOW),
            _change(self.rate_bpm, RECENT),
            _change(self.shape, EARLIER),
            math.log(_within(self.systolic_swing + _LEAST_SWING, *_SYSTOLIC_SWINGS)),
            math.log(_within(self.rate_swing + _LEAST_SWING, *_RATE_SWINGS)),
            math.log(_within(self.rate_jitter + _LEAST_JITTER, *_JITTERS)),
        )
        return Cues._make(changes)


class LevelTracker:
    """Takes trusted pulses, and keeps the levels after each of the last, to take faults back."""

    def __init__(self) -> None:
        self._kept: deque[SmoothedLevels] = deque(maxlen=_KEPT_PULSES)

    @property
    def latest(self) -> SmoothedLevels | None:
        """The levels after the newest pulse."""
        return self._kept[-1] if self._kept else None

    def add(self, pulse: Pulse, interval_s: float) -> None:
        """Take a pulse, with the time since the one before: NaN where a fault lies between."""
        kept, values = self._kept, _values_of(pulse, interval_s)
        if kept and pulse.time_s - kept[-1].time_s > _LONGEST_GAP_S:
            kept.clear()
        if not kept:
            unknown = [math.nan] * len(TIME_CONSTANTS_S)
            first = SmoothedLevels(
                pulse.time_s, 0.0, values, values.sbp_mmhg, unknown, unknown, unknown, unknown
            )
            kept.extend([first] * _STEP_PULSES)
            return
        last = kept[-1]
        step_s = min(pulse.time_s - last.time_s, _LONGEST_STEP_S)
        seen_s = last.seen_s + step_s
        # Until a time constant has passed, its level is the plain mean so far.
        gains = [step_s / min(each_s + step_s, seen_s) for each_s in TIME_CONSTANTS_S]
        swing_gain = step_s / min(_SWING_TIME_CONSTANT_S, seen_s)
        median = _Values(*map(_median, values, last.pulse, kept[-2].pulse))
        sbp_mmhg = _smoothed(last.sbp_mmhg, median.sbp_mmhg, gains)
        rate_bpm = _smoothed(last.rate_bpm, 60 / median.interval_s, gains)
        jump = min(abs(math.log(values.interval_s / last.pulse.interval_s)), _LARGEST_JUMP)
        kept.append(
            SmoothedLevels(
                pulse.time_s,
                seen_s,
                values,
                median.sbp_mmhg,
                sbp_mmhg,
                _smoothed(last.dbp_mmhg, median.dbp_mmhg, gains),
                rate_bpm,
                _smoothed(last.shape, median.shape, gains),
                _towards(last.systolic_swing, abs(_change(sbp_mmhg, NOW)), swing_gain),
                _towards(last.rate_swing, abs(_change(rate_bpm, NOW)), swing_gain),
                _towards(last.rate_jitter, jump, gains[USUAL]),
                *self._step(pulse.time_s, median.sbp_mmhg),
            )
        )

    def retract(self, since_s: float) -> None:
        """Take back the pulses since the time to which a fault has been dated back."""
        while len(self._kept) > _STEP_PULSES and self._kept[-1].time_s >= since_s:
            self._kept.pop()

    def shift(self, sbp_mmhg: float, dbp_mmhg: float) -> None:
        """Move every level by a change of the cuff correction."""
        for at, levels in enumerate(list(self._kept)):
            pulse = levels.pulse
            self._kept[at] = levels._replace(
                pulse=pulse._replace(
                    sbp_mmhg=_moved(pulse.sbp_mmhg, sbp_mmhg),
                    dbp_mmhg=_moved(pulse.dbp_mmhg, dbp_mmhg),
                ),
                median_mmhg=levels.median_mmhg + sbp_mmhg,
                sbp_mmhg=[_moved(each, sbp_mmhg) for each in levels.sbp_mmhg],
                dbp_mmhg=[_moved(each, dbp_mmhg) for each in levels.dbp_mmhg],
                step_floor_mmhg=levels.step_floor_mmhg + sbp_mmhg,
            )

    def _step(self, time_s: float, sbp_mmhg: float) -> tuple[float, float]:
        """Give the time and the floor of the step that pressure is on, if any."""
        last, before = self._kept[-1], self._kept[-_STEP_PULSES]
        if time_s - last.step_s < _STEP_SETTLES_S:
            return last.step_s, min(last.step_floor_mmhg, sbp_mmhg)
        if last.on_a_step and sbp_mmhg < last.step_floor_mmhg + _STEP_MMHG / 2:
            return last.step_s, last.step_floor_mmhg
        steady_mmhg = min(before.median_mmhg, before.sbp_mmhg[EARLIER])
        was_steady = before.sbp_mmhg[RECENT] > before.sbp_mmhg[LAST_MINUTES] - _STEP_MMHG / 2
        if was_steady and steady_mmhg - sbp_mmhg >= _STEP_MMHG:
            return time_s, sbp_mmhg
        return -math.inf, math.nan


def _values_of(pulse: Pulse, interval_s: float) -> _Values:
    height_mmhg = pulse.sbp_mmhg - pulse.dbp_mmhg
    shape = (pulse.map_mmhg - pulse.dbp_mmhg) / height_mmhg if height_mmhg > 0 else math.nan
    return _Values(
        _moved(pulse.sbp_mmhg, 0.0),
        _moved(pulse.dbp_mmhg, 0.0),
        _within(interval_s, *_INTERVALS_S),
        _within(shape, *_SHAPES),
    )


def _within(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def _moved(pressure_mmhg: float, by_mmhg: float) -> float:
    return _within(pressure_mmhg + by_mmhg, _LEAST_MMHG, math.inf)


def _median(first: float, second: float, third: float) -> float:
    """Give the middle one of three, or NaN if any is."""
    return math.nan if math.isnan(first + second + third) else sorted((first, second, third))[1]


def _towards(level: float, value: float, gain: float) -> float:
    return level if math.isnan(value) else level + gain * (value - level)


def _smoothed(levels: Sequence[float], value: float, gains: Sequence[float]) -> Sequence[float]:
    if math.isnan(value):
        return levels
    if math.isnan(levels[NOW]):
        return [value] * len(levels)
    return [level + gain * (value - level) for level, gain in zip(levels, gains, strict=True)]


def _change(levels: Sequence[float], scale: int) -> float:
    return 0.0 if math.isnan(levels[scale]) else math.log(levels[scale] / levels[scale + 1])
