import numpy as np
import pytest

from support.pressures import detect_pulses, steady_pulses
from support.waveforms import only, sample_times
from tiltwatch.dsp.pressure.inspection import measure_pulse, pulse_shapes, template_matches
from tiltwatch.dsp.records import Pulse, PulseTemplate
from tiltwatch.tools.simulator.pressure import render_pressure

TRUTH = steady_pulses(20)


def pressure(rate_hz=100):
    values = render_pressure(TRUTH, 20, rate_hz)
    return sample_times(values, rate_hz), values


@pytest.mark.parametrize("off_s", [-0.12, 0, 0.12])
@pytest.mark.parametrize("rate_hz", [20, 100, 1000])
def test_a_click_near_a_peak_measures_it_as_the_detector_does(rate_hz, off_s):
    times_s, values = pressure(rate_hz)
    detected = only(Pulse, detect_pulses(values, rate_hz))[9]
    pulse = measure_pulse(times_s, values, TRUTH.time_s[9] + off_s)
    assert pulse.time_s == pytest.approx(detected.time_s, abs=0.005)
    assert pulse.sbp_mmhg == pytest.approx(detected.sbp_mmhg, abs=0.3)
    assert pulse.dbp_mmhg == pytest.approx(detected.dbp_mmhg, abs=0.3)
    assert pulse.map_mmhg == pytest.approx(TRUTH.map_mmhg[9], abs=1.5)


def test_the_last_pulse_has_no_mean():
    assert np.isnan(measure_pulse(*pressure(), TRUTH.time_s[-1]).map_mmhg)


def test_a_click_where_there_is_no_pulse_is_refused():
    times_s, values = pressure()
    with pytest.raises(ValueError, match="no peak"):
        measure_pulse(times_s, np.full(len(values), 80.0), 5)
    with pytest.raises(ValueError, match="no peak"):
        measure_pulse(times_s, 120 - 4 * times_s, 5)
    values[480:520] = np.nan
    for near_s in (-1, 5, 20, 100, np.nan):
        with pytest.raises(ValueError, match="missing"):
            measure_pulse(times_s, values, near_s)


def test_shapes_match_the_detectors_template_by_pearsons_correlation():
    times_s, values = pressure()
    template = only(PulseTemplate, detect_pulses(values))[-1].shape
    shapes = pulse_shapes(times_s, values, TRUTH.time_s)
    matches = template_matches(shapes, template)
    assert matches == pytest.approx(np.corrcoef(shapes, template)[-1, :-1], abs=1e-9)
    assert matches.min() > 0.99
    assert (shapes.min(), shapes.max()) == (0, 1)


def test_a_missing_or_flat_pulse_has_no_shape_and_no_match():
    times_s, values = pressure()
    values[400:600], values[900:1200] = np.nan, 80
    shapes = pulse_shapes(times_s, values, np.array([5, 10.5, TRUTH.time_s[-2], 99]))
    assert np.isnan(template_matches(shapes, shapes[2])).tolist() == [True, True, False, True]
    assert template_matches(shapes[:0], shapes[2]).shape == (0,)
    with pytest.raises(ValueError, match="as long as the template"):
        template_matches(shapes, shapes[2, 1:])
