"""Settings of the ramps, the nerve detector, the two-component model and the baroreflex."""

from dataclasses import dataclass
from typing import Literal

SHORTEST_WINDOW_S = 120


@dataclass(frozen=True, slots=True)
class RampSettings:
    """How systolic pressure is cut into rises and falls."""

    cutoff_hz: float = 0.05
    """The cut-off of the zero-phase Butterworth low-pass."""
    order: int = 5
    """The order of that low-pass, each way."""
    least_duration_s: float = 0.0
    """A breakpoint that would end a shorter ramp is passed over."""
    least_turn_deg: float = 0.0
    """So is one that is reached at an angle that differs by less from the ramp before."""
    longest_gap_s: float = 10.0
    """No ramp crosses a longer stretch without usable pulses."""

    def __post_init__(self) -> None:
        _require_range(self, cutoff_hz=(0.005, 0.2), order=(1, 8), longest_gap_s=(2, 60))
        _require_range(self, least_duration_s=(0, 120), least_turn_deg=(0, 90))


@dataclass(frozen=True, slots=True)
class NerveSettings:
    """How muscle sympathetic nerve activity is read."""

    kind: Literal["auto", "raw", "integrated"] = "auto"
    """Whether the neurogram is raw or integrated; `auto` tells by its rate and its spectrum."""
    threshold_sd: float = 4.0
    """Wavelet coefficients under this many standard deviations of the noise are zeroed."""
    noise_kurtosis: float = 4.0
    """A stretch of a band whose kurtosis is under this is noise."""
    spike_window_ms: float = 3.0
    """A spike is the largest peak of a window of this length around it."""
    smoothing_hz: float = 3.0
    """The cut-off of the Gaussian that turns spikes into a rate."""

    def __post_init__(self) -> None:
        if self.kind not in ("auto", "raw", "integrated"):
            raise ValueError(f"kind must be auto, raw or integrated, not {self.kind!r}")
        _require_range(self, threshold_sd=(1, 20), noise_kurtosis=(3, 20))
        _require_range(self, spike_window_ms=(0.5, 10), smoothing_hz=(0.5, 3))


@dataclass(frozen=True, slots=True)
class CouplingSettings:
    """The two-component model and the baroreflex."""

    window_s: float = 200.0
    """The length of the window of both."""
    hop_s: float = 10.0
    """The time from one fit to the next."""
    lf_hz: tuple[float, float] = (0.04, 0.15)
    """The low-frequency band."""
    hf_hz: tuple[float, float] = (0.15, 0.5)
    """The high-frequency band."""
    longest_delay_s: float = 10.0
    """How far pressure may lag behind breathing or nerve activity."""
    feedback_range_s: float = 2.0
    """The feedback delay is sought within this time either side of zero."""
    most_terms: int = 25
    """The most terms of each moving-average model."""
    most_bridged_share: float = 0.2
    """A series of which more is bridged gives no model and no alpha index."""
    sequence_beats: int = 3
    """The fewest beats of a baroreflex sequence."""
    sequence_lag_beats: int = 0
    """0 pairs a systolic peak with the RR interval that the next beat ends, 1 with the next."""
    least_sbp_step_mmhg: float = 1.0
    """The least change of systolic pressure from beat to beat in a sequence."""
    least_rr_step_ms: float = 4.0
    """The least change of the RR interval from beat to beat in a sequence."""
    least_sequence_r: float = 0.8
    """The least correlation of pressure and interval in a sequence."""
    least_sequences: int = 3
    """Fewer sequences give no sensitivity."""
    least_coherence: float = 0.5
    """The squared coherence at which a frequency counts towards the alpha index."""

    def __post_init__(self) -> None:
        _require_range(self, window_s=(SHORTEST_WINDOW_S, 1800), hop_s=(1, 600), most_terms=(1, 50))
        _require_range(self, longest_delay_s=(1, 20), feedback_range_s=(0.2, 5))
        _require_range(self, most_bridged_share=(0, 0.5), least_coherence=(0, 1))
        _require_range(self, sequence_beats=(3, 10), sequence_lag_beats=(0, 3))
        _require_range(self, least_sbp_step_mmhg=(0, 20), least_rr_step_ms=(0, 100))
        _require_range(self, least_sequence_r=(0, 1), least_sequences=(1, 100))
        (lf_low, lf_high), (hf_low, hf_high) = self.lf_hz, self.hf_hz
        wide = min(lf_high - lf_low, hf_high - hf_low) >= 0.02
        if not (wide and 0.01 <= lf_low < lf_high <= hf_low < hf_high <= 1):
            raise ValueError(
                "lf_hz and hf_hz must each be 0.02 Hz wide, in order, within 0.01 to 1 Hz, "
                f"not {self.lf_hz} and {self.hf_hz}"
            )


def _require_range(settings: object, **ranges: tuple[float, float]) -> None:
    for name, (low, high) in ranges.items():
        value = getattr(settings, name)
        if not low <= value <= high:
            raise ValueError(f"{name} must be from {low} to {high}, not {value}")
