"""What really happens in a simulated test, before any of it is rendered."""

from dataclasses import dataclass

import numpy as np

from ...dsp.records import Floats, Marker, Span
from .breathing import Breathing, breathe
from .circulation import STEP_S, circulate
from .course import plan_course
from .nerve import fire
from .physiology import Physiology
from .pressure import PEAK_LAG_S, Pulses, plan_calibrations
from .randomness import generator
from .scenarios import Scenario

_RUN_IN_S = 30.0  # the loop is ringing by the first sample, and has a next beat after the last
_ARREST_LEAD_S = 4.0  # consciousness outlasts the last beat
_UPRIGHT_NERVE_RISE = 0.9


@dataclass(frozen=True)
class Truth:
    """Every beat, pulse, breath and spike of a simulated test."""

    duration_s: float
    physiology: Physiology
    """It holds the delays between breathing, nerve activity and pressure."""
    r_times_s: Floats
    pulses: Pulses
    """Those under a calibration too."""
    breathing: Breathing
    calibrations: tuple[Span, ...]
    spikes_s: Floats
    markers: tuple[Marker, ...]

    @property
    def breaths_s(self) -> Floats:
        """The peak of each breath."""
        return _within(self.breathing.peaks_s, self.duration_s)

    @property
    def visible_pulses(self) -> Pulses:
        """The pulses that no calibration hides."""
        edges_s = [edge_s for span in self.calibrations for edge_s in (span.start_s, span.end_s)]
        return self.pulses[np.searchsorted(edges_s, self.pulses.time_s) % 2 == 0]

    @property
    def pulseless_s(self) -> Floats:
        """The R waves that bring no pulse."""
        beats_s = _within(self.r_times_s, self.duration_s - PEAK_LAG_S)
        return beats_s[~np.isin(beats_s + PEAK_LAG_S, self.pulses.time_s)]

    def until(self, end_s: float) -> "Truth":
        """Only what lies between 0 s and `end_s`."""
        return Truth(
            end_s,
            self.physiology,
            _within(self.r_times_s, end_s),
            self.pulses.between(0.0, end_s),
            self.breathing,
            tuple(span for span in self.calibrations if span.start_s < end_s),
            _within(self.spikes_s, end_s),
            tuple(marker for marker in self.markers if marker.time_s < end_s),
        )


def live_through(
    scenario: Scenario, body: Physiology, duration_s: float, calibration_beats: int, seed: int
) -> Truth:
    """The test, with a margin at both ends that `until` cuts off."""
    time_s = np.arange(-_RUN_IN_S, duration_s + _RUN_IN_S, STEP_S, dtype=np.float64)
    course = plan_course(scenario, body, time_s)
    breathing = breathe(
        -2 * _RUN_IN_S, float(time_s[-1]), body.breathing_rate_bpm, generator(seed, "breaths")
    )
    arrest_s = None if scenario.syncope_s is None else scenario.syncope_s - _ARREST_LEAD_S
    circulation = circulate(course, body, breathing, arrest_s, seed)
    spikes_s = np.empty(0)
    if scenario.msna:
        stress = np.interp(circulation.bursts_s, time_s, course.stress)
        spikes_s = fire(circulation, body.spikes_per_s * (1 + _UPRIGHT_NERVE_RISE * stress), seed)
    shown = circulation.pulses.between(0.0, np.inf)
    return Truth(
        duration_s,
        body,
        circulation.r_times_s,
        circulation.pulses,
        breathing,
        plan_calibrations(shown, calibration_beats) if calibration_beats else (),
        spikes_s,
        scenario.markers,
    )


def _within(times_s: Floats, end_s: float) -> Floats:
    return times_s[(times_s >= 0) & (times_s < end_s)]
