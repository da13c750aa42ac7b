"""Raw muscle sympathetic nerve activity: bursts of spikes in the noise of a band-pass amplifier."""

import numpy as np
from numpy.typing import ArrayLike

from ...dsp.records import Floats
from .circulation import Circulation
from .randomness import generator

_BURST_SPREAD_S = 0.1
_BURST_DEPTH = 0.6
_REFRACTORY_S = 0.004
_BAND_HZ = (700.0, 2000.0)
_SPIKE_HZ = 1100.0
_SPIKE_WIDTH_S = 0.00042
_HEIGHT_SPREAD = 0.15
_NOISE_UV = 2.0


def fire(circulation: Circulation, spikes_per_s: Floats, seed: int) -> Floats:
    """The times of the spikes, given the mean rate at each burst."""
    lengths_s = np.minimum(np.diff(circulation.bursts_s, prepend=circulation.bursts_s[0]), 1.5)
    expected = spikes_per_s * lengths_s * np.maximum(1 + _BURST_DEPTH * circulation.burst_drive, 0)
    centres_s = np.repeat(circulation.bursts_s, generator(seed, "bursts").poisson(expected))
    scatter = generator(seed, "spikes").standard_normal(len(centres_s))
    spikes_s = np.sort(centres_s + _BURST_SPREAD_S * scatter)
    return spikes_s[np.diff(spikes_s, prepend=-np.inf) >= _REFRACTORY_S]


def render_msna(
    spikes_s: ArrayLike,
    duration_s: float,
    rate_hz: float = 5000.0,
    *,
    snr: float = 6.0,
    seed: int = 0,
) -> Floats:
    """Samples in µV from 0 s on. `snr` is the mean spike's depth over the noise's deviation."""
    values = _band_noise(round(duration_s * rate_hz), rate_hz, seed)
    times_s = np.asarray(spikes_s, dtype=np.float64)[:, None]
    reach = round(4 * _SPIKE_WIDTH_S * rate_hz)
    samples = np.round(times_s * rate_hz).astype(np.intp) + np.arange(-reach, reach + 1)
    since_s = samples / rate_hz - times_s
    heights = snr * (1 + _HEIGHT_SPREAD * generator(seed, "heights").standard_normal(times_s.shape))
    shapes = np.cos(2 * np.pi * _SPIKE_HZ * since_s) * np.exp(
        -0.5 * (since_s / _SPIKE_WIDTH_S) ** 2
    )
    inside = (samples >= 0) & (samples < len(values))
    np.subtract.at(values, samples[inside], (heights * shapes)[inside])
    values *= _NOISE_UV
    return values


def _band_noise(count: int, rate_hz: float, seed: int) -> Floats:
    """Gaussian noise of unit variance, mostly within the amplifier's band."""
    reach = round(0.001 * rate_hz)
    lags_s = np.arange(-reach, reach + 1) / rate_hz
    low, high = (2 * edge_hz * np.sinc(2 * edge_hz * lags_s) for edge_hz in _BAND_HZ)
    taps = (high - low) * np.hamming(len(lags_s))
    white = generator(seed, "nerve").standard_normal(count + 2 * reach)
    return np.convolve(white, taps / np.linalg.norm(taps), mode="valid").astype(float, copy=False)
