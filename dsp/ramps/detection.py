"""Pressure ramps: the rises and falls of smoothed systolic pressure."""

import math
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_named_series, require_same_length
from ..history import History, correction_at
from ..records import Floats
from ..series.even import ramp_pulses
from .rows import ProvisionalRamps, Ramp
from .settings import RampSettings
from .smoothing import RATE_HZ, reach_s, smooth_pressure

_HOP_S = 5.0
_PULSE_LATENCY_S = 5.0
_ROUNDING_MMHG = 1e-7
_LONGEST_SERIES_S = 100 * 86_400
_DEFAULTS = RampSettings()


def pressure_ramps(
    times_s: ArrayLike, sbp_mmhg: ArrayLike, settings: RampSettings = _DEFAULTS
) -> list[Ramp]:
    """Cut beat-to-beat systolic pressure into rises and falls.

    The series is evenly resampled and smoothed by a fifth-order zero-phase Butterworth low-pass at
    0.05 Hz. A ramp runs from one reversal of its slope to the next, at an angle of
    atan(mmHg per second). This is the method of a study of pressure ramps in tilt tests at the
    Fernández Hospital, except that the ends of the series and of each long gap are breakpoints
    too, so that the last fall before a faint counts. A pressure of NaN is a missing beat.

    >>> times_s = np.arange(0.0, 300.0, 0.8)
    >>> ramp = pressure_ramps(times_s, 120 + 5 * np.cos(2 * np.pi * times_s / 60))[4]
    >>> round(ramp.start_s), round(ramp.end_s), round(ramp.change_mmhg), round(ramp.angle_deg)
    (120, 150, -10, -18)
    """
    times, pressures = (
        as_named_series("times_s", times_s),
        as_named_series("sbp_mmhg", sbp_mmhg, gaps=True),
    )
    require_same_length(times_s=times, sbp_mmhg=pressures)
    if np.any(np.diff(times) <= 0):
        raise ValueError("times_s must rise from each beat to the next")
    known = np.isfinite(pressures)
    times, pressures = times[known], pressures[known]
    if not len(times):
        return []
    if times[-1] - times[0] > _LONGEST_SERIES_S:
        raise ValueError(f"times_s spans {times[-1] - times[0]:g}: give the times in seconds")
    ticks = range(math.floor(times[0] * RATE_HZ), math.ceil(times[-1] * RATE_HZ) + 2)
    return _Cutter(ticks.start, settings).cut(smooth_pressure(times, pressures, ticks, settings))


def all_ramps(history: History, settings: RampSettings) -> list[Ramp]:
    """The ramps of a whole test."""
    return _corrected(pressure_ramps(*ramp_pulses(history, 0.0), settings), history)


def smoothed_systolic(history: History, settings: RampSettings) -> tuple[Floats, Floats]:
    """Give the times and values of the curve that a whole test's ramps are cut from."""
    ticks = range(math.ceil(history.now_s * RATE_HZ) + 1)
    times_s = np.arange(len(ticks)) / RATE_HZ
    smooth = smooth_pressure(*ramp_pulses(history, 0.0), ticks, settings)
    added_mmhg = np.zeros(len(ticks))
    for correction in history.corrections:
        added_mmhg[times_s >= correction.time_s] = correction.sbp_mmhg
    return times_s, smooth + added_mmhg


def _corrected(ramps: list[Ramp], history: History) -> list[Ramp]:
    """Ramps are cut from the finger's own pressure, which has no step at an arm-cuff reading."""
    if not history.corrections:
        return ramps
    return [
        replace(ramp, start_mmhg=ramp.start_mmhg + correction.sbp_mmhg)
        for ramp in ramps
        for correction in [correction_at(history.corrections, ramp.start_s)]
    ]


