"""Criteria of the findings."""

from dataclasses import dataclass

from ..checks import require_positive


@dataclass(frozen=True)
class FindingSettings:
    """The baseline, and the criterion of each finding."""

    average_s: float = 5.0
    """Criteria use averages over this long."""
    baseline_s: float = 180.0
    """The baseline starts this long before the tilt."""
    baseline_margin_s: float = 30.0
    """The baseline ends this long before the tilt."""
    sustained_s: float = 30.0
    """How long a change must last to be sustained."""
    hypotension_sbp_mmhg: float = 20.0
    """Orthostatic hypotension: the fall of systolic pressure."""
    hypotension_dbp_mmhg: float = 10.0
    """Orthostatic hypotension: the fall of diastolic pressure."""
    hypertensive_fall_mmhg: float = 30.0
    """Orthostatic hypotension: the fall of systolic pressure in supine hypertension."""
    hypertension_sbp_mmhg: float = 140.0
    """Supine hypertension: a baseline systolic pressure of this or more."""
    hypertension_dbp_mmhg: float = 90.0
    """Supine hypertension: a baseline diastolic pressure of this or more."""
    hypotension_within_s: float = 180.0
    """Orthostatic hypotension that starts later than this is the delayed form."""
    initial_sbp_mmhg: float = 40.0
    """Initial orthostatic hypotension: the passing fall of systolic pressure."""
    initial_dbp_mmhg: float = 20.0
    """Initial orthostatic hypotension: the passing fall of diastolic pressure."""
    initial_within_s: float = 15.0
    """Initial orthostatic hypotension: how soon after standing."""
    tachycardia_rise_bpm: float = 30.0
    """Postural tachycardia: the rise of heart rate."""
    adolescent_rise_bpm: float = 40.0
    """Postural tachycardia: the rise of heart rate under the age of 20."""
    tachycardia_within_s: float = 600.0
    """Postural tachycardia: how soon after the tilt."""
    group_a_rise_mmhg: float = 5.0
    """Pressor response, Cerutti's group A: the rise of mean systolic pressure."""
    pressor_rise_mmhg: float = 20.0
    """Pressor response, by consensus: the sustained rise of systolic pressure."""
    vasis_asystole_s: float = 3.0
    """VASIS 2B: an asystole longer than this."""
    vasis_slow_bpm: float = 40.0
    """VASIS 2A: a heart rate under this."""
    vasis_slow_s: float = 10.0
    """VASIS 2A: for longer than this."""
    vasis_fall_percent: float = 10.0
    """VASIS 3: the heart rate falls from its peak by no more than this."""

    def __post_init__(self) -> None:
        require_positive(self, or_zero=("baseline_margin_s",))
        if self.baseline_margin_s >= self.baseline_s:
            raise ValueError(
                f"baseline_margin_s ({self.baseline_margin_s}) must be under "
                f"baseline_s ({self.baseline_s})"
            )
