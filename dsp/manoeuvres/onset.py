"""Finds when the heart rate or the pressure began to respond, which a marker says only roughly."""

import numpy as np

from ..records import Span
from .beat_course import BeatCourse, even_times

_BEFORE_S, _AFTER_S = 10.0, 10.0
_STEEPEST_AFTER_ONSET_S = 10.0
_TIME_CONSTANTS_S = np.array([1.0, 2.0, 4.0, 8.0, 30.0])


def onset_of_fall(course: BeatCourse, onsets: Span, least_share: float) -> float | None:
    """Find where the values begin their largest fall, if they lose that share of their level.

    The largest difference between ten seconds and the next places the fall. A level that gives way
    to an exponential approach is then fitted around it, and the corner is the onset.
    """
    middles_s = even_times(onsets.start_s, onsets.end_s + _STEEPEST_AFTER_ONSET_S)
    middles_s = middles_s[middles_s + _AFTER_S / 2 <= course.time_s.max(initial=-np.inf)]
    if not len(middles_s) or not course.usable.any():
        return None
    lags_s = even_times(-_BEFORE_S, _AFTER_S)
    around = course.at((middles_s[:, None] + lags_s).ravel()).reshape(len(middles_s), -1)
    lost = 1 - around[:, lags_s >= 0].mean(axis=1) / around[:, lags_s < 0].mean(axis=1)
    if lost.max() < least_share:
        return None
    middle_s = float(middles_s[np.argmax(lost)])
    times_s = even_times(middle_s - _STEEPEST_AFTER_ONSET_S - _BEFORE_S, middle_s + _AFTER_S / 2)
    corners_s = even_times(middle_s - _STEEPEST_AFTER_ONSET_S, middle_s + 1)
    since_s = np.maximum(times_s - corners_s[:, None], 0)
    shapes = np.exp(-since_s / _TIME_CONSTANTS_S[:, None, None])
    shapes -= shapes.mean(axis=2, keepdims=True)
    fit = shapes @ course.at(times_s) / np.linalg.norm(shapes, axis=2)
    return float(corners_s[np.argmax(fit.max(axis=0))])
