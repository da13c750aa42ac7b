import numpy as np
import pytest

from support.data import recording
from support.pressures import (
    BIDMC_RATE_HZ,
    FALSE_ASYSTOLES,
    STRAINS_S,
    TILT_RATE_HZ,
    TRUE_ASYSTOLES,
    bidmc_channel,
    detect_pulses,
    longest_pulseless,
    match_with_qrs,
    strain,
    tilt_test,
    wfdb_channel,
)
from support.waveforms import column, faults, only
from tiltwatch.dsp.history import covered_share
from tiltwatch.dsp.records import Pulse


def detect(name):
    return detect_pulses(*wfdb_channel(name, "abp"))


def test_sit_stand_has_its_three_calibrations_and_its_mean_systolic_pressure():
    records = detect("sit-stand/s0374-sit-standm")
    assert column(faults(records), "label").tolist() == ["calibration"] * 3
    assert column(faults(records), "start_s") == pytest.approx([15, 170, 191.5], abs=0.2)
    assert column(faults(records), "end_s") == pytest.approx([19, 175, 195.5], abs=0.5)
    good = [pulse for pulse in only(Pulse, records) if pulse.quality == "good"]
    assert len(good) > 700
    for start_s, end_s, mean_mmhg in ((20, 320, 108), (335, 520, 109.5)):
        sbp = [pulse.sbp_mmhg for pulse in good if start_s < pulse.time_s < end_s]
        assert np.mean(sbp) == pytest.approx(mean_mmhg, abs=1)


@pytest.mark.parametrize(("name", "count"), [("hut_s0164", 1), ("sit_s0397", 1), ("sit_s0376", 0)])
def test_finger_cuffs_show_no_fault_but_their_calibrations(name, count):
    assert [fault.label for fault in faults(detect(f"finger-cuff/{name}"))] == count * [
        "calibration"
    ]


def test_calibrations_are_recognised_at_25_hz():
    values = np.loadtxt(recording("msna/raw_25Hz_noisy_ex1.txt"), skiprows=9, usecols=1)
    assert [fault.label for fault in faults(detect_pulses(values, 25))] == ["calibration"] * 9


@pytest.mark.parametrize("name", ["t213l", "t709l", "v162s", "v480s", "v541l", "v646s"])
def test_most_pulses_in_atrial_fibrillation_are_good(name):
    qualities = column(only(Pulse, detect(f"af/{name}")), "quality")
    assert np.mean(qualities == "good") > 0.75


@pytest.mark.parametrize(
    ("name", "beats"), [("formats/wfdb/03700181", 1226), ("alarms/a311l", 585)]
)
def test_a_low_reading_line_and_tall_dicrotic_waves_give_one_pulse_a_beat(name, beats):
    records = detect(name)
    assert len(only(Pulse, records)) == pytest.approx(beats, rel=0.01)
    assert faults(records) == []


def test_real_flushes_and_a_zeroed_line_give_no_pulse():
    records = detect_pulses(bidmc_channel("06", "ABP"), BIDMC_RATE_HZ)
    assert column(faults(records), "label").tolist() == ["flush", "flat", "flat", "flush"]
    times_s = column(only(Pulse, records), "time_s")
    assert not np.any((times_s > 356.2) & (times_s < 367) | (times_s > 382.5))


@pytest.mark.parametrize("name", TRUE_ASYSTOLES)
def test_a_true_asystole_is_a_stretch_without_pulses_or_fault(name):
    records = detect(f"alarms/{name}")
    start_s, end_s = longest_pulseless(records, 285, 300)
    assert end_s - start_s > 3
    assert covered_share(faults(records), start_s, end_s) == 0


@pytest.mark.parametrize("name", FALSE_ASYSTOLES)
def test_pulses_go_on_through_a_false_asystole(name):
    start_s, end_s = longest_pulseless(detect(f"alarms/{name}"), 280, 300)
    assert end_s - start_s < 2


@pytest.mark.parametrize("name", STRAINS_S)
def test_a_strain_gives_one_pulse_a_beat_and_no_fault(name):
    pressure, rate_hz, qrs_s = strain(name)
    records = detect_pulses(pressure, rate_hz)
    peaks_s = column(only(Pulse, records), "time_s")
    assert match_with_qrs(peaks_s, qrs_s, *STRAINS_S[name])[1:] == (0, 0)
    assert covered_share(faults(records), *STRAINS_S[name]) == 0


@pytest.mark.parametrize(
    ("name", "start_s", "end_s", "state", "share"),
    [
        ("vasodepressor-23", 466, 888, "noisy", 0),
        ("cardioinhibitory-24", 1590, 1629, "noisy", 0),
        ("control-84", 1500, 1545, "noisy", 0),
        ("cardioinhibitory-26", 491, 500, "calibration", 0),
        ("cardioinhibitory-22", 1695.5, 1699, "calibration", 1),
        ("cardioinhibitory-22", 1701, 1708, "calibration", 0),
        ("vasodepressor-19", 1887, 1907, "calibration", 1),
        ("cardioinhibitory-20", 1292, 1303.5, "ok", 1),
    ],
)
def test_real_faints_have_the_states_that_their_plots_show(name, start_s, end_s, state, share):
    pressure = tilt_test(name)[0][: round((end_s + 10) * TILT_RATE_HZ)]
    spans = faults(detect_pulses(pressure, TILT_RATE_HZ))
    if state == "ok":
        assert 1 - covered_share(spans, start_s, end_s) == share
    else:
        assert covered_share([s for s in spans if s.label == state], start_s, end_s) == share
