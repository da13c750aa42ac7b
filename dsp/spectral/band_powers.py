"""The spectrum of a stretch of a series, and the figures read from it."""

import math
from functools import cache
from math import nan
from typing import Any, NamedTuple

import numpy as np

from ..checks import ROUNDING
from ..measures import SeriesName
from ..records import Flags, Floats
from ..series.clean import CleanSeries, even_ticks
from ..series.detrending import clear_gaps, detrend, smoothness_priors
from ..series.resampling import cubic_spline, decimate, mark_gaps, resample, taper
from .ar_model import fit_centred
from .ar_spectrum import ArSpectrum, spectrum_of
from .intervals import degrees_of_freedom, limit_factors
from .pole_residues import read_bands
from .settings import SpectrumSettings

_BRIDGE_MEMORY_S = 10.0
"""One LF cycle. A model that remembers longer takes regular calibrations for a rhythm."""
_BEAT_RESOLUTION = 2e-4
"""Beat values that vary by less than this share (0.2 ms in 1 s) vary by measurement error."""
_TAPER_S = 10.0
"""With less, a strong LF rhythm leaks into HF while the window is short."""
_ALIAS_FREE_HZ = 2.0
"""At this rate, nothing that a heart of up to 180 beats a minute carries folds below 0.5 Hz."""
_FEWEST_KNOWN = 4


class SpectrumEstimate(NamedTuple):
    """The spectrum of a window, and how much it rests on."""

    spectrum: ArSpectrum
    bridged_share: float
    window_s: float = nan
    effective_samples: float = nan
    """As many independent samples would be as exact, given the gaps and the taper."""


def window_spectrum(
    name: SeriesName,
    series: CleanSeries,
    first_s: float,
    last_s: float,
    settings: SpectrumSettings,
    most_samples: int = 0,
) -> SpectrumEstimate:
    """Estimate the spectrum between two times, of which the last lies within the series."""
    rate_hz = float(settings.rate_hz)
    wanted = even_ticks(first_s, last_s, rate_hz)[-most_samples:]
    if len(series.time_s) < 2 or len(wanted) < 2:
        return SpectrumEstimate(spectrum_of("no usable values", rate_hz), 1.0)
    held = even_ticks(float(series.time_s[0]), last_s, rate_hz)[-len(wanted) :]
    if not held:
        return SpectrumEstimate(spectrum_of("100% is missing", rate_hz), 1.0)
    # Beats are first taken to twice the rate. Respiration has been low-passed already.
    steps = 2 if settings.tracking and name != "resp" and rate_hz < _ALIAS_FREE_HZ else 1
    values, missing = _resampled(series, held, steps, settings)
    known = len(held) - int(np.count_nonzero(missing[::steps]))
    share = 1 - known / len(wanted)
    if share > settings.max_bridged_share or known < (_FEWEST_KNOWN if settings.tracking else 2):
        return SpectrumEstimate(spectrum_of(f"{share:.0%} is missing", rate_hz), share)
    if settings.tracking:
        values = smoothness_priors(values, missing, settings.trend_hz / (steps * rate_hz))
        efficiency = taper(values, _TAPER_S * steps * rate_hz)
        if steps > 1:
            values, missing = decimate(values, _halving_taps()), missing[::steps].copy()
        variance = clear_gaps(values, missing)
    else:
        variance, efficiency = detrend(values, missing), 1.0
    if not variance > least_deviation(name, series.values) ** 2:
        return SpectrumEstimate(spectrum_of("no variability", rate_hz), share)
    orders = int(settings.orders[0]), int(settings.orders[1])
    bridge_order = math.ceil(_BRIDGE_MEMORY_S * rate_hz)
    model = fit_centred(values, orders, missing if known < len(values) else None, bridge_order)
    spectrum = spectrum_of(model, rate_hz)
    return SpectrumEstimate(spectrum, share, len(held) / rate_hz, known * efficiency)


def read_figures(estimate: SpectrumEstimate, settings: SpectrumSettings) -> dict[str, Any]:
    """Read every field of `BandFigures` from a spectrum that is defined."""
    spectrum, samples, fs = estimate.spectrum, estimate.effective_samples, estimate.spectrum.fs
    model = spectrum.poles, spectrum.residues, spectrum.frequencies_hz, fs
    (lf_from, lf_to), (hf_from, hf_to) = map(float, settings.lf_hz), map(float, settings.hf_hz)
    lf, hf, above_vlf = read_bands(*model, lf_from, lf_to, hf_from, hf_to)
    (lf_power, lf_pole_power, lf_pole_hz), (hf_power, hf_pole_power, hf_pole_hz) = lf, hf
    lf_hf = _ratio(lf_power, hf_power)
    lf_low, lf_high, hf_low, hf_high, lf_hf_low, lf_hf_high = limit_factors(
        degrees_of_freedom(spectrum.coefficients, lf_from / fs, lf_to / fs, samples),
        degrees_of_freedom(spectrum.coefficients, hf_from / fs, hf_to / fs, samples),
    )
    return {
        "lf_power": lf_power,
        "hf_power": hf_power,
        "lf_hf": lf_hf,
        "total_power": spectrum.total_power,
        "lf_pole_power": lf_pole_power,
        "lf_pole_hz": lf_pole_hz,
        "hf_pole_power": hf_pole_power,
        "hf_pole_hz": hf_pole_hz,
        "ar_order": spectrum.order,
        "white": spectrum.white,
        "lf_nu": 100 * _ratio(lf_power, above_vlf),
        "hf_nu": 100 * _ratio(hf_power, above_vlf),
        "window_s": estimate.window_s,
        "lf_low": lf_low * lf_power,
        "lf_high": lf_high * lf_power,
        "hf_low": hf_low * hf_power,
        "hf_high": hf_high * hf_power,
        "lf_hf_low": lf_hf_low * lf_hf,
        "lf_hf_high": lf_hf_high * lf_hf,
    }


def least_deviation(name: SeriesName, values: Floats) -> float:
    """A series that varies no more than this, such as a paced rhythm, has no indices."""
    return abs(float(values[-1])) * (ROUNDING if name == "resp" else _BEAT_RESOLUTION)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else nan


def _resampled(
    series: CleanSeries, ticks: range, steps: int, settings: SpectrumSettings
) -> tuple[Floats, Flags]:
    """The spline at `steps` times for each tick of the rate, and which of them lie in gaps."""
    rate_hz, missing = float(settings.rate_hz), np.empty(steps * (len(ticks) - 1) + 1, dtype=bool)
    if settings.tracking:
        grid = ticks.start / rate_hz, steps * rate_hz
        return resample(series.time_s, series.values, series.after_gap, *grid, missing), missing
    at_s = np.arange(ticks.start, ticks.stop) / rate_hz
    mark_gaps(series.time_s, series.after_gap, at_s, missing)
    return cubic_spline(series.time_s, series.values, at_s), missing


@cache
def _halving_taps() -> Floats:
    """Flat to 0.42 of the halved rate and shut from 0.58. What folds makes up for what is lost."""
    edge = np.clip((np.fft.rfftfreq(512, 0.5) - 0.42) / 0.16, 0, 1)
    response = np.fft.irfft(np.cos(np.pi / 2 * np.sin(np.pi / 2 * edge) ** 2))
    return np.concatenate([response[-23:], response[:24]])
