import math
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from support.coupled_signals import msna_history
from support.histories import as_known_at, beats_at, pulses_at
from tiltwatch.dsp.history import History
from tiltwatch.dsp.ramps import detection as ramps_module
from tiltwatch.dsp.ramps.detection import RampTracker, all_ramps, pressure_ramps
from tiltwatch.dsp.ramps.phases import phase_ramps
from tiltwatch.dsp.ramps.rows import Ramp
from tiltwatch.dsp.ramps.settings import RampSettings
from tiltwatch.dsp.records import Marker, Phase, Span

DEFAULTS = RampSettings()
BP = frozenset({"bp"})


def wandering(duration_s=900, seed=0):
    rng = np.random.default_rng(seed)
    times_s = np.cumsum(rng.uniform(0.75, 0.85, round(duration_s / 0.8)))
    return times_s, 120 + signal.lfilter([1], [1, -0.9], rng.normal(0, 2, len(times_s)))


def history_of(times_s, sbp_mmhg, **flags):
    return History(math.ceil(times_s[-1]), BP, pulses=pulses_at(times_s, sbp_mmhg, **flags))


def table(ramps):
    return np.array([astuple(ramp) for ramp in ramps])


@pytest.mark.parametrize(("order", "cutoff_hz"), [(5, 0.05), (2, 0.03), (8, 0.1)])
def test_breakpoints_are_the_extremes_of_scipys_zero_phase_butterworth(order, cutoff_hz):
    times_s, sbp_mmhg = wandering()
    grid_s = np.arange(1, times_s[-1], 0.02)
    sections = signal.butter(order, cutoff_hz, fs=50, output="sos")
    smooth = signal.sosfiltfilt(sections, np.interp(grid_s, times_s, sbp_mmhg))
    turns = np.flatnonzero(np.diff(np.sign(np.diff(smooth)))) + 1
    # A wiggle of a hundredth of a mmHg may or may not show on either grid.
    swings = np.abs(np.diff(smooth[turns]))
    clear = turns[1:-1][np.minimum(swings[:-1], swings[1:]) > 0.05]
    clear = clear[(grid_s[clear] > 100) & (grid_s[clear] < 800)]

    found = table(pressure_ramps(times_s, sbp_mmhg, RampSettings(cutoff_hz, order)))
    nearest = found[np.abs(found[:, 0] - grid_s[clear, None]).argmin(axis=1)]

    assert len(clear) > 25 and abs(len(found) - len(turns)) <= 4
    assert nearest[:, 0] == pytest.approx(grid_s[clear], abs=0.5)
    assert nearest[:, 4] == pytest.approx(smooth[clear], abs=0.1)


def test_ramps_join_and_alternate():
    for before, after in pairwise(pressure_ramps(*wandering())):
        assert after.start_s == before.end_s
        assert after.start_mmhg == pytest.approx(before.start_mmhg + before.change_mmhg)
        assert after.change_mmhg * before.change_mmhg < 0


def test_a_steady_fall_to_the_last_pulse_is_one_ramp_at_its_true_angle():
    times_s = np.arange(10.0, 71.0)
    (ramp,) = pressure_ramps(times_s, 130 - times_s)
    assert astuple(ramp) == pytest.approx((10, 70, -60, -45, 120))


@pytest.mark.parametrize("count", [0, 1, 2, 15, 500])
def test_a_constant_pressure_has_no_ramps(count):
    assert pressure_ramps(np.arange(count) * 0.83, np.full(count, 117.3)) == []


def test_a_long_gap_ends_a_ramp_and_a_calibration_does_not():
    times_s = np.arange(300.0)
    missing = ((times_s > 50) & (times_s < 56)) | ((times_s > 150) & (times_s < 165))
    found = pressure_ramps(times_s, np.where(missing, np.nan, 100 + times_s / 10))
    assert [(ramp.start_s, ramp.end_s) for ramp in found] == [(0, 150), (165, 299)]


def test_the_optional_limits_pass_over_short_and_straight_ramps():
    every = pressure_ramps(*wandering())
    long = pressure_ramps(*wandering(), RampSettings(least_duration_s=20))
    bent = pressure_ramps(*wandering(), RampSettings(least_turn_deg=30))
    assert 10 < len(long) < len(every) and 10 < len(bent) < len(every)
    assert min(ramp.end_s - ramp.start_s for ramp in long) > 20
    arrival_deg = {ramp.end_s: ramp.angle_deg for ramp in every}
    assert min(abs(arrival_deg[b.end_s] - a.angle_deg) for a, b in pairwise(bent[:-1])) >= 30
    assert bent[-1].end_s == every[-1].end_s


