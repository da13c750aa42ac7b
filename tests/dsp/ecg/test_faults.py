import tracemalloc

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose

from support.data import recording
from support.ecg_cases import RATE_HZ, beat_times, column, detect, outside, span, states
from tiltwatch.dsp.ecg.detector import EcgDetector
from tiltwatch.dsp.records import LeadChange
from tiltwatch.tools.simulator.ecg import PR_S, EcgShape, render_ecg

TRUE_S = beat_times(60)
CONDUCTED_S = outside(TRUE_S, 30, 40)


def ecg(**options):
    return render_ecg(TRUE_S, 60, RATE_HZ, **options)


def standstill(p_mv, **options):
    lone_s = np.setdiff1d(TRUE_S, CONDUCTED_S) - PR_S
    shape = EcgShape(p_mv=p_mv)
    return render_ecg(CONDUCTED_S, 60, RATE_HZ, shape=shape, lone_p_times_s=lone_s, **options)


def noise(seconds, size=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, size, seconds * RATE_HZ)


def leads_used(found):
    return [record.lead for record in found if isinstance(record, LeadChange)]


def assert_a_true_pause(found):
    assert_allclose(column(found, "time_s"), CONDUCTED_S, atol=0.003)
    assert np.nanmax(column(found, "rr_ms")) == pytest.approx(
        1000 * np.diff(CONDUCTED_S).max(), abs=3
    )
    assert not states(found)


@pytest.mark.parametrize("p_mv", [0, 0.13, 0.3])
@pytest.mark.parametrize("noise_mv", [0.002, 0.02, 0.05])
def test_asystole_gives_no_beat_and_no_fault(p_mv, noise_mv):
    assert_a_true_pause(detect(standstill(p_mv, noise_mv=noise_mv)))


def test_a_coarsely_quantised_asystole_is_not_a_flat_lead():
    assert_a_true_pause(detect(np.round(standstill(0, noise_mv=0.002, wander_mv=0.002) / 0.02)))


def test_asystole_in_an_ecg_without_any_noise_is_not_a_flat_lead():
    assert_a_true_pause(detect(standstill(0, noise_mv=0, wander_mv=0)))


def test_two_minutes_of_p_waves_alone_never_become_beats():
    lone_s = np.arange(61, 180, 0.8)
    found = detect(render_ecg(TRUE_S, 180, RATE_HZ, lone_p_times_s=lone_s))
    assert len(column(found, "time_s")) == len(TRUE_S)
    assert not states(found)


def test_two_to_one_block_halves_the_rate():
    blocked = (TRUE_S > 20) & (np.arange(len(TRUE_S)) % 2 == 0)
    values = render_ecg(TRUE_S[~blocked], 60, RATE_HZ, lone_p_times_s=TRUE_S[blocked] - PR_S)
    assert_allclose(column(detect(values), "time_s"), TRUE_S[~blocked], atol=0.002)


def test_a_flat_start_is_flat_and_beats_follow_within_3_s():
    found = detect(np.concatenate([np.full(60 * RATE_HZ, 3.0), ecg()]))
    assert states(found) == [("flat", pytest.approx(0, abs=0.01)), ("ok", pytest.approx(60))]
    assert_allclose(column(found, "time_s"), 60 + TRUE_S, atol=0.002)
    assert column(found, "known_s")[0] < 63


@pytest.mark.parametrize(
    ("value", "state"), [(np.nan, "lost"), (np.inf, "lost"), (0.0, "flat"), (5.0, "clipped")]
)
def test_a_fault_is_named_and_no_interval_spans_it(value, state):
    values, start_s = ecg(), TRUE_S[35] + 0.5
    values[span(start_s, 40)] = value
    found = detect(values)
    assert states(found) == [
        (state, pytest.approx(start_s, abs=0.1)),
        ("ok", pytest.approx(40, abs=0.2)),
    ]
    assert_allclose(column(found, "time_s"), outside(TRUE_S, start_s, 40), atol=0.002)
    assert np.nanmax(column(found, "rr_ms")) < 1100


def test_single_missing_samples_are_bridged():
    values = ecg()
    values[50::97] = np.nan
    found = detect(values)
    assert_allclose(column(found, "time_s"), TRUE_S, atol=0.004)
    assert not states(found)


@pytest.mark.parametrize("kind", ["noise", "hum", "drift"])
def test_a_lead_that_shows_only_interference_is_never_taken_for_a_pause(kind):
    values, times_s = ecg(), np.arange(10 * RATE_HZ) / RATE_HZ
    values[span(30, 40)] = (
        noise(10, 0.005)
        + {
            "noise": noise(10, 0.5),
            "hum": np.sin(2 * np.pi * 50 * times_s),
            "drift": 5 * np.exp(-times_s / 5),
        }[kind]
    )
    found = detect(values)
    assert states(found)[0] == ("clipped" if kind == "drift" else "noisy", pytest.approx(30, abs=1))
    assert states(found)[-1][0] == "ok"
    assert not np.nanmax(column(found, "rr_ms")) > 3000
    during = np.abs(column(found, "time_s") - 35) < 4.8
    assert "good" not in column(found, "quality")[during]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("lead_in_s", [0, 20])
