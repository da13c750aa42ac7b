"""What sets one simulated person apart from another."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Faint:
    """A reflex faint: pressure drifts down with growing Mayer waves, then falls ever faster."""

    drift_s: float = 150.0
    drift_mmhg: float = 10.0
    fall_s: float = 70.0
    fall_power: float = 2.2
    """1 is a straight fall; more leaves most of it for the end."""
    lowest_sbp_mmhg: float = 56.0
    peak_rise_bpm: float = 8.0
    """How far the heart rate climbs during the drift."""
    slowing_s: float = 30.0
    slowing_share: float = 0.45
    """The share of its peak that the heart rate loses over the last `slowing_s`."""
    asystole_s: float = 8.0
    """0 for none."""
    mayer_growth: float = 1.4


@dataclass(frozen=True)
class Reflexes:
    """The true results of a person's manoeuvres. The defaults are healthy."""

    valsalva_ratio: float = 1.8
    early_fall_mmhg: float = 24.0
    late_recovery_mmhg: float = 20.0
    overshoot_mmhg: float = 26.0
    recovery_time_s: float = 2.0
    breathing_range_bpm: float = 20.0
    ratio_30_15: float = 1.4
    stand_fall_mmhg: float = 20.0
    stand_recovery_s: float | None = 9.0
    """None for a pressure that stays down."""
    massage_slowing: float = 1.3
    """The intervals during a massage, as a multiple of those before."""
    massage_pause_s: float = 0.0
    massage_fall_mmhg: float = 12.0


FAILING_REFLEXES = Reflexes(
    valsalva_ratio=1.08,
    early_fall_mmhg=45.0,
    late_recovery_mmhg=0.0,
    overshoot_mmhg=2.0,
    recovery_time_s=14.0,
    breathing_range_bpm=3.0,
    ratio_30_15=1.02,
    stand_fall_mmhg=38.0,
    stand_recovery_s=None,
    massage_pause_s=4.5,
    massage_fall_mmhg=62.0,
)
"""Autonomic failure, with a hypersensitive carotid sinus."""


@dataclass(frozen=True)
class Physiology:
    """Supine values, and their change when fully upright."""

    heart_rate_bpm: float = 66.0
    sbp_mmhg: float = 120.0
    dbp_mmhg: float = 70.0
    breathing_rate_bpm: float = 15.0
    tilt_heart_rate_bpm: float = 13.0
    tilt_sbp_mmhg: float = -2.0
    tilt_dbp_mmhg: float = 5.0
    settling_s: float = 12.0
    """The time constant with which those changes set in."""
    dip_mmhg: float = 6.0
    """The passing fall of systolic pressure just after a tilt."""
    baroreflex_ms_per_mmhg: float = 9.0
    mayer_mmhg: float = 2.2
    """Roughly the standard deviation of the supine Mayer waves."""
    tilt_mayer_growth: float = 1.4
    wander_mmhg: float = 1.5
    """The standard deviation of pressure changes slower than the Mayer waves."""
    breath_mmhg: float = 2.5
    """The fall of pressure with a breath of usual depth."""
    breath_delay_s: float = 1.2
    """Pressure falls this long after inspiration."""
    feedback_delay_s: float = 0.2
    """Nerve activity rises this long after a low systolic peak: a negative lag in Brychta."""
    feedforward_delay_s: float = 5.2
    """Pressure rises this long after nerve activity."""
    spikes_per_s: float = 25.0
    af: bool = False
    faint: Faint = Faint()
    """Its course, in a scenario that has one."""
    dicrotism: float = 0.0
    """From 0 to 1: how far a pulse that shrinks becomes a spike with a tall dicrotic wave."""
    reflexes: Reflexes = Reflexes()
