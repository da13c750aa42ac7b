"""What finger pressure does in a faint or a strain, at the coarsest and the finest sampling."""

import numpy as np
import pytest

from support.pressures import detect_pulses, finger_pressure, pulse_errors
from support.waveforms import column, faults, only
from tiltwatch.dsp.history import covered_share
from tiltwatch.dsp.records import TRUSTED, Pulse

pytestmark = pytest.mark.parametrize("rate_hz", [20, 1000])


def beats(knots_s, rates_bpm):
    """Peaks from the first knot to the last, at a rate that moves between the knots."""
    rng, peaks_s = np.random.default_rng(1), [knots_s[0] + 0.5]
    while peaks_s[-1] < knots_s[-1] - 1:
        cycle_s = 60 / np.interp(peaks_s[-1], knots_s, rates_bpm)
        peaks_s.append(peaks_s[-1] + cycle_s * rng.normal(1, 0.015))
    return np.array(peaks_s)


def course(rate_hz, knots_s, rates_bpm, sbp_mmhg, dbp_mmhg, wave_share, duration_s=None):
    peaks_s = beats(knots_s, rates_bpm)
    levels = (np.interp(peaks_s, knots_s, each) for each in (sbp_mmhg, dbp_mmhg, wave_share))
    return peaks_s, finger_pressure(peaks_s, *levels, rate_hz, duration_s or peaks_s[-1] + 0.6)


def steady(rate_hz, duration_s=60):
    return course(rate_hz, [0, duration_s], [80, 80], [115, 115], [70, 70], [0.3, 0.3])


def arrest(rate_hz):
    """A collapse that ends without a pulse from 30 s to 60 s."""
    return course(
        rate_hz, [0, 15, 30], [90, 90, 55], [115, 115, 70], [70, 70, 42], [0.3] * 3, duration_s=60
    )


def put(values, rate_hz, start_s, levels_mmhg, step_s):
    steps = np.repeat(levels_mmhg, round(step_s * rate_hz))
    values[round(start_s * rate_hz) :][: len(steps)] = steps
    return start_s + len(steps) / rate_hz


def trusted_times(records):
    return column([p for p in only(Pulse, records) if p.quality in TRUSTED], "time_s")


def assert_followed(records, peaks_s):
    assert pulse_errors(records, peaks_s) == (0, 0)
    assert len(trusted_times(records)) >= len(peaks_s) - 1
    assert faults(records) == []


def test_pulses_are_followed_as_they_speed_up_shrink_and_slow_down(rate_hz):
    knots_s, rates_bpm = [0, 20, 40, 55, 70], [80, 135, 135, 70, 45]
    sbp, dbp = [125, 105, 75, 52, 45], [75, 75, 58, 40, 32]
    peaks_s, values = course(rate_hz, knots_s, rates_bpm, sbp, dbp, [0.2, 0.4, 0.5, 0.4, 0.3])
    assert_followed(detect_pulses(values, rate_hz), peaks_s)


def test_a_dicrotic_wave_that_grows_nearly_as_tall_as_its_pulse_is_no_pulse(rate_hz):
    knots_s, shares = [0, 15, 19, 30, 33, 40], [0.2, 0.2, 0.85, 0.85, 0.2, 0.2]
    sbp, dbp = [120, 120, 80, 90, 140, 120], [70, 70, 58, 68, 80, 70]
    peaks_s, values = course(rate_hz, knots_s, [70, 70, 95, 120, 90, 65], sbp, dbp, shares)
    assert_followed(detect_pulses(values, rate_hz), peaks_s)


@pytest.mark.parametrize("start_s", [0, 0.6])
def test_a_start_among_tall_dicrotic_waves_is_soon_put_right(rate_hz, start_s):
    peaks_s, values = course(rate_hz, [0, 30], [100, 100], [90, 90], [62, 62], [0.75, 0.75])
    values[: round(start_s * rate_hz)] = np.nan
    records = [record for record in detect_pulses(values, rate_hz) if record.time_s > 4]
    assert_followed(records, peaks_s[peaks_s > 4])


def test_the_late_dicrotic_wave_of_a_slow_beat_is_no_pulse_and_no_calibration(rate_hz):
    peaks_s = np.r_[np.arange(0.5, 15, 0.8), 15 + np.cumsum([0.9, 1.1, 1.4, 1.7, 1.9, 2.2, 2.4])]
    dbp = np.interp(peaks_s, [15, 27], [70, 45])
    values = finger_pressure(peaks_s, dbp + 42, dbp, 0.4, rate_hz, 35)
    assert_followed(detect_pulses(values, rate_hz), peaks_s)


def test_a_rate_that_doubles_at_once_is_not_halved_for_long(rate_hz):
    peaks_s = np.r_[np.arange(0.5, 15, 0.7), np.arange(15.2, 30, 0.34)]
    records = detect_pulses(finger_pressure(peaks_s, 110, 70, 0.0, rate_hz, 30.6), rate_hz)
    assert_followed([r for r in records if r.time_s > 18.1], peaks_s[peaks_s > 18.1])


