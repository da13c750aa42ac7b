"""Manoeuvres to score: the simulator's, with known results, and the real ones."""

from dataclasses import replace
from functools import cache

import numpy as np

from support.data import recording
from tiltwatch.dsp.history import BeatSeries, History, PulseSeries, ValueSeries, Wave
from tiltwatch.dsp.manoeuvres.settings import ManoeuvreSettings
from tiltwatch.dsp.manoeuvres.tracker import score_manoeuvres
from tiltwatch.dsp.records import Marker, Span
from tiltwatch.dsp.tilt.protocol import DEFAULT_PROTOCOL, phases_from
from tiltwatch.stream import analyze, load_settings
from tiltwatch.stream.edits.revised import RevisedStudy
from tiltwatch.tools.simulator.manoeuvres import Performance, expiratory_pressure
from tiltwatch.tools.simulator.patient import Devices, simulate
from tiltwatch.tools.simulator.scenarios import SCENARIOS

SETTINGS = ManoeuvreSettings()
START_S, DURATION_S = 60.0, 190.0
NO_SIGNALS = Devices(ecg_hz=0, bp_hz=0, resp_hz=0, expiratory_hz=0)

REAL_STRAINS = {
    "valsalva/Subject_1.mat": (25, 43),
    "valsalva/Subject_6.mat": (43, 60),
    "valsalva/Subject_7.mat": (95.5, 110),
    "valsalva/randall-1.csv.gz": (61.3, 75.2),
    "valsalva/randall-2.csv.gz": (15.9, 29.3),
    "valsalva/randall-3.csv.gz": (15, 32.5),
    "formats/labchart/Subject_2.mat": (56.5, 72.5),
}
# From its authors' baseline 106.2, early minimum 68.4, late maximum 99.8 and overshoot to 140.6.
SUBJECT_1 = {
    "valsalva_ratio": 3.30,
    "early_fall_mmhg": 37.8,
    "late_recovery_mmhg": 31.4,
    "overshoot_mmhg": 34.4,
    "recovery_time_s": 1.0,
    "baseline_sbp_mmhg": 106.2,
}


def scenario_with(*performances, failing=False, **changes):
    battery = SCENARIOS["autonomic-failure" if failing else "autonomic"]
    return replace(battery, manoeuvres=performances, **changes)


@cache
def performed(name, failing=False, seed=0, af=False):
    """The history that faultless detectors give of one manoeuvre, and the person's reflexes."""
    scenario = scenario_with(Performance(name, START_S), failing=failing, af=af)
    return history_of_scenario(scenario, seed)


def history_of_scenario(scenario, seed=0, duration_s=DURATION_S):
    truth = simulate(scenario, seed, duration_s=duration_s, devices=NO_SIGNALS).truth
    pulses, grid_s = truth.visible_pulses, np.arange(0, duration_s, 0.2)
    good = np.ones(len(pulses), bool)
    history = History(
        duration_s,
        frozenset({"ecg", "bp", "resp"}),
        beats_at(truth.r_times_s),
        PulseSeries(
            pulses.time_s, pulses.sbp_mmhg, pulses.dbp_mmhg, pulses.map_mmhg, good, ~good, ~good
        ),
        resp=Wave(truth.breathing.volume(grid_s)),
        faults={"bp": truth.calibrations},
        af=[Span(0.0, np.inf, "af")] if scenario.af else [],
        expiratory=ValueSeries(grid_s, expiratory_pressure(grid_s, truth.manoeuvres)),
    )
    marks = [(marker.time_s, marker.label) for marker in truth.markers]
    return marked(history, *marks), truth.physiology.reflexes


def known_numbers(name, reflexes):
    """What the simulator's script sets, by the keys of the result."""
    if name == "valsalva":
        keys = "valsalva_ratio early_fall_mmhg late_recovery_mmhg overshoot_mmhg recovery_time_s"
        return {key: getattr(reflexes, key) for key in keys.split()}
    if name == "deep-breathing":
        return {"heart_rate_range_bpm": reflexes.breathing_range_bpm}
    if name == "stand":
        known = {"ratio_30_15": reflexes.ratio_30_15, "sbp_fall_mmhg": reflexes.stand_fall_mmhg}
        recovery_s = reflexes.stand_recovery_s
        return known | ({"recovery_time_s": recovery_s} if recovery_s else {})
    pause = {"longest_pause_s": reflexes.massage_pause_s} if reflexes.massage_pause_s else {}
    return {"sbp_fall_mmhg": reflexes.massage_fall_mmhg} | pause


def beats_at(times_s):
    good = np.ones(len(times_s), bool)
    return BeatSeries(times_s, 1000 * np.diff(times_s, prepend=np.nan), good, ~good)


def marked(history, *marks):
    """With these markers, as (seconds, label), in place of its own."""
    markers = tuple(Marker(*mark) for mark in marks)
    return replace(history, markers=markers, phases=phases_from(markers, DEFAULT_PROTOCOL))


def without(history, *signals):
    empty = {
        "ecg": {"beats": BeatSeries()},
        "bp": {"pulses": PulseSeries(), "faults": {}},
        "resp": {"resp": Wave()},
        "expiratory": {"expiratory": ValueSeries()},
    }
    changes = {name: value for signal in signals for name, value in empty[signal].items()}
    return replace(history, roles=history.roles - set(signals), **changes)


def scored(history, settings=SETTINGS, age_years=None):
    (result,) = score_manoeuvres(history, settings, age_years)
    return result


def point(result, name):
    return next(each for each in result.points if each.name == name)


def real_history(name, folder, ecg=True):
    settings = load_settings(overrides={} if ecg else {"ecg": {"channel": "none"}})
    return RevisedStudy.open(analyze(recording(name), folder, settings=settings).folder).history
