import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from support.pressures import detect_pulses, nearest, pulse_errors, steady_pulses
from support.waveforms import column, faults, feed, only, sample_times
from tiltwatch.dsp.history import covered_share
from tiltwatch.dsp.pressure import detector
from tiltwatch.dsp.pressure.detector import PulseDetector
from tiltwatch.dsp.pressure.settings import PulseSettings
from tiltwatch.dsp.pressure.template import Template, standardise
from tiltwatch.dsp.records import Pulse, PulseTemplate, SignalChange
from tiltwatch.tools.simulator.patient import Devices, simulate
from tiltwatch.tools.simulator.pressure import plan_calibrations, pulses_after, render_pressure
from tiltwatch.tools.simulator.scenarios import SCENARIOS


def good_pulses(records):
    return [pulse for pulse in only(Pulse, records) if pulse.quality == "good"]


def test_the_example_in_the_docstring_holds():
    result = doctest.testmod(detector)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_pulses_of_a_simulated_test_are_found_measured_and_reported_soon(scenario):
    simulation = simulate(scenario, 5, devices=Devices(ecg_hz=0, resp_hz=0, msna_hz=0))
    truth = simulation.truth.visible_pulses
    records = detect_pulses(simulation.track("Pressure").values[:, 0])
    assert max(pulse_errors(records, truth.time_s)) <= 0.005 * len(truth)
    assert [fault.label for fault in faults(records)] == ["calibration"] * len(
        simulation.truth.calibrations
    )
    good = good_pulses(records)
    assert len(good) > 0.97 * len(truth)
    rows = nearest(truth.time_s, column(good, "time_s"))
    assert column(good, "sbp_mmhg") == pytest.approx(truth.sbp_mmhg[rows], abs=1)
    assert column(good, "dbp_mmhg") == pytest.approx(truth.dbp_mmhg[rows], abs=1)
    assert all(pulse.dbp_mmhg < pulse.map_mmhg < pulse.sbp_mmhg for pulse in good)
    assert np.percentile(column(good, "known_s") - column(good, "time_s"), 99) < 0.4


@pytest.mark.parametrize("notch_depth", [0.08, 0.4])
@pytest.mark.parametrize("rate_bpm", [30, 60, 120, 180])
@pytest.mark.parametrize("rate_hz", [20, 62.5, 128, 2000])
def test_pulses_hold_at_any_heart_rate_sampling_rate_and_notch(rate_hz, rate_bpm, notch_depth):
    truth = steady_pulses(40, rate_bpm)
    values = render_pressure(truth, 40, rate_hz, notch_depth=notch_depth)
    # The run-off after the last pulse is no part of the rhythm.
    records = [r for r in detect_pulses(values, rate_hz) if r.time_s < truth.time_s[-1] + 0.1]
    assert pulse_errors(records, truth.time_s) == (0, 0)
    assert len(good_pulses(records)) >= len(truth) - 3
    assert faults(records) == []


def test_peaks_are_timed_to_far_less_than_a_sample():
    truth = steady_pulses(60)
    pulses = only(Pulse, detect_pulses(render_pressure(truth, 60, 25, noise_mmhg=0), 25))
    assert np.std(column(pulses, "time_s") - truth.time_s) < 0.1 / 25


def test_mean_pressure_is_the_mean_of_the_samples():
    values = render_pressure(steady_pulses(60), 60)
    pulses = only(Pulse, detect_pulses(values))
    first, last = (round(100 * pulses[i].time_s) for i in (1, -1))
    assert column(pulses[1:-1], "map_mmhg") == pytest.approx(values[first:last].mean(), abs=0.3)


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_mains_hum_changes_no_pulse(hum_hz):
    truth = steady_pulses(30)
    values = render_pressure(truth, 30, 1000)
    records = detect_pulses(
        values + 2 * np.sin(2 * np.pi * hum_hz * sample_times(values, 1000)), 1000
    )
    assert pulse_errors(records, truth.time_s) == (0, 0)
    assert column(good_pulses(records), "sbp_mmhg") == pytest.approx(120, abs=1.5)


