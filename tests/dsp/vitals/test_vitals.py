import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from support.tilt import TRANSIT_S, history_of, paced, truth_history, truth_of, without
from tiltwatch.dsp.history import Series
from tiltwatch.dsp.records import Span
from tiltwatch.dsp.tilt.settings import FindingSettings
from tiltwatch.dsp.vitals.phases import overall_extremes, overall_trends, phase_vitals
from tiltwatch.dsp.vitals.tracker import VitalsTracker

SETTINGS = FindingSettings()
STEADY = paced((100, 75))


def vitals(history):
    return VitalsTracker(SETTINGS).update(history)[0]


def test_the_large_numbers_are_those_of_the_last_seconds():
    beats_s = paced((90, 60), (100, 80))
    sbp, breaths = np.where(beats_s < 90, 140, 110), Series(np.arange(0, 100, 4.0))
    found = vitals(history_of(beats_s, beats_s + TRANSIT_S, sbp, 65, breaths=breaths))
    assert astuple(found)[1:6] == pytest.approx((80, 110, 65, 80, 15))
    assert math.isnan(found.baseline_sbp_mmhg)


def test_without_signals_there_are_no_numbers():
    found = vitals(history_of(now_s=50))
    assert np.isnan(astuple(found)[1:-1]).all()
    assert found.pulse_deficit is None


@pytest.mark.parametrize("faults", [{}, {"ecg": [Span(80, math.inf, "flat")]}])
@pytest.mark.parametrize("beats_s", [(), STEADY[STEADY < 80]])
def test_heart_rate_comes_from_the_pulses_where_the_ecg_gives_none(beats_s, faults):
    history = history_of(beats_s, STEADY + TRANSIT_S, faults=faults)
    assert vitals(history).heart_rate_bpm == pytest.approx(75)


@pytest.mark.parametrize("has_ecg", [True, False])
def test_a_long_pause_has_no_rate_and_no_pressure(has_ecg):
    found = [
        vitals(history_of(STEADY if has_ecg else (), STEADY, now_s=STEADY[-1] + s))
        for s in (1, 3.3, 6)
    ]
    assert [each.heart_rate_bpm for each in found] == pytest.approx(
        [75, np.nan, np.nan], nan_ok=True
    )
    assert math.isnan(found[-1].sbp_mmhg)


def test_a_lost_signal_gives_no_heart_rate_rather_than_a_falling_one():
    history = history_of(STEADY, now_s=110, faults={"ecg": [Span(100.5, math.inf, "lost")]})
    assert math.isnan(vitals(history).heart_rate_bpm)


def test_pressure_holds_through_a_calibration():
    faults = {"bp": [Span(95, math.inf, "calibration")]}
    found = vitals(history_of(STEADY, STEADY[STEADY < 94.5] + TRANSIT_S, faults=faults))
    assert (found.sbp_mmhg, found.pulse_deficit) == (120, 0)


@pytest.mark.parametrize("lag_s", [0.2, 1.1])
def test_the_pulse_deficit_counts_lost_pulses_at_any_delay_but_not_those_in_a_fault(lag_s):
    pulses_s = without(np.delete(STEADY, [10, 70, 90, 91]) + lag_s, 85, 90)
    history = history_of(STEADY, pulses_s, faults={"bp": [Span(85, 90, "calibration")]})
    assert vitals(history).pulse_deficit == 3


def test_the_baseline_is_the_last_three_supine_minutes_less_the_final_half():
    beats_s = paced((119, 90), (270, 60), (400, 90))
    sbp = np.where((beats_s > 119) & (beats_s < 270), 125, 100)
    found = vitals(history_of(beats_s, beats_s + TRANSIT_S, sbp, marks=[(300, "tilt-up")]))
    assert (found.baseline_heart_rate_bpm, found.baseline_sbp_mmhg) == pytest.approx((60, 125))


