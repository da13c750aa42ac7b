"""The two-component model: LF pressure from nerve activity, and HF pressure from breathing."""

import math
from dataclasses import dataclass, field
from math import nan

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_named_series, require_same_length
from ..records import WAVE_RATE_HZ, Floats
from .bands import WELCH_HZ, bin_powers, meyer_band, segment_spectra, varies, within
from .correlations import reach_samples, strongest
from .moving_average import MovingAverage, correlation, fit_moving_average, lagged_correlations
from .rows import Prediction
from .settings import SHORTEST_WINDOW_S, CouplingSettings

_DEFAULTS = CouplingSettings()


@dataclass(frozen=True, slots=True)
class TwoComponentFit:
    """What `two_component_model` finds; NaN where it needs a signal that is absent or constant.

    Every delay is the lag of pressure behind the other signal. A feedback delay of 0.4 s thus
    means that nerve activity peaks 0.4 s before pressure is lowest. Powers are in mmHg².
    """

    resp_sbp_r: float = nan
    resp_sbp_delay_s: float = nan
    feedback_r: float = nan
    feedback_delay_s: float = nan
    feedforward_r: float = nan
    feedforward_delay_s: float = nan
    hf_model_r: float = nan
    lf_model_r: float = nan
    total_model_r: float = nan
    baseline_hf_model_r: float = nan
    baseline_lf_model_r: float = nan
    baseline_total_model_r: float = nan
    measured_lf_power: float = nan
    predicted_lf_power: float = nan
    measured_hf_power: float = nan
    predicted_hf_power: float = nan
    slow_breathing: bool = False
    """Whether the strongest rhythm of respiration lies below the HF band."""
    hf_model: MovingAverage | None = field(default=None, metadata={"logged": False})
    lf_model: MovingAverage | None = field(default=None, metadata={"logged": False})
    prediction: Prediction | None = field(default=None, compare=False, metadata={"logged": False})
    """The sum of the components that could be fitted, with times from the first sample."""


def two_component_model(
    sbp_mmhg: ArrayLike,
    resp: ArrayLike | None = None,
    nerve: ArrayLike | None = None,
    baseline: TwoComponentFit | None = None,
    settings: CouplingSettings = _DEFAULTS,
) -> TwoComponentFit:
    """Explain the swings of systolic pressure by breathing and sympathetic nerve activity.

    The series are sampled together at 5 Hz, for 120 s or more; `nerve` is a spike rate or an
    integrated neurogram. Within Meyer wavelet bands, with delays d from cross-correlation,

        LF pressure(n) = Σ a(k) LF nerve(n − d − k),  HF pressure(n) = Σ b(k) HF resp(n − d − k),

    each of up to 25 terms, chosen by the final prediction error. Their sum predicts the pressure
    above 0.04 Hz. The delays and coefficients of a `baseline` fit are also tried unchanged.
    Brychta et al., Am J Physiol Heart Circ Physiol 292: H1193, 2007.

    >>> resp = np.random.default_rng(0).normal(size=1000)
    >>> fit = two_component_model(120 - 3 * np.roll(resp, 6), resp)
    >>> fit.resp_sbp_delay_s, round(fit.resp_sbp_r, 1), round(fit.hf_model_r, 1)
    (1.2, -1.0, 1.0)
    """
    sbp, breathing, activity = _checked(sbp_mmhg, resp, nerve)
    if not varies(sbp):
        return TwoComponentFit()
    hf = _Band(breathing, sbp, settings.hf_hz, settings)
    lf = _Band(activity, sbp, settings.lf_hz, settings)
    resp_link = hf.strongest("hf_resp")
    feedback, feedforward = lf.strongest("feedback"), lf.strongest("feedforward")
    hf_model, lf_model = hf.fit(resp_link[1]), lf.fit(feedforward[1])
    hf_part, lf_part = hf.predict(hf_model), lf.predict(lf_model)
    baseline = baseline or TwoComponentFit()
    old_hf, old_lf = hf.predict(baseline.hf_model), lf.predict(baseline.lf_model)
    detrended = meyer_band(sbp, (settings.lf_hz[0], math.inf))
    prediction = _prediction(detrended, [hf_part, lf_part])
    measured = _powers(prediction.measured_mmhg if prediction else detrended, settings)
    predicted = _powers(prediction.predicted_mmhg, settings) if prediction else (nan, nan)
    return TwoComponentFit(
        *resp_link,
        *feedback,
        *feedforward,
        hf_model_r=correlation(hf.pressure, hf_part),
        lf_model_r=correlation(lf.pressure, lf_part),
        total_model_r=correlation(detrended, hf_part + lf_part),
        baseline_hf_model_r=correlation(hf.pressure, old_hf),
        baseline_lf_model_r=correlation(lf.pressure, old_lf),
        baseline_total_model_r=correlation(detrended, old_hf + old_lf),
        measured_lf_power=measured[0],
        predicted_lf_power=predicted[0] if lf_model else nan,
        measured_hf_power=measured[1],
        predicted_hf_power=predicted[1] if hf_model else nan,
        slow_breathing=breathing is not None and _is_slow(breathing, settings),
        hf_model=hf_model,
        lf_model=lf_model,
        prediction=prediction,
    )


