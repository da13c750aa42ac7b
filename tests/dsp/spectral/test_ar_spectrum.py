import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, interpolate, linalg, signal
from statsmodels.tsa.stattools import acovf, levinson_durbin

from support.index_references import biased_autocorrelation, linear_series, plain_fit
from tiltwatch.dsp.series.detrending import detrend
from tiltwatch.dsp.series.resampling import cubic_spline
from tiltwatch.dsp.spectral import levinson_durbin as autoregression
from tiltwatch.dsp.spectral.ar_spectrum import ar_spectrum
from tiltwatch.dsp.spectral.pole_residues import find_poles


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_autocorrelation_and_levinson_durbin_agree_with_statsmodels():
    x = linear_series(180)
    correlation = autoregression.autocorrelation(x, 20)
    assert correlation == close(acovf(x, demean=False, fft=False, nlag=20))
    models, variances = autoregression.levinson_durbin(correlation)
    _, _, _, expected_variances, expected_models = levinson_durbin(correlation, 20, isacov=True)
    assert models[1:, :-1] == close(expected_models[1:, 1:].T)
    assert variances[1:] == close(expected_variances[1:])


def test_the_order_is_the_least_akaike_among_the_white_or_else_among_all():
    outcomes = set()
    for seed in range(40):
        x = linear_series(180, seed)
        if seed % 4 == 0:
            x = np.resize(x[:22], 180) + x / 5  # A period that no order up to 20 can whiten.
        fits = {order: plain_fit(x, order) for order in range(7, 21)}
        ranked = sorted(fits, key=lambda order: 180 * np.log(fits[order][1]) + 2 * order)
        order = next((order for order in ranked if fits[order][2]), ranked[0])
        spectrum = ar_spectrum(x, 1.0)
        assert (spectrum.order, spectrum.white) == (order, fits[order][2])
        assert spectrum.coefficients == close(fits[order][0])
        assert spectrum.noise_variance == close(fits[order][1])
        outcomes.add((order == ranked[0], spectrum.white))
    assert outcomes == {(True, True), (False, True), (True, False)}


@given(st.integers(0, 10_000), st.integers(1, 40), st.floats(0, 0.999), st.floats(0, 0.5))
def test_poles_agree_with_numpy_and_powers_sum_to_the_variance(seed, order, radius, cycles):
    x = linear_series(180, seed, radius, cycles)
    spectrum = ar_spectrum(x, 1.0, order)
    expected = np.roots(np.r_[1, -spectrum.coefficients])
    distances = np.abs(find_poles(spectrum.coefficients)[:, None] - expected)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-9
    assert len(spectrum.powers) == np.sum(expected.imag >= 0)
    assert spectrum.powers.sum() == close(x.var())
    assert spectrum.band_power(0, 0.5) == close(x.var())


@pytest.mark.parametrize("order", [1, 2, 7, 12, 20])
def test_components_agree_with_scipys_partial_fractions(order):
    x = linear_series(180, order)
    spectrum = ar_spectrum(x, 2.0, order)
    # The autocorrelation's one-sided z-transform has the same residues.
    denominator = np.r_[1, -spectrum.coefficients]
    numerator = np.convolve(denominator, biased_autocorrelation(x - x.mean(), order))[:order]
    residues, poles, _ = signal.residuez(numerator, denominator)
    upper = poles.imag >= 0
    frequencies_hz = np.abs(np.angle(poles[upper])) / np.pi
    powers = (residues.real * np.where(poles.imag > 0, 2, 1))[upper]
    actual = sorted(zip(spectrum.frequencies_hz, spectrum.powers, strict=True))
    assert np.array(actual) == close(np.array(sorted(zip(frequencies_hz, powers, strict=True))))
    assert np.all(np.diff(spectrum.frequencies_hz) >= 0)


@pytest.mark.parametrize("band", [(0, 0.03), (0.03, 0.15), (0.15, 0.4), (0.4, 1.0)])
def test_band_power_is_the_integral_of_the_density(band):
    spectrum = ar_spectrum(linear_series(360), 2.0)
    expected = integrate.quad(spectrum.density, *band, epsabs=1e-12, epsrel=1e-12, limit=200)[0]
    assert spectrum.band_power(*band) == close(expected)


