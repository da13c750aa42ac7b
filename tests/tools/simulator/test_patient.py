from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from support.tilt import truth_of
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.tools.simulator.patient import Devices, simulate
from tiltwatch.tools.simulator.scenarios import SCENARIOS, person


def samples(simulation, name):
    track = simulation.track(name)
    return track.stamps_s, track.values[:, 0].astype(float)


def test_a_shorter_test_is_the_start_of_a_longer_one_and_another_seed_is_another_person():
    short, long, other = (
        simulate("graded", s, duration_s=d) for s, d in ((1, 20), (1, 90), (2, 20))
    )
    for first, second, third in zip(
        *(s.recording.tracks for s in (short, long, other)), strict=True
    ):
        assert np.allclose(first.values, second.values[: len(first.values)], atol=1e-4)
        assert not np.allclose(first.values, third.values, atol=0.1)
    assert short.recording.markers == ()


def test_every_stream_is_recognised_without_options():
    wiring = wire_recording(simulate("graded", duration_s=10).recording, {})
    assert {each.role for each in wiring.inputs} == {"ecg", "bp", "resp", "msna"}


@pytest.mark.parametrize("scenario", ["healthy", "af"])
def test_the_signals_peak_where_the_truth_says(scenario):
    simulation = simulate(scenario, duration_s=120, devices=Devices(bp_hz=1000, noise=0))
    truth = simulation.truth
    times_s, ecg = samples(simulation, "ECG")
    assert times_s[signal.find_peaks(ecg, 0.7)[0]] == pytest.approx(truth.r_times_s, abs=0.001)
    times_s, resp = samples(simulation, "Respiration")
    assert times_s[signal.find_peaks(resp)[0]] == pytest.approx(truth.breaths_s, abs=0.04)
    times_s, pressure = samples(simulation, "Pressure")
    pulses = truth.pulses.between(2, truth.calibrations[0].start_s - 1)
    peaks = np.round(1000 * pulses.time_s).astype(int)
    assert pressure[peaks] == pytest.approx(pulses.sbp_mmhg, abs=0.02)
    assert [pressure[at - 200 : at].min() for at in peaks] == pytest.approx(
        pulses.dbp_mmhg, abs=0.1
    )
    means = np.add.reduceat(pressure, peaks - 120)[:-1] / np.diff(peaks)
    assert means == pytest.approx(pulses.map_mmhg[:-1], abs=0.2)


def test_a_calibration_steps_through_four_levels_and_hides_its_pulses():
    simulation = simulate("healthy", duration_s=60, devices=Devices(noise=0, calibration_beats=40))
    (span,), (times_s, pressure) = simulation.truth.calibrations, samples(simulation, "Pressure")
    assert len(np.unique(pressure[(times_s > span.start_s) & (times_s < span.end_s)])) == 4
    assert len(simulation.truth.pulses) - len(simulation.truth.visible_pulses) == 4


def test_pressure_has_mayer_waves_that_grow_on_tilt_and_the_intervals_follow_it():
    truth = truth_of("healthy", 3)
    pulses = truth.pulses

    def spectrum(start_s):
        even = np.interp(np.arange(start_s, start_s + 350, 0.5), pulses.time_s, pulses.sbp_mmhg)
        hz, density = signal.welch(even, 2, nperseg=128)
        return hz[(hz > 0.04) & (hz < 0.18)], density[(hz > 0.04) & (hz < 0.18)]

    (hz, rest), (_, tilt) = spectrum(5), spectrum(450)
    assert 0.07 < hz[rest.argmax()] < 0.12
    assert tilt.sum() > 1.2 * rest.sum()
    rest = pulses.between(5, 350)
    ahead = truth.r_times_s.searchsorted(rest.time_s)
    intervals_s = truth.r_times_s[ahead] - truth.r_times_s[ahead - 1]
    assert np.corrcoef(rest.sbp_mmhg, intervals_s)[0, 1] > 0.5


def test_af_has_unrelated_intervals_and_its_shortest_bring_no_pulse():
    truth = truth_of("af", duration_s=350)
    intervals_s = np.diff(truth.r_times_s)
    assert intervals_s.std() > 0.18 * intervals_s.mean()
    assert abs(np.corrcoef(intervals_s[1:], intervals_s[:-1])[0, 1]) < 0.15
    empty = np.isin(truth.r_times_s[1:], truth.pulseless_s)
    assert 0.01 < empty.mean() < 0.08
    assert intervals_s[empty].max() < intervals_s[~empty].min()


def test_the_faint_has_an_asystole_in_which_pressure_decays_and_then_recovers():
    simulation = simulate("vasovagal", devices=Devices(ecg_hz=0, noise=0, calibration_beats=0))
    truth, (times_s, pressure) = simulation.truth, samples(simulation, "Pressure")
    before = np.diff(truth.r_times_s).argmax()
    start_s, end_s = truth.r_times_s[before : before + 2]
    assert end_s - start_s == pytest.approx(truth.physiology.faint.asystole_s)
    decay = pressure[(times_s > start_s + 1) & (times_s < end_s)]
    assert (np.diff(decay) <= 0).all()
    assert decay[-1] < 25
    assert [mark.label for mark in truth.markers] == ["tilt-up", "symptom", "syncope", "tilt-down"]
    assert truth.pulses.between(950, 1020).sbp_mmhg.mean() > 105


