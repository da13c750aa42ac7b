"""What really happens in a simulated test, before any of it is rendered."""

from dataclasses import dataclass

import numpy as np

from ...dsp.manoeuvres.settings import BREATH_S
from ...dsp.records import Floats, Marker, Span
from .breathing import Breathing, breathe, with_manoeuvres
from .circulation import STEP_S, Arrest, circulate
from .course import plan_course
from .manoeuvres import DEEP_BREATHS, PAUSE_AFTER_S, STRAIN_S, Performance
from .nerve import fire
from .physiology import Physiology
from .pressure import PEAK_LAG_S, Pulses, calibration_at, plan_calibrations
from .randomness import generator
from .scenarios import Scenario

_RUN_IN_S = 30.0  # the loop is ringing by the first sample, and has a next beat after the last
_ARREST_LEAD_S = 4.0  # consciousness outlasts the last beat
_UPRIGHT_NERVE_RISE = 0.9
_APART_S = 5.0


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
    manoeuvres: tuple[Performance, ...] = ()
    """Their results are the physiology's `reflexes`."""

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
            tuple(each for each in self.manoeuvres if each.start_s < end_s),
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
    breathing = with_manoeuvres(
        breathing,
        _spans(scenario, "deep-breathing", DEEP_BREATHS * BREATH_S),
        _spans(scenario, "valsalva", STRAIN_S),
    )
    circulation = circulate(course, body, breathing, _arrests(scenario, body), seed)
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
        _calibrations(scenario, shown, calibration_beats) if calibration_beats else (),
        spikes_s,
        scenario.markers,
        scenario.manoeuvres,
    )


def _spans(scenario: Scenario, name: str, length_s: float) -> list[Span]:
    starts_s = [each.start_s for each in scenario.manoeuvres if each.name == name]
    return [Span(start_s, start_s + length_s) for start_s in starts_s]


def _arrests(scenario: Scenario, body: Physiology) -> list[Arrest]:
    massages = _spans(scenario, "carotid-massage", PAUSE_AFTER_S)
    arrests = [Arrest(span.end_s, body.reflexes.massage_pause_s) for span in massages]
    if scenario.syncope_s is not None:
        arrests.append(Arrest(scenario.syncope_s - _ARREST_LEAD_S, body.faint.asystole_s))
    return arrests


def _calibrations(scenario: Scenario, pulses: Pulses, every_beats: int) -> tuple[Span, ...]:
    """The scripted ones, and the regular ones, which are switched off for a manoeuvre."""
    planned = [calibration_at(pulses, time_s) for time_s in scenario.calibrations_s]
    planned += [calibration_at(pulses, at_s, restart=True) for at_s in scenario.cuff_restarts_s]
    scripted = [span for span in planned if span]
    taken = [*scripted, *(each.span for each in scenario.manoeuvres)]
    regular = [
        span
        for span in plan_calibrations(pulses, every_beats)
        if not any(
            span.start_s < other.end_s + _APART_S and span.end_s > other.start_s - _APART_S
            for other in taken
        )
    ]
    return tuple(sorted([*scripted, *regular], key=lambda span: span.start_s))


def _within(times_s: Floats, end_s: float) -> Floats:
    return times_s[(times_s >= 0) & (times_s < end_s)]
