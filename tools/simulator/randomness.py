"""Seeded noise. Each use has a generator of its own, so that a longer run starts as a shorter."""

import math
import zlib

import numpy as np

from ...dsp.records import Floats
from ...stream.errors import TiltwatchError


def generator(seed: int, use: str) -> np.random.Generator:
    """Make the generator for one use of a seed."""
    if seed < 0:
        raise TiltwatchError(f"The seed must be 0 or more, not {seed}.")
    return np.random.default_rng([seed, zlib.crc32(use.encode())])


def wander(times_s: Floats, step_s: float, random: np.random.Generator) -> Floats:
    """Noise of about unit variance that takes a new direction every `step_s`."""
    if not len(times_s):
        return np.empty(0)
    count = math.ceil((times_s[-1] - times_s[0]) / step_s) + 2
    knots_s = times_s[0] + step_s * np.arange(count)
    noise: Floats = np.interp(times_s, knots_s, math.sqrt(1.5) * random.standard_normal(count))
    return noise


def sample_times(duration_s: float, rate_hz: float) -> Floats:
    """Give the times of even samples from 0 s on."""
    return np.arange(round(duration_s * rate_hz), dtype=np.float64) / rate_hz
