from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltwatch.stream.clock.sample_clock import SampleClock


def clocked(stamps_s, rate_hz, cuts=()):
    """The times, and each jump with the index of the sample after it."""
    clock = SampleClock(rate_hz)
    edges = [0, *sorted(cuts), len(stamps_s)]
    runs = [run for a, b in pairwise(edges) for run in clock.process(stamps_s[a:b])]
    runs += clock.flush()
    starts = np.cumsum([0, *(len(run.times_s) for run in runs)])
    jumps = [(int(at), run.jump_s) for at, run in zip(starts, runs, strict=False) if run.jump_s]
    return np.concatenate([run.times_s for run in runs]), jumps


def worst_second_ms(times_s, true_s):
    """The largest error of an interval of about one second."""
    lag = round(1 / np.median(np.diff(true_s)))
    error_s = times_s - true_s
    return 1000 * np.abs(error_s[lag:] - error_s[:-lag]).max()


def jittered(true_s, sd_s, per=1, seed=0):
    noise_s = np.random.default_rng(seed).normal(0, sd_s, len(true_s) // per + 1)
    return true_s + noise_s.repeat(per)[: len(true_s)]


def bunched(true_s, size=12):
    return true_s[np.minimum(np.arange(len(true_s)) // size * size + size - 1, len(true_s) - 1)]


@pytest.mark.parametrize("rate_hz", [17.857, 128, 360, 1000, 1024])
def test_exact_stamps_are_kept_and_an_origin_changes_nothing(rate_hz):
    true_s = np.arange(round(30 * rate_hz)) / rate_hz
    times_s, jumps = clocked(true_s, rate_hz)
    assert jumps == []
    np.testing.assert_array_equal(times_s, true_s)
    np.testing.assert_array_equal(clocked(true_s + 98765.4321 - 98765.4321, rate_hz)[0], true_s)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "spoil",
    [
        lambda true_s, seed: jittered(true_s, 0.005, seed=seed),
        lambda true_s, seed: jittered(true_s, 0.005, per=25, seed=seed),
        lambda true_s, seed: jittered(bunched(true_s), 0.005, per=12, seed=seed),
    ],
    ids=["each sample", "each chunk", "bunches of 12"],
)
def test_jitter_and_bunches_give_no_gap_and_intervals_within_a_millisecond(spoil, seed):
    true_s = np.arange(250 * 180) / 250
    times_s, jumps = clocked(spoil(true_s, seed), 250)
    assert jumps == []
    assert worst_second_ms(times_s, true_s) < 1


@pytest.mark.parametrize("jitter_s", [0, 0.005])
def test_a_wrong_declared_rate_gives_true_intervals_and_no_drift(jitter_s):
    true_s = np.arange(128 * 1800) / 128
    times_s, jumps = clocked(jittered(true_s, jitter_s), 130)
    assert jumps == []
    assert worst_second_ms(times_s, true_s) < 1
    assert np.abs(times_s - true_s).max() < 0.005


def test_a_crystal_that_is_slightly_off_is_followed_for_an_hour():
    true_s = np.arange(100 * 3600) / 100.01
    times_s, jumps = clocked(jittered(true_s, 0.005, per=10), 100)
    assert jumps == []
    assert np.abs(times_s - true_s).max() < 0.01


@pytest.mark.parametrize("jitter_s", [0, 0.005])
@pytest.mark.parametrize("step_s", [2.0, 0.3003, -5.0])
def test_a_step_is_reported_at_its_sample_and_time_never_runs_back(step_s, jitter_s):
    true_s = np.arange(250 * 60) / 250
    stamps_s = jittered(true_s, jitter_s)
    stamps_s[7000:] += step_s
    times_s, jumps = clocked(stamps_s, 250)
    assert jumps == [(7000, pytest.approx(step_s, abs=0.003))]
    assert np.diff(times_s).min() > 0
    assert times_s[-1] == pytest.approx(true_s[-1] + max(step_s, 0), abs=0.003)


def test_one_missing_sample_of_an_exact_stream_is_a_gap():
    true_s = np.delete(np.arange(5000) / 500, 3000)
    times_s, jumps = clocked(true_s, 500)
    assert jumps == [(3000, pytest.approx(0.002))]
    np.testing.assert_allclose(times_s, true_s, atol=1e-9)


@pytest.mark.parametrize("stall_s", [0.4, 3.0])
def test_a_backlog_stamped_on_arrival_loses_no_time(stall_s):
    true_s = np.arange(250 * 60) / 250
    stamps_s = jittered(true_s, 0.001)
    stamps_s[(true_s > 30) & (true_s < 30 + stall_s)] = 30 + stall_s
    times_s, jumps = clocked(stamps_s, 250)
    assert jumps == []
    assert worst_second_ms(times_s, true_s) < 1


def test_stamps_that_are_no_numbers_follow_the_one_before():
    true_s = np.arange(1000) / 100
    stamps_s = true_s.copy()
    stamps_s[[400, 401, 700]] = np.nan, np.inf, -1e300
    np.testing.assert_allclose(clocked(stamps_s, 100)[0], true_s, atol=1e-9)


@given(
    cuts=st.lists(st.integers(0, 3000), max_size=40),
    steps=st.lists(st.tuples(st.integers(1, 2999), st.floats(-6, 6)), max_size=4),
    jitter_s=st.sampled_from([0, 0.002, 0.05]),
)
def test_any_chunking_gives_the_same_ascending_times(cuts, steps, jitter_s):
    stamps_s = jittered(np.arange(3000) / 100, jitter_s, per=7)
    for index, step_s in steps:
        stamps_s[index:] += step_s
    whole_s, jumps = clocked(stamps_s, 100)
    cut_s, cut_jumps = clocked(stamps_s, 100, cuts)
    np.testing.assert_array_equal(cut_s, whole_s)
    assert cut_jumps == jumps
    assert len(whole_s) == 3000
    assert np.diff(whole_s).min() > 0
