import doctest
import math
from dataclasses import replace

import numpy as np
import pytest

from support.coupled_signals import bidmc_history, graded_history, msna_history
from support.histories import as_known_at, sine_history
from tiltwatch.dsp import baroreflex
from tiltwatch.dsp.coupling import two_component as model
from tiltwatch.dsp.coupling.phases import phase_coupling
from tiltwatch.dsp.coupling.settings import CouplingSettings
from tiltwatch.dsp.coupling.tracker import CouplingTracker
from tiltwatch.dsp.history import History, Wave
from tiltwatch.dsp.msna import detector as nerve
from tiltwatch.dsp.msna.settings import NerveSettings
from tiltwatch.dsp.ramps import detection as ramps
from tiltwatch.dsp.ramps.settings import RampSettings
from tiltwatch.dsp.records import ROLES, Phase, Span
from tiltwatch.dsp.spectral.settings import SpectrumSettings

DEFAULTS = CouplingSettings()
REST, TILT = Phase("rest", "rest", 0, 400, 0), Phase("tilt", "tilt", 400, math.inf, 70)


def row_at(history, now_s):
    return CouplingTracker(DEFAULTS, SpectrumSettings()).row(replace(history, now_s=now_s))


def tilted():
    """On tilt, breathing acts on pressure the other way round."""
    history = sine_history(900)
    history.resp.values[2000:] *= -1
    return replace(history, phases=(REST, TILT))


def test_a_row_comes_every_ten_seconds_with_a_reason_for_what_it_lacks():
    history, tracker = sine_history(250), CouplingTracker(DEFAULTS, SpectrumSettings())
    rows = [row for now_s in range(251) for row in tracker.update(as_known_at(history, now_s))]
    assert [row.time_s for row in rows] == list(range(10, 251, 10))
    assert rows[11].model_reason == rows[11].brs_reason == "needs 120 s of signal"
    assert rows[12].model_reason == "the window is still filling; no nerve signal"
    assert rows[-1].model_reason == "no nerve signal"
    assert all(row.hf_model_r > 0.9 for row in rows[12:])
    assert rows[-1].prediction.times_s[-1] == pytest.approx(247.8)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"faults": {"bp": [Span(200, 300)]}}, "pressure unusable for 51% of the window"),
        ({"faults": {"resp": [Span(300, math.inf)]}}, "respiration unusable for 49%"),
        ({"resp": Wave()}, "respiration unusable for 100%"),
        ({"resp": Wave(np.ones(2000))}, "nothing to fit to the respiration"),
        ({"roles": frozenset({"bp"})}, "no respiration or nerve signal"),
    ],
)
def test_a_window_without_usable_signals_has_no_model(change, reason):
    row = row_at(replace(sine_history(), **change), 400)
    assert reason in row.model_reason
    assert math.isnan(row.hf_model_r) and row.prediction is None


def test_an_artefact_in_a_fault_does_not_reach_the_model():
    history = sine_history()
    history.resp.values[1500:1520] = 1000
    history.pulses.between(250, 254).sbp_mmhg[:] = 300
    faults = {"resp": [Span(300, 304)], "bp": [Span(250, 254)]}
    assert row_at(replace(history, faults=faults), 400).hf_model_r > 0.9


def test_cautions_are_named_beside_the_values():
    slow = Wave(np.sin(2 * np.pi * 0.1 * np.arange(4500) / 5))
    row = row_at(replace(tilted(), resp=slow, af=[Span(0, math.inf)]), 500)
    assert row.model_reason.split("; ") == [
        "breathing under 0.15 Hz leaks into LF",
        "posture changed in the window",
        "AF in the window",
        "no nerve signal",
    ]


def test_the_coefficients_of_rest_are_tried_once_it_is_over():
    assert math.isnan(row_at(tilted(), 390).baseline_hf_model_r)
    row = row_at(tilted(), 800)
    assert row.baseline_hf_model_r < -0.9 and row.hf_model_r > 0.9


def test_a_row_follows_an_edit_of_the_rest():
    tracker = CouplingTracker(DEFAULTS, SpectrumSettings())
    assert math.isfinite(tracker.row(tilted()).baseline_hf_model_r)
    edited = replace(tilted(), faults={"resp": [Span(0, 400, "excluded")]})
    assert math.isnan(tracker.row(edited).baseline_hf_model_r)


def test_a_rest_is_fitted_at_its_end_and_a_tilt_after_100_seconds():
    rest, tilt = (
        phase_coupling(tilted(), phase, DEFAULTS, SpectrumSettings()) for phase in (REST, TILT)
    )
    assert (rest.window_start_s, rest.window_end_s) == (195, 395)
    assert (tilt.window_start_s, tilt.window_end_s) == (500, 700)
    assert tilt.model.hf_model_r > 0.9 and tilt.model.baseline_hf_model_r < -0.9
    assert tilt.baroreflex.alpha_lf_ms_per_mmhg == pytest.approx(30 / 4, rel=0.1)


