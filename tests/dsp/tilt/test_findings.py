import math
from dataclasses import replace

import numpy as np
import pytest

from support.tilt import TRANSIT_S, history_of, paced, truth_history, truth_of, without
from tiltwatch.dsp.history import Correction
from tiltwatch.dsp.records import Span
from tiltwatch.dsp.tilt.collapse import final_collapse
from tiltwatch.dsp.tilt.findings import FindingsTracker, find_findings
from tiltwatch.dsp.tilt.settings import FindingSettings
from tiltwatch.dsp.vitals.tracker import VitalsTracker
from tiltwatch.tools.simulator.scenarios import SCENARIOS, person

SETTINGS = FindingSettings()
STEADY = paced((1000, 60))
TILT = ((300, "tilt-up"), (950, "tilt-down"))
FAINT = ((300, "tilt-up"), (700, "syncope"), (705, "tilt-down"))
WITHOUT_FALL = "syncope-without-fall"
OWN = {
    "healthy": [],
    "af": [],
    "graded": [],
    "vasovagal": ["reflex-fall", "vasis-2b"],
    "orthostatic-hypotension": ["orthostatic-hypotension"],
    "pots": ["postural-tachycardia"],
    "vasodepressor": ["reflex-fall"],
    "dips": [],
    "autonomic": [],
    "autonomic-failure": ["orthostatic-hypotension"] * 2,
}


def tilted(knots_s=(0,), sbp=(120,), dbp=None, beats_s=STEADY, marks=TILT, **rest):
    """Pressure follows a broken line."""
    pulses_s = beats_s + TRANSIT_S
    low = 70.0 if dbp is None else np.interp(pulses_s, knots_s, dbp)
    return history_of(beats_s, pulses_s, np.interp(pulses_s, knots_s, sbp), low, marks, **rest)


def names(history, age_years=None):
    return [finding.name for finding in find_findings(history, SETTINGS, age_years)]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_scenario_yields_its_own_finding_and_no_other(scenario):
    for seed in range(6):
        history = truth_history(truth_of(scenario, seed), SCENARIOS[scenario].protocol)
        assert names(history) == OWN[scenario], seed


@pytest.mark.parametrize("scenario", ["vasovagal", "orthostatic-hypotension", "pots"])
def test_live_findings_never_show_another_and_end_as_those_of_the_whole_test(scenario):
    truth, tracker = truth_of(scenario, 1), FindingsTracker(SETTINGS)
    given = [
        s for now_s in range(5, 1020, 5) for s in tracker.update(truth_history(truth, now_s=now_s))
    ]
    assert {finding.name for each in given for finding in each.findings} == set(OWN[scenario])
    given += tracker.finish(truth_history(truth))
    assert given[-1].findings == find_findings(truth_history(truth), SETTINGS)


def test_undoing_the_tilt_takes_its_findings_back():
    history, tracker = tilted((300, 310), (120, 95)), FindingsTracker(SETTINGS)
    assert tracker.update(history)[0].findings
    assert tracker.update(tilted((300, 310), (120, 95), marks=()))[0].findings == ()


def test_orthostatic_hypotension_comes_with_its_numbers_and_baseline():
    (finding,) = find_findings(tilted((330, 330.1), (120, 95)), SETTINGS)
    assert (finding.name, finding.phase) == ("orthostatic-hypotension", "tilt")
    assert (finding.baseline.start_s, finding.baseline.end_s) == (120, 270)
    assert finding.numbers["sbp_fall_mmhg"] == 25
    assert finding.numbers["onset_s"] == pytest.approx(32, abs=1)
    assert "from 120/70 to 95/70 mmHg" in finding.detail


