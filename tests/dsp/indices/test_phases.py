import math
from dataclasses import replace

import numpy as np
import pytest

from support.histories import CORINO, beats_at, pulses_at, sine_history
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.entropy.surrogates import entropy_surrogates
from tiltwatch.dsp.history import History
from tiltwatch.dsp.indices.phases import phase_indices, pressure_group
from tiltwatch.dsp.records import Phase, Span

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
