from dataclasses import replace

import numpy as np
import pytest

from support.manoeuvres import (
    beats_at,
    history_of_scenario,
    marked,
    performed,
    point,
    scenario_with,
    scored,
    without,
)
from tiltwatch.dsp.history import History, Wave
from tiltwatch.dsp.records import Span


def swinging(breaths, breath_s=10.0):
    """Intervals between 800 and 1,100 ms from 60 s on, and of 950 ms around that."""
    times_s = [0.0]
    while times_s[-1] < 200:
        turns = np.clip((times_s[-1] - 60) / breath_s, 0, breaths)
        times_s.append(times_s[-1] + 0.95 - 0.15 * np.sin(2 * np.pi * turns))
    return History(200.0, frozenset({"ecg"}), beats_at(np.array(times_s)))


@pytest.mark.parametrize(("breaths", "breath_s"), [(5, 10.0), (8, 10.0), (6, 8.5), (6, 12.0)])
def test_each_breath_that_was_taken_is_scored_at_the_pace_that_was_kept(breaths, breath_s):
    numbers = scored(marked(swinging(breaths, breath_s), (50, "deep breathing"))).numbers
    assert numbers["cycles"] == breaths
    assert numbers["ei_ratio"] == pytest.approx(1100 / 800, rel=0.015)
    assert numbers["heart_rate_range_bpm"] == pytest.approx(75 - 60 / 1.1, abs=0.7)


def test_a_respiration_that_is_upside_down_gives_the_same_swing():
    history = performed("deep-breathing")[0]
    upright, inverted = scored(history), scored(replace(history, resp=Wave(-history.resp.values)))
    assert upright.numbers["cycles"] == 6
    assert inverted.numbers["ei_ratio"] == pytest.approx(upright.numbers["ei_ratio"], rel=0.03)


def test_a_breath_with_a_fault_is_left_out_and_too_many_withhold_the_result():
    history = performed("deep-breathing")[0]
    at_s = point(scored(history), "fastest_3").time_s
    one = scored(replace(history, faults={"ecg": [Span(at_s - 1, at_s + 1, "noisy")]}))
    assert one.numbers["cycles"] == 5
    assert one.notes[0].startswith("Left out: 1 of 6 breaths")
    many = scored(replace(history, faults={"ecg": [Span(at_s - 1, at_s + 22, "noisy")]}))
    assert many.reason.startswith("only 3 of 6 breaths could be scored")


def test_a_patient_who_went_on_breathing_as_usual_gets_no_number_or_a_caution():
    history = marked(history_of_scenario(scenario_with())[0], (60, "deep breathing"))
    assert scored(history).reason == "the respiration shows no deep breathing at six a minute"
    assert "No respiration was recorded" in scored(without(history, "resp")).notes[0]


def test_atrial_fibrillation_withholds_every_number():
    result = scored(performed("deep-breathing", af=True)[0])
    assert (result.reason, result.withheld.keys()) == ("atrial fibrillation", result.numbers.keys())
