"""The levels about which the reflexes work, as posture, a faint and manoeuvres move them."""

from dataclasses import dataclass, replace

import numpy as np

from ...dsp.records import Floats
from .manoeuvres import Performance, respond
from .physiology import Faint, Physiology
from .scenarios import Dip, Scenario

_LYING_DOWN_S = 10.0
_DIP_PEAK_S = 8.0
_DIASTOLIC_SHARE_OF_DIP = 0.6
_BPM_PER_MMHG_OF_DIP = 0.6
_DIASTOLIC_SHARE_IN_FAINT = 0.66
_RECOVERY_S = 16.0
_FREEDOM_IN_MANOEUVRE = 0.15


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
    freedom: Floats
    """The share of its own swings that the loop keeps: 1, but little during a manoeuvre."""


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
        np.ones_like(time_s),
    )
    for passing in scenario.dips:
        course = _dipping(course, passing)
    for performance in scenario.manoeuvres:
        course = _performing(course, performance, body)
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
    stress *= 1 - _settled(time_s - scenario.tilt_down_s, _LYING_DOWN_S)
    for start_s in scenario.stands_s:
        lying = _settled(time_s - start_s - scenario.standing_s, _LYING_DOWN_S)
        stress += _settled(time_s - start_s, body.settling_s) * (1 - lying)
    return stress, dip


def _dipping(course: ReflexCourse, dip: Dip) -> ReflexCourse:
    depth = 0.5 ** np.minimum((2 * (course.time_s - dip.time_s) / dip.length_s) ** 2, 200)
    return replace(
        course,
        heart_rate_bpm=course.heart_rate_bpm * (1 - dip.slowing_share * depth),
        sbp_mmhg=course.sbp_mmhg - dip.depth_mmhg * depth,
        dbp_mmhg=course.dbp_mmhg - _DIASTOLIC_SHARE_OF_DIP * dip.depth_mmhg * depth,
    )


def _performing(course: ReflexCourse, performance: Performance, body: Physiology) -> ReflexCourse:
    """The manoeuvre's script takes over from the levels at its start."""
    rate_bpm, sbp_mmhg, dbp_mmhg = (
        float(np.interp(performance.start_s, course.time_s, level))
        for level in (course.heart_rate_bpm, course.sbp_mmhg, course.dbp_mmhg)
    )
    since_s, hold = course.time_s - performance.start_s, performance.hold(course.time_s)
    response = respond(performance.name, since_s, body.reflexes, rate_bpm)
    scripted_sbp = sbp_mmhg + response.sbp_mmhg
    scripted: dict[str, Floats] = {
        "heart_rate_bpm": rate_bpm / response.interval_share,
        "sbp_mmhg": scripted_sbp,
        "dbp_mmhg": scripted_sbp - (sbp_mmhg - dbp_mmhg) * response.pulse_share,
        "freedom": np.full_like(hold, _FREEDOM_IN_MANOEUVRE),
    }
    blended = {
        name: getattr(course, name) * (1 - hold) + to * hold for name, to in scripted.items()
    }
    return replace(course, **blended)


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
        course.freedom,
    )


def _settled(since_s: Floats, time_constant_s: float) -> Floats:
    return 1 - np.exp(-np.clip(since_s / time_constant_s, 0, 50))


def _ramp(since_s: Floats, length_s: float) -> Floats:
    """From 0 to 1 over the `length_s` before `since_s` reaches 0."""
    return np.clip(1 + since_s / length_s, 0, 1)
