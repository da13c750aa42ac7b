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

STEADY = paced((400, 75))


def warnings(knots_s, sbp, dbp, beats_s=STEADY):
    pressures = (np.interp(beats_s, knots_s, values) for values in (sbp, dbp))
    records = beat_records(beats_s) + pulse_records(beats_s + TRANSIT_S, *pressures)
    return raised(alerts_from(records), "pressure-fall")


@pytest.mark.parametrize("dbp", [(75, 40), (np.nan, np.nan)])
def test_a_continuing_fall_warns_before_pressure_is_low(dbp):
    (warning,) = warnings((300, 360), (120, 60), dbp)
    assert 320 < warning.time_s < 332
    assert warning.detail.startswith("systolic from 120 to 9")


def test_a_slowing_heart_brings_the_warning_forward():
    fall = (300, 380), (120, 70), (75, 50)
    assert warnings(*fall, paced((315, 75), (400, 62)))[0].time_s < warnings(*fall)[0].time_s - 5


def test_a_deep_fall_from_a_high_pressure_warns_above_the_usual_limit():
    assert len(warnings((300, 360), (180, 110), (95, 65))) == 1


def test_a_slow_slide_to_a_low_pressure_warns():
    assert len(warnings((180, 380), (120, 75), (75, 50))) == 1


def test_the_dip_on_standing_does_not_warn():
    surge = paced((300, 70), (325, 95), (400, 80))
    assert warnings((300, 310, 316, 330), (120, 80, 80, 120), (75, 50, 50, 78), surge) == []


def test_a_hand_that_is_raised_for_a_minute_does_not_warn():
    assert warnings((300, 302, 360, 362), (120, 88, 88, 120), (75, 43, 43, 75)) == []


def test_a_cuff_that_is_damped_for_a_while_does_not_warn():
    assert warnings((300, 301, 315, 316), (120, 85, 85, 120), (75, 70, 70, 75)) == []


def test_the_warning_beats_the_plain_rule_on_both_counts_in_a_simulated_population():
    def first_warnings_s(case):
        own = raised(alerts_from(truth_records(case.truth)), "pressure-fall")
        pulses = case.truth.visible_pulses
        return own[0].time_s if own else np.nan, faints.plain_rule_s(pulses.time_s, pulses.sbp_mmhg)

    fainting = [faints.faint(seed) for seed in range(2000, 2016)]
    leads_s = np.array([case.syncope_s - np.array(first_warnings_s(case)) for case in fainting])
    false_s = np.array([first_warnings_s(faints.control(seed)) for seed in range(2000, 2024)])
    own, plain = (leads_s >= faints.LEAST_LEAD_S).sum(axis=0)
    own_false, plain_false = np.isfinite(false_s).sum(axis=0)
    assert own > plain
    assert own_false < plain_false


def test_of_the_real_finger_cuff_records_only_the_one_with_a_fall_warns():
    headers = [*recording("finger-cuff").glob("*.hea"), *recording("sit-stand").glob("*.hea")]
    alerted = {h.stem: raised(alerts_from(detect_in_record(h)[0])) for h in headers}
    assert [name for name, alerts in alerted.items() if alerts] == ["hut_s0358"]
    assert alerted["hut_s0358"][0].name == "pressure-fall"
