import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import interpolate, signal

from support.histories import as_known_at, beats_at, breathing, pulses_at, sine_history
from support.index_runs import CORINO
from tiltwatch.dsp.entropy.sample_entropy import approximate_entropy, sample_entropy
from tiltwatch.dsp.entropy.surrogates import entropy_surrogates
from tiltwatch.dsp.history import History, Job, Wave
from tiltwatch.dsp.indices.tracker import IndexTracker, SurrogateTracker
from tiltwatch.dsp.records import Phase, Span
from tiltwatch.dsp.spectral.ar_spectrum import ar_spectrum
from tiltwatch.dsp.spectral.settings import SpectrumSettings

CLEAN = sine_history(700)


def rows_at(history, now_s):
    return {row.series: row for row in IndexTracker(CORINO).update(as_known_at(history, now_s))}


@pytest.mark.parametrize("per_minute", [60, 120])
@pytest.mark.parametrize("gain", [1, 2])
def test_sines_of_30_and_20_ms_have_their_power_in_every_window(per_minute, gain):
    history = sine_history(260, per_minute=per_minute, lf_ms=30 * gain, hf_ms=20 * gain)
    for now_s in range(180, 260, 3):
        row = rows_at(history, now_s)["rr"]
        expected = 450 * gain**2, 200 * gain**2
        assert (row.lf_power, row.hf_power) == pytest.approx(expected, rel=0.07)
        assert (row.lf_pole_power, row.hf_pole_power) == pytest.approx(expected, rel=0.07)
        assert (row.lf_pole_hz, row.hf_pole_hz) == pytest.approx((0.1, 0.25), abs=0.003)
        assert (row.lf_hf, row.lf_nu, row.hf_nu) == pytest.approx((2.25, 69, 31), rel=0.08)
        assert (row.status, row.bridged_share) == ("ok", 0)


def test_a_row_is_the_papers_method_done_with_scipy():
    beats = as_known_at(CLEAN, 600).beats[1:]
    spline = interpolate.CubicSpline(beats.time_s, beats.rr_ms, bc_type="natural")
    expected = ar_spectrum(signal.detrend(spline(int(beats.time_s[-1]) + np.arange(-179, 1))), 1)
    row = rows_at(CLEAN, 600)["rr"]
    assert (row.ar_order, row.white) == (expected.order, expected.white)
    assert row.lf_power == pytest.approx(expected.band_power(0.03, 0.15), rel=1e-9)
    assert row.total_power == pytest.approx(expected.powers.sum(), rel=1e-9)
    assert row.sampen == sample_entropy(beats.rr_ms[-300:])
    assert row.apen == approximate_entropy(beats.rr_ms[-300:])


@pytest.mark.parametrize(
    ("now_s", "status", "has_values"),
    [
        (0, "filling", 0),
        (59, "filling", 0),
        (60, "filling", 1),
        (179, "filling", 1),
        (180, "ok", 1),
    ],
)
def test_rows_start_at_once_and_values_after_a_minute(now_s, status, has_values):
    rows = rows_at(CLEAN, now_s)
    assert list(rows) == ["rr", "sbp", "dbp", "resp"]
    for row in rows.values():
        assert (row.time_s, row.status, math.isfinite(row.lf_power)) == (now_s, status, has_values)
        assert row.reason


def test_a_signal_that_starts_late_fills_its_own_window():
    late = Wave(np.where(np.arange(3500) < 1500, np.nan, CLEAN.resp.values))
    history = replace(CLEAN, pulses=CLEAN.pulses.between(300, 700), resp=late)
    for name in ("sbp", "resp"):
        rows = [rows_at(history, now_s)[name] for now_s in (200, 330, 365, 485)]
        assert [row.status for row in rows] == ["gap", "filling", "filling", "ok"]
        assert [math.isfinite(row.hf_power) for row in rows] == [False, False, True, True]


def test_only_the_series_of_the_tests_signals_get_rows_and_only_at_the_hop():
    tracker = IndexTracker(SpectrumSettings(hop_s=5))
    history = History(0, frozenset({"bp"}), pulses=CLEAN.pulses)
    rows = [row for now_s in range(1, 12) for row in tracker.update(as_known_at(history, now_s))]
    assert [(row.time_s, row.series) for row in rows] == [
        (5, "sbp"),
        (5, "dbp"),
        (10, "sbp"),
        (10, "dbp"),
    ]


def test_a_table_without_diastolic_values_still_has_systolic_indices():
    pulses = replace(CLEAN.pulses, dbp_mmhg=np.full(len(CLEAN.pulses), np.nan))
    rows = rows_at(replace(CLEAN, pulses=pulses), 400)
    assert rows["sbp"] == rows_at(CLEAN, 400)["sbp"]
    assert (rows["dbp"].status, rows["dbp"].reason) == ("gap", "no usable values")


