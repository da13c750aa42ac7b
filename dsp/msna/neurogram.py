"""Three ways from an unbroken neurogram to nerve activity at 5 Hz, and the choice between them."""

import math
from collections import deque
from typing import Protocol

import numpy as np

from ..records import WAVE_RATE_HZ, Floats, WaveSample
from ..wave import WaveResampler
from .settings import NerveSettings
from .spikes import LEAST_RAW_RATE_HZ, SpikeFinder

_ANTI_ALIAS_HZ = 0.4 * WAVE_RATE_HZ
_GAUSSIAN_REACH_SD = 5.0
_LEAST_HISS_RATE_HZ = 500.0
_HISS_LAG_S = 0.0003
_BURST_S = 0.1
_HISS_RATIO = 10.0
_JUDGED_BLOCKS = 5


class Reader(Protocol):
    """Turns blocks of a neurogram into nerve activity at 5 Hz."""

    def read(self, times_s: Floats, values: Floats) -> list[WaveSample]:
        """Take the next block, which has no missing sample."""


def make_reader(raw: bool, rate_hz: float, settings: NerveSettings) -> Reader:
    """The reader that suits a raw or an integrated neurogram at this rate."""
    if raw and rate_hz >= LEAST_RAW_RATE_HZ:
        return SpikeRateReader(rate_hz, settings)
    return EnvelopeReader(rate_hz, rectify=raw)


class EnvelopeReader:
    """An integrated neurogram; or a raw one, too slowly sampled for spikes, to be integrated."""

    def __init__(self, rate_hz: float, rectify: bool) -> None:
        self._resampler = WaveResampler("msna", rate_hz)
        self._rectify = rectify

    def read(self, times_s: Floats, values: Floats) -> list[WaveSample]:
        """Resample the envelope of the next block."""
        envelope = np.abs(values - values.mean()) if self._rectify else values
        return self._resampler.resample(times_s, envelope)


class SpikeRateReader:
    """A raw neurogram, to spikes a second."""

    def __init__(self, rate_hz: float, settings: NerveSettings) -> None:
        self._finder = SpikeFinder(rate_hz, settings)
        self._sd_s = math.hypot(
            _gaussian_sd_s(settings.smoothing_hz), _gaussian_sd_s(_ANTI_ALIAS_HZ)
        )
        self._times_s: Floats = np.empty(0)
        self._values: Floats = np.empty(0)
        self._spikes_s: Floats = np.empty(0)
        self._next_index: int | None = None

    def spikes(self, times_s: Floats, values: Floats) -> Floats:
        """Take the next block, and give the times of the spikes that it settles."""
        context = 2 * self._finder.margin
        self._times_s = np.concatenate([self._times_s[-context:], times_s])
        self._values = np.concatenate([self._values[-context:], values])
        return self._times_s[self._finder.find(self._values)]

    def read(self, times_s: Floats, values: Floats) -> list[WaveSample]:
        """Give the smoothed spike rate as far as the next block settles it."""
        spikes_s = np.concatenate([self._spikes_s, self.spikes(times_s, values)])
        if self._next_index is None:
            self._next_index = math.ceil((times_s[0] + 2 * self._sd_s) * WAVE_RATE_HZ)
        reach_s = _GAUSSIAN_REACH_SD * self._sd_s
        settled_s = self._times_s[-self._finder.margin :][0] - reach_s
        grid_s = (
            np.arange(self._next_index, math.floor(settled_s * WAVE_RATE_HZ) + 1) / WAVE_RATE_HZ
        )
        self._next_index += len(grid_s)
        self._spikes_s = spikes_s[spikes_s > settled_s - reach_s]
        bells = np.exp(-0.5 * ((grid_s[:, None] - spikes_s) / self._sd_s) ** 2)
        rates = bells.sum(axis=1) / (self._sd_s * math.sqrt(math.tau))
        return [
            WaveSample(time_s, "msna", rate, float(times_s[-1]))
            for time_s, rate in zip(grid_s.tolist(), rates.tolist(), strict=True)
        ]


def _gaussian_sd_s(cutoff_hz: float) -> float:
    """The width of the Gaussian that halves the power at this frequency."""
    return math.sqrt(math.log(2)) / (math.tau * cutoff_hz)


class KindJudge:
    """A raw neurogram is hiss that averages out within 0.1 s; an integrated one is its bursts."""

    def __init__(self, rate_hz: float, settings: NerveSettings) -> None:
        self._kind = settings.kind
        self._can_hiss = rate_hz >= _LEAST_HISS_RATE_HZ
        self._lag = math.ceil(_HISS_LAG_S * rate_hz)
        self._burst = round(_BURST_S * rate_hz)
        self._hiss_excess: deque[float] = deque(maxlen=_JUDGED_BLOCKS)

    def is_raw(self, values: Floats) -> bool:
        """By this block and the few before."""
        if self._kind != "auto" or not self._can_hiss:
            return self._kind == "raw"
        if (count := len(values) // self._burst) > 1:
            hiss = values[self._lag :] - values[: -self._lag]
            swings = np.diff(values[: count * self._burst].reshape(count, -1).mean(axis=1))
            excess = hiss @ hiss / len(hiss) - _HISS_RATIO * (swings @ swings) / len(swings)
            self._hiss_excess.append(float(excess))
        return sum(self._hiss_excess) > 0