class _Band:
    """Pressure within one band, and the signal that drives it there; all NaN without one."""

    def __init__(
        self,
        source: Floats | None,
        sbp_mmhg: Floats,
        band_hz: tuple[float, float],
        settings: CouplingSettings,
    ) -> None:
        self._settings = settings
        self._source = None if source is None else meyer_band(source, band_hz)
        self.pressure: Floats = np.full(len(sbp_mmhg), nan)
        if self._source is not None:
            self.pressure = meyer_band(sbp_mmhg, band_hz)
            self._correlations = lagged_correlations(
                self._source, self.pressure, reach_samples(settings)
            )

    def strongest(self, relation: str) -> tuple[float, float]:
        if self._source is None:
            return nan, nan
        return strongest(self._correlations, relation, self._settings)

    def fit(self, delay_s: float) -> MovingAverage | None:
        if self._source is None:
            return None
        return fit_moving_average(
            self._source, self.pressure, _samples(delay_s), self._settings.most_terms
        )

    def predict(self, model: MovingAverage | None) -> Floats:
        if self._source is None or model is None:
            return np.full(len(self.pressure), nan)
        return model.predict(self._source)


def _checked(
    sbp_mmhg: ArrayLike, resp: ArrayLike | None, nerve: ArrayLike | None
) -> tuple[Floats, Floats | None, Floats | None]:
    """The three series, with None for a source that is constant."""
    sbp = as_named_series("sbp_mmhg", sbp_mmhg)
    breathing = None if resp is None else as_named_series("resp", resp)
    activity = None if nerve is None else as_named_series("nerve", nerve)
    require_same_length(sbp_mmhg=sbp, resp=breathing, nerve=activity)
    require_window(len(sbp))
    breathing, activity = (
        x if x is not None and varies(x) else None for x in (breathing, activity)
    )
    return sbp, breathing, activity


def _samples(duration_s: float) -> int:
    return round(duration_s * WAVE_RATE_HZ)


def _prediction(detrended: Floats, parts: list[Floats]) -> Prediction | None:
    fitted = [part for part in parts if math.isfinite(part[-1])]
    if not fitted:
        return None
    total = np.sum(fitted, axis=0)
    known = np.flatnonzero(np.isfinite(total))
    return Prediction(known / WAVE_RATE_HZ, detrended[known], total[known])


def _powers(values: Floats, settings: CouplingSettings) -> tuple[float, float]:
    powers = bin_powers(segment_spectra(values))
    return float(powers[within(settings.lf_hz)].sum()), float(powers[within(settings.hf_hz)].sum())


def _is_slow(resp: Floats, settings: CouplingSettings) -> bool:
    bins = within((settings.lf_hz[0], settings.hf_hz[1]))
    peak = np.argmax(bin_powers(segment_spectra(resp))[bins])
    return bool(WELCH_HZ[bins][peak] < settings.hf_hz[0])


def require_window(samples: int) -> None:
    """Refuse a series that is too short for the model and the alpha index."""
    if samples < SHORTEST_WINDOW_S * WAVE_RATE_HZ:
        raise ValueError(
            f"expected at least {SHORTEST_WINDOW_S:g} s at {WAVE_RATE_HZ:g} Hz, "
            f"not {samples} samples"
        )
