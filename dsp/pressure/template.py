"""The patient's pulse shape, learned from several pulses and kept up to date."""

import math
from collections import deque

import numpy as np

from ..records import Floats
from .kernels import SHAPE_END_S, SHAPE_POINTS, SHAPE_START_S

_LEARNING_PULSES = 3
_LEARNING_AGREEMENT = 0.95
_FOLLOWING_SHARE = 0.1


def standardise(shape: Floats) -> Floats:
    """Mean 0 and length 1, so that a dot product is a correlation. NaN for a constant."""
    centred = shape - float(shape.sum()) / len(shape)
    length = math.sqrt(centred.dot(centred))
    return centred / length if length > 1e-9 else np.full(len(shape), np.nan)


def _arterial_shapes() -> Floats:
    """Single waves, from brisk to damped and from narrow to broad, steepest at time 0."""
    times_s = np.linspace(SHAPE_START_S, SHAPE_END_S, SHAPE_POINTS)
    shapes = []
    for rise_s in (0.10, 0.16, 0.26):
        rising = np.sin(np.pi / 2 * np.clip(times_s / rise_s + 0.5, 0, 1)) ** 2
        for fall_s in (0.08, 0.13, 0.2, 0.4):
            falling = np.exp(-((np.maximum(times_s - rise_s / 2, 0) / fall_s) ** 2))
            shapes.append(standardise(rising * falling))
    return np.array(shapes)


_ARTERIAL_SHAPES = _arterial_shapes()


def arterial_match(shape: Floats) -> float:
    """The best correlation of a standardised shape with any that a pulse may have."""
    return float(max(_ARTERIAL_SHAPES.dot(shape).tolist()))


class Template:
    """All shapes are standardised. No single pulse ever becomes the template."""

    def __init__(self) -> None:
        self._shape: Floats | None = None
        self._run: deque[Floats] = deque(maxlen=_LEARNING_PULSES)

    def match(self, shape: Floats) -> float:
        """The correlation with the template, or 0 while there is none."""
        return 0.0 if self._shape is None else float(self._shape.dot(shape))

    def follow(self, shape: Floats) -> None:
        """Move a little towards a pulse that matched."""
        self._run.clear()
        if self._shape is not None:
            moved = self._shape + _FOLLOWING_SHARE * (shape - self._shape)
            self._shape = moved / math.sqrt(moved.dot(moved))

    def propose(self, shape: Floats) -> None:
        """Note a pulse that did not match. A run of such that are alike becomes the template."""
        self._run.append(shape)
        if len(self._run) == _LEARNING_PULSES:
            run = np.array(self._run)
            mean = standardise(run.sum(axis=0))
            if run.dot(mean).min() >= _LEARNING_AGREEMENT:
                self._shape = mean

    def break_run(self) -> None:
        self._run.clear()

    def picture(self) -> tuple[float, ...]:
        """The template from 0 to 1; empty while there is none."""
        if self._shape is None:
            return ()
        return tuple(((self._shape - self._shape.min()) / np.ptp(self._shape)).tolist())
