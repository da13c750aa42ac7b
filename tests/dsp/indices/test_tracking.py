"""Small forms of the benchmark `tracking`, and what a row says meanwhile."""

import math
from dataclasses import replace

import numpy as np
import pytest

from support import index_cases as cases
from support.histories import as_known_at, beats_at, sine_history
from support.index_runs import CORINO
from support.index_series import CHANGE_S, TILTED, ok_values, rows_of
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.history import Series
from tiltwatch.dsp.indices.tracker import IndexTracker, SurrogateTracker, index_reach_s
from tiltwatch.dsp.records import Marker, Phase, Span
from tiltwatch.dsp.spectral.settings import SpectrumSettings
from tiltwatch.stream import load_settings
from tiltwatch.stream.config.settings_file import settings_from_dict

TRACKING = SpectrumSettings()
CLEAN = sine_history(1000, noise_ms=15)


def rows_at(history, now_s, settings=TRACKING):
    return {row.series: row for row in IndexTracker(settings).rows(as_known_at(history, now_s))}


def test_values_are_ok_within_a_minute_of_a_tilt_and_the_window_grows():
    assert 55 < cases.first_ok_s(TRACKING) <= 60
    waiting, first, later, full = rows_of(cases.changing("step", 0, True), [420, 459, 520, 700])
    assert (waiting.status, waiting.reason.split(";")[0]) == (
        "transition",
        "a change of posture: values in 39 s",
    )
    assert np.isnan([waiting.lf_power, waiting.window_s, waiting.sampen_detrended]).all()
    assert [row.window_s for row in (first, later, full)] == pytest.approx([30, 91, 180], abs=1)
    assert first.lf_high / first.lf_low > 2 * full.lf_high / full.lf_low


@pytest.mark.parametrize("lf_rises", [True, False])
def test_a_fourfold_change_is_right_in_the_first_minute(lf_rises):
    assert cases.first_minute(TRACKING, 25, lf_rises) == pytest.approx((1, 1), abs=0.25)


@pytest.mark.parametrize("name", cases.CHANGES)
def test_a_change_of_the_mean_alone_is_no_lf_even_without_a_marker(name):
    histories, times_s = [cases.changing(name, seed) for seed in range(15)], range(410, 620, 20)
    found = ok_values(histories, times_s, "lf_power")
    assert np.isfinite(found).mean() > 0.5
    truth = 6.2 if name == "fall" else 450
    assert np.nanmean(found) < 1.2 * truth
    assert np.nanmean(ok_values(histories, [500], "lf_power", CORINO)) > 1.2 * truth


def test_the_rebound_of_an_unmarked_stand_is_left_out_however_strong_the_lf():
    first_ok = ok_values([cases.changing("stand", seed) for seed in range(20)], [468], "lf_power")
    assert np.isnan(first_ok).all()


def test_lf_is_that_of_the_low_pressure_soon_after_a_fall():
    assert cases.lf_after_faint(TRACKING, 15) < 4.5 < 9 < cases.lf_after_faint(CORINO, 5)


@pytest.mark.parametrize("name", ["step", "fall"])
def test_entropy_is_that_of_the_steady_series_and_never_spans_the_change(name):
    histories = [cases.changing(name, seed, marked=True) for seed in range(20)]
    rows = [row for history in histories for row in rows_of(history, [440, 500, 580, 660, 750])]
    sound = [row for row in rows if row.entropy_status == "ok"]
    assert len(sound) > 50
    assert all(row.time_s - 0.78 * row.entropy_beats > CHANGE_S for row in sound)
    steady = cases.steady_entropy(TRACKING, 20, name)
    assert np.mean([row.sampen_detrended for row in sound]) == pytest.approx(steady, abs=0.1)


def test_the_intervals_cover_the_truth():
    assert 0.9 <= np.mean(cases.coverage(TRACKING, 50)) <= 0.99


def test_whole_mmhg_agree_with_surrogates_that_are_rounded_too():
    assert min(cases.rounded_agreement(TRACKING, 20, 4.0, runs=60)) >= 0.85
    assert max(cases.rounded_agreement(CORINO, 5, 4.0, runs=60)) <= 0.4


@pytest.mark.parametrize("name", cases.GAPS)
def test_short_gaps_are_bridged_without_bias_and_cost_no_window(name):
    assert cases.bridging(TRACKING, 15, name) == pytest.approx((1, 1, 1), abs=0.1)


@pytest.mark.parametrize("per_minute", [100, 150])
def test_fast_beats_do_not_alias(per_minute):
    assert cases.aliasing(TRACKING, 25, per_minute) == pytest.approx((1, 1), abs=0.12)


def test_unrelated_series_seldom_have_a_baroreflex_sensitivity():
    assert cases.unrelated_sensitivities(TRACKING, 20) <= 0.15
    assert cases.unrelated_sensitivities(CORINO, 3) == 1


