"""Fits the warning of a faint to data/tilt-tests, and prints dsp/alerts/fall_weights.py.

`held_out` gives the figures for patients left out: each fold fits its own weights and threshold,
and the product's rule and latch then judge the patients that it has not seen.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from support.tilt_tests import LEAST_LEAD_S, MOST_LEAD_S, TiltTest, tilt_tests
from tiltwatch.dsp.alerts.beat_log import BeatLog
from tiltwatch.dsp.alerts.fall_cues import Cues, LevelTracker
from tiltwatch.dsp.alerts.latch import Latch
from tiltwatch.dsp.alerts.pressure_fall import FallModel, judge_fall, may_warn
from tiltwatch.dsp.alerts.settings import AlertSettings
from tiltwatch.dsp.records import TRUSTED, SignalChange

SETTINGS = AlertSettings()
FOLDS, REPEATS = 8, 5
PRODROME_S = 8.0, 60.0  # before the table comes down
PRODROME_WEIGHT, EARLY_WEIGHT = 30.0, 0.3  # of one faint's prodrome; of a pulse long before it
PENALTY = 10.0
TICK_S = 0.2

_SYSTOLIC = ("systolic_2_8", "systolic_8_25", "systolic_25_80", "systolic_80_300")
_DIASTOLIC = (*(name for name in Cues._fields if name.startswith("diastolic")), "shape_25_80")
_RATE = ("rate_2_8", "rate_8_25", "rate_swing", "rate_jitter", "systolic_swing")


@dataclass(frozen=True)
class Design:
    """A model's cues, and the share of the controls in its fit that it may warn of."""

    cues: tuple[str, ...]
    false_share: float
    has_diastolic: bool = True
    in_af: bool = False


# With fewer cues, a few controls' deep falls would put the threshold beyond most faints.
DESIGNS = {
    "full": Design((*_SYSTOLIC[1:3], *_DIASTOLIC, *_RATE), 0.045),
    "no diastolic": Design((*_SYSTOLIC, *_RATE), 0.1, has_diastolic=False),
    "no rate": Design(_DIASTOLIC, 0.1, in_af=True),
    "systolic only": Design(_SYSTOLIC[:3], 0.15, has_diastolic=False, in_af=True),
}


@dataclass(frozen=True)
class Patient:
    """The levels after each pulse, and the cues of those upright pulses that may warn."""

    test: TiltTest
    course: list
    cues: np.ndarray
    before_s: np.ndarray


def patient_of(test, detections, design):
    tracker, log, course = LevelTracker(), BeatLog(True, 0.0), []
    for record in detections:
        if isinstance(record, SignalChange):
            log.change(record)
            if record.state != "ok":
                tracker.retract(record.time_s)
            continue
        log.add(record.time_s, record.quality in TRUSTED)
        if record.quality in TRUSTED and log.state == "ok" and record.known_s < test.down_s:
            pulse = record if design.has_diastolic else replace(record, dbp_mmhg=math.nan)
            tracker.add(pulse, log.interval_s)
            course.append((math.ceil(record.known_s / TICK_S) * TICK_S, tracker.latest))
    rows = [
        (test.down_s - time_s, *(getattr(levels.cues, name) for name in design.cues))
        for time_s, levels in course
        if time_s >= test.up_s and may_warn(levels, design.in_af, SETTINGS)
    ]
    table = np.reshape(rows, (-1, len(design.cues) + 1))
    return Patient(test, course, table[:, 1:], table[:, 0])


def sample_weights(patient):
    """Which pulses are a prodrome, and how much each pulse counts; those between count nothing."""
    before_s = patient.before_s
    if not patient.test.fainted:
        return np.zeros(len(before_s), bool), np.ones(len(before_s))
    prodrome = (before_s > PRODROME_S[0]) & (before_s < PRODROME_S[1])
    each = PRODROME_WEIGHT / max(prodrome.sum(), 3)
    return prodrome, np.where(prodrome, each, EARLY_WEIGHT * (before_s > MOST_LEAD_S))


def fit(patients, design):
    cues = np.vstack([patient.cues for patient in patients])
    labels, weights = map(np.concatenate, zip(*map(sample_weights, patients), strict=True))
    scale = cues.std(axis=0)
    model = LogisticRegression(C=1 / PENALTY, solver="newton-cholesky")
    slopes = model.fit((cues - cues.mean(axis=0)) / scale, labels, weights).coef_[0] / scale
    least = (cues @ slopes).min()
    peaks = [(p.cues @ slopes).max(initial=least) for p in patients if not p.test.fainted]
    threshold = np.quantile(peaks, 1 - design.false_share)
    return {**dict(zip(design.cues, slopes.tolist(), strict=True)), "bias": -float(threshold)}


def warnings_s(patient, design, weights):
    latch, found = Latch("pressure-fall", "medium"), []
    models = dict.fromkeys(DESIGNS, FallModel(weights))
    for time_s, levels in patient.course:
        verdict = judge_fall(levels, design.in_af, SETTINGS, latch.relapsed, models)
        if latch.update(time_s, verdict) and latch.raised:
            found.append(time_s)
    return found


def held_out(patients, name, seed):
    """Faints warned of, their median lead with a miss as 0, and controls warned of."""
    order = np.random.default_rng(seed).permutation(len(patients))
    dealt = sorted((patients[at] for at in order), key=lambda patient: patient.test.group)
    leads_s, false = [], 0
    for fold in range(FOLDS):
        weights = fit([p for at, p in enumerate(dealt) if at % FOLDS != fold], DESIGNS[name])
        for patient in dealt[fold::FOLDS]:
            times_s = warnings_s(patient, DESIGNS[name], weights)
            if patient.test.fainted:
                leads_s.append(patient.test.lead_s(times_s))
            else:
                false += patient.test.warned_upright(times_s)
    return sum(lead_s >= LEAST_LEAD_S for lead_s in leads_s), np.median(leads_s), false


def print_held_out(detected):
    """`detected` pairs each faint and control with its pulses and changes of state."""
    print("| left out of the fit | warned | median lead, s | false warnings |\n|---|---|---|---|")
    for name, design in DESIGNS.items():
        patients = [patient_of(test, detections, design) for test, detections in detected]
        runs = np.array([held_out(patients, name, seed) for seed in range(REPEATS)])
        cells = (f"{each.mean():.1f} ({each.min():.0f} to {each.max():.0f})" for each in runs.T)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def print_weights(detected):
    print('"""The weights of the warning of a faint, as tests/training/fit_fall.py prints them."""')
    print("\nWEIGHTS = {")
    for name, design in DESIGNS.items():
        weights = fit([patient_of(test, each, design) for test, each in detected], design)
        lines = "".join(f'        "{cue}": {weight:.3f},\n' for cue, weight in weights.items())
        print(f'    "{name}": {{\n{lines}    }},')
    print("}")


if __name__ == "__main__":
    print_weights([(test, test.detections()) for test in tilt_tests()])