@pytest.mark.parametrize(
    ("knots_s", "sbp", "dbp", "expected"),
    [
        ((300, 310), (120, 101), (70, 61), []),
        ((300, 310), (120, 115), (70, 59), ["orthostatic-hypotension"]),
        ((300, 310), (120, 99), (np.nan, np.nan), ["orthostatic-hypotension"]),
        ((300, 310), (150, 125), None, []),
        ((300, 310), (150, 119), None, ["orthostatic-hypotension"]),
        ((330, 331, 355, 356), (120, 95, 95, 120), None, []),
        ((330, 331, 370, 371), (120, 95, 95, 120), None, ["orthostatic-hypotension"]),
        ((500, 510), (120, 95), None, ["delayed-orthostatic-hypotension"]),
        ((450, 950), (120, 92), None, ["delayed-orthostatic-hypotension"]),
        ((300, 307, 312, 325), (120, 75, 75, 120), None, ["initial-orthostatic-hypotension"]),
        ((300, 307, 312, 325), (120, 85, 85, 120), None, []),
        ((300, 307), (120, 75), None, ["orthostatic-hypotension"]),
        ((300, 310), (120, 124), None, []),
        ((300, 310), (120, 127), None, ["pressor-response-group-a"]),
        ((300, 310), (120, 141), None, ["pressor-response-consensus", "pressor-response-group-a"]),
    ],
)
def test_each_criterion_on_pressure_is_met_just_beyond_its_limit(knots_s, sbp, dbp, expected):
    assert names(tilted(knots_s, sbp, dbp)) == expected


def test_a_calibration_does_not_cut_a_sustained_fall_and_a_long_fault_is_not_a_fall():
    fall = (330, 331, 375, 376), (120, 95, 95, 120)
    assert names(tilted(*fall, faults={"bp": [Span(348, 356, "calibration")]})) != []
    assert names(tilted(*fall, faults={"bp": [Span(340, 368, "excluded")]})) == []


def test_a_fall_after_a_drug_is_not_orthostatic():
    assert names(tilted((620, 640), (120, 95), marks=(*TILT, (600, "GTN")))) == []


@pytest.mark.parametrize("marks", [((300, "tilt-up"), (700, "tilt-down")), FAINT])
def test_a_collapse_with_a_racing_heart_is_neither_hypotension_nor_tachycardia(marks):
    beats_s = paced((600, 60), (680, 95), (800, 55))
    found = names(tilted((580, 700, 730), (120, 60, 120), beats_s=beats_s, marks=marks))
    assert found == (["reflex-fall", "vasis-1"] if marks is FAINT else ["reflex-fall"])


def test_postural_tachycardia_depends_on_age_rhythm_time_and_pressure():
    beats_s = paced((310, 60), (1000, 95))
    history = tilted(beats_s=beats_s)
    assert names(history) == names(history, 20) == ["postural-tachycardia"]
    assert names(history, 19) == []
    assert names(replace(history, af=[Span(0, math.inf)])) == []
    assert names(tilted(beats_s=paced((905, 60), (1000, 95)))) == []
    assert names(tilted((300, 310), (120, 95), beats_s=beats_s)) == ["orthostatic-hypotension"]


def test_postural_tachycardia_is_found_from_either_signal_alone():
    beats_s = paced((310, 60), (1000, 95))
    (finding,) = find_findings(history_of(beats_s, marks=TILT), SETTINGS)
    assert finding.numbers["rise_bpm"] == pytest.approx(35, abs=0.2)
    assert "Pressure was not measured" in finding.detail
    assert names(history_of(pulses_s=beats_s, marks=TILT)) == ["postural-tachycardia"]


@pytest.mark.parametrize(
    ("beats_s", "expected"),
    [
        (without(paced((800, 80)), 697, 701), "vasis-2b"),
        (paced((690, 80), (706, 35), (800, 60)), "vasis-2a"),
        (paced((695, 80), (702, 35), (800, 60)), "vasis-1"),
        (paced((680, 80), (800, 65)), "vasis-1"),
        (paced((680, 80), (706, 75), (800, 55)), "vasis-3"),
    ],
)
def test_a_marked_syncope_gets_its_vasis_class(beats_s, expected):
    history = tilted((660, 700, 730), (120, 60, 120), beats_s=beats_s, marks=FAINT)
    assert names(history) == ["reflex-fall", expected]


