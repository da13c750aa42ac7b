"""Turns samples of pressure into the few observations that need judging."""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..records import Floats
from . import upstrokes
from .filters import coarse_taps, fine_taps

LEAST_RATE_HZ = 10.0
WORKING_RATE_HZ = 100.0
"""Faster signals are averaged in blocks, to between one and two times this rate."""


class Rise(NamedTuple):
    """An upstroke with its foot and peak: a pulse, a dicrotic wave or an artefact."""

    upstroke_s: float
    foot_s: float
    peak_s: float
    foot_mmhg: float
    peak_mmhg: float
    slope_mmhg_s: float
    descent_mmhg_s: float
    """The steepest fall within a quarter of a second of the upstroke."""
    fall_mmhg: float
    """How far the pressure has come down since the peak."""
    earlier_mmhg: float
    """The highest pressure in the 0.4 s before the foot."""
    spike_mmhg: float
    """How far the peak or the foot sticks out from the low-passed pressure."""
    ceiling_mmhg: float
    ceiling_s: float
    """How long the unfiltered pressure stays at its highest value, the ceiling."""
    noise_mmhg: float
    area_mmhg_s: float
    """The integral of pressure from the start of the signal to the end of this systole."""

    @property
    def height_mmhg(self) -> float:
        """The pulse pressure, from foot to peak."""
        return self.peak_mmhg - self.foot_mmhg


class Segment(NamedTuple):
    """The last half second. Segments come twice a second, and more often on a plateau."""

    is_still: bool
    time_s: float
    level_mmhg: float
    entry_mmhg: float
    """The greatest change in 0.1 s on the way to the level."""
    trough_mmhg: float
    """The lowest pressure in the 0.6 s before the level."""
    crest_mmhg: float
    """The highest in the 0.4 s before it."""
    low_mmhg: float
    high_mmhg: float
    noise_mmhg: float
    resolution_mmhg: float
    """The step to which the samples are rounded."""
    straight_from_s: float
    """Since when the samples have lain on one straight line, to within their rounding."""


class Break(NamedTuple):
    """The samples stop, or start."""

    time_s: float
    is_lost: bool


Observation: TypeAlias = Rise | Segment | Break


class Delineator:
    """Finds the rises in the samples, and describes each segment.

    `shape` holds the standardised pressure around the latest `Rise`, until the next one.
    """

    def __init__(self, rate_hz: float, least_rise_mmhg: float) -> None:
        if not LEAST_RATE_HZ <= rate_hz < math.inf:
            raise ValueError(
                f"pulses need a sampling rate of {LEAST_RATE_HZ:g} Hz or more, not {rate_hz:g} Hz"
            )
        block_size = max(1, int(rate_hz / WORKING_RATE_HZ))
        self._rate_hz = rate_hz / block_size
        self._taps = np.array([coarse_taps(self._rate_hz), fine_taps(self._rate_hz)])
        self.noise_gain = float(np.linalg.norm(self._taps[0]))
        self.shape = np.zeros(upstrokes.SHAPE_POINTS)
        self._trace = np.zeros((upstrokes.TRACE_ROWS, int(4 * upstrokes.KEPT_S * self._rate_hz)))
        self._states = np.zeros(1, upstrokes.STATE)
        self._state = self._states[0]
        self._state["rate_hz"], self._state["block_size"] = self._rate_hz, block_size
        self._state["least_rise_mmhg"] = least_rise_mmhg

    def set_still_band(self, band_mmhg: float) -> None:
        """Set how far pressure may wander on a plateau."""
        self._state["still_band_mmhg"] = band_mmhg

    def roughness_mmhg(self, height_mmhg: float) -> float:
        """The most that clean pulses of this height add to `noise_mmhg`: much, at a low rate."""
        return height_mmhg * (12 / self._rate_hz) ** 2

    def scan(self, times_s: Floats, values: Floats) -> Iterator[tuple[Observation, float]]:
        """Each observation, with the time of the sample that completed it."""
        taken = 0
        while True:
            event, taken = upstrokes.scan(
                times_s, values, taken, self._taps, self._trace, self._states
            )
            if event == upstrokes.NOTHING:
                return
            known_s = float(times_s[taken - 1])
            yield self._observe(event, known_s), known_s

    def interrupt(self) -> None:
        """Start afresh at the next sample."""
        self._state["running"] = False

    def _observe(self, event: int, known_s: float) -> Observation:
        if event == upstrokes.RISE:
            return Rise._make(upstrokes.measure_upstroke(self._trace, self._states, self.shape))
        if event == upstrokes.SEGMENT:
            return Segment._make(upstrokes.measure_segment(self._trace, self._states))
        if event == upstrokes.LOST:
            had_samples = self._state["end"] > 0
            return Break(float(self._state["held_s"]) if had_samples else known_s, is_lost=True)
        return Break(known_s, is_lost=False)
