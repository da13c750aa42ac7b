import math
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from support.histories import beats_at, pulses_at, two_sines
from tiltwatch.dsp.baroreflex import alpha_index, sequence_sensitivity
from tiltwatch.dsp.coupling.settings import CouplingSettings
from tiltwatch.dsp.coupling.tracker import CouplingTracker
from tiltwatch.dsp.history import BeatSeries, History
from tiltwatch.dsp.records import Span
from tiltwatch.dsp.series.even import paired_beats
from tiltwatch.dsp.spectral.settings import SpectrumSettings

GAIN = 11.0


def reflex_history(duration_s=300, **beat_flags):
    """As from a beat table: each pulse 0.2 s after its beat. It sets the next row's interval."""
    rng = np.random.default_rng(0)
    times_s, sbp_mmhg = [0.5], [120.0]
    while times_s[-1] < duration_s:
        sbp_mmhg.append(120 + two_sines(times_s[-1], 5, 2) + rng.normal(0, 0.5))
        times_s.append(times_s[-1] + 0.8 + GAIN * (sbp_mmhg[-1] - 120) / 1000)
    beats = beats_at(np.array(times_s[:-1]), **beat_flags)
    pulses = pulses_at(beats.time_s + 0.2, np.array(sbp_mmhg[1:]))
    return History(duration_s, frozenset({"ecg", "bp"}), beats, pulses)


def row_of(history):
    return CouplingTracker(CouplingSettings(), SpectrumSettings()).row(history)


def plain_slopes(sbp, rr):
    def way(i):
        up = sbp[i + 1] - sbp[i] >= 1 and rr[i + 1] - rr[i] >= 4
        down = sbp[i + 1] - sbp[i] <= -1 and rr[i + 1] - rr[i] <= -4
        return int(up) - int(down)

    runs = [list(steps) for sign, steps in groupby(range(len(rr) - 1), way) if sign]
    rows = [slice(run[0], run[-1] + 2) for run in runs if len(run) >= 2]
    lines = [stats.linregress(sbp[at], rr[at]) for at in rows]
    return [line.slope for line in lines if line.rvalue >= 0.8]


@given(seed=st.integers(0, 1000), lag=st.integers(0, 2))
def test_sequences_are_those_of_a_plain_search(seed, lag):
    rng = np.random.default_rng(seed)
    sbp = np.round(120 + np.cumsum(rng.normal(0, 3, 300)))
    rr = np.round(900 + 6 * np.roll(sbp - 120, lag) + 8 * rng.standard_t(2, 300))
    sbp[rng.integers(300, size=5)] = rr[rng.integers(300, size=5)] = np.nan
    slopes = plain_slopes(sbp, rr[lag:])
    found = sequence_sensitivity(sbp, rr, CouplingSettings(sequence_lag_beats=lag))
    assert (found.ms_per_mmhg, found.sequences) == (pytest.approx(np.mean(slopes)), len(slopes))


@pytest.mark.parametrize("count", [0, 1, 2, 50])
def test_pressure_and_interval_that_move_apart_give_no_sensitivity(count):
    swing = np.sin(np.arange(count) / 2)
    found = sequence_sensitivity(120 + 5 * swing, 900 - 50 * swing)
    assert found.sequences == 0 and math.isnan(found.ms_per_mmhg)


def test_alpha_is_the_ratio_of_scipys_spectra_where_they_are_coherent():
    rng = np.random.default_rng(0)
    sbp = two_sines(np.arange(900) / 5, 3, 2) + rng.normal(size=900)
    rr = 9 * np.roll(sbp, 4) + 40 * rng.normal(size=900)
    welch = {"fs": 5, "window": "hamming", "nperseg": 300, "nfft": 512, "detrend": "linear"}
    hz, coherence = signal.coherence(sbp, rr, **welch)
    (_, sbp_power), (_, rr_power) = signal.welch(sbp, **welch), signal.welch(rr, **welch)
    lf, hf = ((hz >= a) & (hz < b) & (coherence >= 0.5) for a, b in [(0.04, 0.15), (0.15, 0.5)])
    found = alpha_index(sbp, rr)
    assert found.lf_ms_per_mmhg == pytest.approx(np.sqrt(rr_power[lf].sum() / sbp_power[lf].sum()))
    assert found.hf_ms_per_mmhg == pytest.approx(np.sqrt(rr_power[hf].sum() / sbp_power[hf].sum()))


