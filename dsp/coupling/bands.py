"""Band filters and Welch spectra of series at the shared 5 Hz."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..records import WAVE_RATE_HZ, Flags, Floats

_SEGMENT = round(60 * WAVE_RATE_HZ)
_PADDED = 512
_HAMMING = np.hamming(_SEGMENT + 1)[:-1]
WELCH_HZ = np.fft.rfftfreq(_PADDED, 1 / WAVE_RATE_HZ)


def meyer_band(values: Floats, band_hz: tuple[float, float]) -> Floats:
    """The part of a series within a band, free of delay. Bands that meet sum to their union.

    For edges an octave apart, this is one level of detail of the stationary Meyer wavelet
    transform. The ends are mirrored, after the linear trend is removed.
    """
    swing = without_trend(values)
    spectrum = np.fft.rfft(np.concatenate([swing, swing[::-1]]))
    return np.fft.irfft(spectrum * _meyer_gain(2 * len(values), band_hz))[: len(values)]


@lru_cache(maxsize=16)
def _meyer_gain(length: int, band_hz: tuple[float, float]) -> Floats:
    frequencies_hz = np.fft.rfftfreq(length, 1 / WAVE_RATE_HZ)
    return _scaling_gain(frequencies_hz / band_hz[1]) - _scaling_gain(frequencies_hz / band_hz[0])


def _scaling_gain(relative: Floats) -> Floats:
    """The squared spectrum of Meyer's scaling function: 1 to 2/3 of the edge, and 0 from 4/3."""
    x = np.clip(1.5 * relative - 1, 0, 1)
    return np.cos(np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)) ** 2


def without_trend(values: Floats) -> Floats:
    """Each row less its least-squares line."""
    basis = _line_basis(values.shape[-1])
    return values - values @ basis.T @ basis


@lru_cache(maxsize=16)
def _line_basis(count: int) -> Floats:
    """A constant and a slope, at right angles and of unit length."""
    rows = np.array([np.ones(count), np.arange(count) - (count - 1) / 2])
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def segment_spectra(values: Floats) -> NDArray[np.complex128]:
    """A row for each Hamming segment of 60 s, half overlapping, the last at the series' end.

    The mean of the squared magnitudes is the power in each bin of `WELCH_HZ`.
    """
    starts = np.arange(len(values) - _SEGMENT, -1, -_SEGMENT // 2)
    segments = without_trend(values[starts[:, None] + np.arange(_SEGMENT)])
    scale = float(np.sqrt(2 / (_PADDED * (_HAMMING @ _HAMMING))))
    return np.fft.rfft(segments * (scale * _HAMMING), _PADDED)


def bin_powers(spectra: NDArray[np.complex128]) -> Floats:
    """Average the segments' spectra into the power in each bin of `WELCH_HZ`."""
    powers: Floats = (spectra.real**2 + spectra.imag**2).mean(axis=0)
    return powers


def within(band_hz: tuple[float, float]) -> Flags:
    """Which bins of `WELCH_HZ` lie in a band."""
    return (band_hz[0] <= WELCH_HZ) & (band_hz[1] > WELCH_HZ)


def varies(values: Floats) -> bool:
    """Whether a series is more than a straight line and rounding errors."""
    return bool(np.abs(without_trend(values)).max() > 1e-9 * np.abs(values).max())
