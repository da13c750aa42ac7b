"""What Brychta et al. report beside the two-component model. It is computed by phase alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import nan

from ..records import Floats
from .bands import bin_powers, segment_spectra, varies, within
from .correlations import CrossCorrelation, cross_correlations
from .settings import CouplingSettings
from .two_component import TwoComponentFit, two_component_model


@dataclass(frozen=True)
class ModelDetail:
    """Of the model's window. What needs a signal that is absent is NaN, None or empty."""

    hf_terms: int | None = None
    """The number of coefficients that the final prediction error chose."""
    lf_terms: int | None = None
    zero_order_hf_r: float = nan
    """The r of a model of one coefficient, a plain slope."""
    zero_order_lf_r: float = nan
    zero_order_total_r: float = nan
    nerve_lf_power: float = nan
    """By Welch's method, in the square of the unit of nerve activity."""
    nerve_hf_power: float = nan
    correlations: tuple[CrossCorrelation, ...] = ()
    nerve_powers: Floats | None = field(default=None, compare=False, metadata={"logged": False})
    """In each bin of `WELCH_HZ`."""


def model_detail(
    pressures: Mapping[str, Floats],
    sources: Mapping[str, Floats],
    fit: TwoComponentFit,
    settings: CouplingSettings,
) -> ModelDetail:
    """Give the detail of a fit, from the signals of its window."""
    detail, nerve = ModelDetail(), sources.get("nerve")
    if fit.prediction is not None:
        one_term = replace(settings, most_terms=1)
        slope = two_component_model(pressures["sbp"], sources.get("resp"), nerve, None, one_term)
        detail = ModelDetail(
            len(fit.hf_model.coefficients) if fit.hf_model else None,
            len(fit.lf_model.coefficients) if fit.lf_model else None,
            slope.hf_model_r,
            slope.lf_model_r,
            slope.total_model_r,
            correlations=cross_correlations(pressures, sources, settings),
        )
    if nerve is None or not varies(nerve):
        return detail
    powers = bin_powers(segment_spectra(nerve))
    lf, hf = (float(powers[within(band)].sum()) for band in (settings.lf_hz, settings.hf_hz))
    return replace(detail, nerve_lf_power=lf, nerve_hf_power=hf, nerve_powers=powers)