def test_unrelated_series_seldom_have_an_alpha_index():
    pairs = np.random.default_rng(0).normal(size=(100, 2, 1000))
    assert np.isfinite([alpha_index(*pair).lf_ms_per_mmhg for pair in pairs]).mean() <= 0.1


def test_a_paced_heart_has_no_alpha_index():
    sbp = np.random.default_rng(0).normal(size=1000)
    assert math.isnan(alpha_index(sbp, np.full(1000, 857.1)).lf_ms_per_mmhg)


def test_both_methods_find_a_known_gain_in_a_beat_table():
    row = row_of(reflex_history())
    assert row.brs_ms_per_mmhg == pytest.approx(GAIN)
    assert row.brs_sequences > 20 and row.brs_reason == ""
    assert row.alpha_lf_ms_per_mmhg == pytest.approx(GAIN, rel=0.05)
    assert row.alpha_hf_ms_per_mmhg == pytest.approx(GAIN, rel=0.1)


def test_without_an_ecg_the_pulses_give_the_intervals_and_the_row_says_so():
    row = row_of(replace(reflex_history(), roles=frozenset({"bp"}), beats=BeatSeries()))
    assert row.brs_ms_per_mmhg == pytest.approx(GAIN)
    assert row.brs_reason == "intervals from the pulses, not an ECG"


@pytest.mark.parametrize("flag", ["ectopic", "doubtful"])
def test_no_sequence_uses_an_interval_at_an_ectopic_or_doubtful_beat(flag):
    odd = np.arange(20, 360, 23)
    history = reflex_history(**{flag: odd})
    history.beats.rr_ms[odd] -= 60
    history.beats.rr_ms[odd + 1] += 60
    row = row_of(history)
    assert row.brs_ms_per_mmhg == pytest.approx(GAIN)
    assert row.brs_sequences > 10


def test_a_missing_pulse_does_not_shift_the_pairs_and_faults_break_them():
    whole = reflex_history()
    history = replace(
        whole,
        pulses=whole.pulses[np.arange(len(whole.pulses)) != 30],
        faults={"bp": [Span(100, 105, "calibration")], "ecg": [Span(200, 205, "noisy")]},
    )
    sbp, rr = paired_beats(history, 0, 300)
    times_s, known = whole.pulses.time_s[:-1], np.isfinite(sbp)
    assert np.array_equal(sbp[known], whole.pulses.sbp_mmhg[:-1][known])
    assert not known[30] and known.mean() > 0.9
    assert np.isnan(sbp[(times_s > 100) & (times_s < 105)]).all()
    assert np.isnan(rr[(times_s > 200) & (times_s < 205)]).all()


@pytest.mark.parametrize("af", [Span(0, math.inf), Span(290, math.inf), Span(150, 250)])
def test_both_are_withheld_in_af(af):
    row = row_of(replace(reflex_history(), af=[af]))
    assert (row.brs_reason, row.brs_sequences) == ("withheld in AF", None)
    assert np.isnan([row.brs_ms_per_mmhg, row.alpha_lf_ms_per_mmhg, row.alpha_hf_ms_per_mmhg]).all()


def test_a_short_past_run_of_af_is_only_left_out():
    history = reflex_history()
    history.beats.between(150, 170).rr_ms[:] *= np.linspace(
        0.8, 1.2, len(history.beats.between(150, 170))
    )
    assert row_of(replace(history, af=[Span(150, 170)])).brs_ms_per_mmhg == pytest.approx(GAIN)
