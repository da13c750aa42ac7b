"""Breaths of uneven length and depth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...dsp.manoeuvres.settings import BREATH_S
from ...dsp.records import Floats, Span

_INSPIRED_SHARE = 0.42
_LENGTH_SPREAD = 0.16
_DEPTH_SPREAD = 0.15
_DEEP, _HELD = 2.5, 1.5  # depths, where 1 is usual
_SHORTEST_BREATH_S = 2.0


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


def with_manoeuvres(breathing: Breathing, deep: Sequence[Span], held: Sequence[Span]) -> Breathing:
    """Put deep breaths at six a minute, and single held breaths, in place of the spontaneous."""
    scripts = [
        (np.arange(span.start_s, span.end_s - 1e-6, BREATH_S / 2), span.end_s, _DEEP)
        for span in deep
    ]
    scripts += [(span.start_s - np.array([1.5, 0.0]), span.end_s + 1, _HELD) for span in held]
    for turns_s, end_s, depth in scripts:
        starts_s = breathing.turns_s[::2]
        kept = int(starts_s.searchsorted(turns_s[0] - _SHORTEST_BREATH_S))
        resumed = int(starts_s.searchsorted(end_s + _SHORTEST_BREATH_S))
        if not 0 < kept <= resumed < len(starts_s):
            continue
        before, after = breathing.turns_s[: 2 * kept].copy(), breathing.turns_s[2 * resumed :]
        before[-1] = before[-2] + _INSPIRED_SHARE * (turns_s[0] - before[-2])
        link_s = end_s, end_s + _INSPIRED_SHARE * (after[0] - end_s)
        depths = np.r_[np.full(len(turns_s) // 2, depth), 1.0]
        breathing = Breathing(
            np.r_[before, turns_s, link_s, after],
            np.r_[breathing.depths[:kept], depths, breathing.depths[resumed:]],
        )
    return breathing


def breathe(
    start_s: float, end_s: float, rate_bpm: float, random: np.random.Generator
) -> Breathing:
    """Draw spontaneous breaths that last until `end_s` at least."""
    count = math.ceil(1.5 * (end_s - start_s) * rate_bpm / 60) + 2
    length, depth = np.clip(random.standard_normal((count, 2)), -2.5, 2.5).T
    lengths_s = 60 / rate_bpm * (1 + _LENGTH_SPREAD * length)
    halves_s = np.outer(lengths_s, (_INSPIRED_SHARE, 1 - _INSPIRED_SHARE)).ravel()
    return Breathing(start_s + np.cumsum(halves_s) - halves_s, 1 + _DEPTH_SPREAD * depth)
