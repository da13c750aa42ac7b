"""Compiles or loads the kernels of the breath detector."""

import numpy as np

from .detector import BreathDetector


def warm_up() -> None:
    times_s = np.arange(0.0, 3.0, 0.04)
    BreathDetector(25.0).process(times_s, np.sin(times_s))
