import math
from dataclasses import replace

import numpy as np
import pytest

from support.histories import TRANSIT_S, as_known_at, beats_at, pulses_at, sine_history
from support.index_runs import CORINO
from tiltwatch.dsp.history import History, Wave
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.records import Span
from tiltwatch.dsp.series.clean import clean_series

CLEAN = sine_history(400)
TIMES_S = CLEAN.beats.time_s
AT = 350
AF = [Span(0, math.inf, "af")]


def last_rows(history):
    return {row.series: row for row in IndexTracker(CORINO).rows(history)}


def left_out(history, name):
    """The rows of the beats or pulses that a series lacks, but for the first beat."""
    rows = history.beats if name == "rr" else history.pulses
    kept_s = clean_series(history, name, 0, math.inf).time_s
    return [row for row in np.flatnonzero(~np.isin(rows.time_s, kept_s)).tolist() if row]


def assert_close_to_clean(history, name, rel=0.05):
    row, clean = last_rows(history)[name], last_rows(CLEAN)[name]
    assert (row.lf_power, row.hf_power) == pytest.approx((clean.lf_power, clean.hf_power), rel=rel)
    assert row.bridged_share > 0
    return row


def with_ectopic_beat():
    times_s, sbp = TIMES_S.copy(), CLEAN.pulses.sbp_mmhg.copy()
    times_s[AT] -= 0.3
    sbp[AT : AT + 2] += (-30, 15)
    return replace(CLEAN, beats=beats_at(times_s, [AT]), pulses=pulses_at(times_s + TRANSIT_S, sbp))


@pytest.mark.parametrize("name", ["rr", "sbp", "dbp"])
def test_an_ectopic_beat_and_the_one_after_it_are_bridged(name):
    history = with_ectopic_beat()
    assert left_out(history, name) == [AT, AT + 1]
    assert assert_close_to_clean(history, name).status == "ok"


def test_an_ectopic_beat_without_a_pulse_costs_only_the_pulse_after_it():
    history = with_ectopic_beat()
    history = replace(history, pulses=history.pulses[np.arange(len(TIMES_S)) != AT])
    assert left_out(history, "sbp") == [AT]
    assert_close_to_clean(history, "sbp")


def test_without_ecg_the_pulses_own_labels_count():
    pulses = with_ectopic_beat().pulses
    history = History(
        400, frozenset({"bp"}), pulses=pulses_at(pulses.time_s, pulses.sbp_mmhg, [AT])
    )
    assert left_out(history, "sbp") == [AT, AT + 1]


def test_a_pulse_waits_for_its_beat_to_be_labelled():
    history = with_ectopic_beat()
    history = as_known_at(history, history.pulses.time_s[AT] + 0.1)
    assert left_out(replace(history, beats=history.beats[:AT]), "sbp") == [AT]


@pytest.mark.parametrize("lost", [[AT], [AT, AT + 2]])
@pytest.mark.parametrize("name", ["rr", "sbp"])
def test_missed_beats_are_bridged_without_a_label(name, lost):
    seen = ~np.isin(np.arange(len(TIMES_S)), lost)
    history = replace(CLEAN, beats=beats_at(TIMES_S[seen]), pulses=CLEAN.pulses[seen])
    assert assert_close_to_clean(history, name).status == "ok"


@pytest.mark.parametrize("after_s", [0.1, 0.3, 0.45, 0.75])
def test_an_extra_beat_is_bridged_without_a_label(after_s):
    history = replace(CLEAN, beats=beats_at(np.insert(TIMES_S, AT + 1, TIMES_S[AT] + after_s)))
    assert {AT + 1, AT + 2} <= set(left_out(history, "rr")) <= set(range(AT, AT + 4))
    assert_close_to_clean(history, "rr")


def test_a_doubtful_beat_spoils_two_intervals_and_a_weak_pulse_one_value():
    pulses = pulses_at(CLEAN.pulses.time_s, weak=[AT])
    history = replace(CLEAN, beats=beats_at(TIMES_S, doubtful=[AT]), pulses=pulses)
    assert (left_out(history, "rr"), left_out(history, "sbp")) == ([AT, AT + 1], [AT])


@pytest.mark.parametrize(
    "intervals_s",
    [
        0.85 + 0.25 * np.sin(np.arange(300) * np.pi / 4),
        np.r_[np.full(150, 0.6), np.full(100, 1.5)],
        np.r_[np.full(150, 1.1), np.full(150, 0.45)],
        np.r_[np.full(200, 0.6), 0.6 * 1.25 ** np.arange(7), np.full(50, 2.2)],
    ],
    ids=["deep breathing", "sudden slowing", "sudden tachycardia", "vasovagal slowing"],
)
def test_real_changes_of_rate_are_not_cleaned_away(intervals_s):
    assert left_out(replace(CLEAN, beats=beats_at(np.cumsum(intervals_s))), "rr") == []