def test_a_phase_has_the_means_and_the_deficit_of_the_truth():
    truth = truth_of("af", 4)
    truth = replace(truth, calibrations=())
    history = truth_history(truth)
    found = phase_vitals(history, history.phases[1], SETTINGS)
    beats_s = truth.r_times_s[(truth.r_times_s > 360) & (truth.r_times_s < 960)]
    assert found.means.heart_rate_bpm == pytest.approx(len(beats_s) / 10, abs=0.2)
    assert found.means.sbp_mmhg == pytest.approx(truth.pulses.between(360, 960).sbp_mmhg.mean())
    assert found.means.breathing_rate_bpm == pytest.approx(
        truth.physiology.breathing_rate_bpm, 0.05
    )
    assert found.pulse_deficit == np.isin(truth.pulseless_s, beats_s).sum() > 5
    assert (found.baseline.start_s, found.baseline.end_s) == (180, 330)


def test_readings_at_set_minutes_bridge_a_calibration_and_stop_with_the_phase():
    beats_s = paced((800, 60))
    marks, faults = [(200, "tilt-up"), (600, "tilt-down")], {"bp": [Span(374, 381, "calibration")]}
    history = history_of(beats_s, beats_s, 150 - beats_s / 20, marks=marks, faults=faults)
    found = phase_vitals(history, history.phases[1], SETTINGS)
    readings = [each.sbp_mmhg for each in (found.at_1_min, found.at_3_min, found.at_5_min)]
    assert readings == pytest.approx([137, 131, 125], abs=0.5)
    assert np.isnan(astuple(found.at_10_min)).all()


def test_the_extremes_of_a_faint_lie_at_its_asystole():
    truth = truth_of("vasovagal", 2)
    history, gaps_s = truth_history(truth), np.diff(truth.r_times_s)
    whole = overall_extremes(history, SETTINGS)
    assert whole.longest_pause_s == pytest.approx(gaps_s.max())
    assert whole.longest_pause_time_s == truth.r_times_s[gaps_s.argmax()]
    assert whole.lowest_sbp_mmhg < 60
    assert whole.lowest_sbp_time_s == pytest.approx(840, abs=10)
    by_phase = [phase_vitals(history, phase, SETTINGS).extremes for phase in history.phases]
    assert [each.longest_pause_s > 3 for each in by_phase] == [False, True, False]


def test_trends_agree_with_a_plain_loop():
    history = truth_history(truth_of("healthy", 0, duration_s=200))
    found, beats_s = overall_trends(history, SETTINGS), history.beats.time_s
    for index in range(5, 190):
        start_s, end_s = found.time_s[index] - 2.5, found.time_s[index] + 2.5
        sbp = history.pulses.between(start_s, end_s).sbp_mmhg
        assert found.sbp_mmhg[index] == pytest.approx(
            sbp.mean() if len(sbp) else np.nan, nan_ok=True
        )
        first, last = np.interp((start_s, end_s), beats_s, np.arange(len(beats_s)))
        assert found.heart_rate_bpm[index] == pytest.approx(12 * (last - first))


@pytest.mark.parametrize("beats_s", [(), STEADY])
def test_very_short_phases_and_absent_signals_give_undefined_values(beats_s):
    marks = (0, "tilt-up"), (0.5, "tilt-down"), (500, "tilt-up")
    history = history_of(beats_s, marks=marks, now_s=100)
    for phase in history.phases:
        found = phase_vitals(history, phase, SETTINGS)
        assert math.isnan(found.means.sbp_mmhg)
        assert math.isnan(found.extremes.lowest_sbp_mmhg)
        assert found.pulse_deficit is None


def test_an_extreme_says_how_much_of_its_phase_was_unread():
    beats_s, marks = paced((400, 60)), [(100, "tilt-up"), (300, "tilt-down")]
    history = history_of(beats_s, beats_s, marks=marks, faults={"bp": [Span(200, 300, "noisy")]})
    found = phase_vitals(history, history.phases[1], SETTINGS).extremes
    assert (found.pressure_unread_s, found.pressure_unread_percent) == pytest.approx(
        (100, 50), 0.01
    )
    assert (found.heart_rate_unread_s, found.longest_pause_source) == (0, "ecg")


def test_a_manoeuvre_gives_no_extreme_and_is_not_unread():
    beats_s = without(paced((400, 60)), 205, 210)
    sbp = np.where(abs(beats_s - 210) < 8, 60, 120)
    history = history_of(beats_s, beats_s, sbp, marks=[(200, "carotid massage left")])
    found = overall_extremes(history, SETTINGS)
    assert (found.lowest_sbp_mmhg, found.longest_pause_s) == (120, 1)
    assert found.pressure_unread_percent < 1