@pytest.mark.parametrize("within_s", [30, 3])
def test_pulses_are_followed_through_a_collapse_to_50_over_35(within_s):
    beats_s = np.arange(0.2, 79, 0.9)
    sbp, dbp = (np.interp(beats_s, [20, 20 + within_s], ends) for ends in ([120, 50], [70, 35]))
    truth = pulses_after(beats_s, sbp, dbp)
    records = detect_pulses(render_pressure(truth, 79.5))
    assert pulse_errors(records, truth.time_s) == (0, 0)
    assert faults(records) == []
    assert good_pulses(records)[-1].sbp_mmhg == pytest.approx(50, abs=1)


@pytest.mark.parametrize(("damping_s", "gain"), [(0.25, 1), (0.01, 0.15)])
def test_pulses_are_kept_when_the_line_is_suddenly_damped(damping_s, gain):
    truth = steady_pulses(60)
    values = render_pressure(truth, 60)
    kept = np.exp(-0.01 / damping_s)
    values[2000:] = 87 + gain * signal.lfilter([1 - kept], [1, -kept], values - 87)[2000:]
    records = detect_pulses(values)
    late = [pulse for pulse in good_pulses(records) if pulse.time_s > 25]
    assert len(late) == len(truth.between(25, 60))
    assert covered_share(faults(records), 24, 59) == 0


def test_the_small_pulses_of_bigeminy_are_found():
    early = np.arange(60) % 2 == 1
    beats_s = np.cumsum(np.where(early, 0.5, 1.1)) - 0.9
    truth = pulses_after(beats_s, np.where(early, 98, 130), np.where(early, 82, 62))
    records = detect_pulses(render_pressure(truth, 48.1))
    assert pulse_errors(records, truth.time_s) == (0, 0)
    assert faults(records) == []


def waves(widths_s):
    """One bell a second, each of its own width."""
    phase_s = np.arange(100) / 100 - 0.5
    return np.concatenate([70 + 45 * np.exp(-((phase_s / width_s) ** 2)) for width_s in widths_s])


def test_an_odd_first_pulse_does_not_become_the_template():
    qualities = column(only(Pulse, detect_pulses(waves([0.07] + [0.18] * 20))), "quality")
    assert qualities.tolist() == ["weak"] * 3 + ["good"] * 18


def test_one_pulse_of_another_shape_is_weak_and_a_lasting_change_is_learned():
    widths_s = [0.18] * 10 + [0.07] + [0.18] * 9 + [0.07] * 20
    records = detect_pulses(waves(widths_s))
    weak = np.flatnonzero(column(only(Pulse, records), "quality") != "good")
    assert weak.tolist() == [0, 1, 10, 20, 21]
    templates = only(PulseTemplate, records)
    assert np.diff(column(templates, "time_s")) == pytest.approx(10.5, abs=0.6)
    assert all((min(t.shape), max(t.shape)) == (0, 1) for t in templates)
    assert templates[0].shape[-1] > 0.4 > 0.1 > templates[-1].shape[-1]


def test_the_template_follows_a_gradual_change_without_losing_a_pulse():
    qualities = column(only(Pulse, detect_pulses(waves(np.linspace(0.18, 0.07, 60)))), "quality")
    assert qualities[2:].tolist() == ["good"] * 58


@pytest.mark.parametrize("mmhg_per_unit", [7.5, 100])
def test_pressure_left_in_kilopascals_or_volts_gives_no_pulse(mmhg_per_unit):
    values = render_pressure(steady_pulses(20), 20) / mmhg_per_unit
    assert only(Pulse, detect_pulses(values)) == []


def eventful_pressure(rate_hz):
    truth = steady_pulses(60)
    values = render_pressure(truth, 60, rate_hz, calibrations=plan_calibrations(truth, 12)[:1])
    times_s = sample_times(values, rate_hz)
    values[(times_s > 20) & (times_s < 22)] = np.nan
    values[(times_s > 30) & (times_s < 33)] = 300
    noisy = (times_s > 40) & (times_s < 46)
    values[noisy] += np.random.default_rng(0).normal(0, 25, noisy.sum())
    values.flags.writeable = False
    return values


