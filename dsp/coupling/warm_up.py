"""Compiles or loads the kernel of the nerve detector."""

import numpy as np

from .spikes import decompose


def warm_up() -> None:
    decompose(np.zeros(100), levels=1)
