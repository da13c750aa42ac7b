"""Compiles or loads the kernels of the QRS detector."""

import numpy as np

from .detector import EcgDetector


def warm_up() -> None:
    EcgDetector(250.0).process(np.arange(4) / 250, np.zeros(4))
