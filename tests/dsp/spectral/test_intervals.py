import numpy as np
import pytest
from scipy import signal, stats

from tiltwatch.dsp.spectral.intervals import degrees_of_freedom, limit_factors


@pytest.mark.parametrize(("lf", "hf"), [(6.0, 12.0), (12.0, 8.0), (40.0, 80.0)])
def test_the_limits_are_those_of_chi_squared_and_f(lf, hf):
    tails = [0.975, 0.025]
    expected = [*lf / stats.chi2.ppf(tails, lf), *hf / stats.chi2.ppf(tails, hf)]
    assert limit_factors(lf, hf)[:4] == pytest.approx(expected, rel=0.03)
    assert limit_factors(lf, hf)[4:] == pytest.approx(1 / stats.f.ppf(tails, lf, hf), rel=0.06)


@pytest.mark.parametrize("coefficients", [[0.0], [1.5, -0.85], [0.3, -0.2, 0.1, -0.4]])
def test_a_peaked_band_has_fewer_degrees_of_freedom(coefficients):
    cycles = np.linspace(0.03, 0.15, 2000)
    density = np.abs(signal.freqz([1], [1, *-np.array(coefficients)], cycles, fs=1)[1]) ** 2
    expected = 2 * 1000 * 0.12 * density.mean() ** 2 / (density**2).mean()
    found = degrees_of_freedom(np.array(coefficients), 0.03, 0.15, 1000.0)
    assert found == pytest.approx(expected, rel=0.02)
