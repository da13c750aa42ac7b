import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.pressures import (
    BIDMC,
    BIDMC_RATE_HZ,
    bidmc_breaths,
    bidmc_channel,
    breath_times,
    detect_breaths,
)
from support.waveforms import column, count_matches, faults, feed, only
from tiltwatch.dsp.records import WaveSample
from tiltwatch.dsp.respiration import detector
from tiltwatch.dsp.respiration.detector import BreathDetector
from tiltwatch.dsp.respiration.settings import BreathSettings
from tiltwatch.dsp.wave import WaveResampler

TIMES_S = np.arange(183 * 25) / 25
PEAKS_S = np.arange(2, 180, 4)


def breathing(rate_bpm=15, times_s=TIMES_S):
    return -np.cos(2 * np.pi * rate_bpm / 60 * times_s)


def disturbance(heart_bpm=72):
    """Cardiac ripple, noise, and a drift as large as a breath."""
    noise = np.random.default_rng(0).normal(0, 0.05, len(TIMES_S))
    return noise + 0.25 * np.sin(2 * np.pi * heart_bpm / 60 * TIMES_S) + np.sin(TIMES_S / 25)


def during(start_s, end_s):
    return slice(25 * start_s, 25 * end_s)


def test_the_example_in_the_docstring_holds():
    result = doctest.testmod(detector)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("number", BIDMC)
def test_breaths_agree_with_both_annotators(number):
    found_s = breath_times(detect_breaths(bidmc_channel(number, "RESP"), BIDMC_RATE_HZ))
    for marked_s in bidmc_breaths(number):
        assert 2 * count_matches(found_s, marked_s, 0.5) / (len(found_s) + len(marked_s)) > 0.97


@pytest.mark.parametrize("heart_bpm", [65, 110])
@pytest.mark.parametrize("rate_bpm", [4, 6, 15, 30, 45])
def test_breaths_are_found_from_4_to_45_a_minute_under_ripple_and_drift(rate_bpm, heart_bpm):
    found_s = breath_times(detect_breaths(breathing(rate_bpm) + disturbance(heart_bpm)))
    true_s = (np.arange(3 * rate_bpm) + 0.5) * 60 / rate_bpm
    assert found_s[found_s < 180] == pytest.approx(true_s, abs=max(0.2, 2.5 / rate_bpm))


@pytest.mark.parametrize("rate_hz", [2, 10, 62.5, 1000])
def test_peaks_are_free_of_filter_delay_at_any_rate(rate_hz):
    values = breathing(times_s=np.arange(0, 62, 1 / rate_hz))
    assert breath_times(detect_breaths(values, rate_hz)) == pytest.approx(PEAKS_S[:15], abs=0.03)


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0), (3000, -30_000), (1, 1e6)])
def test_the_unit_does_not_matter(gain, offset):
    values = breathing() + disturbance()
    expected_s = breath_times(detect_breaths(values))
    assert breath_times(detect_breaths(gain * values + offset)) == pytest.approx(expected_s)


def test_a_clipped_breath_is_timed_at_its_middle():
    records = detect_breaths(np.minimum(breathing(), 0.2))
    assert breath_times(records) == pytest.approx(PEAKS_S, abs=0.03)
    assert faults(records) == []


@pytest.mark.parametrize("resting_level", [-1, 0], ids=["volume", "airflow"])
def test_an_apnoea_gives_no_breath_and_no_fault(resting_level):
    values = breathing()
    values[during(60, 120)] = resting_level
    records = detect_breaths(values + disturbance())
    assert breath_times(records) == pytest.approx(PEAKS_S[abs(PEAKS_S - 90) > 30], abs=0.3)
    assert faults(records) == []


@pytest.mark.parametrize(("gain", "within_s"), [(0.2, 22), (0.05, 36), (10, 4)])
def test_breaths_are_found_again_after_a_change_of_gain(gain, within_s):
    values = breathing()
    values[during(61, 183)] *= gain
    found_s = breath_times(detect_breaths(values))
    from_s = 61 + within_s
    assert found_s[found_s > from_s] == pytest.approx(PEAKS_S[from_s < PEAKS_S], abs=0.1)


def test_noise_alone_gives_no_breathing_rate():
    found_s = breath_times(detect_breaths(np.random.default_rng(0).normal(size=15_000)))
    assert len(found_s) < 10


@pytest.mark.parametrize(("state", "value"), [("flat", -1.0), ("lost", np.nan)])
def test_a_stuck_or_missing_signal_is_a_dated_fault(state, value):
    values = breathing()
    values[during(60, 80)] = value
    records = detect_breaths(values)
    (fault,) = faults(records)
    assert fault.label == state
    assert (fault.start_s, fault.end_s) == pytest.approx((60, 80), abs=0.05)
    found_s = breath_times(records)
    assert found_s[abs(found_s - 58) > 1] == pytest.approx(
        PEAKS_S[(PEAKS_S < 57) | (PEAKS_S > 80)], abs=0.05
    )


def test_the_wave_is_that_of_the_resampler():
    values = breathing() + disturbance()
    assert only(WaveSample, detect_breaths(values)) == feed(
        WaveResampler("resp", 25), TIMES_S, values
    )


def test_an_inverted_sensor_gives_the_same_records():
    inverted = BreathDetector(25, BreathSettings(inverted=True))
    assert feed(inverted, TIMES_S, -breathing()) == detect_breaths(breathing())


@given(st.lists(st.integers(0, len(TIMES_S)), max_size=60))
def test_any_chunking_gives_the_same_records(cuts):
    values = breathing() + disturbance()
    values[during(40, 50)], values[during(90, 100)] = np.nan, 0
    values.flags.writeable = False
    assert detect_breaths(values, cuts=cuts) == detect_breaths(values)


@given(st.lists(st.tuples(st.floats(), st.integers(1, 400)), min_size=1, max_size=25))
def test_any_samples_give_finite_records_in_order(pieces):
    records = detect_breaths(np.concatenate([np.full(count, level) for level, count in pieces]), 10)
    assert np.all(np.diff(column(records, "known_s")) >= 0)
    assert np.all(np.diff(breath_times(records)) > 0)
    assert np.all(np.isfinite(column(only(WaveSample, records), "value")))


def test_an_impossible_depth_is_refused_by_name():
    with pytest.raises(ValueError, match="least_depth"):
        BreathSettings(least_depth=0)
