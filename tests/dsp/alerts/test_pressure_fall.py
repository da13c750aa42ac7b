from dataclasses import replace

import numpy as np
import pytest

from support import faints
from support.data import recording
from support.tilt import (
    TRANSIT_S,
    alerts_from,
    beat_records,
    detect_in_record,
    paced,
    pulse_records,
    raised,
    truth_records,
)
from tiltwatch.dsp.alerts.fall_cues import TIME_CONSTANTS_S, LevelTracker
from tiltwatch.dsp.alerts.settings import AlertSettings
from tiltwatch.dsp.records import RhythmChange

PACED = paced((400, 75))
FALL = (300, 360), (120, 60), (75, 40)


def alive(beats_s):
    """The beats with a 10 s wave in their rate."""
    return beats_s + 0.06 * np.sin(2 * np.pi * beats_s / 10)


STEADY = alive(PACED)


def course(knots_s, sbp, dbp, beats_s=STEADY, more=(), **options):
    wave_mmhg = 4 * np.sin(2 * np.pi * beats_s / 11)
    pressures = (np.interp(beats_s, knots_s, values) + wave_mmhg for values in (sbp, dbp))
    records = beat_records(beats_s) + pulse_records(beats_s + TRANSIT_S, *pressures)
    return [a for a in alerts_from([*records, *more], **options) if a.name == "pressure-fall"]


def warnings(*args, **options):
    return raised(course(*args, **options))


@pytest.mark.parametrize("dbp", [(75, 40), (np.nan, np.nan)], ids=["diastolic", "none"])
@pytest.mark.parametrize("rhythm", ["sinus", "paced", "af"])
def test_a_continuing_fall_warns_before_pressure_is_low(dbp, rhythm):
    irregular_s = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.1, 500))
    beats_s = {"sinus": STEADY, "paced": PACED, "af": irregular_s}[rhythm]
    more = [RhythmChange(0.0, "af", 30.0)] * (rhythm == "af")
    (warning,) = warnings(*FALL[:2], dbp, beats_s, more)
    assert 312 < warning.time_s < 340
    assert warning.detail.startswith("systolic from 1")
    assert ("diastolic from 7" in warning.detail) == (dbp[0] == 75)
    assert ("rate from 75" in warning.detail) == (rhythm != "af")


def test_a_slowing_heart_brings_the_warning_forward():
    fall, slowing_s = ((300, 400), (120, 70), (75, 50)), alive(paced((330, 75), (400, 58)))
    assert warnings(*fall, slowing_s)[0].time_s < warnings(*fall)[0].time_s - 5


def test_a_deep_fall_from_a_high_pressure_warns_above_the_usual_limit():
    assert len(warnings((300, 360), (180, 110), (95, 60))) == 1


def test_a_fall_in_which_diastolic_holds_and_the_heart_answers_does_not_warn():
    answering_s = alive(paced((280, 75), (310, 82), (340, 88), (400, 95)))
    assert warnings((260, 380), (125, 95), (75, 73), answering_s) == []


def test_the_dip_on_standing_does_not_warn():
    surge_s = alive(paced((300, 70), (325, 95), (400, 80)))
    assert warnings((300, 310, 316, 330), (120, 80, 80, 120), (75, 50, 50, 78), surge_s) == []


def test_a_hand_that_is_raised_for_a_minute_does_not_warn():
    assert warnings((300, 302, 360, 362), (120, 88, 88, 120), (75, 43, 43, 75)) == []


def test_a_cuff_that_is_damped_for_a_while_does_not_warn():
    assert warnings((300, 301, 315, 316), (120, 85, 85, 120), (75, 70, 70, 75)) == []


def test_a_step_does_not_hide_the_fall_that_follows_it():
    assert len(warnings((300, 302, 330, 360), (130, 98, 98, 60), (80, 60, 60, 35))) == 1


def test_the_warning_ends_when_pressure_recovers_or_levels_off():
    _, recovered = course((280, 320, 335), (120, 70, 160), (75, 45, 90))
    assert 325 < recovered.time_s < 342
    _, levelled = course((200, 240), (130, 90), (80, 55))
    assert 250 < levelled.time_s < 340


def test_the_two_limits_move_the_warning():
    def first_s(fall, **limits):
        found = warnings(*fall, settings=AlertSettings(**limits))
        return found[0].time_s if found else np.inf

    assert first_s(FALL, fall_mmhg=10) < first_s(FALL) < first_s(FALL, fall_mmhg=45) < np.inf
    assert first_s(FALL, fall_mmhg=80) == np.inf
    high = (300, 330), (170, 140), (100, 65)
    assert first_s(high, fall_under_mmhg=140) < first_s(high) == np.inf


@pytest.mark.parametrize("label", ["valsalva", "carotid massage left", "stand"])
def test_a_manoeuvre_raises_no_warning_for_its_own_fall(label):
    dip = (300, 315, 325), (120, 65, 120), (75, 40, 75)
    assert warnings(*dip)
    assert warnings(*dip, marks=[(298, label)]) == []


def test_a_dip_after_the_table_has_come_down_does_not_warn():
    assert warnings(*FALL, marks=[(100, "tilt-up"), (298, "tilt-down")]) == []
    assert warnings(*FALL, marks=[(100, "tilt-up")]) == warnings(*FALL)


def test_a_cuff_correction_is_no_fall():
    stairs = (300, 300.1, 310, 310.1), (135, 115, 115, 95), (90, 70, 70, 50)
    shifts = [
        (at_s, lambda monitor: monitor.shift_pressure(-20, -20, -20)) for at_s in (300.6, 310.6)
    ]
    assert warnings(*stairs)
    assert warnings(*stairs, acts=shifts) == []


def test_the_levels_follow_a_step_with_their_time_constants_and_a_fault_is_taken_back():
    times_s, tracker = np.arange(0, 2000, 0.25), LevelTracker()
    pulses = pulse_records(times_s, np.where(times_s < 1990, 120, 100))
    for pulse in pulses:
        tracker.add(pulse, 0.25)
    expected = 100 + 20 * np.exp(-9.75 / np.array(TIME_CONSTANTS_S))
    assert tracker.latest.sbp_mmhg == pytest.approx(expected, abs=0.15)
    tracker.retract(1990)
    assert tracker.latest.sbp_mmhg == pytest.approx([120] * 5)
    tracker.add(replace(pulses[-1], time_s=2200.0, sbp_mmhg=80.0), np.nan)
    assert tracker.latest.seen_s == 0


def test_simulated_faints_are_warned_of_and_few_traps_are():
    def first_s(case):
        found = raised(alerts_from(truth_records(case.truth)), "pressure-fall")
        return found[0].time_s if found else np.nan

    fainting = [faints.faint(seed) for seed in range(2000, 2008)]
    leads_s = np.array([case.syncope_s - first_s(case) for case in fainting])
    assert (leads_s > 0).sum() >= 6
    assert sum(np.isfinite(first_s(faints.control(seed))) for seed in range(2000, 2016)) <= 4


def test_of_the_real_finger_cuff_records_only_the_one_with_a_fall_alerts():
    headers = [*recording("finger-cuff").glob("*.hea"), *recording("sit-stand").glob("*.hea")]
    assert [h.stem for h in headers if raised(alerts_from(detect_in_record(h)[0]))] == ["hut_s0358"]
