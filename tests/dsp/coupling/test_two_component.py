import math

import numpy as np
import pytest
import pywt
from scipy import signal

from tiltwatch.dsp.coupling.bands import WELCH_HZ, bin_powers, meyer_band, segment_spectra
from tiltwatch.dsp.coupling.moving_average import fit_moving_average, lagged_correlations
from tiltwatch.dsp.coupling.two_component import TwoComponentFit, two_component_model

TIMES_S = np.arange(1000) / 5


def noise(seed, count=1000):
    return np.random.default_rng(seed).normal(size=count)


def band_noise(seed, band_hz):
    values = signal.sosfiltfilt(
        signal.butter(4, band_hz, "band", fs=5, output="sos"), noise(seed, 1400)
    )
    return values / values.std()


def coupled(nerve_lag=28, resp_lag=6, seed=0):
    nerve, resp = band_noise(seed, (0.06, 0.11)), band_noise(seed + 1, (0.2, 0.33))
    sbp = 120 + 3 * np.roll(nerve, nerve_lag) - 2 * np.roll(resp, resp_lag)
    return sbp[200:1200] + 0.2 * noise(seed + 2), resp[200:1200], nerve[200:1200]


def test_an_octave_band_is_a_level_of_the_stationary_meyer_transform():
    values = noise(0, 8192)
    level_five = pywt.mra(values, "dmey", level=5, transform="swt")[1]
    own = meyer_band(values, (5 / 64, 5 / 32))
    # PyWavelets' Meyer filter is itself an approximation, of 62 taps.
    assert np.std((own - level_five)[2000:-2000]) < 0.02 * own.std()


def test_the_bands_sum_to_their_union():
    parts = meyer_band(noise(0), (0.04, 0.15)) + meyer_band(noise(0), (0.15, 0.5))
    assert parts == pytest.approx(meyer_band(noise(0), (0.04, 0.5)))


def test_the_spectrum_is_scipys_welch():
    values = noise(0, 900) + np.arange(900) / 50
    _, density = signal.welch(values, 5, "hamming", 300, nfft=512, detrend="linear")
    assert bin_powers(segment_spectra(values))[1:-1] == pytest.approx(density[1:-1] * WELCH_HZ[1])


def test_lagged_correlations_are_pearsons_over_the_overlap():
    x, y = noise(0) + 2, np.roll(noise(0), 3) + noise(1)
    expected = [np.corrcoef(x[-lag:], y[:lag])[0, 1] for lag in range(-5, 0)]
    expected += [np.corrcoef(x[: 1000 - lag], y[lag:])[0, 1] for lag in range(6)]
    assert lagged_correlations(x, y, 5) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_moving_average_is_the_least_squares_fit_with_the_least_prediction_error(seed):
    x = noise(seed)
    y = signal.lfilter([0, 0, 0, 1, -0.5, 0.3, 0.1], 1, x) + 0.5 * noise(seed + 10)
    past = np.column_stack([np.roll(x, 3 + k)[27:] for k in range(25)])
    fits = [np.linalg.lstsq(past[:, :p], y[27:])[:2] for p in range(1, 26)]
    best = min(fits, key=lambda fit: fit[1] * (974 + len(fit[0])) / (972 - len(fit[0])))[0]
    model = fit_moving_average(x, y, 3, 25)
    assert model.coefficients == pytest.approx(best, abs=1e-3)
    assert model.predict(x)[27:] == pytest.approx(past[:, : len(best)] @ best, abs=1e-2)


def test_known_delays_and_powers_are_recovered():
    fit = two_component_model(*coupled())
    assert (fit.feedforward_delay_s, fit.resp_sbp_delay_s) == (5.6, 1.2)
    assert fit.resp_sbp_r < -0.95 and fit.feedforward_r > 0.95
    assert min(fit.hf_model_r, fit.lf_model_r, fit.total_model_r) > 0.97
    assert (fit.measured_lf_power, fit.measured_hf_power) == pytest.approx((9, 4), rel=0.3)
    assert fit.predicted_lf_power == pytest.approx(fit.measured_lf_power, rel=0.05)
    assert fit.predicted_hf_power == pytest.approx(fit.measured_hf_power, rel=0.05)
    assert not fit.slow_breathing


@pytest.mark.parametrize("nerve_lead_s", [0.4, -1.0])
def test_the_feedback_delay_is_positive_where_the_nerve_leads(nerve_lead_s):
    sbp = band_noise(0, (0.06, 0.11))
    nerve = -np.roll(sbp, -round(5 * nerve_lead_s))
    fit = two_component_model(sbp[200:1200], nerve=nerve[200:1200])
    assert fit.feedback_delay_s == nerve_lead_s and fit.feedback_r < -0.95


def test_the_baselines_coefficients_fit_only_while_the_coupling_stays():
    baseline = two_component_model(*coupled())
    same = two_component_model(*coupled(seed=5), baseline)
    moved = two_component_model(*coupled(nerve_lag=13, resp_lag=1, seed=5), baseline)
    assert math.isnan(baseline.baseline_total_model_r)
    assert min(same.baseline_lf_model_r, same.baseline_hf_model_r) > 0.95
    assert max(moved.baseline_lf_model_r, moved.baseline_hf_model_r) < 0.4
    assert moved.baseline_total_model_r < 0.4 < 0.95 < moved.total_model_r


@pytest.mark.parametrize("nerve", [None, np.full(1000, 0.1)])
def test_the_respiratory_half_runs_without_nerve_activity(nerve):
    sbp, resp, _ = coupled()
    fit = two_component_model(sbp, resp, nerve)
    assert fit.hf_model_r > 0.97 and np.isfinite(fit.prediction.predicted_mmhg).all()
    assert np.isnan([fit.lf_model_r, fit.total_model_r, fit.predicted_lf_power]).all()


def test_units_and_offsets_of_the_inputs_do_not_matter():
    sbp, resp, nerve = coupled()
    scaled = two_component_model(sbp, 1e6 * resp + 3e7, 1e-7 * nerve + 1e-5)
    assert scaled.total_model_r == pytest.approx(two_component_model(*coupled()).total_model_r)


@pytest.mark.parametrize(("breath_hz", "slow"), [(0.1, True), (0.13, True), (0.17, False)])
def test_slow_breathing_is_flagged(breath_hz, slow):
    resp = np.sin(2 * np.pi * breath_hz * TIMES_S)
    assert two_component_model(coupled()[0], resp).slow_breathing is slow


def test_a_constant_pressure_has_no_model():
    # As text, since NaN equals nothing.
    assert repr(two_component_model(np.full(1000, 120.1), noise(0))) == repr(TwoComponentFit())


@pytest.mark.parametrize(
    ("sbp", "resp", "message"),
    [
        (noise(0, 599), None, "at least 120 s"),
        (noise(0), noise(0, 999), "one length"),
        (noise(0), np.full(1000, np.nan), "resp has 1000 missing"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(sbp, resp, message):
    with pytest.raises(ValueError, match=message):
        two_component_model(sbp, resp)
