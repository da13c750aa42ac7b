"""The closed loop, beat by beat, after de Boer, Karemaker and Strackee (1987).

Each systolic peak sets the next interval (the vagus) and a burst of sympathetic activity, which
raises pressure some seconds later. That delay makes the loop ring near 0.1 Hz: the Mayer waves.
Each interval sets how far pressure runs off and how well the heart fills.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...dsp.records import Floats
from .breathing import Breathing
from .course import ReflexCourse
from .physiology import Physiology
from .pressure import DICROTISM, PEAK_LAG_S, RUN_OFF_MMHG, Pulses
from .randomness import generator, wander

STEP_S = 0.1
"""The spacing of the course that `circulate` takes."""

_LOOP_GAIN = 0.7
_VESSEL_SPREAD_S = 1.1
_DRIVE_PER_MAYER = 1.6
_PULSE_NOISE_MMHG = 1.0
_DIASTOLIC_SHARE = 0.7
_INTERVAL_NOISE = 0.008
_BREATH_SHARE_PER_GAIN = 0.002
_UPRIGHT_VAGAL_LOSS = 0.5
_LARGEST_VAGAL_SHARE = 0.3
_SHORTEST_INTERVAL_S = 0.3
_WANDER_STEP_S = 25.0
# Intervals in AF, as shares of their mean: a refractory part and a gamma-distributed wait.
_AF_REFRACTORY, _AF_SHAPE = 0.45, 5.0
_LEAST_EJECTING_SHARE = 0.63
_FULLY_DICROTIC_LOSS = 0.45  # of the pulse pressure


@dataclass(frozen=True)
class Circulation:
    """The beats, pulses and sympathetic bursts of a test."""

    r_times_s: Floats
    pulses: Pulses
    bursts_s: Floats
    burst_drive: Floats
    """The strength of each sympathetic burst, about 0 with a spread of about 1."""


@dataclass(frozen=True)
class Arrest:
    """A pause that begins at the first beat after `start_s`."""

    start_s: float
    length_s: float


class _Vessels:
    """The rise of pressure that the bursts so far will bring about."""

    def __init__(self, time_s: Floats, delay_s: float) -> None:
        self._start_s = float(time_s[0])
        reach = round(4 * _VESSEL_SPREAD_S / STEP_S)
        bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) * STEP_S / _VESSEL_SPREAD_S) ** 2)
        self._response = bell / (bell.sum() * STEP_S)
        self._onset_s = delay_s - reach * STEP_S
        self._rise_mmhg = np.zeros(len(time_s) + 4 * reach + round(delay_s / STEP_S))

    def step_at(self, time_s: float) -> int:
        return max(round((time_s - self._start_s) / STEP_S), 0)

    def rise_mmhg(self, time_s: float) -> float:
        return float(self._rise_mmhg[self.step_at(time_s)])

    def constrict(self, burst_s: float, mmhg_s: float) -> None:
        first = self.step_at(burst_s + self._onset_s)
        self._rise_mmhg[first : first + len(self._response)] += mmhg_s * self._response


class _Heart:
    """Pressure as the intervals alone would make it: run-off, and Starling's law."""

    def __init__(self, sbp_mmhg: float) -> None:
        self._left_mmhg = self._set_mmhg = sbp_mmhg

    def follow(self, sbp_mmhg: float, at_once: float) -> None:
        """Take up a share of the set point's change at once, as when the chest presses."""
        self._left_mmhg += at_once * (sbp_mmhg - self._set_mmhg)
        self._set_mmhg = sbp_mmhg

    def eject(self, share: float, sbp_mmhg: float, dbp_mmhg: float) -> tuple[float, float] | None:
        """Systolic and diastolic pressure after an interval of this share of the usual one."""
        kept = (dbp_mmhg - RUN_OFF_MMHG) / (sbp_mmhg - RUN_OFF_MMHG)
        foot_mmhg = RUN_OFF_MMHG + (self._left_mmhg - RUN_OFF_MMHG) * kept**share
        self._left_mmhg = foot_mmhg
        if share < _LEAST_EJECTING_SHARE:
            return None
        self._left_mmhg += (sbp_mmhg - dbp_mmhg) * _filling(share) / _filling(1.0)
        return self._left_mmhg, foot_mmhg


