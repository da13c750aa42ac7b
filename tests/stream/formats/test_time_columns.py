from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.files import BP_MMHG, ECG_MV, TIMES_S, assert_clean, read, refusal, table
from tiltwatch.stream.formats.sampling import fit_sampling


def clock(start, form):
    return [form(datetime.fromisoformat(start) + timedelta(seconds=t)) for t in TIMES_S]


MIDNIGHT = "2024-03-05 23:59:58"
TIMES = {
    "ms": ("Time (ms)", np.arange(1000) * 4),
    "ms by name": ("ms", np.arange(1000) * 4),
    "ms without a unit": ("Time", np.arange(1000) * 4),
    "ms with thousands": ("Time [ms]", [f'"{4 * n:,}"' for n in range(1000)]),
    "minutes": ("Zeit [min]", TIMES_S / 60),
    "not from 0": ("Time", np.round(TIMES_S + 7505.329, 3)),
    "negative": ("Time", np.round(TIMES_S - 2, 3)),
    "Unix seconds": ("timestamp", np.round(TIMES_S + 1.7e9, 3)),
    "Unix nanoseconds": ("timestamp", 1_700_000_000 * 10**9 + np.arange(1000) * 4_000_000),
    "across midnight": ("Time", clock(MIDNIGHT, lambda t: f"{t:%H:%M:%S.%f}"[:-3])),
    "ISO dates": ("When", clock(MIDNIGHT, lambda t: f"{t:%Y-%m-%dT%H:%M:%S.%f}+01:00")),
    "day first": ("Time", clock(MIDNIGHT, lambda t: f"{t:%d.%m.%Y %H:%M:%S.%f}")),
    "AM and PM": ("Time", clock(MIDNIGHT, lambda t: f"{t:%I:%M:%S.%f %p}")),
    "12 hours": ("Time", clock("2024-03-05 12:59:58", lambda t: f"{t:%I:%M:%S.%f}")),
    "mm:ss across the hour": ("Time", clock(MIDNIGHT, lambda t: f"{t:%M:%S.%f}"[:-3])),
    "rdsamp": ("'Elapsed time'", clock(MIDNIGHT, lambda t: f"'[{t:%H:%M:%S.%f %d/%m/%Y}]'")),
    "rounded to 10 ms": ("Time (s)", np.round(TIMES_S, 2)),
}


@pytest.mark.parametrize("form", TIMES)
def test_times_in_any_form_read_as_the_clean_file(tmp_path, form):
    heading, times = TIMES[form]
    assert_clean(read(tmp_path, table(f"{heading},ECG,ABP", times, ECG_MV, BP_MMHG)))


def test_a_date_in_a_column_of_its_own_is_no_channel(tmp_path):
    times = clock(MIDNIGHT, lambda t: f"{t:%d/%m/%Y,%H:%M:%S.%f}")
    recording = read(tmp_path, table("Date,Time,ECG,ABP", times, ECG_MV, BP_MMHG))
    assert_clean(recording)
    assert len(recording.tracks[0].header.channels) == 2


def test_steps_of_one_may_be_samples_or_milliseconds(tmp_path):
    text = table("Time,ECG,ABP", range(1000), ECG_MV, BP_MMHG)
    assert all(option in refusal(tmp_path, text) for option in ("--rate", "--time-unit"))
    assert_clean(read(tmp_path, text, rate_hz=250))
    assert read(tmp_path, text, time_unit="ms").tracks[0].header.rate_hz == 1000


def test_a_rate_that_contradicts_the_times_is_not_used_in_silence(tmp_path):
    recording = read(tmp_path, table("Time (s),ECG,ABP", TIMES_S, ECG_MV, BP_MMHG), rate_hz=500)
    assert_clean(recording)
    assert "--rate 500 was not used" in recording.notes[0]


@pytest.mark.parametrize("times", [TIMES_S[::-1], TIMES_S * 0])
def test_times_that_do_not_rise_are_refused(tmp_path, times):
    assert "do not rise" in refusal(tmp_path, table("Time,ECG", times, ECG_MV))


def test_missing_rows_are_a_gap(tmp_path):
    kept = np.r_[0:300, 301:400, 700:1000]
    (track,) = read(tmp_path, table("Time,ECG", TIMES_S[kept], ECG_MV[kept])).tracks
    assert track.header.rate_hz == 250
    np.testing.assert_allclose(track.stamps_s, TIMES_S[kept], atol=1e-9)


def test_times_that_start_again_go_on_after_a_gap(tmp_path):
    recording = read(tmp_path, table("Time,ECG", np.tile(TIMES_S, 2), np.tile(ECG_MV, 2)))
    np.testing.assert_allclose(recording.tracks[0].stamps_s, np.r_[TIMES_S, TIMES_S + 5], atol=1e-9)
    assert "falls back" in recording.notes[0]


@pytest.mark.parametrize("rate_hz", [96, 125, 128, 249.89, 256, 360, 500, 700, 990, 1024, 2000])
@pytest.mark.parametrize("form", [".3f", ".2f", ".5g", ".0f"])
def test_rounded_times_give_the_true_rate_and_even_stamps(rate_hz, form):
    true_s = np.arange(20_000) / rate_hz + 95
    sampling = fit_sampling(np.array([float(f"{t:{form}}") for t in true_s.tolist()]))
    assert sampling.rate_hz == pytest.approx(rate_hz, rel=1e-3 if form == ".0f" else 1e-9)
    assert np.ptp(np.diff(sampling.stamps_s)) < 1e-9


@given(st.sampled_from([128, 250, 360, 1000]), st.integers(1, 4990), st.integers(5, 3000))
def test_a_gap_among_rounded_times_keeps_its_length(rate_hz, at, lost):
    true_s = np.r_[0:at, at + lost : 5000 + lost] / rate_hz
    sampling = fit_sampling(np.round(true_s, 3))
    assert sampling.rate_hz == rate_hz
    np.testing.assert_allclose(sampling.stamps_s, true_s, atol=1e-9)


def test_many_lost_samples_do_not_lower_the_rate():
    rows = np.flatnonzero(np.random.default_rng(0).random(5000) > 0.05)
    sampling = fit_sampling(rows / 250)
    assert sampling.rate_hz == 250
    np.testing.assert_allclose(sampling.stamps_s, (rows - rows[0]) / 250, atol=1e-9)


@pytest.mark.parametrize("fault", ["jitter", "bunches"])
def test_times_of_arrival_give_the_rate_and_no_gap(fault):
    true_s = np.arange(10_000) / 250
    noise_s = np.random.default_rng(0).normal(0, 0.005, len(true_s))
    bunched_s = np.repeat(true_s[::12], 12)[: len(true_s)] + np.arange(len(true_s)) % 12 * 1e-5
    sampling = fit_sampling(true_s + noise_s if fault == "jitter" else bunched_s)
    assert sampling.rate_hz == pytest.approx(250, rel=1e-4)
    assert np.abs(sampling.stamps_s - true_s).max() < 0.03
