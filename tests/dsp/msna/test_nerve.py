from functools import cache

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from support.neurograms import neurogram, score, spike_times
from tiltwatch.dsp.msna.detector import NerveDetector, nerve_spikes
from tiltwatch.dsp.msna.settings import NerveSettings
from tiltwatch.dsp.msna.spikes import decompose, reconstruct
from tiltwatch.dsp.records import SignalChange, WaveSample


@cache
def recorded(rate_hz=5000, snr=8, duration_s=20):
    rng = np.random.default_rng(0)
    spikes_s = spike_times(duration_s, 25, rng)
    values = neurogram(spikes_s, duration_s, rate_hz, snr, rng)
    values.flags.writeable = False
    return spikes_s, values


def bursts(times_s):
    return 1 + np.sin(2 * np.pi * 0.3 * times_s)


def integrated(rate_hz, duration_s=20):
    times_s = np.arange(duration_s * rate_hz) / rate_hz
    return bursts(times_s) + np.random.default_rng(0).normal(0, 0.03, len(times_s))


def detect(values, rate_hz, cuts=(), **settings):
    detector = NerveDetector(rate_hz, NerveSettings(**settings))
    times_s = np.arange(len(values)) / rate_hz
    chunks = zip(np.split(times_s, cuts), np.split(values, cuts), strict=True)
    return [item for chunk in chunks for item in detector.process(*chunk)] + detector.interrupt()


def wave(found):
    return np.array([(s.time_s, s.value) for s in found if isinstance(s, WaveSample)]).T


def changes(found):
    return [(c.state, round(c.time_s, 1)) for c in found if isinstance(c, SignalChange)]


def test_thresholded_reconstruction_is_that_of_pywavelets():
    values = np.random.default_rng(0).normal(size=2048)
    bands = [pywt.threshold(d, 1.5, "hard") for d in pywt.swt(values, "sym7", 4, trim_approx=True)]
    expected = pywt.iswt([np.zeros(2048), *bands[1:]], "sym7")
    own = reconstruct([np.where(np.abs(d) < 1.5, 0, d) for d in decompose(values, 4)])
    assert own == pytest.approx(expected[195:-195], abs=1e-9)


@pytest.mark.parametrize("rate_hz", [5000, 10_000, 20_000])
@pytest.mark.parametrize(("snr", "least_sensitivity"), [(4, 0.55), (6, 0.9), (30, 0.99)])
def test_known_spikes_are_found(rate_hz, snr, least_sensitivity):
    spikes_s, values = recorded(rate_hz, snr)
    sensitivity, predictivity = score(spikes_s, nerve_spikes(values, rate_hz))
    assert sensitivity > least_sensitivity
    assert predictivity > 0.85


def test_noise_alone_gives_few_spikes():
    assert len(nerve_spikes(recorded(snr=0)[1], 5000)) / 20 < 1.5


def test_unit_polarity_offset_and_hum_do_not_matter():
    spikes_s, values = recorded()
    hum = 10 * np.sin(2 * np.pi * 50 * np.arange(len(values)) / 5000)
    assert np.array_equal(nerve_spikes(3 - 1e-6 * values, 5000), nerve_spikes(values, 5000))
    assert min(score(spikes_s, nerve_spikes(values + hum, 5000))) > 0.9
    assert wave(detect(values + hum, 5000))[1].mean() == pytest.approx(len(spikes_s) / 20, rel=0.1)


def test_a_rise_of_gain_brings_no_flood_of_spikes():
    spikes_s, values = recorded()
    louder = values * np.where(np.arange(len(values)) < 50_000, 1, 5)
    assert min(score(spikes_s, nerve_spikes(louder, 5000))) > 0.85


def test_the_spike_rate_counts_each_spike_once_and_has_no_delay():
    spikes_s, values = recorded()
    found = detect(values, 5000)
    times_s, rates = wave(found)
    assert np.diff(times_s) == pytest.approx(0.2)
    assert rates.sum() / 5 == pytest.approx(len(nerve_spikes(values, 5000)), rel=0.03)
    shifts_s = np.linspace(-0.1, 0.1, 21)
    bells = np.exp(-0.5 * ((times_s[:, None, None] - shifts_s - spikes_s[:, None]) / 0.08) ** 2)
    agreement = np.corrcoef(rates, bells.sum(axis=1).T)[0, 1:]
    assert agreement.argmax() == 10 and agreement.max() > 0.99
    assert all(0 < sample.known_s - sample.time_s < 1.5 for sample in found)


