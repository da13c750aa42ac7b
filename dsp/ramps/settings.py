"""Settings of the pressure ramps."""

from dataclasses import dataclass

from ..checks import require_range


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
        require_range(self, cutoff_hz=(0.005, 0.2), order=(1, 8), longest_gap_s=(2, 60))
        require_range(self, least_duration_s=(0, 120), least_turn_deg=(0, 90))