class RampTracker:
    """Gives each ramp once it is final, and the newer ones as provisional."""

    def __init__(self, settings: RampSettings) -> None:
        self._settings = settings
        self._cutter = _Cutter(0, settings)
        self._reach_s = reach_s(settings) + settings.longest_gap_s + 1 / RATE_HZ
        self._due_s = 0.0

    def update(self, history: History) -> list[Ramp | ProvisionalRamps]:
        """Give the ramps that have become final, then the provisional ones."""
        if "bp" not in history.roles or history.now_s < self._due_s:
            return []
        self._due_s = history.now_s + _HOP_S
        smooth = self._unsettled_pressure(history)
        settled_s = history.now_s - self._reach_s - _PULSE_LATENCY_S
        settled = max(math.floor(settled_s * RATE_HZ) - self._cutter.next_tick, 0)
        final = _corrected(self._cutter.cut(smooth[:settled]), history)
        provisional = _corrected(copy(self._cutter).cut(smooth[settled:]), history)
        return [*final, ProvisionalRamps(history.now_s, tuple(provisional))]

    def finish(self, history: History) -> list[Ramp | ProvisionalRamps]:
        """Give the ramps that are left, as final."""
        if "bp" not in history.roles:
            return []
        final = _corrected(self._cutter.cut(self._unsettled_pressure(history)), history)
        return [*final, ProvisionalRamps(history.now_s, ())]

    def _unsettled_pressure(self, history: History) -> Floats:
        """From the first sample not yet cut until beyond the last pulse."""
        first = self._cutter.next_tick
        times_s, sbp_mmhg = ramp_pulses(history, first / RATE_HZ - self._reach_s)
        end_s = max([history.now_s, *times_s[-1:]])
        ticks = range(first, math.ceil(end_s * RATE_HZ) + 2)
        return smooth_pressure(times_s, sbp_mmhg, ticks, self._settings)


class _Point(NamedTuple):
    time_s: float
    mmhg: float


class _Cutter:
    """Finds the breakpoints of a smoothed series that comes in pieces and is NaN in its gaps."""

    def __init__(self, first_tick: int, settings: RampSettings) -> None:
        self.next_tick = first_tick
        self._settings = settings
        self._tail: Floats = np.full(2, np.nan)
        self._start = self._last_turn = _Point(math.nan, math.nan)
        self._previous_deg = math.nan

    def cut(self, smooth: Floats) -> list[Ramp]:
        values = np.concatenate([self._tail, smooth])
        steps = np.diff(values)
        direction = np.where(np.abs(steps) < _ROUNDING_MMHG, 0.0, np.sign(steps))
        turns = np.flatnonzero((direction[:-1] != direction[1:]) & np.isfinite(values[1:-1]))
        ramps = [
            self._turn(self.next_tick - 1 + at, *values[at : at + 3].tolist())
            for at in turns.tolist()
        ]
        self._tail, self.next_tick = values[-2:], self.next_tick + len(smooth)
        return [ramp for ramp in ramps if ramp is not None]

    def _turn(self, tick: int, before: float, mmhg: float, after: float) -> Ramp | None:
        at_edge = math.isnan(before) or math.isnan(after)
        shift = 0.0 if at_edge else _vertex(before, mmhg, after)
        point, last_turn = _Point((tick + shift) / RATE_HZ, mmhg), self._last_turn
        self._last_turn = point
        if math.isnan(before):
            self._start, self._previous_deg = point, math.nan
            return None
        ramp = _ramp_between(self._start, point)
        if abs(ramp.change_mmhg) < _ROUNDING_MMHG:
            self._start = point
            return None
        turn_deg = abs(_ramp_between(last_turn, point).angle_deg - self._previous_deg)
        too_straight = turn_deg < self._settings.least_turn_deg and not at_edge
        if too_straight or ramp.end_s - ramp.start_s <= self._settings.least_duration_s:
            return None
        self._start, self._previous_deg = point, ramp.angle_deg
        return ramp


def _ramp_between(start: _Point, end: _Point) -> Ramp:
    change_mmhg = end.mmhg - start.mmhg
    angle_deg = math.degrees(math.atan2(change_mmhg, end.time_s - start.time_s))
    return Ramp(start.time_s, end.time_s, change_mmhg, angle_deg, start.mmhg)


def _vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three samples turns, in samples from the middle one."""
    return min(max(0.5 * (before - after) / (before - 2 * middle + after), -0.5), 0.5)
