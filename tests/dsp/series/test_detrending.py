import math

import numpy as np
import pytest

from tiltwatch.dsp.series.detrending import last_shift_s, smoothness_priors

TIMES_S = np.arange(0, 400, 0.8)
SWINGS = 25 * np.sin(2 * np.pi * 0.1 * TIMES_S) + np.random.default_rng(0).normal(0, 10, 500)


@pytest.mark.parametrize("count", [4, 5, 7, 200])
def test_smoothness_priors_solve_their_own_least_squares(count):
    values = 900 + np.random.default_rng(count).normal(0, 30, count).cumsum()
    missing = (np.arange(count) > 50) & (np.arange(count) < 70)
    roughness, weights = np.diff(np.eye(count), 3, axis=0), np.diag(1.0 - missing)
    stiffness = (2 * np.sin(np.pi * 0.02)) ** -6
    trend = np.linalg.solve(weights + stiffness * roughness.T @ roughness, weights @ values)
    assert smoothness_priors(values, missing, 0.02) == pytest.approx(values - trend, abs=1e-4)


@pytest.mark.parametrize(("cycles", "kept"), [(0.002, 0), (0.01, 0.5), (0.04, 1)])
def test_a_wave_at_the_cut_off_is_halved(cycles, kept):
    wave = np.sin(2 * np.pi * cycles * np.arange(2000))
    swings = smoothness_priors(wave, np.zeros(2000, dtype=bool), 0.01)
    assert swings[500:1500] == pytest.approx(kept * wave[500:1500], abs=0.002)


@pytest.mark.parametrize("size", [-200, 200])
def test_a_step_is_found_where_it_happens_but_not_before_the_start(size):
    values = 1000 + SWINGS + size * (TIMES_S > 250)
    assert last_shift_s(TIMES_S, values, 0.0, 0.12, 7.5) == pytest.approx(250, abs=4)
    assert last_shift_s(TIMES_S, values, 260.0, 0.12, 7.5) == -math.inf


@pytest.mark.parametrize(
    "level",
    [60.0 * (TIMES_S > 250), -0.8 * TIMES_S, 150 * np.sin(2 * np.pi * TIMES_S / 70)],
    ids=["a small step", "a slow drift", "its usual slow waves"],
)
def test_what_is_no_change_of_state_is_no_shift(level):
    assert last_shift_s(TIMES_S, 1000 + SWINGS + level, 60.0, 0.12, 7.5) == -math.inf
