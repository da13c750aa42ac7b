import math
from dataclasses import replace

import numpy as np
import pytest

from support.histories import beats_at, pulses_at, sine_history
from support.index_runs import CORINO
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.entropy.surrogates import entropy_surrogates
from tiltwatch.dsp.history import History
from tiltwatch.dsp.indices.phases import phase_indices, pressure_group
from tiltwatch.dsp.indices.steady import SteadyStretch
from tiltwatch.dsp.records import Marker, Phase, Span
from tiltwatch.dsp.spectral.settings import SpectrumSettings

CLEAN = sine_history(1000)
REST, TILT = Phase("rest", "rest", 0, 500, 0), Phase("tilt", "tilt", 500, math.inf, 75)
ENTROPY = EntropySettings(surrogate_runs=50)


def indices(history, phase):
    return phase_indices(history, phase, CORINO, ENTROPY)


def test_the_whole_phase_spectrum_has_the_known_components():
    spectrum = indices(CLEAN, TILT).rr.spectrum
    bands = spectrum.bands
    assert (spectrum.status, spectrum.reason, spectrum.bridged_share) == ("ok", "", 0)
    assert (bands.lf_power, bands.hf_pole_power) == pytest.approx((450, 200), rel=0.04)
    strongest = max(spectrum.components, key=lambda component: component.power)
    assert strongest.frequency_hz == bands.lf_pole_hz == pytest.approx(0.1, abs=0.001)
    assert sum(part.power for part in spectrum.components) == pytest.approx(bands.total_power)
    assert spectrum.model.order == bands.ar_order


def test_statistics_are_those_of_the_phases_own_values():
    values = CLEAN.pulses.between(0, 500).dbp_mmhg
    expected = len(values), values.mean(), values.std(ddof=1), values.min(), values.max()
    assert tuple(vars(indices(CLEAN, REST).dbp.statistics).values()) == pytest.approx(expected)


def test_entropy_takes_the_last_300_beats_of_rest_and_skips_25_on_tilt():
    for phase, rows in ((REST, slice(-300, None)), (TILT, slice(25, 325))):
        segment = CLEAN.pulses.between(phase.start_s, phase.end_s)[rows]
        entropy = indices(CLEAN, phase).sbp.entropy
        assert entropy.figures == entropy_surrogates(segment.sbp_mmhg, 50)
        assert (entropy.beats, entropy.start_s) == (300, segment.time_s[0])


def test_a_pause_counts_as_the_longest_interval_but_a_missed_beat_does_not():
    times_s = CLEAN.beats.time_s
    history = replace(CLEAN, beats=beats_at(np.delete(times_s, [100, *range(701, 710)])))
    assert indices(history, REST).rr.statistics.max < 950
    tilt = indices(history, TILT).rr
    assert tilt.statistics.max == pytest.approx(1000 * (times_s[710] - times_s[700]))
    assert (tilt.spectrum.status, "pause" in tilt.spectrum.reason) == ("gap", True)


@pytest.mark.parametrize(("start_s", "end_s"), [(500, 500), (500, 501), (500, 530), (2000, np.inf)])
def test_a_very_short_phase_has_reasons_in_place_of_figures(start_s, end_s):
    for series in vars(indices(CLEAN, replace(TILT, start_s=start_s, end_s=end_s))).values():
        assert np.isnan([series.spectrum.bands.lf_power, series.entropy.figures.sampen]).all()
        assert "less than 60 s" in series.spectrum.reason
        assert "usable values" in series.entropy.figures.reason


def test_absent_signals_are_none_and_silent_ones_say_so():
    result = indices(History(1000, frozenset({"ecg", "resp"})), TILT)
    assert result.sbp is result.dbp is None
    assert result.rr.spectrum.reason == result.resp.spectrum.reason == "no usable values"


def test_af_and_a_signal_lost_for_good_are_named():
    lost = {"bp": [Span(700, math.inf, "lost")]}
    result = indices(replace(CLEAN, af=[Span(0, math.inf)], faults=lost), TILT)
    assert result.rr.spectrum.status == "irregular"
    assert result.sbp.spectrum.reason == "values cover 39% of the phase"