@pytest.mark.parametrize("rate_hz", [5, 25, 1000, 10_000])
def test_an_integrated_neurogram_keeps_its_values_at_any_rate(rate_hz):
    found = detect(integrated(rate_hz), rate_hz)
    times_s, values = wave(found)
    assert len(times_s) > 95 and changes(found) == []
    assert values[5:] == pytest.approx(bursts(times_s[5:]), abs=0.1)


def test_a_raw_neurogram_too_slow_for_spikes_is_integrated():
    times_s = np.arange(20_000) / 1000
    values = 7 + bursts(times_s) * np.random.default_rng(0).normal(size=len(times_s))
    grid_s, envelope = wave(detect(values, 1000))
    assert np.corrcoef(envelope, bursts(grid_s))[0, 1] > 0.97


def test_the_setting_overrules_the_look_of_the_signal():
    values = recorded()[1] + 100
    assert wave(detect(values, 5000, kind="integrated"))[1, 10:] == pytest.approx(100, abs=0.1)
    assert wave(detect(integrated(5000) + 100, 5000, kind="raw"))[1].mean() < 10


def test_hiss_before_an_integrated_neurogram_does_not_fix_the_kind():
    values = integrated(5000, duration_s=40)
    values[:75_000] = np.random.default_rng(1).normal(0, 0.03, 75_000)
    found = detect(values, 5000)
    times_s, activity = wave(found)
    assert changes(found) == [("noisy", 15), ("ok", 25)]
    assert np.all(np.diff(times_s) > 0)
    assert activity[-50:] == pytest.approx(bursts(times_s[-50:]), abs=0.05)


def test_hiss_after_an_integrated_neurogram_is_noise_and_not_a_raw_one():
    values = integrated(5000, duration_s=60)
    values[175_000:] = np.random.default_rng(1).normal(0, 0.03, 125_000)
    assert changes(detect(values, 5000)) == [("noisy", 39)]


def faulty(rate_hz):
    values = np.array(recorded()[1] if rate_hz == 5000 else integrated(rate_hz))
    values[2 * rate_hz + 3] = np.nan
    values[4 * rate_hz : 8 * rate_hz] = 0.5
    values[12 * rate_hz : 14 * rate_hz] = np.nan
    return values


@pytest.mark.parametrize("rate_hz", [25, 5000])
def test_flat_and_missing_stretches_are_reported_and_a_lone_missing_sample_is_not(rate_hz):
    found = detect(faulty(rate_hz), rate_hz)
    times_s, values = wave(found)
    assert changes(found) == [("flat", 4), ("ok", 8), ("lost", 12), ("ok", 14)]
    assert not np.any((times_s > 12) & (times_s < 14))
    assert np.isfinite(values).all() and times_s[-1] > 19
    assert [item.known_s for item in found] == sorted(item.known_s for item in found)


@pytest.mark.parametrize("rate_hz", [25, 5000])
@given(shares=st.lists(st.floats(0, 1), max_size=8))
def test_the_output_is_the_same_for_any_chunking(rate_hz, shares):
    values = faulty(rate_hz)
    cuts = sorted(round(share * len(values)) for share in shares)
    assert detect(values, rate_hz, cuts) == detect(values, rate_hz)


@pytest.mark.parametrize("held", [0, 1, 2, 390, 450, 700, 5001, 5600])
def test_a_break_after_any_number_of_samples_leaves_a_hole_and_no_more(held):
    values, detector = recorded()[1], NerveDetector(5000)
    times_s = np.arange(len(values)) / 5000
    found = detector.process(times_s[:held], values[:held]) + detector.interrupt()
    found += detector.process(times_s[25_000:], values[25_000:])
    grid_s, rates = wave(found)
    assert not np.any((grid_s > held / 5000) & (grid_s < 5))
    assert grid_s[grid_s > 5][0] < 5.5 and rates[grid_s > 5].mean() > 15


def test_bad_input_is_refused_with_the_cause():
    with pytest.raises(ValueError, match="4000 Hz or more"):
        nerve_spikes(np.zeros(100), 25)
    with pytest.raises(ValueError, match="1 missing"):
        nerve_spikes([0, np.nan], 5000)
    with pytest.raises(ValueError, match="positive"):
        NerveDetector(0)
    assert len(nerve_spikes([], 5000)) == len(nerve_spikes(np.full(9000, 0.1), 5000)) == 0