def circulate(
    course: ReflexCourse,
    body: Physiology,
    breathing: Breathing,
    arrests: Sequence[Arrest],
    seed: int,
) -> Circulation:
    """Beats over the whole course. The heart stops for each arrest."""
    random = generator(seed, "beats")
    vessels, heart = _Vessels(course.time_s, body.feedforward_delay_s), _Heart(body.sbp_mmhg)
    outside_mmhg = _outside_pressure(course, body, breathing, seed)
    volume = breathing.volume(course.time_s)
    beats: list[tuple[float, float, float]] = []
    pulses: list[tuple[float, float, float]] = []
    ahead = sorted(arrests, key=lambda arrest: arrest.start_s)
    time_s, share, error_mmhg = float(course.time_s[0]), 1.0, 0.0
    while (peak_s := time_s + PEAK_LAG_S) < course.time_s[-1]:
        now = vessels.step_at(peak_s)
        pulse_noise, nerve_noise, interval_noise = random.standard_normal(3).tolist()
        usual_s, freedom = 60 / course.heart_rate_bpm[now], course.freedom[now]
        heart.follow(course.sbp_mmhg[now], 1 - freedom)
        if ejected := heart.eject(share, course.sbp_mmhg[now], course.dbp_mmhg[now]):
            swing_mmhg = freedom * (vessels.rise_mmhg(peak_s) + outside_mmhg[now])
            error_mmhg = swing_mmhg + freedom * _PULSE_NOISE_MMHG * pulse_noise
            foot_mmhg = ejected[1] + _DIASTOLIC_SHARE * swing_mmhg
            pulses.append((peak_s, ejected[0] + error_mmhg, foot_mmhg))
        spread_mmhg = _DRIVE_PER_MAYER * course.mayer_mmhg[now]
        drive_mmhg = spread_mmhg * nerve_noise - _LOOP_GAIN * error_mmhg
        vessels.constrict(peak_s + body.feedback_delay_s, drive_mmhg * usual_s)
        beats.append((time_s, peak_s + body.feedback_delay_s, drive_mmhg / spread_mmhg))

        if body.af:
            share = _AF_REFRACTORY + random.gamma(_AF_SHAPE, (1 - _AF_REFRACTORY) / _AF_SHAPE)
        else:
            gain = body.baroreflex_ms_per_mmhg * (1 - _UPRIGHT_VAGAL_LOSS * course.stress[now])
            vagal = gain * (error_mmhg / 1000 - _BREATH_SHARE_PER_GAIN * volume[now] * freedom)
            vagal = _LARGEST_VAGAL_SHARE * math.tanh(vagal / _LARGEST_VAGAL_SHARE)
            share = 1 + vagal + freedom * _INTERVAL_NOISE * interval_noise
        if ahead and time_s >= ahead[0].start_s:
            arrest = ahead.pop(0)
            share = max(share, arrest.length_s / usual_s)
        time_s += max(share * usual_s, _SHORTEST_INTERVAL_S)
    r_times_s, bursts_s, drive = np.array(beats).T
    peaks_s, sbp_mmhg, dbp_mmhg = np.array(pulses).T
    shapes = {DICROTISM: _dicrotism(course, body, peaks_s)}
    return Circulation(
        r_times_s, Pulses(peaks_s, sbp_mmhg, dbp_mmhg, measures=shapes), bursts_s, drive
    )


def _dicrotism(course: ReflexCourse, body: Physiology, peaks_s: Floats) -> Floats:
    """It grows as the pulse shrinks from its supine size."""
    pulse_mmhg = np.interp(peaks_s, course.time_s, course.sbp_mmhg - course.dbp_mmhg)
    lost = 1 - pulse_mmhg / (body.sbp_mmhg - body.dbp_mmhg)
    return body.dicrotism * np.clip(lost / _FULLY_DICROTIC_LOSS, 0, 1)


def _outside_pressure(
    course: ReflexCourse, body: Physiology, breathing: Breathing, seed: int
) -> Floats:
    """What acts on pressure from outside the loop, which then works against it."""
    slow = wander(course.time_s, _WANDER_STEP_S, generator(seed, "wander"))
    breaths = breathing.volume(course.time_s - body.breath_delay_s)
    return (1 + _LOOP_GAIN) * body.wander_mmhg * slow - body.breath_mmhg * breaths


def _filling(share: float) -> float:
    return (1 - math.exp(-(share - 0.3) / 0.55)) * min(1.0, (share - 0.45) / 0.3)
