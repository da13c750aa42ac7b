"""Breaths of uneven length and depth."""

import math
from dataclasses import dataclass

import numpy as np

from ...dsp.records import Floats

_INSPIRED_SHARE = 0.42
_LENGTH_SPREAD = 0.16
_DEPTH_SPREAD = 0.15


@dataclass(frozen=True)
class Breathing:
    """Every breath of a test."""

    turns_s: Floats
    """The start and the peak of each breath in turn."""
    depths: Floats

    @property
    def peaks_s(self) -> Floats:
        """The end of each inspiration."""
        return self.turns_s[1::2]

    def volume(self, times_s: Floats) -> Floats:
        """Give the lungs' volume, from about -1 when breathed out to about 1 when in."""
        cycles = np.interp(times_s, self.turns_s, np.arange(len(self.turns_s)) / 2)
        filled: Floats = self.depths[cycles.astype(np.intp)] * (1 - np.cos(2 * np.pi * cycles))
        return filled - 1


def breathe(
    start_s: float, end_s: float, rate_bpm: float, random: np.random.Generator
) -> Breathing:
    """Draw spontaneous breaths that last until `end_s` at least."""
    count = math.ceil(1.5 * (end_s - start_s) * rate_bpm / 60) + 2
    length, depth = np.clip(random.standard_normal((count, 2)), -2.5, 2.5).T
    lengths_s = 60 / rate_bpm * (1 + _LENGTH_SPREAD * length)
    halves_s = np.outer(lengths_s, (_INSPIRED_SHARE, 1 - _INSPIRED_SHARE)).ravel()
    return Breathing(start_s + np.cumsum(halves_s) - halves_s, 1 + _DEPTH_SPREAD * depth)
