import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.index_references import linear_series, plain_approximate_entropy, plain_sample_entropy
from tiltwatch.dsp.entropy.sample_entropy import approximate_entropy, entropies, sample_entropy

BOTH = pytest.mark.parametrize("entropy", [sample_entropy, approximate_entropy])


def assert_as_plain_loops(x, m, r):
    expected = plain_sample_entropy(x, m, r), plain_approximate_entropy(x, m, r)
    actual = sample_entropy(x, m, r), approximate_entropy(x, m, r)
    assert actual == pytest.approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("count", [17, 61, 62, 63, 64, 65, 66, 124, 126, 128, 300, 700])
@pytest.mark.parametrize("m", [1, 2, 3])
def test_entropies_agree_with_plain_loops_across_word_boundaries(count, m):
    assert_as_plain_loops(linear_series(count, seed=count), m, 0.3)


@pytest.mark.parametrize("m", [31, 32, 33, 34, 64, 70])
def test_patterns_may_be_longer_than_a_word(m):
    x = np.sin(0.7 * np.arange(250)) + np.random.default_rng(m).normal(0, 0.035, 250)
    assert sample_entropy(x, m) > 0
    assert_as_plain_loops(x, m, 0.2)


@given(st.lists(st.integers(-4, 4), min_size=8, max_size=200), st.integers(1, 4))
def test_entropies_are_exact_with_ties(values, m):
    assert_as_plain_loops(np.array([*values, 5.0]), m, 0.6180339)


def test_a_distance_of_exactly_r_is_a_match():
    x = np.random.default_rng(0).permutation(np.tile([-3.0, -1, -1, -1, 0, 0, 1, 1, 3, 1], 20))
    x = np.random.default_rng(0).permutation(np.r_[x, np.tile([-3.0, 3], 32)])
    assert x.std() == 2
    assert_as_plain_loops(x, 2, 0.5)
    assert sample_entropy(x, 2, 0.5) == sample_entropy(x, 2, 0.51) != sample_entropy(x, 2, 0.49)
    assert sample_entropy(0.8 + x / 1000, 2, 0.5) == sample_entropy(x, 2, 0.5)


@pytest.mark.parametrize("outlier", [30.0, 1e4])
def test_an_outlier_that_crowds_the_other_values_together_changes_nothing(outlier):
    x = linear_series(900)
    x[400] = outlier
    assert_as_plain_loops(x, 2, 1 / x.std())


def test_both_entropies_in_one_pass_are_those_of_two():
    x = linear_series(300)
    for sampen_m, apen_m in [(2, 1), (1, 3), (2, 2)]:
        expected = sample_entropy(x, sampen_m), approximate_entropy(x, apen_m)
        assert entropies(x, sampen_m, apen_m, 0.2) == expected


def test_a_long_series_has_the_entropy_of_theory_in_little_memory():
    x = np.random.default_rng(0).standard_normal(40_000)
    sample_entropy(x[:50])
    tracemalloc.start()
    entropy = sample_entropy(x)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert entropy == pytest.approx(-math.log(math.erf(0.1)), abs=0.01)
    assert x.nbytes < peak_bytes < 20 * x.nbytes


def test_sample_entropy_is_undefined_where_nothing_matches():
    assert math.isnan(sample_entropy(np.arange(10.0), r=0.1))


@BOTH
def test_a_pattern_longer_than_the_series_is_undefined(entropy):
    assert math.isnan(entropy(linear_series(20), m=10**30))


@BOTH
@pytest.mark.parametrize(
    "arguments",
    [{"m": 0}, {"m": 1.5}, {"m": "2"}, {"r": 0}, {"r": -1}, {"r": math.nan}, {"r": None}],
)
def test_impossible_arguments_are_refused_by_name(entropy, arguments):
    with pytest.raises(ValueError, match=f"^{next(iter(arguments))} must"):
        entropy(linear_series(50), **arguments)
