"""Settings of the pulse detector."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class PulseSettings:
    """How pressure pulses are found and judged."""

    template_correlation: float = 0.90
    """A pulse whose correlation with the template is no higher than this is `weak`."""
    least_pulse_mmhg: float = 3.0
    """A smaller rise is never a pulse."""
    detect_calibration: bool = True
    """Whether steps through flat levels are taken for the calibration of a finger cuff."""

    def __post_init__(self) -> None:
        if not 0.0 <= self.template_correlation < 1.0:
            raise ValueError(
                "template_correlation must be at least 0 and under 1, "
                f"not {self.template_correlation}"
            )
        if not 0.5 <= self.least_pulse_mmhg <= 30.0:
            raise ValueError(
                f"least_pulse_mmhg must be from 0.5 to 30, not {self.least_pulse_mmhg}"
            )