def test_cross_correlation_recovers_the_delays_of_the_graded_test():
    truth, times_s = truth_of("graded", 5), np.arange(0, 1300, 0.2)
    sbp = np.interp(times_s, truth.pulses.time_s, truth.pulses.sbp_mmhg)
    spikes = np.histogram(truth.spikes_s, np.r_[times_s, 1300] - 0.1)[0]

    def best_lag_s(cause, band_hz, first_s, last_s, sign):
        sos = signal.butter(4, band_hz, "band", fs=5, output="sos")
        product = signal.correlate(signal.sosfiltfilt(sos, sbp), signal.sosfiltfilt(sos, cause))
        lags_s = signal.correlation_lags(len(sbp), len(cause)) / 5
        within = (lags_s >= first_s) & (lags_s <= last_s)
        return lags_s[within][(sign * product[within]).argmax()]

    body, volume = truth.physiology, truth.breathing.volume(times_s)
    assert [
        best_lag_s(volume, (0.15, 0.5), 0, 10, -1),
        best_lag_s(spikes, (0.04, 0.15), -2, 2, -1),
        best_lag_s(spikes, (0.04, 0.15), 0, 10, 1),
    ] == pytest.approx(
        [body.breath_delay_s, -body.feedback_delay_s, body.feedforward_delay_s], abs=0.3
    )


def test_spikes_have_the_stated_depth_over_the_noise():
    simulation = simulate("graded", duration_s=20, devices=Devices(msna_hz=20000, msna_snr=8))
    _, nerve = samples(simulation, "MSNA")
    depth = -nerve[(simulation.truth.spikes_s * 20000).round().astype(int)].mean()
    assert depth / (np.median(np.abs(nerve)) / 0.6745) == pytest.approx(8, rel=0.1)


def test_a_changed_physiology_shows_in_the_pulses():
    pulses = truth_of("af", physiology=replace(person("af"), tilt_sbp_mmhg=15)).pulses
    rise = pulses.between(420, 960).sbp_mmhg.mean() - pulses.between(0, 360).sbp_mmhg.mean()
    assert rise == pytest.approx(15, abs=2)


def test_eight_hours_stay_lifelike():
    truth = truth_of("healthy", duration_s=8 * 3600)
    assert truth.breaths_s[-1] > 8 * 3600 - 10
    assert 90 < truth.pulses.sbp_mmhg.min() < truth.pulses.sbp_mmhg.max() < 155


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate("ill"), "Choose from: healthy, af"),
        (lambda: simulate("af", -1), "seed"),
        (lambda: simulate("af", duration_s=float("nan")), "lasts from"),
        (lambda: Devices(ecg_hz=-1), "ecg_hz"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(call, message):
    with pytest.raises(TiltwatchError, match=message):
        call()


def test_in_the_vasodepressor_faint_the_pulse_shrinks_and_grows_a_dicrotic_wave():
    simulation = simulate("vasodepressor", duration_s=850, devices=Devices(ecg_hz=0, noise=0))
    (times_s, pressure), truth = samples(simulation, "Pressure"), simulation.truth

    def shape(start_s):
        pulses = truth.pulses.between(start_s, start_s + 5)
        height = (pulses.sbp_mmhg - pulses.dbp_mmhg).mean()
        part = pressure[(times_s > start_s) & (times_s < start_s + 5)]
        return height, len(signal.find_peaks(part, prominence=0.25 * height)[0]) / len(pulses)

    (supine_mmhg, supine_waves), (falling_mmhg, falling_waves) = shape(10), shape(833)
    assert falling_mmhg < 0.5 * supine_mmhg
    assert (supine_waves, falling_waves) == pytest.approx((1, 2), abs=0.25)
    assert any(828 < span.start_s < 829 for span in truth.calibrations)
    assert [marker.label for marker in truth.markers] == ["tilt-up", "tilt-down"]


def test_a_control_dips_with_a_slowing_heart_and_recovers():
    truth = truth_of("dips", duration_s=620)
    before, dip, after = (
        truth.pulses.between(*span) for span in ((510, 540), (556, 564), (580, 610))
    )
    assert dip.sbp_mmhg.mean() < before.sbp_mmhg.mean() - 12
    assert np.diff(dip.time_s).mean() > 1.08 * np.diff(before.time_s).mean()
    assert after.sbp_mmhg.mean() == pytest.approx(before.sbp_mmhg.mean(), abs=5)


def test_a_restarting_cuff_climbs_a_staircase_and_shows_no_pulse():
    scenario = replace(SCENARIOS["healthy"], cuff_restarts_s=(10.0,))
    simulation = simulate(scenario, duration_s=40, devices=Devices(ecg_hz=0, noise=0))
    times_s, pressure = samples(simulation, "Pressure")
    steps = np.diff(pressure[(times_s > 12) & (times_s < 25)])
    assert set(steps) == {0, 12}
    assert len(simulation.truth.visible_pulses.between(11.5, 29)) == 0
