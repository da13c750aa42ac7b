"""The rows of ramps.csv."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Ramp:
    """A rise or fall of smoothed systolic pressure between two breakpoints."""

    start_s: float
    end_s: float
    change_mmhg: float
    angle_deg: float
    start_mmhg: float


@dataclass(frozen=True, slots=True)
class ProvisionalRamps:
    """The newest ramps, which later beats can still move. Each set replaces the one before."""

    time_s: float
    ramps: tuple[Ramp, ...]