@pytest.mark.parametrize("colour", ["white", "brown"])
def test_ten_minutes_of_noise_give_no_good_beat(colour, lead_in_s, seed):
    values = noise(600, 0.5, seed) if colour == "white" else np.cumsum(noise(600, 0.15, seed))
    found = detect(np.concatenate([ecg()[span(0, lead_in_s)], values]))
    assert "good" not in column(found, "quality")[column(found, "time_s") > lead_in_s + 1].tolist()
    assert states(found)[-1][0] == "noisy"


def test_memory_does_not_grow_with_the_length_of_the_test():
    detector, values = EcgDetector(RATE_HZ), np.concatenate([ecg(), noise(60)])
    times_s, held = np.arange(len(values)) / RATE_HZ, []
    tracemalloc.start()
    for lap in range(30):
        detector.process(times_s + 120 * lap, values)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[5] < 20_000


def test_r_waves_that_start_to_clip_are_marked_until_their_shape_is_learned():
    values = ecg(wander_mv=0)
    values[span(20, 60)] = values[span(20, 60)].clip(max=0.7)
    found = detect(values)
    times_s, quality = column(found, "time_s"), column(found, "quality")
    assert_allclose(times_s, TRUE_S, atol=0.003)
    assert set(quality[(times_s > 22) & (times_s < 30)]) == {"clipped"}
    assert set(quality[(times_s < 20) | (times_s > 45)]) == {"good"}


def test_the_cleanest_lead_is_chosen_at_the_start():
    found = detect(np.column_stack([np.zeros(60 * RATE_HZ), ecg(noise_mv=0.12), ecg()]))
    assert leads_used(found) == [2]
    assert_allclose(column(found, "time_s"), TRUE_S, atol=0.002)
    assert not states(found)


@pytest.mark.parametrize("failure", [np.nan, 0.0, noise(30, 0.6), noise(30, 0.003)])
def test_a_failing_lead_is_left_and_no_interval_spans_the_move(failure):
    first, second = ecg(), -render_ecg(TRUE_S + 0.02, 60, RATE_HZ, noise_mv=0.02, seed=1)
    first[span(30, 60)] = failure
    found = detect(np.column_stack([first, second]))
    assert leads_used(found) == [0, 1]
    assert found[-1].time_s == pytest.approx(TRUE_S[-1] + 0.02, abs=0.002)
    good = column(found, "quality") == "good"
    ends = np.searchsorted(TRUE_S, column(found, "time_s") - 0.1)
    errors_ms = column(found, "rr_ms") - 1000 * (TRUE_S[ends] - TRUE_S[ends - 1])
    assert np.nanmax(np.abs(errors_ms[good & np.roll(good, 1)])) < 1
    assert good.sum() >= len(TRUE_S) - 3


def test_the_first_lead_can_be_kept():
    found = detect(np.column_stack([np.zeros(60 * RATE_HZ), ecg()]), switch_leads=False)
    assert [state for state, _ in states(found)] == ["flat"]
    assert not len(column(found, "time_s"))


def test_a_second_lead_invents_no_beats_in_asystole():
    found = detect(np.column_stack([standstill(0.1), standstill(0.3, noise_mv=0.04, seed=1)]))
    assert_a_true_pause(found)
    assert leads_used(found) == [0]


@pytest.mark.parametrize(
    ("name", "start_s", "end_s"),
    [("a142s", 297.4, 300), ("a167l", 293.5, 300), ("a639l", 295.8, 299.2), ("a653l", 296.6, 301)],
)
def test_real_asystoles_are_free_of_beats_and_faults(name, start_s, end_s):
    record = wfdb.rdrecord(str(recording(f"alarms/{name}.hea").with_suffix("")), channels=[0, 1])
    found = detect(record.p_signal, record.fs)
    times_s = column(found, "time_s")
    assert len(outside(times_s, start_s, end_s)) == len(times_s) > 100
    assert [state for state, at_s in [("ok", 0), *states(found)] if at_s < end_s][-1] == "ok"


@pytest.mark.parametrize("step_mv", [1e-9, 0.005])
@pytest.mark.parametrize("length_s", [0.7, 5])
@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize("start_s", [20.0, 20.3, 20.55])
def test_lost_samples_that_were_filled_in_are_flat_with_no_interval_across(
    start_s, held, length_s, step_mv
):
    values, lost = ecg(), span(start_s, start_s + length_s)
    first, last = values[lost.start], values[lost.start if held else lost.stop]
    values[lost] = np.linspace(first, last, lost.stop - lost.start)
    found = detect(np.round(values / step_mv) * step_mv)
    (first_state, from_s), *_, (last_state, until_s) = states(found)
    assert (first_state, last_state) == ("flat", "ok")
    assert (from_s, until_s) == pytest.approx((start_s, start_s + length_s), abs=0.15 + held)
    assert np.nanmax(column(found, "rr_ms")) < 1000