@pytest.mark.parametrize(
    ("per_minute", "status"), [(6, "breathing"), (15, "ok"), (27, "breathing")]
)
def test_breathing_outside_hf_is_a_caution_on_the_beat_series(per_minute, status):
    rows = rows_at(replace(CLEAN, breaths=Series(np.arange(1, 400, 60 / per_minute))), 400)
    assert [row.status for row in rows.values()] == [status] * 3 + ["ok"]
    assert (f"{per_minute} a minute" in rows["rr"].reason) == (status != "ok")
    assert math.isfinite(rows["rr"].lf_hf)


def test_a_manoeuvre_and_a_long_gap_are_in_no_window():
    marked = replace(CLEAN, markers=[Marker(300, "valsalva")])
    assert rows_at(marked, 400)["sbp"].reason == "a manoeuvre: values in 10 s"
    assert rows_at(marked, 440)["sbp"].window_s == pytest.approx(60, abs=2)
    lost = replace(CLEAN, faults={"bp": [Span(300, 380, "lost")]})
    assert [rows_at(lost, now_s)["sbp"].status for now_s in (400, 415)] == ["gap", "ok"]
    assert rows_at(lost, 415)["sbp"].bridged_share == 0


def test_the_lone_long_interval_of_a_blocked_beat_is_bridged():
    times_s = CLEAN.beats.time_s + 0.42 * (np.arange(len(CLEAN.beats)) >= 400)
    blocked = replace(CLEAN, beats=beats_at(times_s))
    row, clean, fixed = (
        rows_at(history, 400, method)["rr"]
        for history, method in ((blocked, TRACKING), (CLEAN, TRACKING), (blocked, CORINO))
    )
    assert (row.status, row.hf_power) == ("ok", pytest.approx(clean.hf_power, rel=0.1))
    assert fixed.hf_power > 1.4 * clean.hf_power
    assert row.sampen == fixed.sampen


def test_the_papers_entropies_are_the_same_under_every_method():
    tilted = replace(CLEAN, phases=TILTED)
    for now_s in (100, 420, 600):
        ours, theirs = (rows_at(tilted, now_s, method).values() for method in (TRACKING, CORINO))
        assert [(r.sampen, r.apen) for r in ours] == [(r.sampen, r.apen) for r in theirs]


def test_surrogates_wait_for_the_beats_after_a_tilt():
    history = as_known_at(replace(CLEAN, phases=TILTED), 450)
    assert SurrogateTracker().rows(history)[0].reason.endswith("since a change of posture")


@pytest.mark.parametrize("settings", [TRACKING, CORINO])
def test_no_row_beyond_the_reach_of_an_edit_changes(settings):
    def changes_until_s(edited):
        return max(
            now_s
            for now_s in range(420, 1000, 50)
            if repr(rows_at(edited, now_s, settings)) != repr(rows_at(CLEAN, now_s, settings))
        )

    def reach_s(history, of_marker):
        return index_reach_s(history, settings, EntropySettings(), 200, of_marker)

    without_beat = replace(CLEAN, beats=CLEAN.beats[np.abs(CLEAN.beats.time_s - 199) > 1])
    assert 400 < changes_until_s(without_beat) <= reach_s(without_beat, False) < 700
    breathing = replace(CLEAN, markers=[Marker(200, "deep breathing")])
    assert 500 < changes_until_s(breathing) <= reach_s(breathing, True)
    # The tilt at 200 s gives the marker at 500 s its meaning.
    phases = [Phase("a", "rest", 0, 200, 0), Phase("b", "tilt", 200, 500, 70)]
    phases.append(Phase("c", "recovery", 500, math.inf, 0))
    tilted = replace(CLEAN, phases=phases, markers=[Marker(200, "up"), Marker(500, "down")])
    assert 700 < changes_until_s(tilted) <= reach_s(tilted, True)


def test_a_new_test_tracks_and_an_old_study_keeps_its_method():
    assert load_settings().spectrum == load_settings(preset="tracking").spectrum == TRACKING
    assert settings_from_dict({"spectrum": {"window_s": 180.0}}).spectrum == CORINO


@pytest.mark.parametrize(
    "changes",
    [
        {"window_s": 60},
        {"window_s": 40, "shortest_window_s": 60},
        {"rate_hz": 2},
        {"rate_hz": 4},
        {"orders": [20, 20]},
        {"lf_hz": [0, 0.15]},
    ],
)
def test_a_released_settings_file_still_gives_the_known_powers(changes):
    settings = load_settings(overrides={"spectrum": changes}).spectrum
    row = rows_at(sine_history(400), 400, settings)["sbp"]
    assert (row.status, row.lf_power, row.hf_power) == (
        "ok",
        pytest.approx(8, rel=0.15),
        pytest.approx(2, rel=0.2),
    )
