from dataclasses import replace

import numpy as np
import pytest

from support.tilt import (
    TRANSIT_S,
    alarm_records,
    alerts_from,
    beat_records,
    detect_in_record,
    fault_records,
    is_on,
    names_raised,
    outputs_from,
    paced,
    pulse_records,
    raised,
    truth_of,
    truth_records,
    without,
)
from tiltwatch.dsp.alerts.rows import LastingAlerts
from tiltwatch.dsp.alerts.settings import AlertSettings

STEADY = paced((80, 60))
STOPPED = without(STEADY, 30, 40)
LAST_S = 29.5


def both(beats_s, pulsing_s=None, lag_s=TRANSIT_S):
    return beat_records(beats_s) + pulse_records(
        (beats_s if pulsing_s is None else pulsing_s) + lag_s
    )


def blind(records, signal, state, start_s, end_s):
    """No interval spans a fault."""
    return [
        replace(each, rr_ms=np.nan) if getattr(each, "rr_ms", 0) > 3000 else each
        for each in records
    ] + fault_records(signal, state, start_s, end_s)


def course(alerts):
    return [(alert.name, alert.raised) for alert in alerts]


@pytest.mark.parametrize(
    ("records", "roles"),
    [
        (both(STOPPED), {"ecg", "bp"}),
        (both(STOPPED, lag_s=1.2), {"ecg", "bp"}),
        (beat_records(STOPPED), {"ecg"}),
        (beat_records(STOPPED), {"ecg", "bp"}),
        (both(STOPPED) + fault_records("bp", "calibration", 29.9, 34), {"ecg", "bp"}),
        (both(STOPPED) + fault_records("bp", "flat", 31, 40), {"ecg", "bp"}),
        (blind(both(STOPPED), "ecg", "flat", 30, 40), {"ecg", "bp"}),
    ],
    ids=["both", "late cuff", "ecg", "cuff unused", "calibration", "flat pressure", "flat ecg"],
)
def test_an_asystole_raises_one_pause_within_a_second_which_ends_with_it(records, roles):
    alerts = alerts_from(records, roles=roles)
    assert course(alerts) == [("pause", True), ("pause", False)]
    assert LAST_S + 3 <= alerts[0].time_s <= LAST_S + 4
    assert 40.5 < alerts[1].time_s < 47


@pytest.mark.parametrize(("interval_s", "expected"), [(2.9, set()), (3.02, {"pause"})])
def test_the_limit_of_a_pause_is_exact(interval_s, expected):
    beats_s = np.where(STEADY > 30, STEADY + interval_s - 1, STEADY)
    assert names_raised(alerts_from(both(beats_s))) == expected


@pytest.mark.parametrize(
    ("records", "roles"),
    [
        (both(STEADY, STOPPED), {"ecg", "bp"}),
        (pulse_records(STOPPED + TRANSIT_S), {"bp"}),
        (blind(both(STOPPED), "ecg", "noisy", 30, 40), {"ecg", "bp"}),
    ],
    ids=["qrs goes on", "no ecg", "noisy ecg"],
)
def test_pulses_that_stop_raise_no_pulse_within_a_second(records, roles):
    alerts = alerts_from(records, roles=roles)
    assert course(alerts) == [("no-pulse", True), ("no-pulse", False)]
    assert 3 <= alerts[0].time_s - (LAST_S + TRANSIT_S) <= 4


@pytest.mark.parametrize("state", ["lost", "flat", "noisy", "clipped", "calibration", "flush"])
@pytest.mark.parametrize("roles", [{"bp"}, {"ecg", "bp"}])
def test_a_fault_of_the_pressure_raises_nothing(state, roles):
    records = both(STEADY, STOPPED) if "ecg" in roles else pulse_records(STOPPED + TRANSIT_S)
    assert alerts_from(records + fault_records("bp", state, 30.7, 39), roles=roles) == []


@pytest.mark.parametrize("state", ["lost", "flat", "noisy"])
def test_a_fault_of_the_ecg_raises_nothing(state):
    assert alerts_from(blind(beat_records(STOPPED), "ecg", state, 30.4, 38), roles={"ecg"}) == []
    assert alerts_from(blind(both(STOPPED, STEADY), "ecg", state, 30.4, 38)) == []


def test_both_streams_lost_at_once_is_no_pause():
    records = blind(both(STOPPED), "ecg", "lost", 30, 40) + fault_records("bp", "lost", 30, 40)
    assert alerts_from(records) == []


def test_an_ecg_that_misses_its_beats_raises_nothing_even_through_a_calibration():
    records = both(without(STEADY, 20, 60), without(STEADY, 40, 45))
    assert alerts_from(records + fault_records("bp", "calibration", 40, 45)) == []


def test_an_ecg_that_misses_every_other_beat_is_no_bradycardia():
    assert alerts_from(both(STEADY[::2], STEADY)) == []


def test_t_waves_counted_as_beats_are_no_tachycardia():
    beats_s = paced((60, 90))
    assert alerts_from(both(np.sort(np.r_[beats_s, beats_s[20:] + 0.3]), beats_s)) == []


