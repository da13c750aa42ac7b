"""Action potentials in a raw neurogram, by the stationary wavelet transform and kurtosis."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..jit import vector_kernel
from ..records import Floats
from .settings import NerveSettings

LEAST_RAW_RATE_HZ = 4000.0
"""A raw neurogram reaches 2 kHz; sampled more slowly, its spikes have no shape."""

_FRAME_S = 0.1
_NOISE_FRAMES = 100
_SUDDEN_RISE = 1.5
_LEAST_PEAK_SD = 0.5
"""The noise passes the threshold in some band a few times a second, but leaves only small peaks."""


class SpikeFinder:
    """Takes a neurogram block by block, and learns its noise from the last ten seconds."""

    def __init__(self, rate_hz: float, settings: NerveSettings) -> None:
        self._settings = settings
        self._frame = round(_FRAME_S * rate_hz)
        # Above 10 kHz, more levels keep the lowest band beneath that of the spikes.
        self._levels = 4 + max(round(math.log2(rate_hz / 10_000)), 0)
        self._window = max(round(settings.spike_window_ms * rate_hz / 2000), 1)
        self.margin = (len(_filters()[0]) - 1) * (2**self._levels - 1) + self._window
        """The samples at each end of a block that only serve as context."""
        self._band_shares = 0.5 ** np.arange(1, self._levels + 1)
        self._noise = np.empty((self._levels, 0))

    def find(self, block: Floats) -> NDArray[np.intp]:
        """The samples of the block at which spikes peak; none within its margins."""
        if len(block) <= 2 * self.margin:
            return np.empty(0, dtype=np.intp)
        details = decompose(block - block.mean(), self._levels)
        variances = self._noise_variances(details)
        for band, variance in zip(details, variances, strict=True):
            band[np.abs(band) < self._settings.threshold_sd * math.sqrt(variance)] = 0.0
        noise_sd = math.sqrt(variances @ self._band_shares)
        peaks = _peaks(np.abs(reconstruct(details)), self._window, _LEAST_PEAK_SD * noise_sd)
        return np.asarray(peaks + self.margin - self._window)

    def _noise_variances(self, details: list[Floats]) -> Floats:
        """For each band, the median variance of the recent frames that hold only noise."""
        newest = self._noise_frames(details)
        own, usual = _finite_medians(newest), _finite_medians(self._noise)
        # After a rise of gain, the old thresholds would take the noise for a flood of spikes.
        if np.inf > own @ self._band_shares > _SUDDEN_RISE * (usual @ self._band_shares):
            self._noise = newest
        else:
            self._noise = np.hstack([self._noise, newest])[:, -_NOISE_FRAMES:]
        return _finite_medians(self._noise)

    def _noise_frames(self, details: list[Floats]) -> Floats:
        """The variance of each band in each frame; infinite where that is not noise."""
        frames = len(details[-1]) // self._frame
        moments = np.array([_frame_moments(band, self._frame, frames) for band in details])
        second, fourth = moments[:, 0], moments[:, 1]
        live = np.where(second > 1e-12 * second.max(initial=0.0), second, np.inf)
        is_noise = fourth < self._settings.noise_kurtosis * second**2
        # Where the nerve never rests, the quietest frame has to stand in.
        is_quietest = live == live.min(axis=1, initial=np.inf, keepdims=True)
        return np.where(is_noise | is_quietest, live, np.inf)


def _finite_medians(rows: Floats) -> Floats:
    """Of each row; infinite where it has no finite value."""
    ordered = np.sort(np.column_stack([rows, np.full(len(rows), np.inf)]))
    return np.asarray(ordered[np.arange(len(rows)), np.isfinite(rows).sum(axis=1) // 2])


def decompose(values: Floats, levels: int) -> list[Floats]:
    """The stationary Symlet 7 details, finest first, where the filters lie wholly on the values."""
    low, high = _filters()
    details = []
    for level in range(levels):
        details.append(_dilated_correlation(values, high[::-1].copy(), 2**level))
        if level < levels - 1:
            values = _dilated_correlation(values, low[::-1].copy(), 2**level)
    return details


def reconstruct(details: list[Floats]) -> Floats:
    """The inverse of `decompose`, less the coarse rest. Each end loses the longest filter."""
    low, high = _filters()
    values = np.empty(0)
    for level in reversed(range(len(details))):
        spare = (len(details[level]) - len(values)) // 2 if len(values) else 0
        band = details[level][spare : len(details[level]) - spare]
        finer = _dilated_correlation(band, high / 2, 2**level)
        if len(values):
            finer += _dilated_correlation(values, low / 2, 2**level)
        values = finer
    return values


@cache
def _filters() -> tuple[Floats, Floats]:
    import pywt  # Slow to import, and most tests have no raw neurogram.

    wavelet = pywt.Wavelet("sym7")
    return np.array(wavelet.dec_lo), np.array(wavelet.dec_hi)


def _peaks(size: Floats, window: int, least: float) -> NDArray[np.intp]:
    """The samples above `least` that are the first largest within `window` either side."""
    candidates = np.flatnonzero(size[window:-window] > least)
    surroundings = sliding_window_view(size, 2 * window + 1)[candidates]
    return np.asarray(candidates[surroundings.argmax(axis=1) == window] + window)


@vector_kernel
def _dilated_correlation(values: Floats, taps: Floats, step: int) -> Floats:
    result = np.zeros(len(values) - (len(taps) - 1) * step)
    for k in range(len(taps)):
        tap, shifted = taps[k], values[k * step :]
        for i in range(len(result)):
            result[i] += tap * shifted[i]
    return result


def _frame_moments(band: Floats, frame: int, frames: int) -> Floats:
    """The second and the fourth moment of each frame."""
    squares = band[: frame * frames].reshape(frames, frame) ** 2
    return np.array([squares.mean(axis=1), np.vecdot(squares, squares) / frame])


def warm_up() -> None:
    """Compile the wavelet kernel."""
    decompose(np.zeros(100), levels=1)
