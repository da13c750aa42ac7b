"""The levels about which the reflexes work, as posture and a faint move them."""

from dataclasses import dataclass

import numpy as np

from ...dsp.records import Floats
from .physiology import Faint, Physiology
from .scenarios import Scenario

_LYING_DOWN_S = 10.0
_DIP_PEAK_S = 8.0
_DIASTOLIC_SHARE_OF_DIP = 0.6
_BPM_PER_MMHG_OF_DIP = 0.6
_DIASTOLIC_SHARE_IN_FAINT = 0.66
_RECOVERY_S = 16.0


@dataclass(frozen=True)
class ReflexCourse:
    """The set points of the circulation at each moment."""

    time_s: Floats
    stress: Floats
    """0 supine, 1 upright."""
    heart_rate_bpm: Floats
    sbp_mmhg: Floats
    dbp_mmhg: Floats
    mayer_mmhg: Floats


def plan_course(scenario: Scenario, body: Physiology, time_s: Floats) -> ReflexCourse:
    """Give the set points through a scenario's tilts and its faint."""
    stress, dip = _posture(scenario, body, time_s)
    course = ReflexCourse(
        time_s,
        stress,
        body.heart_rate_bpm + body.tilt_heart_rate_bpm * stress + _BPM_PER_MMHG_OF_DIP * dip,
        body.sbp_mmhg + body.tilt_sbp_mmhg * stress - dip,
        body.dbp_mmhg + body.tilt_dbp_mmhg * stress - _DIASTOLIC_SHARE_OF_DIP * dip,
        body.mayer_mmhg * (1 + (body.tilt_mayer_growth - 1) * stress),
    )
    if scenario.syncope_s is None:
        return course
    recovered = _settled(time_s - scenario.tilt_down_s - _LYING_DOWN_S / 2, _RECOVERY_S)
    return _fainting(course, body.faint, time_s - scenario.syncope_s, 1 - recovered)


def _posture(scenario: Scenario, body: Physiology, time_s: Floats) -> tuple[Floats, Floats]:
    stress, dip, reached = np.zeros_like(time_s), np.zeros_like(time_s), 0.0
    for start_s, share in scenario.tilts:
        stress += (share - reached) * _settled(time_s - start_s, body.settling_s)
        age = np.clip((time_s - start_s) / _DIP_PEAK_S, 0, 20)
        dip += (share - reached) * body.dip_mmhg * (age * np.exp(1 - age)) ** 4
        reached = share
    return stress * (1 - _settled(time_s - scenario.tilt_down_s, _LYING_DOWN_S)), dip


def _fainting(course: ReflexCourse, faint: Faint, since_s: Floats, lasting: Floats) -> ReflexCourse:
    drift = _ramp(since_s + faint.fall_s, faint.drift_s) * lasting
    fall = _ramp(since_s, faint.fall_s) ** faint.fall_power * lasting
    slowing = _ramp(since_s, faint.slowing_s) ** 1.5 * lasting
    lowest_dbp_mmhg = _DIASTOLIC_SHARE_IN_FAINT * faint.lowest_sbp_mmhg
    return ReflexCourse(
        course.time_s,
        course.stress,
        (course.heart_rate_bpm + faint.peak_rise_bpm * drift) * (1 - faint.slowing_share * slowing),
        (course.sbp_mmhg - faint.drift_mmhg * drift) * (1 - fall) + faint.lowest_sbp_mmhg * fall,
        (course.dbp_mmhg - 0.3 * faint.drift_mmhg * drift) * (1 - fall) + lowest_dbp_mmhg * fall,
        course.mayer_mmhg * (1 + (faint.mayer_growth - 1) * drift) * (1 - 0.8 * fall),
    )


def _settled(since_s: Floats, time_constant_s: float) -> Floats:
    return 1 - np.exp(-np.clip(since_s / time_constant_s, 0, 50))


def _ramp(since_s: Floats, length_s: float) -> Floats:
    """From 0 to 1 over the `length_s` before `since_s` reaches 0."""
    return np.clip(1 + since_s / length_s, 0, 1)
