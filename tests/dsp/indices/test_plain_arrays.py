"""What all the functions on plain arrays promise."""

import doctest
import math

import numpy as np
import pytest

from support.index_references import linear_series
from tiltwatch.dsp.entropy import sample_entropy as entropy
from tiltwatch.dsp.entropy import surrogates
from tiltwatch.dsp.spectral import ar_spectrum as spectrum

WHOLE_MS = np.round(800 + 20 * linear_series(200))


def every_figure(x):
    model, compared = spectrum.ar_spectrum(x, 1), surrogates.entropy_surrogates(x, 50)
    assert bool(model.reason) == math.isnan(model.band_power(0, 0.5))
    assert bool(compared.reason) == (None in (compared.sampen_agrees, compared.apen_agrees))
    return np.array(
        [
            entropy.sample_entropy(x),
            entropy.approximate_entropy(x),
            compared.sampen_ar,
            compared.apen_ar,
            model.band_power(0.03, 0.15) / model.total_power,
            model.density(0.1) / model.total_power,
        ]
    )


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        read_only,
        lambda x: x.astype(np.int16),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: x / 1000,
        np.ma.masked_invalid,
    ],
)
def test_any_form_and_unit_of_a_series_gives_the_same_figures(form):
    assert every_figure(form(WHOLE_MS)) == pytest.approx(every_figure(WHOLE_MS), rel=1e-9)


def test_the_input_is_left_unchanged():
    x = WHOLE_MS.copy()
    every_figure(x)
    assert np.array_equal(x, WHOLE_MS)


@pytest.mark.parametrize(
    "x",
    [
        [],
        [800],
        [800, 810],
        [0] * 300,
        [0.1] * 300,
        np.diff(0.8 * np.arange(300)),
        [math.nan, *WHOLE_MS],
        [None, *WHOLE_MS],
        [*WHOLE_MS, math.inf],
        [-math.inf, *WHOLE_MS, math.inf],
        np.ma.masked_greater(WHOLE_MS, 850),
        WHOLE_MS * 1e300,
        WHOLE_MS * 1e-300,
    ],
)
def test_constant_missing_and_absurd_series_are_undefined(x):
    assert np.isnan(every_figure(x)).all()


@pytest.mark.parametrize(
    "x",
    [
        WHOLE_MS[:17],
        np.sin(0.2 * np.pi * np.arange(300)),
        np.sin(0.001 * np.arange(3000)),
        np.arange(300),
        [800] * 150 + [801] + [800] * 150,
        [800, 1200] * 100,
    ],
)
def test_short_and_perfectly_regular_series_give_no_infinity(x):
    figures = every_figure(x)
    assert not np.isinf(figures).any()
    assert 0 <= figures[4] <= 1


@pytest.mark.parametrize("x", [np.ones((20, 2)), 3.0, ["a", "b"], [1j, 2], [{}, 1]])
def test_what_is_not_a_series_of_numbers_is_refused(x):
    with pytest.raises(ValueError, match="expected a series"):
        every_figure(x)


@pytest.mark.parametrize("module", [entropy, spectrum, surrogates])
def test_the_examples_in_the_docstrings_are_true(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
