"""The spectrum of a stretch of a series, and the figures read from it."""

import math
from math import nan

import numpy as np

from ..checks import ROUNDING
from ..measures import SeriesName
from ..records import Floats
from ..series.clean import CleanSeries, even_times
from ..series.resampling import cubic_spline, detrend, mark_gaps
from .ar_model import fit_centred
from .ar_spectrum import ArSpectrum, spectrum_of
from .figures import BandFigures
from .settings import SpectrumSettings

_BRIDGE_MEMORY_S = 10.0
"""One LF cycle. A model that remembers longer takes regular calibrations for a rhythm."""
_BEAT_RESOLUTION = 2e-4
"""Beat values that vary by less than this share (0.2 ms in 1 s) vary by measurement error."""


def band_figures(spectrum: ArSpectrum, settings: SpectrumSettings) -> BandFigures:
    """Read the powers and components of both bands from a spectrum."""
    if spectrum.reason:
        return BandFigures()
    lf_power, hf_power = spectrum.band_power(*settings.lf_hz), spectrum.band_power(*settings.hf_hz)
    above_vlf = spectrum.band_power(settings.lf_hz[0], spectrum.fs / 2)
    return BandFigures(
        lf_power,
        hf_power,
        _ratio(lf_power, hf_power),
        spectrum.total_power,
        *spectrum.band_component(*settings.lf_hz),
        *spectrum.band_component(*settings.hf_hz),
        ar_order=spectrum.order,
        white=spectrum.white,
        lf_nu=100 * _ratio(lf_power, above_vlf),
        hf_nu=100 * _ratio(hf_power, above_vlf),
    )


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else nan


def least_deviation(name: SeriesName, values: Floats) -> float:
    """A series that varies no more than this, such as a paced rhythm, has no indices."""
    return abs(float(values[-1])) * (ROUNDING if name == "resp" else _BEAT_RESOLUTION)


def window_spectrum(
    name: SeriesName, series: CleanSeries, grid_s: Floats, settings: SpectrumSettings
) -> tuple[ArSpectrum, float]:
    """The spectrum at times that end within the series, and the share of them that it lacks."""
    rate_hz = float(settings.rate_hz)
    if len(series) < 2 or len(grid_s) < 2:
        return spectrum_of("no usable values", rate_hz), 1.0
    at_s = grid_s[grid_s.searchsorted(series.time_s[0] - 1e-6) :]
    missing = np.empty(len(at_s), dtype=bool)
    known = mark_gaps(series.time_s, series.after_gap, at_s, missing)
    share = 1 - known / len(grid_s)
    if share > settings.max_bridged_share or known < 2:
        return spectrum_of(f"{share:.0%} is missing", rate_hz), share
    values = cubic_spline(series.time_s, series.values, at_s)
    if not detrend(values, missing) > least_deviation(name, series.values) ** 2:
        return spectrum_of("no variability", rate_hz), share
    orders = int(settings.orders[0]), int(settings.orders[1])
    bridge_order = math.ceil(_BRIDGE_MEMORY_S * rate_hz)
    model = fit_centred(values, orders, missing if known < len(values) else None, bridge_order)
    return spectrum_of(model, rate_hz), share


def last_window(series: CleanSeries, first_s: float, settings: SpectrumSettings) -> Floats:
    """The times of the window that ends at the newest value; a spline must not extrapolate."""
    if not len(series):
        return np.empty(0)
    last_s = float(series.time_s[-1])
    grid_s = even_times(max(first_s, last_s - settings.window_s), last_s, settings.rate_hz)
    return grid_s[-round(settings.window_s * settings.rate_hz) :]
