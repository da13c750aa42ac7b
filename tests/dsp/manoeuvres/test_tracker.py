import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.manoeuvres import (
    DURATION_S,
    SETTINGS,
    START_S,
    known_numbers,
    marked,
    performed,
    point,
    scenario_with,
    scored,
    without,
)
from support.studies import QUICK
from tiltwatch.dsp.manoeuvres.rows import NUMBERS, ManoeuvreEdit, NormalLimit
from tiltwatch.dsp.manoeuvres.tracker import ManoeuvreTracker, score_manoeuvres
from tiltwatch.dsp.records import Span
from tiltwatch.stream import analyze, load_settings
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.tools.simulator.manoeuvres import Performance
from tiltwatch.tools.simulator.patient import Devices, simulate

TRUE_LENGTH_S = {"valsalva": 15, "deep-breathing": 60, "stand": 30, "carotid-massage": 10}


def assert_known(numbers, name, reflexes):
    for key, known in known_numbers(name, reflexes).items():
        tolerance = {"mmhg": 3.0, "s": 1.5, "bpm": 1.0}.get(key.rpartition("_")[2], 0.03)
        assert numbers[key] == pytest.approx(known, abs=tolerance), key


@pytest.mark.parametrize("lost", [(), ("ecg", "resp", "expiratory")])
@pytest.mark.parametrize("failing", [False, True])
@pytest.mark.parametrize("name", NUMBERS)
def test_known_results_are_recovered_with_a_marker_15_s_early_or_3_s_late(name, failing, lost):
    history, reflexes = performed(name, failing)
    early, late = (
        scored(marked(without(history, *lost), (START_S + shift_s, name))) for shift_s in (-15, 3)
    )
    assert_known(early.numbers, name, reflexes)
    assert early.numbers == pytest.approx(late.numbers, nan_ok=True)
    assert early.start_s == pytest.approx(START_S, abs=3)
    assert any("from the pulses" in note for note in early.notes) == bool(lost)


def test_analyze_scores_waveforms_and_keeps_the_manoeuvres_out_of_the_findings(tmp_path):
    performances = Performance("valsalva", 40), Performance("carotid-massage", 130, "left")
    scenario = scenario_with(*performances, failing=True, tilts=((2.0, 0.01),))
    test = simulate(scenario, duration_s=180, devices=Devices(ecg_hz=250, resp_hz=0))
    summary = analyze(test.recording, tmp_path / "study", settings=QUICK).summary()
    assert [each["name"] for each in summary["manoeuvres"]] == ["valsalva", "carotid-massage"]
    for each in summary["manoeuvres"]:
        assert_known(each["numbers"], each["name"], test.truth.physiology.reflexes)
    assert summary["manoeuvres"][0]["numbers"]["expiratory_mmhg"] == pytest.approx(40, abs=2)
    assert summary["findings"] == []
    assert "pause" in [alert["name"] for alert in summary["alerts"]]


@pytest.mark.parametrize("failing", [False, True])
@pytest.mark.parametrize("name", NUMBERS)
def test_live_results_come_seconds_after_the_end_and_settle_as_those_of_the_whole_test(
    name, failing
):
    history, tracker = (
        without(performed(name, failing)[0], "expiratory"),
        ManoeuvreTracker(SETTINGS),
    )
    given = [
        update
        for now_s in range(50, int(DURATION_S), 2)
        for update in tracker.update(replace(history, now_s=float(now_s)))
    ]
    first, last = given[0].manoeuvres[0], given[-1].manoeuvres[0]
    assert 0 <= given[0].time_s - START_S - TRUE_LENGTH_S[name] <= 9
    assert first.start_s == pytest.approx(last.start_s, abs=2.5)
    assert last == scored(history)
    assert tracker.finish(history) == []


def test_taking_the_marker_back_takes_the_result_back():
    history, tracker = performed("valsalva")[0], ManoeuvreTracker(SETTINGS)
    assert len(tracker.update(history)[0].manoeuvres) == 1
    assert tracker.update(marked(history))[0].manoeuvres == ()


def test_a_reader_moves_a_point_puts_it_back_and_rejects_the_attempt():
    history = performed("valsalva")[0]
    found = scored(history)
    move = ManoeuvreEdit("valsalva", found.marker_s, "longest_rr", START_S + 35.2)
    moved = scored(replace(history, manoeuvre_edits=[move]))
    beat = np.argmin(abs(history.beats.time_s - move.to_s))
    ratio = history.beats.rr_ms[beat] / point(found, "shortest_rr").value
    assert moved.numbers == {**found.numbers, "valsalva_ratio": pytest.approx(ratio)}
    assert point(moved, "longest_rr").moved
    assert scored(replace(history, manoeuvre_edits=[move, replace(move, to_s=None)])) == found
    reject = ManoeuvreEdit("valsalva", found.marker_s, rejected=True)
    assert scored(replace(history, manoeuvre_edits=[reject])).rejected
    assert not scored(replace(history, manoeuvre_edits=[replace(reject, marker_s=9)])).rejected


def test_a_lab_s_limits_apply_by_age_and_there_are_none_by_default(tmp_path):
    path = tmp_path / "lab.toml"
    limit = "[[manoeuvres.limits]]\nmanoeuvre = 'valsalva'\nnumber = 'valsalva_ratio'\n"
    path.write_text(f"{limit}low = 1.5\nto_age_years = 40\n{limit}low = 1.3\nfrom_age_years = 41\n")
    lab, history = load_settings(path).manoeuvres, performed("valsalva")[0]
    lows = [[each.low for each in scored(history, lab, age).limits] for age in (40.5, 41, None)]
    assert lows == [[1.5], [1.3], []]
    assert scored(history, age_years=30).limits == ()
    path.write_text(limit.replace("valsalva_ratio", "ratio") + "low = 1")
    with pytest.raises(TiltwatchError, match="choose from valsalva_ratio"):
        load_settings(path)
    with pytest.raises(ValueError, match="low must not be above high"):
        NormalLimit("stand", "ratio_30_15", 2, 1)


@settings(max_examples=60)
@given(
    st.sampled_from(sorted(NUMBERS)),
    st.sampled_from(sorted(NUMBERS)),
    st.floats(0, DURATION_S),
    st.tuples(st.floats(0, DURATION_S), st.floats(0, 80)),
    st.sets(st.sampled_from(["ecg", "bp", "resp", "expiratory"])),
    st.floats(0, 130),
)
def test_with_any_marker_gap_or_end_each_number_is_given_or_has_a_reason(
    done, name, marker_s, gap, lost, watched_s
):
    history, fault = without(performed(done)[0], *lost), Span(gap[0], sum(gap), "lost")

    def outside(series):
        return series[(series.time_s < fault.start_s) | (series.time_s > fault.end_s)]

    broken = replace(
        marked(history, (marker_s, name)),
        now_s=marker_s + watched_s,
        beats=outside(history.beats),
        pulses=outside(history.pulses),
        faults={"ecg": [fault], "bp": [fault]},
    )
    live = [
        each for update in ManoeuvreTracker(SETTINGS).update(broken) for each in update.manoeuvres
    ]
    for result in (*score_manoeuvres(broken, SETTINGS), *live):
        assert NUMBERS[name].keys() - result.numbers.keys() <= {"expiratory_mmhg"}
        missing = {key for key, value in result.numbers.items() if not math.isfinite(value)}
        assert missing == result.withheld.keys()
        assert bool(result.reason) == bool(missing)