def test_a_window_across_a_change_of_posture_is_a_transition_but_not_across_a_drug():
    phases = (
        Phase("rest", "rest", 0, 300, 0),
        Phase("tilt", "tilt", 300, 500, 60),
        Phase("nitroglycerin", "drug", 500, math.inf, 60),
    )
    history = replace(CLEAN, phases=phases)
    statuses = [rows_at(history, now_s)["sbp"].status for now_s in (299, 301, 479, 480, 520)]
    assert statuses == ["ok", "transition", "transition", "ok", "ok"]
    reasons = [rows_at(history, now_s)["sbp"].reason for now_s in (520, 570)]
    assert reasons == ["entropy across a change of posture", ""]


def test_in_af_only_the_rr_rows_are_irregular_for_as_long_as_the_window_holds_any():
    history = replace(CLEAN, af=[Span(250, 300, "af")])
    assert [row.status for row in rows_at(history, 470).values()] == ["irregular", "ok", "ok", "ok"]
    assert rows_at(history, 481)["rr"].status == "ok"


def test_a_series_that_stops_is_flagged_at_once_and_soon_has_no_values():
    history = replace(CLEAN, faults={"ecg": [Span(400, math.inf, "lost")]})
    fresh, stale = rows_at(history, 402)["rr"], rows_at(history, 410)["rr"]
    assert (fresh.status, fresh.reason) == ("gap", "no new values (lost)")
    assert (stale.status, stale.spectrum, stale.ar_order) == ("gap", None, None)
    assert np.isnan([stale.lf_power, stale.sampen]).all()
    assert stale.reason.endswith("s (lost)")
    assert rows_at(history, 410)["sbp"].status == "ok"


@pytest.mark.parametrize("jitter_s", [0, 5e-5])
def test_a_paced_rhythm_has_no_indices_and_says_why(jitter_s):
    times_s = np.arange(0.5, 400, 6 / 7)
    times_s += np.random.default_rng(0).normal(0, jitter_s, len(times_s))
    row = rows_at(replace(CLEAN, beats=beats_at(times_s)), 399)["rr"]
    assert np.isnan([row.lf_power, row.lf_hf, row.sampen, row.apen]).all()
    assert "no variability" in row.reason


def test_one_beat_is_not_a_series():
    one = np.array([99.0])
    rows = rows_at(replace(CLEAN, beats=beats_at(one), pulses=pulses_at(one)), 100)
    assert np.isnan([rows["rr"].lf_power, rows["sbp"].lf_power]).all()


@pytest.mark.parametrize(("frequency_hz", "power"), [(0.2, 0.5), (0.35, 0.5), (0.7, 0), (1.2, 0)])
def test_respiration_keeps_its_power_and_the_heart_beat_does_not_alias(frequency_hz, power):
    row = rows_at(replace(CLEAN, resp=breathing(400, frequency_hz)), 400)["resp"]
    assert row.hf_power == pytest.approx(power, abs=0.01)


def test_the_work_for_a_row_reads_only_the_last_minutes():
    spoilt = CLEAN.beats.rr_ms.copy()
    spoilt[:300] = 1e9
    history = replace(CLEAN, beats=replace(CLEAN.beats, rr_ms=spoilt))
    assert rows_at(history, 690)["rr"] == rows_at(CLEAN, 690)["rr"]


def test_surrogates_come_as_a_job_every_30_s_on_the_trends_own_beats():
    updates = {
        now_s: SurrogateTracker(CORINO).update(as_known_at(CLEAN, now_s)) for now_s in range(401)
    }
    assert [now_s for now_s, jobs in updates.items() if jobs] == list(range(60, 401, 30))
    (job,) = updates[390]
    assert isinstance(job, Job)
    systolic, diastolic = job.run()
    assert (systolic.time_s, systolic.series, diastolic.series) == (390, "sbp", "dbp")
    assert systolic.sampen == rows_at(CLEAN, 390)["sbp"].sampen
    expected = entropy_surrogates(as_known_at(CLEAN, 390).pulses.sbp_mmhg[-300:])
    assert (systolic.sampen_ar, systolic.apen_low) == (expected.sampen_ar, expected.apen_low)


def test_a_stale_or_absent_pressure_has_no_surrogates():
    stale = replace(CLEAN, pulses=CLEAN.pulses.between(0, 400))
    assert {row.reason for row in SurrogateTracker(CORINO).rows(stale)} == {"no recent values"}
    assert SurrogateTracker(CORINO).update(History(90, frozenset({"ecg"}))) == []
