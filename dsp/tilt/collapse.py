"""Finds a collapse of the circulation in the course of systolic pressure, marked or not."""

from dataclasses import dataclass

import numpy as np

from ..history import History
from ..vitals.averages import trends
from ..vitals.stretches import lowest_at

_AVERAGE_S = 5.0
_BEFORE_END_S, _AFTER_END_S = 60.0, 30.0
_DEEP_SHARE, _ONSET_SHARE = 0.65, 0.9


@dataclass(frozen=True)
class Collapse:
    """A deep fall of pressure from the patient's own upright level."""

    onset_s: float
    nadir_s: float
    """When pressure was lowest, which may be just after the table came down."""
    level_mmhg: float
    """Systolic pressure before the fall."""
    lowest_mmhg: float


def final_collapse(history: History, start_s: float, end_s: float) -> Collapse | None:
    """Find the collapse that ends an upright stretch, if there is one. `end_s` may be infinite."""
    end_s = min(end_s, history.now_s)
    course = trends(history, start_s, end_s + _AFTER_END_S, _AVERAGE_S)
    late = course.time_s >= end_s - _BEFORE_END_S
    nadir = lowest_at(np.where(late, course.sbp_mmhg, np.nan))
    if nadir is None or not np.isfinite(course.sbp_mmhg[~late]).any():
        return None
    level_mmhg, lowest_mmhg = float(np.nanmedian(course.sbp_mmhg[~late])), course.sbp_mmhg[nadir]
    if lowest_mmhg >= _DEEP_SHARE * level_mmhg:
        return None
    onset = np.flatnonzero(course.sbp_mmhg[:nadir] >= _ONSET_SHARE * level_mmhg)[-1]
    onset_s, nadir_s = course.time_s[[onset, nadir]].tolist()
    return Collapse(onset_s, nadir_s, level_mmhg, float(lowest_mmhg))
