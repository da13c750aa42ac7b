"""Limits of the alerts."""

from dataclasses import dataclass

from ..checks import require_positive


@dataclass(frozen=True)
class AlertSettings:
    """When each alert is raised."""

    pause_s: float = 3.0
    """`pause`: this long with neither a QRS nor a pulse."""
    no_pulse_s: float = 3.0
    """`no-pulse`: this long without a pulse while the ECG goes on, or cannot be used."""
    bradycardia_bpm: float = 40.0
    """`bradycardia`: a heart rate under this."""
    tachycardia_bpm: float = 150.0
    """`tachycardia`: a heart rate over this."""
    low_sbp_mmhg: float = 80.0
    """`low-pressure`: a systolic pressure under this."""
    fall_mmhg: float = 25.0
    """`pressure-fall`: a fall of systolic pressure by this much from the last five minutes."""
    fall_under_mmhg: float = 90.0
    """`pressure-fall`: the systolic pressure that the fall must be about to pass."""

    def __post_init__(self) -> None:
        require_positive(self)
        if self.bradycardia_bpm >= self.tachycardia_bpm:
            raise ValueError(
                f"bradycardia_bpm ({self.bradycardia_bpm}) must be under "
                f"tachycardia_bpm ({self.tachycardia_bpm})"
            )
