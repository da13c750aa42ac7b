import numpy as np
import pytest
from scipy import signal

from support.pressures import detect_pulses, pulse_errors, steady_pulses
from support.waveforms import column, faults, feed, only, sample_times
from tiltwatch.dsp.history import covered_share
from tiltwatch.dsp.pressure.detector import PulseDetector
from tiltwatch.dsp.pressure.settings import PulseSettings
from tiltwatch.dsp.records import Pulse, SignalChange
from tiltwatch.tools.simulator.pressure import Pulses, plan_calibrations, render_pressure

STARTS_S = np.arange(15, 15.8, 0.11).round(2).tolist()
"""Every part of a beat."""


def spoiled(start_s, replacement):
    """Forty seconds at 120/70, with a stretch replaced."""
    values = render_pressure(steady_pulses(40), 40)
    values[round(100 * start_s) :][: len(replacement)] = replacement
    return detect_pulses(values)


def jitter(count, sd_mmhg=0.2):
    return np.random.default_rng(1).normal(0, sd_mmhg, count)


def assert_one_fault(records, state, start_s, end_s, known_within_s=1.5):
    """It is dated and known in time, no pulse comes from it, and every good pulse is right."""
    found = [fault for fault in faults(records) if fault.end_s > fault.start_s]
    assert found[-1].label == state
    assert sum(fault.end_s - fault.start_s for fault in found[:-1]) < 0.9
    assert start_s - 1 < found[0].start_s < start_s + 0.15
    assert end_s - 0.05 < found[-1].end_s < end_s + 1.2
    assert only(SignalChange, records)[0].known_s < start_s + known_within_s
    pulses = only(Pulse, records)
    assert not [p for p in pulses if start_s + 0.1 < p.time_s < end_s - 0.1]
    good = [pulse for pulse in pulses if pulse.quality == "good"]
    assert column(good, "sbp_mmhg") == pytest.approx(120, abs=1.5)
    assert column(good, "dbp_mmhg") == pytest.approx(70, abs=2.5)
    assert column(good, "map_mmhg") == pytest.approx(good[0].map_mmhg, abs=3)
    assert next(pulse.time_s for pulse in good if pulse.time_s > end_s) < end_s + 2.1


@pytest.mark.parametrize("levels", [(90, 100, 110, 95), (100, 88), (72, 85, 98)])
@pytest.mark.parametrize("start_s", STARTS_S)
def test_a_cuff_calibration_is_recognised_wherever_in_the_beat_it_begins(start_s, levels):
    steps = np.repeat(levels, 83) + jitter(83 * len(levels))
    assert_one_fault(spoiled(start_s, steps), "calibration", start_s, start_s + len(steps) / 100)


@pytest.mark.parametrize(("state", "level"), [("flat", 0), ("flat", 18), ("flush", 300)])
@pytest.mark.parametrize("start_s", STARTS_S)
def test_a_zeroed_detached_or_flushed_line_is_recognised(start_s, state, level):
    assert_one_fault(spoiled(start_s, level + jitter(800)), state, start_s, start_s + 8)


@pytest.mark.parametrize("start_s", STARTS_S)
def test_a_frozen_value_is_flat(start_s):
    value = render_pressure(steady_pulses(40), 40)[round(100 * start_s)]
    assert_one_fault(spoiled(start_s, np.full(800, value)), "flat", start_s, start_s + 8)


def test_a_closed_line_that_creeps_upwards_is_flat():
    records = spoiled(15.1, np.linspace(72, 160, 800) + jitter(800))
    assert_one_fault(records, "flat", 15.1, 23.1, known_within_s=2.5)


@pytest.mark.parametrize("start_s", STARTS_S)
def test_missing_samples_are_lost(start_s):
    records = spoiled(start_s, np.full(1000, np.nan))
    assert_one_fault(records, "lost", start_s, start_s + 10, known_within_s=0.1)


def test_a_few_missing_samples_change_nothing():
    records = spoiled(15.1, [np.nan, np.inf, np.nan])
    assert faults(records) == []
    assert pulse_errors(records, steady_pulses(40).time_s) == (0, 0)


@pytest.mark.parametrize("level", [0, 30, 90])
def test_a_constant_start_is_flat_and_pulses_follow_at_once(level):
    records = detect_pulses(np.r_[np.full(6000, level), render_pressure(steady_pulses(10), 10)])
    (fault,) = faults(records)
    assert fault.label == "flat"
    assert fault.start_s < 0.5
    assert 60 < only(Pulse, records)[0].time_s < 62


@pytest.mark.parametrize("every_beats", [20, 70])
@pytest.mark.parametrize("rate_bpm", [45, 75, 120])
def test_frequent_calibrations_leave_every_other_pulse(rate_bpm, every_beats):
    truth = steady_pulses(150, rate_bpm)
    spans = plan_calibrations(truth, every_beats)
    records = detect_pulses(render_pressure(truth, 150, calibrations=spans))
    hidden = [any(s.start_s < time_s < s.end_s for s in spans) for time_s in truth.time_s]
    assert pulse_errors(records, truth.time_s[~np.array(hidden)]) == (0, 0)
    assert column(faults(records), "start_s") == pytest.approx(column(spans, "start_s"), abs=0.2)
    assert set(column(faults(records), "label")) == {"calibration"}


def test_calibration_can_be_left_unrecognised():
    truth = steady_pulses(30)
    values = render_pressure(truth, 30, calibrations=plan_calibrations(truth, 20))
    detector = PulseDetector(100, PulseSettings(detect_calibration=False))
    assert "calibration" not in column(
        faults(feed(detector, sample_times(values, 100), values)), "label"
    )


