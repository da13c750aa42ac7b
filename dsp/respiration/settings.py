"""Settings of the breath detector."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class BreathSettings:
    """How breaths are found."""

    least_depth: float = 0.3
    """A swing smaller than this share of the recent breaths is not a breath."""
    inverted: bool = False
    """Whether the signal falls on breathing in, as that of a nasal thermistor does."""

    def __post_init__(self) -> None:
        if not 0.0 < self.least_depth < 1.0:
            raise ValueError(f"least_depth must be between 0 and 1, not {self.least_depth}")