def test_a_phases_window_moves_past_a_long_fault():
    tilt = phase_coupling(
        replace(tilted(), faults={"bp": [Span(500, 600)]}), TILT, DEFAULTS, SpectrumSettings()
    )
    assert tilt.window_start_s == 600 and tilt.model.hf_model_r > 0.9


@pytest.mark.parametrize("length_s", [0, 1, 60])
def test_a_short_phase_has_no_model(length_s):
    found = phase_coupling(
        tilted(), replace(TILT, end_s=400 + length_s), DEFAULTS, SpectrumSettings()
    )
    assert found.model_reason == "needs 120 s of signal"
    assert "alpha needs 120 s" in found.baroreflex.brs_reason


@pytest.mark.parametrize("roles", [ROLES, ("bp",), ("ecg",), ()])
def test_signals_that_never_came_give_reasons_and_no_numbers(roles):
    found = phase_coupling(
        History(900, frozenset(roles), phases=(REST, TILT)), TILT, DEFAULTS, SpectrumSettings()
    )
    assert found.model_reason and found.baroreflex.brs_reason
    assert math.isnan(found.model.hf_model_r) and math.isnan(found.baroreflex.brs_ms_per_mmhg)


@pytest.mark.parametrize("seed", range(3))
def test_the_simulators_delays_are_recovered_from_its_waveforms(seed):
    history, body = graded_history(seed)
    row = row_at(history, 252)
    assert row.resp_sbp_delay_s == pytest.approx(body.breath_delay_s, abs=0.4)
    assert row.feedforward_delay_s == pytest.approx(body.feedforward_delay_s, abs=0.4)
    # The simulator counts the nerve's lag behind pressure.
    assert row.feedback_delay_s == pytest.approx(-body.feedback_delay_s, abs=0.4)


def test_a_real_neurogram_gives_the_correlations_found_with_scipy():
    row = row_at(msna_history(), 252)
    assert (row.feedback_r, row.feedforward_r) == pytest.approx((-0.61, 0.54), abs=0.07)
    assert (row.feedback_delay_s, row.feedforward_delay_s) == pytest.approx((0.4, 6.0), abs=0.41)


def test_real_breathing_explains_hf_pressure_in_sinus_rhythm_and_not_in_af():
    sinus, af = row_at(bidmc_history("22"), 252), row_at(bidmc_history("24"), 252)
    assert sinus.hf_model_r == pytest.approx(0.92, abs=0.05)
    assert af.hf_model_r == pytest.approx(0.40, abs=0.12)
    assert af.brs_reason == "withheld in AF"


@pytest.mark.parametrize("module", [baroreflex, model, nerve, ramps])
def test_the_examples_of_the_docstrings_hold(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (RampSettings, "cutoff_hz", 0),
        (NerveSettings, "kind", "rectified"),
        (NerveSettings, "threshold_sd", math.nan),
        (CouplingSettings, "window_s", 30),
        (CouplingSettings, "lf_hz", (0.04, 0.3)),
        (CouplingSettings, "hf_hz", (0.2, 0.201)),
    ],
)
def test_an_impossible_setting_is_refused_by_name(kind, name, value):
    with pytest.raises(ValueError, match=name):
        kind(**{name: value})


def test_a_phase_has_the_correlations_orders_and_nerve_power_of_the_paper():
    history = sine_history(400)
    times_s = np.arange(2000) / 5
    noise = np.random.default_rng(0).normal(0, 0.2, 2000)
    nerve_wave = Wave(3 * np.sin(2 * np.pi * 0.1 * (times_s + 4)) + noise)
    history = replace(history, roles=frozenset(ROLES), msna=nerve_wave, phases=(REST,))
    found = phase_coupling(history, REST, DEFAULTS, SpectrumSettings())
    fit, detail = found.model, found.detail
    extremes = {(each.relation, each.pressure): each for each in detail.correlations}
    assert len(extremes) == 15
    forward = extremes["feedforward", "sbp"]
    assert (forward.r, forward.delay_s) == (fit.feedforward_r, pytest.approx(4, abs=0.2))
    assert forward.curve[forward.lags_s == forward.delay_s] == forward.r
    assert extremes["feedforward", "dbp"].r == pytest.approx(forward.r)
    assert abs(extremes["hf_nerve", "sbp"].r) < 0.4 < 0.9 < abs(extremes["hf_resp", "sbp"].r)
    assert detail.zero_order_lf_r == pytest.approx(forward.r, abs=0.01)
    assert detail.lf_terms == len(fit.lf_model.coefficients)
    assert detail.nerve_lf_power == pytest.approx(3**2 / 2, rel=0.05)
