"""Arterial pressure from a list of pulses, and the calibrations of a finger cuff."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...dsp.history import Series
from ...dsp.records import Floats, Span
from .randomness import generator, sample_times

PEAK_LAG_S = 0.28
"""From the R wave to the systolic peak at the finger."""
RUN_OFF_MMHG = 20.0
"""What pressure decays to without pulses."""
DICROTISM = "dicrotism"
"""The key in `Pulses.measures` of each pulse's shape: 0 is the usual one, 1 fully dicrotic."""

_UPSTROKE_S = 0.12
_RUN_OFF_S = 1.2
_NOTCH_DEPTH = 0.08
_USUAL_INTERVAL_S = 0.85
_STEP_SHARES = (0.42, 0.6, 0.78, 0.5)  # of the pulse pressure, one level a beat
_STEP_DELAY_S = 0.08
_RESTART = "restart"
_STAIRS_MMHG = (30.0, 42.0, 54.0, 66.0, 78.0, 90.0, 102.0, 114.0, 40.0, 48.0)
_STAIR_S = 2.0
_DICROTIC_HEIGHT = 0.45  # of the pulse pressure


@dataclass(frozen=True)
class Pulses(Series):
    """Systolic peaks, each with the minimum before it."""

    sbp_mmhg: Floats = field(default_factory=lambda: np.empty(0))
    dbp_mmhg: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def map_mmhg(self) -> Floats:
        """The mean from each foot to the next, with the usual notch."""
        feet_s = self.time_s - _UPSTROKE_S
        lengths_s = np.diff(feet_s, append=feet_s[-1:] + _USUAL_INTERVAL_S)
        times_s = feet_s[:, None] + lengths_s[:, None] * (np.arange(40) + 0.5) / 40
        means: Floats = pressure_at(times_s.ravel(), self).reshape(-1, 40).mean(axis=1)
        return means


def pulses_after(
    r_times_s: ArrayLike, sbp_mmhg: ArrayLike = 120.0, dbp_mmhg: ArrayLike = 70.0
) -> Pulses:
    """A pulse for each beat, with one pressure for all or one each. It runs off in a pause."""
    peaks_s = np.asarray(r_times_s, dtype=np.float64) + PEAK_LAG_S
    sbp, dbp = (np.zeros_like(peaks_s) + np.asarray(mmhg) for mmhg in (sbp_mmhg, dbp_mmhg))
    overdue_s = np.maximum(np.diff(peaks_s, prepend=peaks_s[:1]) - 2.0, 0)
    lost_mmhg = (dbp - RUN_OFF_MMHG) * (1 - np.exp(-overdue_s / _RUN_OFF_S))
    return Pulses(peaks_s, sbp - lost_mmhg, dbp - lost_mmhg)


def render_pressure(
    pulses: Pulses,
    duration_s: float,
    rate_hz: float = 100.0,
    *,
    notch_depth: float = _NOTCH_DEPTH,
    calibrations: Sequence[Span] = (),
    noise_mmhg: float = 0.2,
    seed: int = 0,
) -> Floats:
    """Samples in mmHg from 0 s on. `notch_depth` is a share of the pulse pressure."""
    times_s = sample_times(duration_s, rate_hz)
    values = pressure_at(times_s, pulses, notch_depth)
    for span in calibrations:
        _calibrate(values, times_s, pulses, span)
    return values + noise_mmhg * generator(seed, "pressure").standard_normal(len(values))


def plan_calibrations(pulses: Pulses, every_beats: int) -> tuple[Span, ...]:
    """After each `every_beats` pulses the cuff holds a level for each of the next four beats."""
    steps = len(_STEP_SHARES)
    turns_s = (pulses.time_s + _STEP_DELAY_S).tolist()
    firsts = range(every_beats - 1, len(turns_s) - steps, every_beats + steps)
    spans = (Span(turns_s[first], turns_s[first + steps], "calibration") for first in firsts)
    return tuple(span for span in spans if span.end_s - span.start_s < 1.5 * steps)


def calibration_at(pulses: Pulses, time_s: float, *, restart: bool = False) -> Span | None:
    """Plan a calibration from the next pulse on, or a restart of the cuff; None without pulses."""
    turns_s = pulses.time_s + _STEP_DELAY_S
    first = int(turns_s.searchsorted(time_s))
    last = first + len(_STEP_SHARES)
    if restart:
        last = int(turns_s.searchsorted(time_s + _STAIR_S * len(_STAIRS_MMHG)))
    if last >= len(turns_s):
        return None
    return Span(float(turns_s[first]), float(turns_s[last]), _RESTART if restart else "calibration")


