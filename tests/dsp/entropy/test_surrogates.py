import math

import numpy as np
import pytest
from scipy import linalg, signal

from support.index_references import biased_autocorrelation, linear_series, logistic_series
from tiltwatch.dsp.entropy.sample_entropy import approximate_entropy, sample_entropy
from tiltwatch.dsp.entropy.surrogates import _noise, entropy_surrogates
from tiltwatch.dsp.spectral.ar_spectrum import ar_spectrum
from tiltwatch.dsp.spectral.levinson_durbin import levinson_durbin, simulate


def test_simulated_series_are_stationary_from_their_first_value():
    correlation = biased_autocorrelation(linear_series(300, radius=0.98), 12)
    responses = np.empty((70, 70))
    simulate(*levinson_durbin(correlation), np.eye(70), responses)
    covariance = responses.T @ responses
    for first in (0, 5, 57):
        block = covariance[first : first + 13, first : first + 13]
        assert block == pytest.approx(linalg.toeplitz(correlation), rel=1e-9, abs=1e-9)


def test_the_figures_are_those_of_filtered_noise_after_a_burn_in():
    x = linear_series(300)
    noise = np.random.default_rng(5).standard_normal((1000, 600))
    runs = signal.lfilter([1], np.r_[1, -ar_spectrum(x, 1.0).coefficients], noise)[:, 300:]
    result = entropy_surrogates(x)
    assert (result.sampen, result.apen) == (sample_entropy(x), approximate_entropy(x))
    for entropy, mean, bounds in (
        (sample_entropy, result.sampen_ar, result.sampen_range),
        (approximate_entropy, result.apen_ar, result.apen_range),
    ):
        expected = [entropy(run) for run in runs]
        assert mean == pytest.approx(np.mean(expected), abs=0.015)
        assert bounds == pytest.approx(np.percentile(expected, (2.5, 97.5)), abs=0.035)


def test_linear_gaussian_series_mostly_agree_and_chaotic_ones_never():
    linear = [entropy_surrogates(linear_series(300, seed), 200, seed) for seed in range(200)]
    chaotic = [entropy_surrogates(logistic_series(300, seed), 200) for seed in range(20)]
    for name in ("sampen_agrees", "apen_agrees"):
        assert 0.92 <= np.mean([getattr(result, name) for result in linear]) < 1
        assert {getattr(result, name) for result in chaotic} == {False}


def test_the_seed_alone_decides_the_noise():
    x = linear_series(300)
    first = entropy_surrogates(x, 100, seed=1)
    assert entropy_surrogates(x, 100, seed=2).sampen_ar != first.sampen_ar
    assert entropy_surrogates(x, 100, seed=1) == first


def test_runs_beyond_one_batch_get_noise_of_their_own():
    x = linear_series(250)
    one, two = entropy_surrogates(x, 4000), entropy_surrogates(x, 8000)
    assert 1e-9 < abs(one.sampen_ar - two.sampen_ar) < 0.01


def test_no_range_is_given_where_many_surrogates_have_no_match():
    result = entropy_surrogates(np.random.default_rng(0).standard_normal(25))
    assert math.isnan(result.sampen_low)
    assert result.sampen_agrees is None
    assert result.reason == "too few patterns match"


@pytest.mark.parametrize("arguments", [{"runs": 0}, {"runs": 2.5}, {"seed": -1}, {"r": 0}])
def test_impossible_arguments_are_refused_by_name(arguments):
    with pytest.raises(ValueError, match=f"^{next(iter(arguments))} must"):
        entropy_surrogates(linear_series(50), **arguments)


def test_the_noise_is_numpys_own_for_that_seed():
    expected = np.random.default_rng([7, 0]).standard_normal((300, 100))
    np.testing.assert_allclose(_noise(7, 0, 300, 100), expected, rtol=1e-12)
