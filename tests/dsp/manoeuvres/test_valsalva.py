import math
from dataclasses import replace

import numpy as np
import pytest

from support.manoeuvres import (
    REAL_STRAINS,
    START_S,
    SUBJECT_1,
    beats_at,
    history_of_scenario,
    marked,
    performed,
    point,
    real_history,
    scenario_with,
    scored,
    without,
)
from tiltwatch.dsp.history import ValueSeries
from tiltwatch.tools.simulator.manoeuvres import Performance

PRESSURES = {"early_fall_mmhg", "late_recovery_mmhg", "overshoot_mmhg", "recovery_time_s"}


def healthy():
    return performed("valsalva")[0]


def with_premature_beat(history, near_s, labelled=True):
    times_s = history.beats.time_s.copy()
    index = np.argmin(abs(times_s - near_s))
    times_s[index] -= 0.35 * (times_s[index] - times_s[index - 1])
    ectopic = (np.arange(len(times_s)) == index) & labelled
    return replace(history, beats=replace(beats_at(times_s), good=~ectopic, ectopic=ectopic))


def test_subject_1_agrees_with_its_authors(tmp_path):
    history = real_history("valsalva/Subject_1.mat", tmp_path / "study")
    numbers = scored(marked(history, (25, "valsalva"))).numbers
    for key, known in SUBJECT_1.items():
        assert numbers[key] == pytest.approx(known, abs=3 if "mmhg" in key else 0.05 * known), key


@pytest.mark.parametrize("name", ["valsalva/randall-2.csv.gz", "formats/labchart/Subject_2.mat"])
def test_a_real_strain_is_found_from_pressure_wherever_its_marker_lies(name, tmp_path):
    history, strain_s = real_history(name, tmp_path / "study"), REAL_STRAINS[name]
    early, late = (
        scored(marked(without(history, "expiratory"), (strain_s[0] + shift_s, "valsalva")))
        for shift_s in (-15, 3)
    )
    assert (early.start_s, early.end_s) == pytest.approx(strain_s, abs=1)
    assert (early.numbers, early.reason) == (late.numbers, "")


def test_no_recovery_in_phase_two_and_no_overshoot_are_results():
    history = without(performed("valsalva", failing=True)[0], "expiratory")
    pulses = history.pulses
    capped = np.minimum(pulses.sbp_mmhg, pulses.between(40, 55).sbp_mmhg.mean() - 5)
    sbp = np.where(pulses.time_s > START_S + 15, capped, pulses.sbp_mmhg)
    result = scored(replace(history, pulses=replace(pulses, sbp_mmhg=sbp)))
    assert result.numbers["late_recovery_mmhg"] == pytest.approx(0, abs=1)
    assert result.numbers["overshoot_mmhg"] == 0
    assert result.notes == ("Pressure did not recover in phase II.", "There was no overshoot.")
    assert result.withheld == {
        "recovery_time_s": "pressure was not back at the baseline within 60 s"
    }


def test_a_steady_fall_with_no_step_at_the_release_is_followed_to_its_end():
    history = without(history_of_scenario(scenario_with())[0], "expiratory")
    pulses, knots_s = history.pulses, [80, 81.5, 95, 120]
    sbp = pulses.sbp_mmhg + np.interp(pulses.time_s, knots_s, [0, 15, -45, 0])
    width = (pulses.sbp_mmhg - pulses.dbp_mmhg) * np.interp(pulses.time_s, knots_s, [1, 1, 0.5, 1])
    falling = replace(history, pulses=replace(pulses, sbp_mmhg=sbp, dbp_mmhg=sbp - width))
    result = scored(marked(falling, (80, "valsalva")))
    assert result.numbers["early_fall_mmhg"] == pytest.approx(45, abs=8)
    assert result.numbers["late_recovery_mmhg"] < 3
    assert "its time is uncertain" in result.notes[0]


def test_a_square_wave_response_is_found_although_its_pulse_never_narrows():
    history = without(history_of_scenario(scenario_with())[0], "expiratory")
    pulses = history.pulses
    step = 28.0 * ((pulses.time_s > 100) & (pulses.time_s < 115))
    raised = replace(pulses, sbp_mmhg=pulses.sbp_mmhg + step, dbp_mmhg=pulses.dbp_mmhg + step)
    result = scored(marked(replace(history, pulses=raised), (95, "valsalva")))
    assert (result.start_s, result.end_s) == pytest.approx((100, 115), abs=1.1)
    assert "Pressure stayed above the baseline through the strain." in result.notes


