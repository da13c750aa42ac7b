"""Settings of the two-component model and the baroreflex."""

from dataclasses import dataclass

from ..checks import require_range

SHORTEST_WINDOW_S = 120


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
        require_range(self, window_s=(SHORTEST_WINDOW_S, 1800), hop_s=(1, 600), most_terms=(1, 50))
        require_range(self, longest_delay_s=(1, 20), feedback_range_s=(0.2, 5))
        require_range(self, most_bridged_share=(0, 0.5), least_coherence=(0, 1))
        require_range(self, sequence_beats=(3, 10), sequence_lag_beats=(0, 3))
        require_range(self, least_sbp_step_mmhg=(0, 20), least_rr_step_ms=(0, 100))
        require_range(self, least_sequence_r=(0, 1), least_sequences=(1, 100))
        (lf_low, lf_high), (hf_low, hf_high) = self.lf_hz, self.hf_hz
        wide = min(lf_high - lf_low, hf_high - hf_low) >= 0.02
        if not (wide and 0.01 <= lf_low < lf_high <= hf_low < hf_high <= 1):
            raise ValueError(
                "lf_hz and hf_hz must each be 0.02 Hz wide, in order, within 0.01 to 1 Hz, "
                f"not {self.lf_hz} and {self.hf_hz}"
            )
