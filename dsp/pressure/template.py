"""The patient's pulse shape, learned from several pulses and kept up to date."""

import math
from collections import deque
from functools import cache

import numpy as np

from ..records import Floats
from .upstrokes import SHAPE_END_S, SHAPE_POINTS, SHAPE_START_S, blend

SHAPE_TIMES_S = np.linspace(SHAPE_START_S, SHAPE_END_S, SHAPE_POINTS)
"""The times of the points of a shape or template, from the steepest point of the upstroke."""

CLOSE_MATCH = 0.95

_LEAST_POINTS = 17
_SHORT_CYCLE_S, _FULL_CYCLE_S = 0.4, 0.65
_RISES_S, _FALLS_S = (0.10, 0.16, 0.26), (0.08, 0.13, 0.2, 0.4)
_STALE_PULSES = 12
_LEARNING_PULSES = 3
_FOLLOWING_SHARE = 0.1


def standardise(shape: Floats) -> Floats:
    """Mean 0 and length 1, so that a dot product is a correlation. NaN for a constant."""
    centred = shape - float(shape.sum()) / len(shape)
    length = math.sqrt(centred.dot(centred))
    return centred / length if length > 1e-9 else np.full(len(shape), np.nan)


@cache
def _arterial_shapes(points: int) -> Floats:
    """Single waves, from brisk to damped and from narrow to broad, steepest at time 0."""
    times_s = SHAPE_TIMES_S[:points]
    shapes = []
    for rise_s in _RISES_S:
        rising = np.sin(np.pi / 2 * np.clip(times_s / rise_s + 0.5, 0, 1)) ** 2
        for fall_s in _FALLS_S:
            wave = rising * np.exp(-((np.maximum(times_s - rise_s / 2, 0) / fall_s) ** 2))
            # An early pulse rides on the fall of the one before.
            shapes += [standardise(wave), standardise(wave - 2 * times_s)]
    return np.array(shapes)


def compared_points(cycle_s: float) -> int:
    """How much of a shape is systole, which is short after a short cycle."""
    share = min(max((cycle_s - _SHORT_CYCLE_S) / (_FULL_CYCLE_S - _SHORT_CYCLE_S), 0.0), 1.0)
    return _LEAST_POINTS + round(share * (SHAPE_POINTS - _LEAST_POINTS))


def arterial_match(shape: Floats, points: int) -> float:
    """The best correlation of the first points with any shape that a pulse may have."""
    return float(max(_arterial_shapes(points).dot(standardise(shape[:points])).tolist()))


class Template:
    """All shapes are standardised. No single pulse ever becomes the template."""

    def __init__(self) -> None:
        self._shape: Floats | None = None
        self._run: deque[Floats] = deque(maxlen=_STALE_PULSES)

    @property
    def is_learned(self) -> bool:
        """Whether there is a template yet."""
        return self._shape is not None

    def match(self, shape: Floats, points: int) -> float:
        """The correlation over the first points, or over all if higher; 0 without a template."""
        if self._shape is None:
            return 0.0
        whole = float(self._shape.dot(shape))
        if points == SHAPE_POINTS or whole > CLOSE_MATCH:
            return whole
        return max(whole, float(standardise(self._shape[:points]).dot(standardise(shape[:points]))))

    def follow(self, shape: Floats) -> None:
        """Move a little towards a pulse that matched."""
        self._run.clear()
        if self._shape is not None:
            blend(self._shape, shape, _FOLLOWING_SHARE)

    def propose(self, shape: Floats) -> bool:
        """Note a pulse that did not match; True where a run of like ones becomes the template.

        A template that nothing has matched for long gives way, however unlike the pulses are.
        """
        self._run.append(shape.copy())
        if len(self._run) < _LEARNING_PULSES:
            return False
        run = np.array(self._run)
        latest = run[-_LEARNING_PULSES:]
        mean = standardise(latest.sum(axis=0))
        if latest.dot(mean).min() >= CLOSE_MATCH:
            self._shape = mean
            return True
        if len(run) == _STALE_PULSES and self._shape is not None and np.isfinite(run).all():
            self._shape = standardise(run.sum(axis=0))
            self._run.clear()
        return False

    def break_run(self) -> None:
        """Forget the pulses that were proposed so far."""
        self._run.clear()

    def picture(self) -> tuple[float, ...]:
        """The template from 0 to 1; empty while there is none."""
        if self._shape is None:
            return ()
        return tuple(((self._shape - self._shape.min()) / np.ptp(self._shape)).tolist())