@pytest.mark.parametrize("irregular", [False, True])
def test_a_verdict_of_noise_does_not_outlast_the_noise(rate_hz, irregular):
    rng = np.random.default_rng(2)
    peaks_s = np.cumsum(rng.uniform(0.45, 0.95, 80) if irregular else np.full(80, 0.52))
    dbp = 75 + rng.normal(0, 2, 80)
    values = finger_pressure(peaks_s, dbp + 32, dbp, 0.3, rate_hz, peaks_s[-1] + 0.6)
    put(values, rate_hz, 15, rng.normal(90, 25, 100), 0.05)
    records = detect_pulses(values, rate_hz)
    assert covered_share(faults(records), 16, 20) > 0.5
    assert faults(records)[-1].end_s < 26
    assert (trusted_times(records) > 26).sum() == (peaks_s > 26).sum()


def test_pulses_count_at_a_hand_that_is_held_high(rate_hz):
    peaks_s, values = course(rate_hz, [0, 25, 40], [70] * 3, [90, 40, 40], [50, 6, 6], [0.2] * 3)
    assert_followed(detect_pulses(values, rate_hz), peaks_s)


def test_a_pulseless_plateau_is_no_fault(rate_hz):
    peaks_s, values = arrest(rate_hz)
    put(values, rate_hz, 32, [30, 30, 33, 30, 30, 27, 27], 1.2)
    assert_followed(detect_pulses(values, rate_hz), peaks_s)


def test_a_calibration_in_a_collapse_ends_with_its_last_level(rate_hz):
    peaks_s, values = arrest(rate_hz)
    end_s = put(values, rate_hz, peaks_s[-1] + 0.1, [62, 52], 1.4)
    (fault,) = faults(detect_pulses(values, rate_hz))
    assert fault.label == "calibration"
    assert peaks_s[-2] < fault.start_s < peaks_s[-1] + 0.2
    assert fault.end_s == pytest.approx(end_s, abs=0.6)


def test_the_small_steps_of_a_calibration_in_a_narrow_pulse_are_no_flat_line(rate_hz):
    peaks_s, values = course(
        rate_hz, [0, 25, 40], [70, 45, 45], [90, 36, 36], [50, 22, 22], [0.2] * 3
    )
    put(values, rate_hz, peaks_s[peaks_s > 30][0] + 0.1, [46, 49.5, 53, 47], 1.35)
    assert [fault.label for fault in faults(detect_pulses(values, rate_hz))] == ["calibration"]


def test_a_restart_of_the_cuff_is_one_calibration_without_pulses(rate_hz):
    peaks_s, values = steady(rate_hz)
    end_s = put(values, rate_hz, 20, [*range(30, 200, 13), 78, 90], 1.2)
    records = detect_pulses(values, rate_hz)
    calibrations = [fault for fault in faults(records) if fault.label == "calibration"]
    assert covered_share(calibrations, 21.5, end_s) == 1
    assert covered_share(faults(records), 20.2, end_s) == 1
    times_s = trusted_times(records)
    assert not np.any((times_s > 20.1) & (times_s < end_s))
    assert (times_s > end_s + 1).sum() == (peaks_s > end_s + 1).sum()


@pytest.mark.parametrize("width_s", [0.1, 0.3])
def test_a_jerk_in_a_pause_is_no_pulse_and_the_only_fault(rate_hz, width_s):
    peaks_s, values = arrest(rate_hz)
    values += 160 * np.exp(-0.5 * ((np.arange(len(values)) / rate_hz - 42) / width_s) ** 2)
    records = detect_pulses(values, rate_hz)
    assert pulse_errors(records, peaks_s) == (0, 0)
    (fault,) = faults(records)
    assert fault.label == "noisy"
    assert 41 < fault.start_s < 42 < fault.end_s < 44


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize(("start_s", "length_s"), [(20, 5), (20.2, 1.6), (20.5, 9), (20.65, 4)])
def test_lost_samples_filled_with_a_straight_line_are_flat(rate_hz, start_s, length_s, rounded):
    peaks_s, values = steady(rate_hz, 40)
    first, last = round(start_s * rate_hz), round((start_s + length_s) * rate_hz)
    values[first : last + 1] = np.linspace(values[first], values[last], last - first + 1)
    records = detect_pulses(values.round() if rounded else values, rate_hz)
    assert faults(records)[-1].label == "flat"
    assert covered_share(faults(records), start_s + 0.4, start_s + length_s - 0.1) == 1
    after_s = start_s + length_s + 1.5
    assert (trusted_times(records) > after_s).sum() == (peaks_s > after_s).sum()


def test_a_small_step_or_a_tremor_does_not_end_a_pause(rate_hz):
    peaks_s, values = arrest(rate_hz)
    put(values, rate_hz, 40, [25] * 20 + [32] + [31] * 40, 0.1)
    times_s = np.arange(3 * rate_hz) / rate_hz
    values[50 * rate_hz :][: len(times_s)] += 4 + 1.3 * times_s * np.sin(2 * np.pi * 4 * times_s)
    assert len(trusted_times(detect_pulses(values, rate_hz))) == len(peaks_s)