@pytest.mark.parametrize("lost", [(), ("expiratory",), ("expiratory", "bp")])
def test_a_marker_without_a_strain_gives_no_number(lost):
    history = without(history_of_scenario(scenario_with())[0], *lost)
    for time_s in (40, 70, 100):
        result = scored(marked(history, (time_s, "valsalva")))
        assert result.reason.startswith("no strain was found")
        assert all(map(math.isnan, result.numbers.values()))


@pytest.mark.parametrize(
    ("after_s", "withheld"),
    [
        (-12, set()),
        (5, {"early_fall_mmhg", "late_recovery_mmhg"}),
        (20, {"overshoot_mmhg"}),
        (40, set()),
    ],
)
@pytest.mark.parametrize("lost", [(), ("expiratory",)])
def test_a_calibration_withholds_only_the_numbers_whose_point_it_hides(after_s, withheld, lost):
    scenario = scenario_with(Performance("valsalva", START_S), calibrations_s=(START_S + after_s,))
    result = scored(without(history_of_scenario(scenario)[0], *lost))
    assert result.withheld.keys() == withheld
    assert all("calibration" in reason for reason in result.withheld.values())


def test_a_calibration_across_the_release_withholds_the_late_recovery():
    scenario = scenario_with(Performance("valsalva", START_S), calibrations_s=(START_S + 13,))
    result = scored(without(history_of_scenario(scenario)[0], "expiratory"))
    assert "calibration" in result.withheld["late_recovery_mmhg"]


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("name", ["shortest_rr", "longest_rr"])
def test_an_ectopic_beat_at_a_deciding_interval_withholds_the_ratio(name, labelled):
    at_s = point(scored(healthy()), name).time_s
    result = scored(with_premature_beat(healthy(), at_s, labelled))
    assert math.isnan(result.numbers["valsalva_ratio"])
    assert "an ectopic beat" in result.reason


def test_an_ectopic_beat_elsewhere_changes_nothing_although_its_pause_is_the_longest():
    result = scored(with_premature_beat(healthy(), START_S + 38))
    assert result.numbers == scored(healthy()).numbers


@pytest.mark.parametrize("lost", [(), ("expiratory",)])
def test_atrial_fibrillation_withholds_the_ratio_and_the_single_beat_pressures(lost):
    result = scored(without(performed("valsalva", af=True)[0], *lost))
    assert result.withheld.keys() >= {"valsalva_ratio", *PRESSURES}
    assert "atrial fibrillation" in result.reason


def test_an_ecg_alone_gives_the_ratio():
    result = scored(without(healthy(), "bp", "expiratory"))
    assert result.numbers["valsalva_ratio"] == scored(healthy()).numbers["valsalva_ratio"]
    assert result.reason == "no pressure was recorded"


def test_systolic_values_alone_show_the_strain():
    history = without(healthy(), "expiratory")
    pulses = replace(history.pulses, dbp_mmhg=history.pulses.dbp_mmhg * np.nan)
    numbers = scored(replace(history, pulses=pulses)).numbers
    assert numbers == pytest.approx(scored(history).numbers, abs=0.5)


def test_a_short_blow_is_refused_and_a_weak_one_is_noted():
    time_s, mmhg = healthy().expiratory.time_s, healthy().expiratory.value
    short = scored(
        replace(healthy(), expiratory=ValueSeries(time_s, mmhg * (time_s < START_S + 5.5)))
    )
    assert short.reason == "the strain lasted only 5 s"
    weak = scored(replace(healthy(), expiratory=ValueSeries(time_s, mmhg / 2)))
    assert weak.numbers["expiratory_mmhg"] == 20
    assert "below its target" in weak.notes[0]


def test_a_recording_that_ends_just_after_the_release_gives_no_ratio():
    result = scored(replace(healthy(), now_s=START_S + 19))
    assert {"valsalva_ratio", "overshoot_mmhg"} <= result.withheld.keys()
    assert "early_fall_mmhg" not in result.withheld
