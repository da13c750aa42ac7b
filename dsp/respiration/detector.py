"""Breaths, the slow wave and the state of a respiration signal."""

import math
from operator import attrgetter

import numpy as np

from ..records import WAVE_RATE_HZ, Breath, Detection, Floats
from ..wave import WaveResampler, as_chunk
from .outages import OutageFinder
from .settings import BreathSettings
from .swings import SwingFinder

_DEFAULTS = BreathSettings()


class BreathDetector:
    """Finds breaths in an impedance, belt or airflow signal of any unit, chunk by chunk.

    The signal is taken to 5 Hz and low-passed at 0.9 Hz without delay. A breath is a rise and a
    fall of more than `least_depth` times the depth of the recent ones, timed at the middle of its
    top fifth. `process` gives `Breath`, `WaveSample` and `SignalChange` records, the same for any
    chunking.

    >>> import numpy as np
    >>> times_s = np.arange(0, 20, 0.02)
    >>> found = BreathDetector(50).process(times_s, -np.cos(2 * np.pi * times_s / 4))
    >>> [round(breath.time_s, 1) for breath in found if isinstance(breath, Breath)]
    [2.0, 6.0, 10.0, 14.0]
    """

    def __init__(self, rate_hz: float, settings: BreathSettings = _DEFAULTS) -> None:
        self._resampler = WaveResampler("resp", rate_hz)
        self._outages = OutageFinder()
        self._swings = SwingFinder(settings.least_depth)
        self._sign = -1.0 if settings.inverted else 1.0
        self._latest_s = -math.inf

    def process(self, times_s: Floats, values: Floats) -> list[Detection]:
        """Take the next evenly spaced samples, NaN where missing."""
        times_s, values = as_chunk(times_s, values)
        found: list[Detection] = []
        for sample in self._resampler.resample(times_s, self._sign * values):
            if sample.time_s - self._latest_s > 1.5 / WAVE_RATE_HZ:
                self._swings.break_off()
            self._latest_s = sample.time_s
            found.append(sample)
            if (breath_s := self._swings.take(sample.time_s, sample.value)) is not None:
                found.append(Breath(breath_s, sample.known_s))
        if changes := self._outages.process(times_s, values):
            return sorted([*changes, *found], key=attrgetter("known_s"))
        return found

    def interrupt(self) -> list[Detection]:
        """The samples break off. A breath that has not yet fallen again is never reported."""
        self._outages.interrupt()
        return self._resampler.interrupt()


def warm_up() -> None:
    """Compile the kernels of breath detection."""
    times_s = np.arange(0.0, 3.0, 0.04)
    BreathDetector(25.0).process(times_s, np.sin(times_s))