def test_beats_without_a_pulse_are_only_a_deficit():
    beats_s = paced((60, 70))
    assert alerts_from(both(beats_s, np.delete(beats_s, [10, 30, 31]))) == []
    assert alerts_from(both(beats_s, beats_s[::2])) == []


def test_signals_that_have_not_yet_shown_a_heart_raise_nothing():
    assert alerts_from(both(STEADY + 60)) == []


def test_an_asystole_that_began_in_a_gap_is_still_found():
    records = beat_records(STEADY[:30]) + fault_records("ecg", "lost", 30, 35)
    assert names_raised(alerts_from(records, 45, {"ecg"})) == {"pause"}


def test_an_alert_that_can_no_longer_be_judged_ends_and_says_so():
    records = beat_records(STEADY[:30]) + fault_records("ecg", "lost", 36, 200)
    _, end = alerts_from(records, 100, {"ecg"})
    assert "no usable signal" in end.detail


@pytest.mark.parametrize(("rate_bpm", "name"), [(35, "bradycardia"), (170, "tachycardia")])
@pytest.mark.parametrize("roles", [{"ecg"}, {"bp"}, {"ecg", "bp"}])
def test_a_rate_beyond_a_limit_raises_its_alert_from_either_signal(rate_bpm, name, roles):
    beats_s = paced((30, 70), (60, rate_bpm), (90, 70))
    records = beat_records(beats_s) if "ecg" in roles else []
    records += pulse_records(beats_s + TRANSIT_S) if "bp" in roles else []
    alerts = alerts_from(records, roles=roles)
    assert course(alerts) == [(name, True), (name, False)]
    assert 30 < alerts[0].time_s < 37
    assert 60 < alerts[1].time_s < 70


def test_a_rate_that_hovers_at_a_limit_raises_once():
    beats_s = paced(*((15 * n, (38, 42)[n % 2]) for n in range(1, 12)))
    assert course(alerts_from(both(beats_s))) == [("bradycardia", True)]


def test_low_pressure_needs_more_than_one_pulse_and_ends_with_a_margin():
    sbp = np.select([STEADY == 10.5, STEADY < 20, STEADY < 30, STEADY < 60], [50, 90, 75, 83], 90)
    start, end = alerts_from(beat_records(STEADY) + pulse_records(STEADY + TRANSIT_S, sbp))
    assert (start.name, start.detail) == ("low-pressure", "systolic 75 mmHg, under 80")
    assert 20 < start.time_s < 25
    assert end.time_s > 60


def test_artefacts_and_pulses_inside_a_fault_reported_late_are_no_low_pressure():
    pulses_s = paced((40, 140))
    spoilt = (pulses_s > 20) & (pulses_s < 30)
    clean = pulse_records(pulses_s[~spoilt])
    noisy = pulse_records(pulses_s[spoilt], 40.0, quality="noisy")
    late = pulse_records(pulses_s[spoilt], 40.0) + fault_records("bp", "noisy", 20, 30)
    assert alerts_from(clean + noisy, roles={"bp"}) == alerts_from(clean + late, roles={"bp"}) == []


def collapsing(*stretches):
    """Pulses without an ECG whose pressure falls from 120 to 55 mmHg between 60 and 100 s."""
    pulses_s = paced((160, 80))
    for start_s, end_s in stretches:
        pulses_s = without(pulses_s, start_s, end_s)
    return pulse_records(pulses_s, np.interp(pulses_s, (60, 100, 140, 145), (120, 55, 55, 120)))


def readings(outputs, name):
    given = (each for each in outputs if isinstance(each, LastingAlerts))
    return {each.time_s: r for each in given for r in each.readings if r.name == name}


def test_a_pressure_that_keeps_crossing_the_limit_is_one_episode():
    pulses_s = paced((400, 70))
    sbp = np.where(pulses_s < 300, 84 + 9 * np.sin(2 * np.pi * pulses_s / 25), 120)
    alerts = alerts_from(pulse_records(pulses_s, sbp), roles={"bp"})
    assert course(alerts) == [("low-pressure", True), ("low-pressure", False)]
    assert 300 < alerts[1].time_s < 312


def test_the_reading_of_a_low_pressure_follows_it_and_keeps_the_lowest():
    outputs = outputs_from(collapsing(), roles={"bp"})
    found = list(readings(outputs, "low-pressure").values())
    assert 75 < found[0].value == found[0].worst < 80
    assert "systolic 55 mmHg, lowest 55" in [each.detail for each in found]
    assert (found[-1].value, found[-1].worst) == (120, 55)
    assert outputs[-1].readings == ()


@pytest.mark.parametrize("has_ecg", [True, False])
def test_the_reading_of_a_silence_gives_its_start_and_then_its_length(has_ecg):
    records, roles = (both(STOPPED), {"ecg", "bp"}) if has_ecg else (pulse_records(STOPPED), {"bp"})
    found = readings(outputs_from(records, roles=roles), "pause" if has_ecg else "no-pulse")
    during, after = found.values()
    assert during.since_s == LAST_S
    assert np.isnan(after.since_s)
    assert after.worst == pytest.approx(11)