@given(st.lists(st.floats(0, 1), max_size=60), st.sampled_from([20, 100, 360]))
def test_any_chunking_gives_the_same_records(shares, rate_hz):
    values = eventful_pressure(rate_hz)
    cuts = [int(share * len(values)) for share in shares]
    assert detect_pulses(values, rate_hz, cuts) == detect_pulses(values, rate_hz)


def test_one_sample_at_a_time_gives_the_same_records():
    values = eventful_pressure(250)
    whole = detect_pulses(values, 250)
    assert {"calibration", "lost", "flush", "noisy"} <= {fault.label for fault in faults(whole)}
    assert detect_pulses(values, 250, range(len(values))) == whole


@given(
    st.lists(
        st.tuples(st.floats(-50, 350) | st.floats(), st.floats(0, 40), st.integers(1, 150)),
        min_size=1,
        max_size=25,
    ),
    st.sampled_from([10, 20, 100]),
)
def test_any_samples_give_finite_records_in_order(pieces, rate_hz):
    noise = np.random.default_rng(0)
    values = np.concatenate([level + noise.normal(0, sd, count) for level, sd, count in pieces])
    records = detect_pulses(np.r_[render_pressure(steady_pulses(6), 6, rate_hz), values], rate_hz)
    assert np.all(np.diff(column(records, "known_s")) >= 0)
    assert all(0 <= record.time_s <= record.known_s for record in records)
    assert np.all(np.diff(column(only(SignalChange, records), "time_s")) >= 0)
    pulses = only(Pulse, records)
    assert np.all(np.diff(column(pulses, "time_s")) > 0)
    assert all(-1e7 < p.dbp_mmhg <= p.map_mmhg <= p.sbp_mmhg < 1e7 for p in pulses)


def test_pulses_go_on_with_the_same_template_after_an_interruption():
    values = render_pressure(steady_pulses(10), 10)
    pulse_detector, times_s = PulseDetector(100), sample_times(values, 100)
    before = only(Pulse, feed(pulse_detector, times_s, values))
    after = only(Pulse, feed(pulse_detector, times_s + 100, values))
    assert column(after, "time_s") == pytest.approx(column(before, "time_s") + 100)
    assert set(column(after, "quality")) == {"good"}
    assert column(after, "map_mmhg") == pytest.approx(before[-1].map_mmhg, abs=1.5)


def test_settings_take_effect():
    values = waves([0.18] * 10 + [0.07])
    times_s = sample_times(values, 100)
    lenient = PulseDetector(100, PulseSettings(template_correlation=0.0))
    assert only(Pulse, feed(lenient, times_s, values))[-1].quality == "good"
    deaf = PulseDetector(100, PulseSettings(least_pulse_mmhg=30))
    assert only(Pulse, feed(deaf, times_s, values / 2)) == []


def test_bad_input_is_refused_by_name():
    with pytest.raises(ValueError, match="10 Hz or more"):
        PulseDetector(4)
    with pytest.raises(ValueError, match="template_correlation"):
        PulseSettings(template_correlation=1)
    with pytest.raises(ValueError, match="least_pulse_mmhg"):
        PulseSettings(least_pulse_mmhg=0)


def test_fast_pulses_whose_dicrotic_wave_runs_into_the_next_upstroke_are_no_noise():
    times_s = np.arange(6000) / 100
    peaks_s = np.cumsum(0.4 + 0.008 * np.sin(0.4 * np.arange(160)))
    since_s = times_s[:, None] - peaks_s
    waves = np.exp(-0.5 * (since_s / 0.06) ** 2) + 0.3 * np.exp(-0.5 * (since_s / 0.06 - 4.8) ** 2)
    records = detect_pulses(80 + 40 * waves.sum(axis=1))
    assert faults(records) == []
    assert len(good_pulses(records)) >= 145


def test_a_template_that_nothing_matches_gives_way_although_no_three_pulses_are_alike():
    rng, template = np.random.default_rng(0), Template()
    ramp = standardise(np.arange(25.0))
    for _ in range(3):
        template.propose(-ramp)
    for _ in range(12):
        assert not template.propose(standardise(ramp + rng.normal(0, 0.12, 25)))
    assert template.match(ramp, 25) > 0.95
