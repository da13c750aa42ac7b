from dataclasses import replace

import pytest

from support.manoeuvres import (
    SETTINGS,
    START_S,
    beats_at,
    history_of_scenario,
    marked,
    performed,
    scenario_with,
    scored,
    without,
)
from tiltwatch.dsp.manoeuvres.tracker import score_manoeuvres
from tiltwatch.dsp.records import Span
from tiltwatch.tools.simulator.manoeuvres import Performance


def hypersensitive():
    return performed("carotid-massage", failing=True)[0]


def test_both_criteria_are_named_when_met_and_only_an_ecg_shows_a_pause():
    assert scored(performed("carotid-massage")[0]).notes == ()
    assert scored(hypersensitive()).notes == (
        "The pause is over the criterion of 3 s.",
        "The fall is over the criterion of 50 mmHg.",
    )
    assert scored(without(hypersensitive(), "ecg")).notes[0].startswith("The time without a pulse")


def test_a_calibration_is_no_pause():
    massage = Performance("carotid-massage", START_S)
    history = history_of_scenario(scenario_with(massage, calibrations_s=(START_S + 3,)))[0]
    assert "calibration" in scored(without(history, "ecg")).withheld["longest_pause_s"]
    assert scored(history).numbers["longest_pause_s"] < 1.5


def test_a_lead_that_was_off_is_no_pause():
    history = performed("carotid-massage")[0]
    times_s = history.beats.time_s
    beats = beats_at(times_s[(times_s < START_S + 2) | (times_s > START_S + 8)])
    lead_off = {"ecg": [Span(START_S + 2, START_S + 8, "flat")]}
    assert "longest_pause_s" in scored(replace(history, beats=beats, faults=lead_off)).withheld


def test_a_pause_that_has_not_ended_is_not_given_as_a_shorter_one():
    history = hypersensitive()
    stopped = replace(
        history, beats=history.beats.between(0, START_S + 3), pulses=history.pulses.between(0, 63)
    )
    assert scored(stopped).withheld["longest_pause_s"] == "no beat was seen to end the pause"


def test_a_pause_belongs_to_its_own_side():
    history = marked(hypersensitive(), (START_S - 24, "CSM right"), (START_S, "CSM left"))
    right, left = score_manoeuvres(history, SETTINGS)
    assert (right.side, left.side) == ("right", "left")
    assert right.numbers["longest_pause_s"] < 1.2
    assert "the recovery from the manoeuvre before" in left.notes[0]
    assert left.numbers["longest_pause_s"] == pytest.approx(4.5)


def test_a_pause_counts_in_atrial_fibrillation():
    result = scored(performed("carotid-massage", failing=True, af=True)[0])
    assert result.numbers["longest_pause_s"] == pytest.approx(4.5)
