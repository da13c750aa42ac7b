"""A varied simulated population for the warning of a faint.

Half faint. The others bring what makes a warning go off wrongly: the dip on standing, a lasting but
compensated fall as after nitroglycerin, low pressure, large waves, straining and cuff artefacts.
"""

from dataclasses import dataclass, replace

import numpy as np

from support.tilt import truth_of
from tiltwatch.tools.simulator.physiology import Faint, Physiology
from tiltwatch.tools.simulator.pressure import Pulses
from tiltwatch.tools.simulator.scenarios import Scenario, drawn
from tiltwatch.tools.simulator.truth import Truth

TILT_S, DRUG_S, END_S = 300.0, 600.0, 1000.0

_PEOPLE = {
    "heart_rate_bpm": (55, 85),
    "breathing_rate_bpm": (10, 20),
    "tilt_heart_rate_bpm": (5, 30),
    "tilt_sbp_mmhg": (-12, 12),
    "settling_s": (8, 30),
    "dip_mmhg": (0, 18),
    "baroreflex_ms_per_mmhg": (3, 14),
    "mayer_mmhg": (1.5, 4.5),
    "tilt_mayer_growth": (1.1, 1.7),
    "wander_mmhg": (2, 5),
    "breath_mmhg": (1.5, 4),
}
_FAINTS = {
    "drift_s": (60, 300),
    "drift_mmhg": (0, 25),
    "fall_s": (30, 120),
    "fall_power": (1.1, 2.6),
    "lowest_sbp_mmhg": (45, 80),
    "peak_rise_bpm": (0, 25),
    "slowing_s": (10, 70),
    "slowing_share": (0.0, 0.55),
    "mayer_growth": (1.0, 1.7),
}


@dataclass(frozen=True)
class Case:
    kind: str
    truth: Truth
    syncope_s: float | None = None


def faint(seed):
    rng = np.random.default_rng([seed, 1])
    body = replace(_anyone(rng), faint=drawn(Faint(asystole_s=0.0), _FAINTS, rng))
    syncope_s = rng.uniform(TILT_S + 200, END_S)
    scenario = Scenario("", "", tilts=((TILT_S, 1),), syncope_s=syncope_s, tilt_down_s=syncope_s)
    return Case("faint", truth_of(scenario, seed, physiology=body, duration_s=syncope_s), syncope_s)


def control(seed):
    rng = np.random.default_rng([seed, 2])
    kind = list(_CONTROLS)[seed % len(_CONTROLS)]
    body = _anyone(rng)
    if kind == "dip on standing":
        body = replace(body, dip_mmhg=rng.uniform(20, 50))
    if kind == "large waves":
        body = replace(body, wander_mmhg=rng.uniform(5, 9), mayer_mmhg=rng.uniform(3.5, 6))
    scenario = Scenario("", "", tilts=((TILT_S, 1),), tilt_down_s=END_S - 100)
    truth = truth_of(scenario, seed, physiology=body, duration_s=END_S)
    return Case(kind, _CONTROLS[kind](truth, rng))


def _anyone(rng):
    body = drawn(Physiology(af=rng.random() < 0.1), _PEOPLE, rng)
    sbp_mmhg = float(np.clip(rng.normal(122, 15), 98, 170))
    return replace(
        body,
        heart_rate_bpm=body.heart_rate_bpm + 10 * body.af,
        sbp_mmhg=sbp_mmhg,
        dbp_mmhg=sbp_mmhg * rng.uniform(0.52, 0.64),
        tilt_dbp_mmhg=0.5 * body.tilt_sbp_mmhg + rng.uniform(2, 8),
    )


def _changed(truth, knots_s, sbp_mmhg, dbp_share, rate_share=None):
    """Pressure moved by a broken line, and the beats crowded by `rate_share` along the same."""
    pulses = truth.pulses
    change_mmhg = np.interp(pulses.time_s, knots_s, sbp_mmhg)
    dbp = pulses.dbp_mmhg + dbp_share * change_mmhg
    sbp = np.maximum(pulses.sbp_mmhg + change_mmhg, dbp + 10)
    grid_s = np.arange(END_S + 10)
    pace = 1 / (1 + np.interp(grid_s, knots_s, rate_share or np.zeros(len(knots_s))))

    def warp(times_s):
        return np.interp(times_s, grid_s, np.cumsum(pace) - pace[0])

    return replace(
        truth,
        r_times_s=warp(truth.r_times_s),
        pulses=Pulses(warp(pulses.time_s), sbp, dbp),
        calibrations=tuple(
            replace(span, start_s=float(warp(span.start_s)), end_s=float(warp(span.end_s)))
            for span in truth.calibrations
        ),
    )


def _slow_recovery(truth, rng):
    depth_mmhg, surge = rng.uniform(0, 20), rng.uniform(0.1, 0.25)
    knots_s = TILT_S + np.array([3, 12, rng.uniform(25, 60)])
    return _changed(truth, knots_s, [0, -depth_mmhg, 0], 0.6, [0, surge, 0])


def _nitroglycerin(truth, rng):
    depth_mmhg, rise = rng.uniform(0.08, 0.25) * truth.physiology.sbp_mmhg, rng.uniform(0.1, 0.35)
    knots_s = [DRUG_S, DRUG_S + rng.uniform(60, 180), END_S - 100, END_S - 70]
    change_mmhg = [0, -depth_mmhg, -depth_mmhg, -depth_mmhg / 2]
    return _changed(truth, knots_s, change_mmhg, rng.uniform(0.1, 0.5), [0, rise, rise, 0])


def _straining(truth, rng):
    knots_s = rng.uniform(100, END_S - 200) + np.array([0, 2, 8, 15, 18, 24, 40])
    change_mmhg = rng.uniform(15, 40) * np.array([0, 0.4, -1, -0.6, -1, 0.6, 0])
    return _changed(truth, knots_s, change_mmhg, 0.4, [0, 0, 0.15, 0.25, 0.25, -0.15, 0])


def _hand_moved(truth, rng):
    knots_s = rng.uniform(100, END_S - 200) + np.cumsum([0, 2, rng.uniform(10, 120), 2])
    return _changed(truth, knots_s, rng.uniform(12, 35) * np.array([0, -1, -1, 0]), 1.0)


def _cuff_damped(truth, rng):
    knots_s = rng.uniform(100, END_S - 200) + np.cumsum([0, 1.5, rng.uniform(4, 25), 1.5])
    return _changed(truth, knots_s, rng.uniform(15, 40) * np.array([0, -1, -1, 0]), 0.2)


def _cuff_drift(truth, rng):
    return _changed(truth, [TILT_S, END_S], [0, -rng.uniform(8, 25)], rng.uniform(0.3, 0.8))


_CONTROLS = {
    "uneventful": lambda truth, rng: truth,
    "large waves": lambda truth, rng: truth,
    "dip on standing": _slow_recovery,
    "nitroglycerin": _nitroglycerin,
    "straining": _straining,
    "hand moved": _hand_moved,
    "cuff damped": _cuff_damped,
    "cuff drift": _cuff_drift,
}
