import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from support.ecg_cases import RATE_HZ, beat_times, column, detect, outside, span, states
from support.qrs_scoring import count_errors, pair, read_annotated
from support.rhythms import fibrillation
from tiltwatch.dsp.ecg.detector import EcgDetector
from tiltwatch.dsp.ecg.refine import refine_r_wave
from tiltwatch.dsp.ecg.settings import EcgSettings
from tiltwatch.tools.simulator.ecg import EcgShape, render_ecg

TRUE_S = beat_times(60)
ECG = render_ecg(TRUE_S, 60, RATE_HZ)


def assert_intervals(found, true_s, within_ms=1.0):
    assert_allclose(column(found, "time_s"), true_s, atol=0.04)
    assert_allclose(column(found, "rr_ms")[1:], 1000 * np.diff(true_s), atol=within_ms)


@pytest.mark.parametrize("rate_hz", [250, 256, 360, 500, 1000, 2000, 5000])
def test_intervals_are_within_a_millisecond_from_250_hz_up(rate_hz):
    found = detect(render_ecg(TRUE_S, 60, rate_hz), rate_hz)
    assert_intervals(found, TRUE_S)
    assert_allclose(column(found, "time_s"), TRUE_S, atol=0.002)
    assert set(column(found, "quality")) == {"good"}
    assert not states(found)


@pytest.mark.parametrize(("rate_hz", "within_ms"), [(60, 8), (100, 2), (125, 1.5), (130, 1.5)])
def test_slow_sampling_gives_the_same_beats(rate_hz, within_ms):
    assert_intervals(detect(render_ecg(TRUE_S, 60, rate_hz), rate_hz), TRUE_S, within_ms)


@pytest.mark.parametrize(("gain", "offset"), [(1e-3, 0), (1e3, 0), (-1, 0), (200, 32768)])
def test_unit_offset_and_polarity_change_nothing(gain, offset):
    assert_allclose(column(detect(gain * ECG + offset), "time_s"), column(detect(ECG), "time_s"))


@pytest.mark.parametrize("s_mv", [0.25, 1.2])
def test_an_ecg_that_turns_over_midway_keeps_its_intervals(s_mv):
    ecg = render_ecg(TRUE_S, 60, RATE_HZ, shape=EcgShape(s_mv=s_mv))
    ecg[span(TRUE_S[30] + 0.5, 60)] *= -1
    assert_intervals(detect(ecg), TRUE_S)


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
@pytest.mark.parametrize("mains_hz", [50, 60.1])
def test_mains_hum_as_large_as_half_the_qrs_changes_nothing(rate_hz, mains_hz):
    hum = 0.6 * np.sin(2 * np.pi * mains_hz * np.arange(60 * rate_hz) / rate_hz)
    found = detect(render_ecg(TRUE_S, 60, rate_hz) + hum, rate_hz)
    assert_intervals(found, TRUE_S, 1.5)
    assert not states(found)


@pytest.mark.parametrize("rr_s", [1.2, 0.5])
def test_t_waves_taller_than_r_are_not_beats(rr_s):
    true_s = beat_times(60, rr_s)
    assert_intervals(detect(render_ecg(true_s, 60, RATE_HZ, shape=EcgShape(t_mv=1.8))), true_s)


def test_equal_r_and_s_waves_do_not_make_the_interval_jump():
    true_s = np.arange(0.5, 59, 0.8013)
    found = detect(render_ecg(true_s, 60, RATE_HZ, shape=EcgShape(s_mv=1.2)))
    assert_intervals(found, true_s)
    assert np.ptp(column(found, "rr_ms")[1:]) < 1


@pytest.mark.parametrize("per_minute", [20, 30, 180, 220])
def test_slow_and_fast_hearts_are_followed(per_minute):
    true_s = beat_times(60, 60 / per_minute, swing=0.01)
    found = detect(render_ecg(true_s, 60, RATE_HZ))
    assert_intervals(found, true_s)
    assert set(column(found, "quality")[1:]) == {"good"}


def test_beats_are_good_among_coarse_fibrillatory_waves():
    true_s = np.cumsum(fibrillation(100, 0.6).clip(0.3))
    found = detect(render_ecg(true_s, true_s[-1] + 1, RATE_HZ, shape=EcgShape(p_mv=0, f_mv=0.1)))
    assert_intervals(found, true_s, 2)
    assert set(column(found, "quality")) == {"good"}


def test_wide_beats_are_found_and_match_the_usual_shape_less():
    wide = np.arange(len(TRUE_S)) % 5 == 4
    true_s = TRUE_S - 0.3 * wide
    found = detect(render_ecg(true_s, 60, RATE_HZ, ectopic=wide))
    assert_allclose(column(found, "time_s"), true_s, atol=0.03)
    matches = column(found, "shape_match")
    assert matches[wide].max() < 0.85 < 0.95 < matches[~wide].min()