def test_the_density_is_scipys_and_the_sum_of_the_components():
    spectrum = ar_spectrum(linear_series(180), 4.0)
    f_hz, response = signal.freqz(1, np.r_[1, -spectrum.coefficients], fs=4.0)
    expected = 2 * spectrum.noise_variance / 4.0 * np.abs(response) ** 2
    assert spectrum.density(f_hz) == close(expected)
    assert spectrum.component_densities(f_hz).sum(axis=0) == close(expected)


def test_a_band_ends_at_half_the_rate():
    spectrum = ar_spectrum(linear_series(180), 1)
    assert spectrum.band_power(0.2, np.inf) == spectrum.band_power(0.2, 0.5)
    assert spectrum.band_power(1, 2) == close(0)


def test_a_series_without_any_noise_to_fit_has_a_reason():
    steps = np.arange(-300, 301)
    spectrum = ar_spectrum(np.sin(0.5 * steps) * np.exp(-((steps / 40) ** 2)), 1.0)
    assert (spectrum.order, spectrum.reason) == (0, "the series is predictable to within rounding")


def test_only_the_mean_is_removed():
    x = linear_series(180) + 0.1 * np.arange(180) + 800
    assert ar_spectrum(x, 1.0).powers.sum() == close(x.var())


def test_a_band_without_a_component_has_no_pole_power():
    spectrum = ar_spectrum(linear_series(2000, radius=0.95), 1.0, 2)
    assert spectrum.band_component(0.03, 0.15) == pytest.approx((spectrum.total_power, 0.1), 0.03)
    assert np.isnan(spectrum.band_component(0.15, 0.4)).all()


@pytest.mark.parametrize("x", [[1, 0, -1, 0] * 45, [1, -1] * 90, [1] + [0] * 178 + [-1]])
@pytest.mark.parametrize("order", [7, 8, 20])
def test_coefficients_of_exactly_zero_leave_the_powers_right(x, order):
    assert ar_spectrum(x, 1.0, order).powers.sum() == close(np.var(x))


@pytest.mark.parametrize(
    "arguments",
    [(0, 8), (-1, 8), (np.nan, 8), ("1", 8), (1, 0), (1, 7.5), (1, (9, 8)), (1, (1, 2, 3))],
)
def test_impossible_rates_and_orders_are_refused(arguments):
    with pytest.raises(ValueError, match="must be"):
        ar_spectrum(linear_series(180), *arguments)


@pytest.mark.parametrize("band", [(0.2, 0.1), (-0.1, 0.1), (np.nan, 0.1)])
def test_impossible_bands_are_refused(band):
    with pytest.raises(ValueError, match="band"):
        ar_spectrum(linear_series(180), 1.0).band_power(*band)


@pytest.mark.parametrize("count", [2, 3, 200])
def test_the_spline_is_scipys_natural_one(count):
    times_s = np.cumsum(np.random.default_rng(0).uniform(0.3, 1.5, count))
    values, at_s = linear_series(count), np.linspace(times_s[0], times_s[-1], 150)
    expected = interpolate.CubicSpline(times_s, values, bc_type="natural")(at_s)
    assert cubic_spline(times_s, values, at_s) == close(expected)


def test_the_trend_is_fitted_to_the_known_values_only():
    steps = np.arange(180)
    values, missing = linear_series(180) + 0.3 * steps, steps % 30 < 5
    line = np.polyval(np.polyfit(steps[~missing], values[~missing], 1), steps)
    expected = np.where(missing, 0, values - line)
    assert detrend(values, missing) == close(expected[~missing].var())
    assert values == close(expected)


def test_bridging_agrees_with_expectation_maximisation_on_full_matrices():
    missing = (np.arange(180) % 17 < 3) | (np.abs(np.arange(180) - 90) < 15)
    values = np.where(missing, 0, linear_series(180))
    expected = values.copy()
    correlation = biased_autocorrelation(expected, 20)
    for _ in range(autoregression.BRIDGING_ROUNDS):
        whitener = np.r_[1, -linalg.solve_toeplitz(correlation[:10], correlation[1:11])]
        convolution = linalg.convolution_matrix(whitener, 180)
        precision = convolution.T @ convolution / (whitener @ correlation[:11])
        covariance, gaps = np.zeros((180, 180)), np.ix_(missing, missing)
        covariance[gaps] = np.linalg.inv(precision[gaps])
        expected -= covariance @ precision @ expected
        uncertainty = np.array([np.trace(covariance, lag) for lag in range(21)]) / 180
        correlation = biased_autocorrelation(expected, 20) + uncertainty
    assert autoregression.bridge(values, missing, 10, 20) == close(correlation)
    assert values == close(expected)