@pytest.mark.parametrize("ceiling", [92, 100, 112])
def test_clipped_pulses_are_counted_but_never_good(ceiling):
    truth = steady_pulses(40)
    values = render_pressure(truth, 40)
    values[1510:2510] = np.minimum(values[1510:2510], ceiling)
    records = detect_pulses(values)
    pulses = only(Pulse, records)
    assert len(pulses) == len(truth)
    clipped = [pulse.quality == "clipped" for pulse in pulses]
    assert clipped == ((truth.time_s > 15.1) & (truth.time_s < 25.1)).tolist()
    (fault,) = faults(records)
    assert fault.label == "clipped"
    assert (fault.start_s, fault.end_s) == pytest.approx((15.1, 25.1), abs=0.5)


def test_pulses_cut_off_near_their_feet_are_a_fault():
    values = render_pressure(steady_pulses(40), 40)
    records = spoiled(15.1, np.minimum(values[1510:2510], 80))
    assert covered_share(faults(records), 15.5, 25) == 1


@pytest.mark.parametrize("shift_mmhg", [-30, 50])
def test_pulses_come_back_at_another_level_after_a_flush(shift_mmhg):
    values = render_pressure(steady_pulses(40), 40)
    values[1500:] += shift_mmhg
    values[1500:1800] = 300
    records = detect_pulses(values)
    assert faults(records)[-1].end_s < 26
    assert only(Pulse, records)[-1].quality == "good"


def test_whole_millimetres_are_not_clipping():
    records = detect_pulses(render_pressure(steady_pulses(40, 50, 60, 45), 40, 250).round(), 250)
    assert faults(records) == []
    assert "clipped" not in column(only(Pulse, records), "quality")


def test_a_spike_on_a_peak_is_not_a_good_systolic_pressure():
    peak_s = steady_pulses(40).time_s[20]
    pulses = only(Pulse, spoiled(peak_s, [160, 165]))
    assert pulses[20].quality == "noisy"
    assert pulses[21].quality == "good"


@pytest.mark.parametrize("rate_hz", [25, 100, 500])
def test_ten_minutes_of_white_noise_give_no_good_pulse(rate_hz):
    records = detect_pulses(90 + jitter(600 * rate_hz, 20), rate_hz)
    assert "good" not in column(only(Pulse, records), "quality")
    assert sum(min(f.end_s, 600) - f.start_s for f in faults(records) if f.label == "noisy") > 590


def test_a_burst_of_noise_is_noisy_and_soon_over():
    records = spoiled(15, 90 + jitter(1000, 20))
    (fault,) = faults(records)
    assert fault.label == "noisy"
    assert 14 < fault.start_s < 15.5
    assert 25 < fault.end_s < 30
    assert only(SignalChange, records)[0].known_s < 17


def test_slow_noise_is_noisy_although_single_waves_look_like_pulses():
    noise = signal.sosfilt(signal.butter(2, (0.5, 3), "band", fs=100, output="sos"), jitter(30_000))
    records = detect_pulses(90 + 12 * noise / noise.std())
    assert np.mean(column(only(Pulse, records), "quality") == "noisy") > 0.95


@pytest.mark.parametrize("step_mmhg", [1e-9, 1])
@pytest.mark.parametrize(("noise_mmhg", "breath_mmhg"), [(0, 0), (0.2, 0), (1, 2)])
@pytest.mark.parametrize("rate_hz", [25, 100, 1000])
def test_a_pulseless_decay_stays_ok_and_gives_no_pulse(rate_hz, noise_mmhg, breath_mmhg, step_mmhg):
    beats_s = np.r_[np.arange(0.2, 20, 0.8), np.arange(60, 69, 0.8)]
    dbp_mmhg = np.interp(beats_s, [20, 59, 60, 67], [70, 70, 20, 70])
    truth = Pulses(beats_s + 0.3, dbp_mmhg + 50, dbp_mmhg)
    values = render_pressure(truth, 69.8, rate_hz, noise_mmhg=noise_mmhg)
    times_s = sample_times(values, rate_hz)
    values += breath_mmhg * (np.sin(1.8 * times_s) + 0.3 * np.sin(8 * times_s))
    records = detect_pulses((values / step_mmhg).round() * step_mmhg, rate_hz)
    assert pulse_errors(records, truth.time_s) == (0, 0)
    assert faults(records) == []


@pytest.mark.parametrize("noise_mmhg", [0, 0.2])
def test_the_level_diastoles_of_a_sudden_bradycardia_are_not_flat_for_long(noise_mmhg):
    peaks_s = np.r_[np.arange(0.5, 15, 0.8), np.arange(17, 59, 2.5)]
    bells = np.exp(-((np.subtract.outer(np.arange(6000) / 100, peaks_s) / 0.12) ** 2))
    records = detect_pulses(60 + 40 * bells.sum(axis=1) + jitter(6000, noise_mmhg))
    assert pulse_errors(records, peaks_s) == (0, 0)
    assert covered_share(faults(records), 20, 57) == 0


def test_a_heart_that_stops_during_a_calibration_is_not_hidden_by_it():
    truth = steady_pulses(21)
    (span,) = plan_calibrations(truth, len(truth) - 4)
    (fault,) = faults(detect_pulses(render_pressure(truth, 40, calibrations=[span])))
    assert fault.label == "calibration"
    assert fault.end_s < span.end_s + 0.7