def test_the_reading_of_a_slow_heart_follows_it():
    outputs = outputs_from(both(paced((20, 70), (40, 37.5), (60, 30), (80, 75))))
    last = list(readings(outputs, "bradycardia").values())[-1]
    assert (last.value, last.worst) == pytest.approx((75, 30), abs=1)


@pytest.mark.parametrize("state", ["calibration", "flat", "noisy", "lost"])
def test_a_pressure_lost_in_a_collapse_alerts_until_a_pulse_is_seen(state):
    records = collapsing((100, 135)) + fault_records("bp", state, 100, 134.5)
    alerts = alerts_from(records, roles={"bp"})
    for name in ("pressure-lost", "no-pulse"):
        start, end = (alert.time_s for alert in alerts if alert.name == name)
        assert 103 < start < (108.5 if state == "calibration" else 104.5)
        assert end > 135
    assert len(raised(alerts, "low-pressure")) == 1


def test_with_a_beating_ecg_a_lost_pressure_is_no_lack_of_pulses():
    records = collapsing((100, 135)) + fault_records("bp", "calibration", 100, 134.5)
    alerts = alerts_from(records + beat_records(paced((160, 80)) - TRANSIT_S))
    assert names_raised(alerts) == {"pressure-fall", "low-pressure", "pressure-lost"}


def test_an_ordinary_calibration_in_a_collapse_is_excused_but_not_one_after_the_pulses_stopped():
    ordinary = collapsing((100, 104.5)) + fault_records("bp", "calibration", 100, 104)
    assert not raised(alerts_from(ordinary, roles={"bp"}), "no-pulse", "pressure-lost")
    late = collapsing((100, 115)) + fault_records("bp", "calibration", 102, 107, late_s=0.5)
    (alert,) = raised(alerts_from(late, roles={"bp"}), "no-pulse")
    assert alert.time_s < 104.5


def test_an_artefact_does_not_end_no_pulse():
    jerks = pulse_records(np.arange(36, 44.0), quality="noisy")
    _, end = alerts_from(pulse_records(without(STEADY, 30, 65)) + jerks, roles={"bp"})
    assert end.time_s > 65


def test_slow_beats_that_are_reported_together_are_a_bradycardia():
    beats_s = np.r_[STEADY[:30], 31.9, 33.5, 34.2, 34.9, 35.6]
    records = [replace(b, known_s=35.9) if b.time_s > 30 else b for b in beat_records(beats_s)]
    assert raised(alerts_from(records, 37, {"ecg"}), "bradycardia")


def test_a_dangerous_pause_or_pressure_in_a_manoeuvre_still_alerts():
    marks = [(28, "carotid massage left")]
    assert names_raised(alerts_from(both(STOPPED), marks=marks)) == {"pause"}
    low = pulse_records(STEADY, np.where(abs(STEADY - 40) < 6, 60, 120))
    assert names_raised(alerts_from(low, roles={"bp"}, marks=marks)) == {"low-pressure"}


def test_a_limit_that_is_changed_acts_from_then_on():
    acts = [(40, lambda monitor: monitor.set_limits(AlertSettings(low_sbp_mmhg=125)))]
    (alert,) = alerts_from(both(STEADY), acts=acts)
    assert (alert.name, alert.time_s) == ("low-pressure", pytest.approx(40.6, abs=0.7))


def test_limits_are_settings():
    settings = AlertSettings(pause_s=12, bradycardia_bpm=65)
    assert names_raised(alerts_from(both(STOPPED), settings=settings)) == {"bradycardia"}


@pytest.mark.parametrize(
    "values", [{"pause_s": 0}, {"fall_mmhg": np.nan}, {"bradycardia_bpm": 200}]
)
def test_an_impossible_limit_is_refused_by_name(values):
    with pytest.raises(ValueError, match=next(iter(values))):
        AlertSettings(**values)


@pytest.mark.parametrize("scenario", ["healthy", "af", "pots"])
def test_a_patient_who_tolerates_the_tilt_raises_nothing(scenario):
    assert [s for s in range(4) if alerts_from(truth_records(truth_of(scenario, s)))] == []


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_is_announced_before_its_asystole_and_all_ends_on_recovery(seed):
    alerts = alerts_from(truth_records(truth_of("vasovagal", seed)))
    warning, pause = raised(alerts, "pressure-fall", "pause")
    assert (warning.name, pause.name) == ("pressure-fall", "pause")
    assert 10 < pause.time_s - warning.time_s < 120
    assert not is_on(alerts, names_raised(alerts), 960, 1020)


def test_real_asystoles_and_bradycardias_are_caught_and_false_asystoles_are_not():
    outcomes = []
    for kind, header in alarm_records():
        records, roles, end_s = detect_in_record(header)
        alerts = alerts_from(records, end_s, roles)
        names = ("bradycardia",) if "bradycardia" in kind else ("pause", "no-pulse")
        stretch_s = (285, 302) if "true" in kind else (0, end_s)
        outcomes.append((kind, is_on(alerts, names, *stretch_s)))
    assert sorted(outcomes) == (
        [("false asystole", False)] * 10
        + [("true asystole", True)] * 5
        + [("true bradycardia", True)] * 5
    )
