"""Baroreflex sensitivity: how much the RR interval lengthens as systolic pressure rises."""

from dataclasses import dataclass
from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from .checks import as_named_series, require_same_length
from .coupling.bands import bin_powers, segment_spectra, varies, within
from .coupling.settings import CouplingSettings
from .coupling.two_component import require_window
from .records import Flags, Floats

_DEFAULTS = CouplingSettings()
_ROUNDING = 1e-9
_LEAST_COHERENT_SHARE = 1 / 3
"""Of a band's pressure power. Among many frequencies, one or two are often coherent by chance."""
FEWEST_RELATED_BEATS = 60
"""Fewer cannot show that two series are related."""
_CHANCE = 0.02
_LAG_BEATS = 3
_LEAST_TURN_BEATS = 10
"""Series that are related still match after a turn by less."""
_EVIDENT_R = 0.5
"""Directions that agree this well need no test."""


@dataclass(frozen=True, slots=True)
class SequenceSensitivity:
    """The mean slope of the baroreflex sequences (NaN where they are too few), and their count."""

    ms_per_mmhg: float
    sequences: int


@dataclass(frozen=True, slots=True)
class AlphaIndex:
    """NaN in a band where pressure and interval are not coherent."""

    lf_ms_per_mmhg: float = nan
    hf_ms_per_mmhg: float = nan


def sequence_sensitivity(
    sbp_mmhg: ArrayLike, rr_ms: ArrayLike, settings: CouplingSettings = _DEFAULTS
) -> SequenceSensitivity:
    """Baroreflex sensitivity by the sequence method. It has no meaning in atrial fibrillation.

    `rr_ms[i]` is the interval in which the systolic peak `sbp_mmhg[i]` lies, and so ends one beat
    later. A sequence is a whole run of three or more beats in which pressure (by 1 mmHg or more a
    beat) and interval (by 4 ms or more) both rise or both fall, with r ≥ 0.8. The result is the
    mean slope of interval on pressure. Put NaN for an ectopic or doubtful beat: no run crosses it.

    >>> sbp_mmhg = 120 + 5 * np.sin(np.arange(100) * 2 * np.pi / 12)
    >>> found = sequence_sensitivity(sbp_mmhg, 900 + 8 * (sbp_mmhg - 120))
    >>> round(found.ms_per_mmhg, 3), found.sequences
    (8.0, 17)
    """
    sbp, rr = (
        as_named_series("sbp_mmhg", sbp_mmhg, gaps=True),
        as_named_series("rr_ms", rr_ms, gaps=True),
    )
    require_same_length(sbp_mmhg=sbp, rr_ms=rr)
    later_rr = rr[settings.sequence_lag_beats :]
    slopes = _sequence_slopes(sbp[: len(later_rr)], later_rr, settings)
    enough = len(slopes) >= settings.least_sequences
    return SequenceSensitivity(float(slopes.mean()) if enough else nan, len(slopes))


def are_related(sbp_mmhg: Floats, rr_ms: Floats) -> bool:
    """Tell whether pressure and interval move together more than unrelated series would.

    Sequences arise by chance in any two series. So the directions of change over two beats are
    correlated at lags of up to three beats, and again with one series turned round against the
    other by every number of beats, which keeps the rhythms of both.
    """
    if len(rr_ms) < FEWEST_RELATED_BEATS:
        return False
    sbp_way, rr_way = (np.nan_to_num(np.sign(x[2:] - x[:-2])) for x in (sbp_mmhg, rr_ms))
    products = np.fft.rfft(sbp_way).conj() * np.fft.rfft(rr_way)
    agreement = np.rint(np.fft.irfft(products, len(sbp_way)))
    # Paced breathing repeats itself, so that a turn by whole breaths matches as well as none.
    if agreement[0] > _EVIDENT_R * sqrt((sbp_way @ sbp_way) * (rr_way @ rr_way)):
        return True
    strength = np.convolve(
        np.roll(agreement, _LAG_BEATS) ** 2, np.ones(2 * _LAG_BEATS + 1), "valid"
    )
    by_chance = strength[_LEAST_TURN_BEATS:-_LEAST_TURN_BEATS]
    return bool(np.mean(by_chance >= strength[0]) <= _CHANCE)


def _sequence_slopes(sbp: Floats, rr: Floats, settings: CouplingSettings) -> Floats:
    sbp_way = _direction(sbp, settings.least_sbp_step_mmhg)
    shared = np.where(sbp_way == _direction(rr, settings.least_rr_step_ms), sbp_way, 0.0)
    edges = np.flatnonzero(np.diff(np.concatenate([[0.0], shared, [0.0]])))
    first, stop = edges[:-1], edges[1:] + 1
    is_run = (shared[first] != 0) & (stop - first >= settings.sequence_beats)
    first, stop = first[is_run], stop[is_run]
    terms = np.zeros((5, len(sbp) + 1))
    terms[:, 1:] = sbp, rr, sbp * sbp, rr * rr, sbp * rr
    running = np.nancumsum(terms, axis=1)
    x, y, xx, yy, xy = (running[:, stop] - running[:, first]) / (stop - first)
    covariance, sbp_variance, rr_variance = xy - x * y, xx - x * x, yy - y * y
    least_covariance = settings.least_sequence_r * np.sqrt(np.abs(sbp_variance * rr_variance))
    tight = (covariance >= least_covariance) & (sbp_variance > 0)
    return np.asarray(covariance[tight] / sbp_variance[tight])


def _direction(values: Floats, least_step: float) -> Floats:
    steps = np.diff(values)
    return np.where(np.abs(steps) >= least_step - _ROUNDING, np.sign(steps), 0.0)


def alpha_index(
    sbp_mmhg: ArrayLike, rr_ms: ArrayLike, settings: CouplingSettings = _DEFAULTS
) -> AlphaIndex:
    """Baroreflex sensitivity as √(RR power / systolic power). No meaning in atrial fibrillation.

    The series are sampled together at 5 Hz, for 120 s or more. The powers (Welch: 60 s, Hamming,
    half overlap) are summed over those frequencies of a band where the squared coherence reaches
    0.5, provided that these hold a third of the band's systolic power.

    >>> sbp_mmhg = 120 + np.random.default_rng(0).normal(size=1000)
    >>> round(alpha_index(sbp_mmhg, 12 * sbp_mmhg - 500).lf_ms_per_mmhg, 3)
    12.0
    """
    sbp, rr = as_named_series("sbp_mmhg", sbp_mmhg), as_named_series("rr_ms", rr_ms)
    require_same_length(sbp_mmhg=sbp, rr_ms=rr)
    require_window(len(sbp))
    if not (varies(sbp) and varies(rr)):
        return AlphaIndex()
    sbp_spectra, rr_spectra = segment_spectra(sbp), segment_spectra(rr)
    sbp_power, rr_power = bin_powers(sbp_spectra), bin_powers(rr_spectra)
    shared = np.abs(np.mean(sbp_spectra.conj() * rr_spectra, axis=0)) ** 2
    coherent: Flags = shared >= settings.least_coherence * sbp_power * rr_power

    def alpha(band: Flags) -> float:
        coherent_power = sbp_power[band & coherent].sum()
        if coherent_power <= _LEAST_COHERENT_SHARE * sbp_power[band].sum():
            return nan
        return sqrt(rr_power[band & coherent].sum() / coherent_power)

    return AlphaIndex(alpha(within(settings.lf_hz)), alpha(within(settings.hf_hz)))