def test_a_hole_in_the_ecg_is_an_asystole_only_if_the_pulses_stop_too():
    every_s = paced((800, 80))
    holed_s, flat = without(every_s, 695, 702), {"ecg": [Span(695, 702, "flat")]}
    assert names(history_of(holed_s, every_s + TRANSIT_S, marks=FAINT)) == [WITHOUT_FALL]
    assert names(history_of(holed_s, marks=FAINT, faults=flat)) == ["vasis-3"]
    assert names(history_of(holed_s, holed_s + TRANSIT_S, marks=FAINT, faults=flat)) == [
        "reflex-fall",
        "vasis-2b",
    ]


def test_a_syncope_without_a_heart_rate_is_not_classified():
    history = tilted(marks=FAINT, faults=dict.fromkeys(("ecg", "bp"), (Span(650, 800, "lost"),)))
    assert names(history) == ["vasis-unclassified"]


def test_a_syncope_marked_twice_or_without_a_tilt_is_classified_once():
    assert names(tilted(marks=(*FAINT, (710, "syncope")))) == [WITHOUT_FALL]
    assert names(tilted(marks=((700, "syncope"), (702, "faint")))) == [WITHOUT_FALL]


def test_each_of_several_tilts_is_judged_against_its_own_baseline():
    marks = (200, "tilt-up"), (400, "tilt-down"), (700, "tilt-up"), (900, "tilt-down")
    history = tilted((400, 410, 700, 710), (110, 135, 135, 110), marks=marks)
    (finding,) = find_findings(history, SETTINGS)
    assert (finding.phase, finding.baseline.start_s) == ("tilt 2", 520)
    assert finding.numbers["baseline_sbp_mmhg"] == 135


def test_a_tilt_without_a_baseline_or_without_signals_yields_nothing():
    assert names(tilted((0, 10), (120, 90), marks=((0, "tilt-up"),))) == []
    assert names(history_of(marks=TILT, now_s=1000)) == []


def test_a_true_rise_of_pressure_in_af_is_group_a():
    body = replace(person("af", 3), tilt_sbp_mmhg=12)
    (finding,) = find_findings(truth_history(truth_of("af", 3, physiology=body)), SETTINGS)
    assert finding.name == "pressor-response-group-a"
    assert finding.numbers["sbp_rise_mmhg"] == pytest.approx(12, abs=3)


COLLAPSE = (640, 700, 730), (120, 60, 120), (75, 35, 75)
UNMARKED = (FAINT[0], FAINT[2])


def test_a_collapse_leads_the_findings_with_its_onset_depth_and_pattern():
    knots_s, sbp = (300, 310, 640, 700, 730), (120, 145, 145, 60, 120)
    history = tilted(knots_s, sbp, beats_s=paced((680, 80), (800, 55)), marks=UNMARKED)
    first, *others = find_findings(history, SETTINGS)
    assert (first.name, first.title) == ("reflex-fall", "Reflex fall, mixed pattern")
    assert {each.name[:7] for each in others} == {"pressor"}
    assert (first.phase, first.time_s) == ("tilt", pytest.approx(700, abs=2))
    expected = {"onset_s": 345, "level_sbp_mmhg": 145, "lowest_sbp_mmhg": 62}
    assert {key: first.numbers[key] for key in expected} == pytest.approx(expected, abs=2)
    assert first.numbers["lowest_heart_rate_bpm"] == pytest.approx(55, abs=0.5)
    assert "estimated cardiac output" in first.detail
    assert final_collapse(history, 300, 705).onset_s == first.numbers["onset_time_s"]


@pytest.mark.parametrize("marks", [(), FAINT[:1], FAINT[1:2], UNMARKED])
def test_a_collapse_is_named_whatever_was_marked(marks):
    assert names(tilted(*COLLAPSE, marks=marks))[0] == "reflex-fall"


def test_a_step_of_the_cuff_and_a_fall_that_began_on_standing_are_no_collapse():
    assert "reflex-fall" not in names(
        tilted((600, 602, 625, 627), (120, 50, 50, 120), (75, 20, 20, 75))
    )
    assert names(tilted((300, 340, 705), (150, 110, 55), marks=UNMARKED)) == [
        "orthostatic-hypotension"
    ]


