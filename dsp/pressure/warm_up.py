"""Compiles or loads the kernels of the pulse detector."""

import numpy as np

from .detector import PulseDetector
from .inspection import pulse_shapes


def warm_up() -> None:
    times_s = np.arange(0.0, 3.0, 0.01)
    values = 100 + 20 * np.sin(8 * times_s)
    PulseDetector(100.0).process(times_s, values)
    pulse_shapes(times_s, values, times_s[100:101])
