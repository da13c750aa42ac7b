"""Faults in the signals, through the detectors to the indices."""

from functools import cache

import numpy as np
import pytest

from support.data import recording
from support.histories import sine_beat_times, two_sines
from support.index_runs import RATE_HZ, column, engine_outputs, full_rows, recording_of
from tiltwatch.dsp.records import Beat
from tiltwatch.stream.formats.reader import read_recording
from tiltwatch.tools.simulator.ecg import render_ecg
from tiltwatch.tools.simulator.pressure import plan_calibrations, pulses_after, render_pressure

DURATION_S = 215
TIMES_S = sine_beat_times(DURATION_S)
SBP = 120 + two_sines(TIMES_S, 4, 2) + np.random.default_rng(1).normal(0, 1, len(TIMES_S))
AT = 140


def run(times_s=TIMES_S, sbp=SBP, ectopic=False, calibration_beats=0):
    pulses = pulses_after(times_s, sbp)
    calibrations = plan_calibrations(pulses, calibration_beats) if calibration_beats else ()
    ecg = render_ecg(times_s, DURATION_S, RATE_HZ, ectopic=ectopic)
    pressure = render_pressure(pulses, DURATION_S, RATE_HZ, calibrations=calibrations)
    return engine_outputs(recording_of(ecg, pressure))


clean_run = cache(run)


def assert_within_15_percent(outputs, series, name):
    expected = column(full_rows(clean_run(), series), name)
    assert len(expected) > 30
    assert column(full_rows(outputs, series), name) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("per_minute", [60, 120])
def test_sines_in_the_heart_rate_have_their_power(per_minute):
    ecg = render_ecg(sine_beat_times(DURATION_S, per_minute), DURATION_S, RATE_HZ)
    rows = full_rows(engine_outputs(recording_of(ecg)), "rr")
    assert {row.status for row in rows} == {"ok"}
    assert column(rows, "lf_power") == pytest.approx(450, rel=0.07)
    assert column(rows, "hf_power") == pytest.approx(200, rel=0.07)


@pytest.mark.parametrize("every_beats", [20, 31, 70])
def test_cuff_calibrations_leave_lf_power_within_15_percent(every_beats):
    assert_within_15_percent(run(calibration_beats=every_beats), "sbp", "lf_power")


def test_a_missed_beat_leaves_hf_power_within_15_percent():
    outputs = run(np.delete(TIMES_S, AT), np.delete(SBP, AT))
    for series in ("rr", "sbp"):
        assert_within_15_percent(outputs, series, "hf_power")


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("at", [AT, 225], ids=["inside the window", "as it arrives"])
def test_an_ectopic_beat_leaves_hf_power_within_15_percent(wide, at):
    times_s, sbp = TIMES_S.copy(), SBP.copy()
    times_s[at] -= 0.3
    sbp[at : at + 2] += (-25, 10)
    outputs = run(times_s, sbp, ectopic=wide & (np.arange(len(times_s)) == at))
    for series in ("rr", "sbp"):
        assert_within_15_percent(outputs, series, "hf_power")


def test_an_asystole_stays_among_the_beats_and_is_named_in_the_rows():
    beating = (TIMES_S < 100) | (TIMES_S > 110)
    outputs = run(TIMES_S[beating], SBP[beating])
    assert np.nanmax([beat.rr_ms for beat in outputs if isinstance(beat, Beat)]) > 10_000
    rows = full_rows(outputs, "rr")
    assert {(row.status, row.reason[:10]) for row in rows} == {("gap", "a pause of")}


def test_a_paced_rhythm_gives_no_power_to_speak_of():
    ecg = render_ecg(np.arange(0.5, DURATION_S, 6 / 7), DURATION_S, RATE_HZ)
    row = full_rows(engine_outputs(recording_of(ecg)), "rr")[-1]
    assert "no variability" in row.reason or row.total_power < 1


def test_in_real_af_the_pressure_has_a_steady_spectrum_and_rr_is_irregular():
    outputs = engine_outputs(read_recording(recording("af/v646s.hea")), duration_s=285)
    assert {row.status for row in full_rows(outputs, "rr")} == {"irregular"}
    rows = full_rows(outputs, "sbp")
    assert {row.status for row in rows} == {"ok"}
    assert np.abs(np.diff(np.log2(column(rows, "lf_power")))).max() < 1
    assert column(rows, "white").mean() > 0.9
