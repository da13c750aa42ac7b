"""The two zero-phase filters through which pressure is seen."""

import math

import numpy as np

from ..records import Floats

COARSE_REACH_S = 0.05
FINE_REACH_S = 0.025


def coarse_taps(rate_hz: float) -> Floats:
    """A Hann window of 0.1 s, for finding pulses: half gain at 10 Hz, none at 50 or 60 Hz."""
    window = np.cos(np.pi / 2 * _offsets_s(rate_hz) / COARSE_REACH_S) ** 2
    taps: Floats = window / window.sum()
    return taps


def fine_taps(rate_hz: float) -> Floats:
    """A parabola fitted over 0.05 s, for measuring them: it lowers noise but not peaks."""
    offsets_s = _offsets_s(rate_hz)
    near = np.abs(offsets_s) <= FINE_REACH_S
    taps = np.zeros(len(offsets_s))
    taps[near] = np.linalg.pinv(np.vander(offsets_s[near], 3))[-1]
    return taps


def _offsets_s(rate_hz: float) -> Floats:
    reach = math.floor(COARSE_REACH_S * rate_hz)
    return np.arange(-reach, reach + 1) / rate_hz