def test_detection_is_back_within_5_s_of_a_spike_and_a_fall_to_a_fifth():
    ecg = ECG.copy()
    ecg[span(30, 60)] /= 5
    ecg[span(30, 30.02)] += 20
    found = detect(ecg)
    times_s = column(found, "time_s")
    assert_allclose(outside(times_s, 29.5, 35), outside(TRUE_S, 29.5, 35), atol=0.002)
    assert column(found, "known_s")[times_s > 30.3][0] < 35


def test_after_the_first_beats_each_is_reported_within_300_ms():
    found = detect(ECG)
    assert (column(found, "known_s") - column(found, "time_s"))[2:].max() < 0.3


def troubled_leads():
    first, second = ECG.copy(), render_ecg(TRUE_S, 60, RATE_HZ, noise_mv=0.04, seed=1)
    first[span(10, 14)] = 0.2
    first[span(40, 45)] += np.random.default_rng(0).normal(size=5 * RATE_HZ)
    second[span(20, 24)] = np.nan
    # Long enough for the detector to reuse its buffers.
    return np.tile(np.column_stack([first, second]), (2, 1))


@given(st.lists(st.integers(0, 120 * RATE_HZ), max_size=30), st.sampled_from([250, 600]))
def test_any_chunking_gives_the_same_output(cuts, rate_hz):
    leads = troubled_leads()
    assert repr(detect(leads, rate_hz, sorted(cuts))) == repr(detect(leads, rate_hz))


def test_single_samples_give_the_same_output_and_leave_the_input_alone():
    leads = troubled_leads()[span(0, 26)]
    leads.flags.writeable = False
    found = detect(leads, cuts=np.arange(len(leads)))
    assert repr(found) == repr(detect(leads))
    assert [item.known_s for item in found] == sorted(item.known_s for item in found)


@given(st.lists(st.tuples(st.floats(), st.integers(1, 400)), min_size=1, max_size=30))
def test_any_values_at_all_give_beats_in_order(steps):
    values = np.concatenate(
        [ECG[span(0, 5)], np.repeat(*zip(*steps, strict=True)), ECG[span(0, 9)]]
    )
    found = detect(values)
    assert np.all(np.diff(column(found, "time_s")) > 0)
    assert np.isfinite(column(found, "shape_match")).all()


def test_no_interval_spans_an_interruption():
    detector, times_s = EcgDetector(RATE_HZ), np.arange(len(ECG)) / RATE_HZ
    end_s = TRUE_S[20] + 0.15
    found = detector.process(times_s[span(0, end_s)], ECG[span(0, end_s)]) + detector.interrupt()
    found += detector.process(times_s[span(30, 60)], ECG[span(30, 60)] + 5)
    assert_allclose(column(found, "time_s"), outside(TRUE_S, end_s, 30), atol=0.002)
    assert np.flatnonzero(np.isnan(column(found, "rr_ms"))).tolist() == [0, 21]
    assert not states(found)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: EcgDetector(25), "at least 50 Hz"),
        (lambda: EcgDetector(250, leads=0), "leads"),
        (lambda: EcgDetector(250).process(np.zeros(3), np.zeros((3, 2))), "shape"),
        (lambda: EcgSettings(refractory_s=2), "refractory_s"),
        (lambda: EcgSettings(eagerness=9), "eagerness"),
    ],
)
def test_impossible_input_is_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_mark_placed_by_hand_snaps_to_the_r_wave(sign):
    times_s = np.arange(len(ECG)) / RATE_HZ
    assert refine_r_wave(times_s, sign * ECG, TRUE_S[9] + 0.04) == pytest.approx(
        TRUE_S[9], abs=1e-3
    )
    assert refine_r_wave(times_s, ECG * np.nan, 5.0) == 5.0
    assert refine_r_wave(times_s, ECG, 99.0) == 99.0


@pytest.mark.parametrize(
    ("name", "most_errors"), [("104", 10), ("108", 30), ("203", 45), ("207", 20), ("208", 25)]
)
def test_the_hardest_mitdb_records_keep_their_scores(name, most_errors):
    record = read_annotated(f"mitdb/{name}")
    found = detect(record.signals[:, 0], record.rate_hz)
    assert count_errors(record, column(found, "time_s"))[1:].sum() <= most_errors


def test_in_electrode_noise_most_beats_are_right_and_good_ones_can_be_trusted():
    record = read_annotated("nstdb/118e06")
    found = detect(record.signals[:, 0], record.rate_hz)
    hit, real = pair(record.beats_s, column(found, "time_s"))
    assert 2 * hit.sum() / (len(hit) + len(real)) >= 0.95
    assert real[column(found, "quality") == "good"].mean() >= 0.99