def pressure_at(times_s: Floats, pulses: Pulses, notch_depth: float = _NOTCH_DEPTH) -> Floats:
    """The clean wave, which passes exactly through each systolic and diastolic value."""
    if not len(pulses):
        return np.full(len(times_s), RUN_OFF_MMHG)
    # A pulse before the first gives the start its shape; after the last, pressure runs off.
    peaks_s = np.r_[pulses.time_s[0] - _USUAL_INTERVAL_S, pulses.time_s]
    sbp = np.r_[pulses.sbp_mmhg[0], pulses.sbp_mmhg]
    dbp = np.r_[pulses.dbp_mmhg[0], pulses.dbp_mmhg, RUN_OFF_MMHG]
    falls_s = np.maximum(np.diff(peaks_s, append=peaks_s[-1] + 60) - _UPSTROKE_S, 0.01)
    pace = np.sqrt(np.clip(falls_s + _UPSTROKE_S, 0.3, 1.0) / _USUAL_INTERVAL_S)
    left = _run_off(falls_s, pace, notch_depth)

    beat = np.maximum(np.searchsorted(peaks_s - _UPSTROKE_S, times_s, side="right") - 1, 0)
    since_s = times_s - peaks_s[beat]
    rise = np.cos(0.5 * np.pi * np.clip(since_s / _UPSTROKE_S, -1, 0)) ** 2
    run_off = _run_off(np.maximum(since_s, 0), pace[beat], notch_depth)
    fall = np.maximum((run_off - left[beat]) / (1 - left[beat]), 0)
    if (dicrotism := pulses.measures.get(DICROTISM)) is not None and dicrotism.any():
        share = np.r_[dicrotism[0], dicrotism][beat]
        fall += share * (_dicrotic(np.maximum(since_s, 0), falls_s[beat], pace[beat]) - fall)
    base = np.where(since_s < 0, dbp[beat], dbp[beat + 1])
    wave: Floats = base + (sbp[beat] - base) * np.where(since_s < 0, rise, fall)
    return wave


def _run_off(since_s: Floats, pace: Floats, notch_depth: float) -> Floats:
    """From 1 at the peak towards 0: the end of ejection, the dicrotic notch and a slow decay."""
    paced_s = since_s / pace
    ejection = _bell(paced_s, 0.0, 0.095)
    decay = np.exp(-(since_s**2) / (since_s + 0.1) / _RUN_OFF_S)
    notch = 0.5 * _bell(paced_s, 0.29, 0.05) - _bell(paced_s, 0.19, 0.035)
    return 0.36 * ejection + 0.64 * decay + 0.7 * notch_depth * notch


def _dicrotic(since_s: Floats, falls_s: Floats, pace: Floats) -> Floats:
    """A narrow spike, a notch nearly down to diastole, and a tall second wave, from 1 to 0."""
    paced_s = since_s / np.maximum(pace, 0.8)
    wave = _bell(paced_s, 0.0, 0.06) + _DICROTIC_HEIGHT * _bell(paced_s, 0.29, 0.055)
    ending = np.sin(0.5 * np.pi * np.clip((falls_s - since_s) / 0.08, 0, 1)) ** 2
    shape: Floats = (0.94 * wave + 0.06 * np.exp(-since_s / _RUN_OFF_S)) * ending
    return shape


def _bell(x: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * np.minimum(((x - centre) / width) ** 2, 200))


def _calibrate(values: Floats, times_s: Floats, pulses: Pulses, span: Span) -> None:
    first, stop = np.searchsorted(times_s, (span.start_s, span.end_s))
    before = max(int(np.searchsorted(pulses.time_s, span.start_s)) - 1, 0)
    sbp_mmhg, dbp_mmhg = pulses.sbp_mmhg[before], pulses.dbp_mmhg[before]
    levels = dbp_mmhg + (sbp_mmhg - dbp_mmhg) * np.array(_STEP_SHARES)
    levels = np.array(_STAIRS_MMHG) if span.label == _RESTART else levels
    share = (times_s[first:stop] - span.start_s) / (span.end_s - span.start_s)
    values[first:stop] = levels[(share * len(levels)).astype(np.intp)]
    # The cuff takes up the wave again from its last level, without a jump.
    after = slice(stop, int(np.searchsorted(times_s, span.end_s + 0.15)))
    values[after] = np.minimum(values[after], levels[-1])
