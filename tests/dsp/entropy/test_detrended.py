import numpy as np
import pytest

from support.index_references import linear_series, logistic_series, plain_sample_entropy
from tiltwatch.dsp.entropy.detrended import detrended_sampen
from tiltwatch.dsp.entropy.rounding import rounding_step
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.entropy.surrogates import segment_surrogates
from tiltwatch.dsp.series.clean import CleanSeries
from tiltwatch.dsp.spectral.settings import SpectrumSettings

SETTINGS = EntropySettings(surrogate_runs=100)


def segment(values):
    return CleanSeries(0.8 * np.arange(len(values)), values, np.zeros(len(values), dtype=bool))


def test_a_drift_does_not_pass_for_regularity():
    steady = linear_series(300)
    drifting = steady + np.linspace(0, 1, 300) ** 2 * 15 * steady.std()
    assert plain_sample_entropy(drifting) < 0.7 * plain_sample_entropy(steady)
    found = detrended_sampen(segment(drifting), SETTINGS)[0]
    assert found == pytest.approx(plain_sample_entropy(steady), abs=0.1)


@pytest.mark.parametrize("count", [120, 300])
def test_the_interval_covers_the_entropy_of_a_long_series(count):
    truth = detrended_sampen(segment(linear_series(5000)), SETTINGS)[0]
    found = [detrended_sampen(segment(linear_series(count, s)), SETTINGS) for s in range(200)]
    assert 0.9 <= np.mean([low <= truth <= high for _, low, high in found]) <= 0.99


def test_rounded_values_do_not_jump_where_the_tolerance_passes_their_step():
    unit = linear_series(300) / linear_series(300).std()
    below, above = (np.round(120 + sd * unit) for sd in (4.8, 5.2))
    assert plain_sample_entropy(below) > 1.5 * plain_sample_entropy(above)
    first, second = (detrended_sampen(segment(values), SETTINGS)[0] for values in (below, above))
    assert first == pytest.approx(second, abs=0.15)


@pytest.mark.parametrize("step", [1.0, 0.25, 4.0, 1000 / 128])
def test_the_step_is_found_at_any_offset_and_none_where_there_is_none(step):
    values = 2 * step * linear_series(150)
    assert rounding_step(800.3 + step * np.round(values / step)) == pytest.approx(step)
    assert rounding_step(800.3 + values) == 0


def test_rounded_chaos_still_disagrees_with_its_surrogates():
    values = np.round(100 + 25 * logistic_series(300))
    assert segment_surrogates(segment(values), SpectrumSettings(), SETTINGS).sampen_agrees is False
