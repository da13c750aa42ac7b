"""The rows of coupling.csv."""

from dataclasses import dataclass, field
from math import nan

from ..records import Floats


@dataclass(frozen=True, slots=True)
class Prediction:
    """Detrended systolic pressure, and what the two-component model makes of it."""

    times_s: Floats
    measured_mmhg: Floats
    predicted_mmhg: Floats


@dataclass(frozen=True, slots=True)
class CouplingRow:
    """The two-component model and the baroreflex, over the window that ends at `time_s`."""

    time_s: float
    resp_sbp_r: float = nan
    resp_sbp_delay_s: float = nan
    feedback_r: float = nan
    feedback_delay_s: float = nan
    feedforward_r: float = nan
    feedforward_delay_s: float = nan
    hf_model_r: float = nan
    lf_model_r: float = nan
    total_model_r: float = nan
    brs_ms_per_mmhg: float = nan
    brs_sequences: int | None = None
    alpha_lf_ms_per_mmhg: float = nan
    alpha_hf_ms_per_mmhg: float = nan
    baseline_hf_model_r: float = nan
    baseline_lf_model_r: float = nan
    baseline_total_model_r: float = nan
    measured_lf_power: float = nan
    predicted_lf_power: float = nan
    measured_hf_power: float = nan
    predicted_hf_power: float = nan
    model_reason: str = ""
    """In a few words, why the model is missing or to be read with caution."""
    brs_reason: str = ""
    prediction: Prediction | None = field(default=None, compare=False, metadata={"logged": False})
