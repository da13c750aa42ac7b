"""The way from an extra channel's samples to slow records. No stage waits for them."""

import numpy as np

from ...dsp.records import (
    EXPIRATORY,
    HAEMODYNAMICS,
    OVERFLOWING,
    WAVE_RATE_HZ,
    ExtraSample,
    Haemodynamics,
)
from ..channels.wiring import ExtraInput
from ..clock.timebase import Stretch

_TREND_RATE_HZ = 1.0


class ExtraAverager:
    """Averages a channel over each second, and the expiratory pressure over each fifth of one."""

    def __init__(self, source: ExtraInput) -> None:
        self.source = source
        self._rate_hz = WAVE_RATE_HZ if source.name == EXPIRATORY else _TREND_RATE_HZ
        self._bins, self._values = np.empty(0), np.empty(0)

    def process(self, stretch: Stretch) -> list[ExtraSample | Haemodynamics]:
        """Take the next samples, and give the mean of each bin that they complete."""
        values = stretch.values[:, self.source.column].astype(np.float64) * self.source.gain
        known = np.abs(values) < OVERFLOWING
        if self.source.name in HAEMODYNAMICS:
            known &= values > 0  # Monitors write 0 for a beat that they could not judge.
        bins = np.floor(stretch.times_s[known] * self._rate_hz + 0.5)
        self._bins = np.maximum.accumulate(np.concatenate((self._bins, bins)))
        self._values = np.concatenate((self._values, values[known]))
        return self._release(int(self._bins.searchsorted(self._bins[-1])) if len(bins) else 0)

    def finish(self) -> list[ExtraSample | Haemodynamics]:
        """Give the last, unfinished bin."""
        return self._release(len(self._bins))

    def _release(self, count: int) -> list[ExtraSample | Haemodynamics]:
        if not count:
            return []
        bins, firsts, sizes = np.unique(self._bins[:count], return_index=True, return_counts=True)
        means = np.add.reduceat(self._values[:count], firsts) / sizes
        self._bins, self._values = self._bins[count:], self._values[count:]
        name = self.source.name
        return [
            Haemodynamics(time_s, **{name: mean})
            if name in HAEMODYNAMICS
            else ExtraSample(time_s, name, mean)
            for time_s, mean in zip((bins / self._rate_hz).tolist(), means.tolist(), strict=True)
        ]