@pytest.mark.parametrize(
    ("times_s", "sbp_mmhg", "message"),
    [
        ([1, 2], [120], "one length"),
        ([2, 1], [120, 121], "must rise"),
        ([1, math.nan], [120, 121], "missing"),
        ([[1, 2]], [[120, 121]], "one row"),
        ([0, 1e12], [120, 121], "in seconds"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(times_s, sbp_mmhg, message):
    with pytest.raises(ValueError, match=message):
        pressure_ramps(times_s, sbp_mmhg)


def follow(history, settings):
    """The final ramps, how late each came, and the last set of provisional ones."""
    tracker, final, late_s = RampTracker(settings), [], []
    for now_s in range(1, int(history.now_s) + 1):
        outputs = tracker.update(replace(as_known_at(history, now_s - 1.5), now_s=now_s))
        if outputs:
            *settled, provisional = outputs
            final += settled
            late_s += [now_s - ramp.end_s for ramp in settled]
    *rest, cleared = tracker.finish(history)
    assert cleared.ramps == () and all(isinstance(ramp, Ramp) for ramp in rest)
    return final, late_s, provisional.ramps, rest


@pytest.mark.parametrize(
    "settings",
    [DEFAULTS, RampSettings(least_duration_s=15, least_turn_deg=20), RampSettings(0.1, order=1)],
)
def test_final_live_ramps_are_the_offline_ones(settings):
    times_s, sbp_mmhg = wandering()
    kept = np.digitize(times_s, [200, 209, 300, 330, 360, 375, 385, 520]) % 2 == 0
    history = history_of(times_s[kept], sbp_mmhg[kept], ectopic=[50, 400])
    history = replace(history, faults={"bp": [Span(600, 604, "calibration")]})
    final, _, _, rest = follow(history, settings)
    assert len(final) > len(rest) > 0
    assert table(final + rest) == pytest.approx(table(all_ramps(history, settings)), abs=1e-7)


def test_ramps_are_provisional_up_to_the_newest_pulse_and_final_within_95_seconds():
    history = history_of(*wandering())
    final, late_s, provisional, _ = follow(history, DEFAULTS)
    assert max(late_s) < 95
    assert provisional[0].start_s == final[-1].end_s
    assert provisional[-1].end_s > history.now_s - 8


def test_an_update_looks_at_a_bounded_stretch_even_if_no_ramp_ends(monkeypatch):
    lengths, smooth = [], ramps_module.smooth_pressure
    monkeypatch.setattr(
        ramps_module, "smooth_pressure", lambda *args: lengths.append(len(args[0])) or smooth(*args)
    )
    times_s = np.arange(1500.0)
    follow(history_of(times_s, 100 + times_s / 100), DEFAULTS)
    assert max(lengths) < 200


def test_ectopic_and_excluded_pulses_are_left_out_but_weak_ones_count():
    times_s = np.arange(0.25, 300)
    sbp_mmhg = 120 - times_s / 5
    sbp_mmhg[[100, 101, 200, 201, 202]] += [-40, 15, 60, 60, 60]
    history = replace(
        history_of(times_s, sbp_mmhg, weak=range(270, 300)),
        beats=beats_at(times_s - 0.25, ectopic=[100]),
        faults={"bp": [Span(200, 203, "excluded")]},
    )
    (ramp,) = all_ramps(history, DEFAULTS)
    assert (ramp.start_s, ramp.end_s, ramp.change_mmhg) == pytest.approx((0.5, 299, -59.7))


def test_a_phase_has_the_figures_of_its_own_ramps():
    times_s = np.arange(0, 1200, 0.5)
    size_mmhg = np.where(times_s < 615, 5, 10)
    history = history_of(times_s, 120 + size_mmhg * np.cos(2 * np.pi * times_s / 60))
    tilt = phase_ramps(history, Phase("tilt", "tilt", 720, 1020, 70), DEFAULTS)
    angle_deg = math.degrees(math.atan(20 / 30))
    expected = (10, 5, 5, 20, -20, 20, -20, angle_deg, -angle_deg, 30, 30, "")
    assert astuple(tilt) == pytest.approx(expected, abs=0.05)
    both = phase_ramps(history, Phase("tilt", "tilt", 300, 900, 70), DEFAULTS)
    assert (both.mean_rise_mmhg, both.largest_rise_mmhg) == pytest.approx((15, 20), abs=0.1)
    strained = replace(history, markers=(Marker(850, "valsalva"),))
    assert phase_ramps(strained, Phase("tilt", "tilt", 720, 1020, 70), DEFAULTS).count == 7


def test_a_phase_without_ramps_says_why():
    phase = Phase("rest", "rest", 0, math.inf, 0)
    no_pressure = History(100, frozenset({"ecg"}))
    assert phase_ramps(no_pressure, phase, DEFAULTS).reason == "no pressure signal"
    assert RampTracker(DEFAULTS).update(no_pressure) == []
    empty = phase_ramps(History(100, BP), phase, DEFAULTS)
    assert (empty.count, empty.reason) == (0, "no rise or fall in this phase")
    assert math.isnan(empty.mean_fall_mmhg)


def test_real_pressure_has_about_forty_breakpoints_in_ten_minutes():
    history = msna_history()
    assert 32 <= len(all_ramps(history, DEFAULTS)) * 600 / history.now_s <= 48