@pytest.mark.parametrize(("rise_mmhg", "group"), [(5.5, "A"), (4.5, "B"), (-20, "B")])
def test_a_systolic_rise_of_more_than_5_mmhg_is_group_a(rise_mmhg, group):
    times_s = CLEAN.pulses.time_s
    pulses = pulses_at(times_s, CLEAN.pulses.sbp_mmhg + rise_mmhg * (times_s > 500))
    history = replace(CLEAN, pulses=pulses)
    result = pressure_group(indices(history, REST), indices(history, TILT), ENTROPY)
    assert (result.group, result.sbp_rise_mmhg) == (group, pytest.approx(rise_mmhg, abs=0.2))


def test_there_is_no_group_without_enough_tilt():
    result = pressure_group(indices(CLEAN, REST), indices(CLEAN, replace(TILT, end_s=530)), ENTROPY)
    assert (result.group, result.reason) == (None, "too few systolic values in the tilt phase")


def tracked(history, phase=TILT):
    return phase_indices(replace(history, phases=(REST, TILT)), phase, SpectrumSettings(), ENTROPY)


def test_a_phase_leaves_out_its_transition_and_a_final_collapse():
    times_s = CLEAN.pulses.time_s
    dip = 30 * np.exp(-(((times_s - 512) / 5) ** 2)) + 70 * np.clip((times_s - 950) / 30, 0, 1)
    history = replace(CLEAN, pulses=pulses_at(times_s, CLEAN.pulses.sbp_mmhg - dip))
    found = tracked(history).sbp
    assert (found.stretch.start_s, found.stretch.left_out) == (528, ("transition", "collapse"))
    assert 920 < found.stretch.end_s < 960
    assert found.spectrum.status == "ok"
    assert found.spectrum.bands.lf_power == pytest.approx(8, rel=0.08)
    assert found.statistics.sd == pytest.approx(math.sqrt(10.25), rel=0.06)
    assert indices(history, TILT).sbp.statistics.sd > 10


def test_without_a_pressure_a_final_slowing_is_the_collapse():
    times_s = CLEAN.beats.time_s
    slowed_s = np.r_[times_s[times_s < 960], times_s[times_s < 960][-1] + 1.8 * np.arange(1, 22)]
    stretch = tracked(History(1000, frozenset({"ecg"}), beats_at(slowed_s))).rr.stretch
    assert (stretch.left_out[-1], stretch.end_s) == ("collapse", pytest.approx(955, abs=8))
    assert tracked(CLEAN).rr.stretch.end_s == 1000


def test_the_longest_stretch_beside_a_manoeuvre_is_used():
    found = tracked(replace(CLEAN, markers=[Marker(100, "valsalva")]), REST).rr
    assert found.stretch == SteadyStretch(180, 500, ("manoeuvre",))
    assert found.entropy.start_s > 180


@pytest.mark.filterwarnings("ignore")
def test_the_time_domain_measures_are_neurokit_s():
    import neurokit2

    history = sine_history(1000, noise_ms=30)
    found = tracked(history).rr.time_domain
    rr_ms = history.beats.between(528, 1000).rr_ms
    expected = neurokit2.hrv_time({"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}).iloc[0]
    assert found.status == "ok"
    assert [found.mean_rr_ms, found.sdnn_ms, found.rmssd_ms, found.pnn50_percent] == pytest.approx(
        expected[["HRV_MeanNN", "HRV_SDNN", "HRV_RMSSD", "HRV_pNN50"]].tolist()
    )


def test_an_ectopic_beat_is_in_no_difference_and_af_is_marked():
    times_s = CLEAN.beats.time_s.copy()
    times_s[700] -= 0.35
    clean = tracked(CLEAN).rr.time_domain
    found = tracked(replace(CLEAN, beats=beats_at(times_s, [700]))).rr.time_domain
    assert found.rmssd_ms == pytest.approx(clean.rmssd_ms, rel=0.01)
    assert tracked(replace(CLEAN, af=[Span(600, 700)])).rr.time_domain.status == "irregular"