def test_in_af_nothing_is_smoothed():
    times_s = np.cumsum(np.random.default_rng(0).lognormal(-0.4, 0.35, 560))
    pulses = pulses_at(np.delete(times_s, [400, 450]) + TRANSIT_S, ectopic=[420])
    history = replace(CLEAN, beats=beats_at(times_s, [AT]), pulses=pulses, af=AF)
    history = replace(history, now_s=times_s[-1] + 1)
    assert left_out(history, "rr") == left_out(history, "sbp") == []
    assert not clean_series(history, "sbp", 0, math.inf).after_gap.any()
    assert len(left_out(replace(history, af=()), "rr")) > 20


@pytest.mark.parametrize(("count", "is_gap"), [(1, False), (2, False), (6, True)])
def test_in_af_weak_pulses_are_left_out_and_only_a_run_of_them_is_a_gap(count, is_gap):
    weak = list(range(AT, AT + count))
    history = replace(CLEAN, pulses=pulses_at(CLEAN.pulses.time_s, weak=weak), af=AF)
    assert left_out(history, "sbp") == weak
    assert (last_rows(history)["sbp"].bridged_share > 0) == is_gap


@pytest.mark.parametrize("pause_s", [2.7, 10.0])
@pytest.mark.parametrize("after_ectopic", [False, True])
def test_a_real_pause_is_left_out_of_the_spectrum_and_named(pause_s, after_ectopic):
    times_s = np.r_[TIMES_S[: AT + 1], TIMES_S[AT:] + pause_s]
    beats = beats_at(times_s, [AT] if after_ectopic else []).between(0, 400)
    row = assert_close_to_clean(replace(CLEAN, beats=beats), "rr", rel=0.25)
    assert (row.status, row.reason) == ("gap", f"a pause of {pause_s} s is left out")


@pytest.mark.parametrize("name", ["rr", "sbp", "resp"])
@pytest.mark.parametrize(("length_s", "status"), [(3, "ok"), (12, "gap"), (45, "gap")])
def test_an_excluded_span_is_bridged_whatever_lies_in_it(name, length_s, status):
    def spoilt(values, times_s):
        return np.where((times_s >= 300) & (times_s < 300 + length_s), 2 * values + 9, values)

    history = replace(
        CLEAN,
        beats=replace(CLEAN.beats, rr_ms=spoilt(CLEAN.beats.rr_ms, TIMES_S)),
        pulses=pulses_at(CLEAN.pulses.time_s, spoilt(CLEAN.pulses.sbp_mmhg, CLEAN.pulses.time_s)),
        resp=Wave(spoilt(CLEAN.resp.values, np.arange(2000) / 5)),
        faults={role: [Span(300, 300 + length_s, "excluded")] for role in CLEAN.roles},
    )
    row = last_rows(history)[name]
    assert row.total_power == pytest.approx(last_rows(CLEAN)[name].total_power, rel=0.1)
    assert row.bridged_share == pytest.approx(length_s / 180, abs=2.5 / 180)
    assert row.status == status


@pytest.mark.parametrize("span", [Span(280, 350, "lost"), Span(100, 300, "lost")])
def test_no_value_is_given_where_too_much_is_missing(span):
    for row in last_rows(replace(CLEAN, faults=dict.fromkeys(CLEAN.roles, (span,)))).values():
        assert (row.status, row.spectrum) == ("gap", None)
        assert np.isnan([row.lf_power, row.total_power, row.sampen]).all()
        assert row.reason == f"{row.bridged_share:.0%} is missing"


@pytest.mark.parametrize("offset_s", [0, 2.5, 5, 7.5])
def test_calibrations_that_always_hide_the_same_part_of_the_lf_cycle_do_no_harm(offset_s):
    spans = [Span(start_s, start_s + 3.5) for start_s in np.arange(offset_s, 390, 20)]
    assert_close_to_clean(replace(CLEAN, faults={"bp": spans}), "sbp", rel=0.15)


def test_bigeminy_leaves_nothing_to_analyse():
    history = replace(CLEAN, beats=beats_at(TIMES_S, range(0, len(TIMES_S), 2)))
    rows = last_rows(history)
    assert [rows[name].status for name in ("rr", "sbp", "resp")] == ["gap", "gap", "ok"]


def test_two_beats_at_one_time_do_not_break_the_spline():
    twice = np.insert(np.arange(len(TIMES_S)), AT, AT)
    beats = CLEAN.beats[twice]
    row = last_rows(replace(CLEAN, beats=beats, af=AF))["rr"]
    assert row.lf_power == pytest.approx(last_rows(CLEAN)["rr"].lf_power)
