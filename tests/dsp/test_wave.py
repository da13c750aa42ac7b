import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from support.waveforms import column, feed, sample_times
from tiltwatch.dsp.wave import WaveResampler


def resample(values, rate_hz, cuts=()):
    return feed(WaveResampler("resp", rate_hz), sample_times(values, rate_hz), values, cuts)


@pytest.mark.parametrize("rate_hz", [6, 25, 62.4725, 1000, 10_000])
def test_the_wave_is_scipys_chebyshev_filter_less_its_delay(rate_hz):
    values = np.random.default_rng(0).normal(size=round(20 * rate_hz))
    values[0] = 0
    sections = signal.cheby1(8, 0.05, 2, fs=rate_hz, output="sos")
    expected = signal.sosfilt(sections, values) * 10 ** (0.05 / 20)
    slow_hz = 1e-4
    phase = np.angle(signal.freqz_sos(sections, [slow_hz], fs=rate_hz)[1][0])
    times_s = sample_times(values, rate_hz) + phase / (2 * np.pi * slow_hz)
    wave = resample(values, rate_hz)
    assert column(wave, "time_s").tolist() == [i / 5 for i in range(len(wave))]
    assert len(wave) >= 97
    reference = np.interp(column(wave, "time_s"), times_s, expected)
    assert column(wave, "value") == pytest.approx(reference, abs=1e-7)


@pytest.mark.parametrize("rate_hz", [1, 3.90625, 5, 5.1, 10, 500])
def test_a_slow_sine_keeps_its_level_size_and_phase(rate_hz):
    def sine(times_s):
        return 1000 + np.sin(2 * np.pi * 0.1 * times_s)

    wave = resample(sine(np.arange(0, 60, 1 / rate_hz)), rate_hz)
    tolerance = 0.05 if rate_hz == 1 else 0.025
    assert column(wave, "value") == pytest.approx(sine(column(wave, "time_s")), abs=tolerance)


def test_missing_samples_leave_a_hole_unless_they_are_few():
    values = np.ones(2000)
    values[300:305] = np.inf
    values[1000:1500] = np.nan
    wave = resample(values, 100)
    times_s = column(wave, "time_s")
    assert times_s[1:][np.diff(times_s) > 0.21].tolist() == [15.0]
    assert not np.any((times_s > 10) & (times_s < 15))
    assert np.all(column(wave, "value") == 1)


def test_nothing_from_before_an_interruption_reaches_the_wave_after_it():
    resampler = WaveResampler("msna", 100)
    times_s = np.arange(500) / 100
    feed(resampler, times_s, np.sin(times_s))
    wave = feed(resampler, times_s + 20.1, np.full(500, 7.0))
    assert wave[0].time_s == 20.2
    assert {sample.value for sample in wave} == {7.0}


@given(st.lists(st.integers(0, 1000), max_size=40), st.sampled_from([2, 50]))
def test_any_chunking_gives_the_same_wave(cuts, rate_hz):
    values = np.random.default_rng(1).normal(size=1000)
    values[400:460] = np.nan
    values.flags.writeable = False
    assert resample(values, rate_hz, cuts) == resample(values, rate_hz)


def test_bad_input_is_refused_by_name():
    with pytest.raises(ValueError, match="sampling rate"):
        WaveResampler("resp", 0)
    with pytest.raises(ValueError, match="a time for each value"):
        WaveResampler("resp", 10).process(np.arange(3.0), np.zeros(4))