def test_a_cuff_correction_is_neither_a_collapse_nor_hypotension():
    stepped = tilted((680, 680.1), (130, 75), marks=UNMARKED)
    assert "reflex-fall" in names(stepped)
    finger = tilted((0,), (130,), marks=UNMARKED).pulses
    assert (
        names(replace(stepped, finger_pulses=finger, corrections=[Correction(680, -55, 0)])) == []
    )


@pytest.mark.parametrize("faults", [{}, {"bp": [Span(710.5, 712, "noisy")]}], ids=["clean", "jerk"])
def test_without_an_ecg_a_silence_is_no_asystole_and_no_rate(faults):
    pulses_s = without(STEADY, 695, 712)
    sbp = np.interp(pulses_s, *COLLAPSE[:2])
    history = history_of(pulses_s=pulses_s, sbp=sbp, dbp=sbp / 2, marks=FAINT, faults=faults)
    fall, marked = find_findings(history, SETTINGS)
    assert marked.name == "vasis-unclassified"
    for finding in fall, marked:
        assert f"No pulse was detected for {16 if faults else 18} s" in finding.detail
        assert "systole" not in finding.title + finding.detail
    assert fall.numbers["lowest_heart_rate_bpm"] == 60


def test_a_pulse_that_stops_at_full_pressure_is_named_with_its_silence():
    pulses_s = without(STEADY, 695, 707)
    sbp = np.where((pulses_s > 700) & (pulses_s < 730), 55.0, 120.0)
    history = history_of(pulses_s=pulses_s, sbp=sbp, dbp=sbp / 2, marks=FAINT[::2])
    (fall,) = find_findings(history, SETTINGS)
    assert fall.title == "Reflex fall with loss of the pulse"
    assert "After 6 min 36 s upright" in fall.detail and "detected for 13 s" in fall.detail


def test_an_asystole_gives_no_estimate_of_resistance():
    fall, _ = find_findings(tilted(*COLLAPSE, without(STEADY, 690, 698), FAINT), SETTINGS)
    assert fall.numbers["estimated_cardiac_output_percent"] < 100
    assert "estimated_resistance_percent" not in fall.numbers


def test_a_syncope_without_a_fall_needs_a_pressure_that_was_read():
    assert names(tilted(marks=FAINT)) == [WITHOUT_FALL]
    assert names(tilted(marks=FAINT, faults={"bp": [Span(690, 715, "noisy")]})) == ["vasis-3"]
    assert names(history_of(STEADY, marks=FAINT)) == ["vasis-3"]


def test_a_class_is_provisional_for_a_minute_and_has_the_rate_that_the_monitor_showed():
    def at(now_s):
        beats_s = paced((690, 80), (698, 60), (800, 48))
        marks = [mark for mark in FAINT if mark[0] <= now_s]
        return tilted(*COLLAPSE, beats_s=beats_s[beats_s < now_s], marks=marks, now_s=now_s)

    early, late = (FindingsTracker(SETTINGS).update(at(s))[0].findings[1] for s in (710, 761))
    assert (early.provisional, late.provisional) == (True, False)
    assert early.title == f"{late.title}, provisional"
    shown = (VitalsTracker(SETTINGS).update(at(s))[0].heart_rate_bpm for s in range(685, 706))
    assert late.numbers["heart_rate_at_syncope_bpm"] == pytest.approx(min(shown), abs=0.1)


def test_a_manoeuvre_is_no_faint_and_no_part_of_the_baseline():
    dip, beats_s = ((690, 705, 725), (120, 55, 120)), without(STEADY, 695, 701)
    marks = (300, "tilt-up"), (740, "tilt-down")
    assert "reflex-fall" in names(tilted(*dip, beats_s=beats_s, marks=marks))
    assert names(tilted(*dip, beats_s=beats_s, marks=(*marks, (690, "carotid massage left")))) == []
    strained = (200, 201, 240, 241, 300, 310), (120, 60, 60, 120, 120, 95)
    (finding,) = find_findings(tilted(*strained, marks=(*TILT, (200, "valsalva"))), SETTINGS)
    assert (finding.baseline.start_s, finding.baseline.end_s) == (45, 195)
    assert finding.numbers["baseline_sbp_mmhg"] == 120
