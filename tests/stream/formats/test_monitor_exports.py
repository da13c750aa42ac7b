"""The exports of the Task Force Monitor and the NOVA, as described, and MATLAB 7.3."""

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

from support.data import recording as real_recording
from support.files import RR_MS, all_text, assert_signal, marks, read, refusal, saved
from support.monitor_exports import (
    save_matlab,
    save_nova,
    task_force_text,
    task_force_variables,
)
from support.studies import QUICK, simulated
from tiltwatch.stream import ReadOptions, TiltwatchError, analyze, open_recording

STARTS_S = [0.0, 20.0, 50.0, 60.0]
BEATS_S = np.cumsum(RR_MS[:62]) / 1000
VERSIONS = pytest.mark.parametrize("version", ["7", "7.3"])


def signals():
    ecg, bp, *_ = simulated("healthy", 60.0).recording.tracks
    ecg_mv = np.interp(np.arange(60_000) / 1000, ecg.stamps_s, ecg.values[:, 0])
    return ecg_mv, bp.values[:6000, 0].astype(float)


def variables():
    return task_force_variables(*signals(), BEATS_S, STARTS_S)


def assert_no_patient(folder):
    assert not [path.name for path in folder.iterdir() if b"Doe" in path.read_bytes()]


@VERSIONS
def test_a_task_force_file_gives_waveforms_interventions_cuff_and_stroke_volume(tmp_path, version):
    path = save_matlab(tmp_path / "Jane Doe.mat", variables(), version)
    recording, (ecg_mv, bp_mmhg) = open_recording(path), signals()
    assert_signal(recording, "ecg", np.arange(60_000) / 1000, ecg_mv)
    assert_signal(recording, "bp", np.arange(6000) / 100, bp_mmhg)
    assert marks(recording)[1:4] == [(19, "cuff 128/76"), (20, "Tilt up"), (50, "Tilt down")]
    study = analyze(path, tmp_path / "study", settings=QUICK)
    summary = study.summary()
    volumes = [phase["measures"]["stroke_volume_ml"] for phase in summary["phases"]]
    assert volumes == pytest.approx([80, 60, 60], abs=1)
    assert [reading["sbp_mmhg"] for reading in summary["cuff_readings"]] == [128]
    assert_no_patient(study.folder)


@VERSIONS
@pytest.mark.parametrize("left_out", [True, False])
def test_a_missing_intervention_is_a_gap_in_its_own_place(tmp_path, version, left_out):
    content = variables()
    content["RAW_SIGNALS"]["BPCONT_NOTCH_UC"][1:2] = [] if left_out else [np.empty(0)]
    del content["IV"]["Reltime"]
    recording = open_recording(save_matlab(tmp_path / "a.mat", content, version))
    kept = np.r_[0:2000, 5000:6000]
    assert_signal(recording, "bp", kept / 100, signals()[1][kept])
    assert "no samples from 20.0 to 50.0 s" in recording.notes[0]


@pytest.mark.parametrize("rate_hz", [500, 2000])
def test_a_rate_that_the_interventions_contradict_is_asked_about(tmp_path, rate_hz):
    content, times_s = variables(), np.arange(60 * rate_hz) / rate_hz
    content["RAW_SIGNALS"]["rawECG1"] = np.split(np.sin(times_s), [20 * rate_hz, 50 * rate_hz])
    path = save_matlab(tmp_path / "a.mat", content, "7")
    with pytest.raises(TiltwatchError, match=f"--rate {rate_hz} or --rate 1000"):
        open_recording(path)
    recording = open_recording(path, ReadOptions(rate_hz=rate_hz))
    assert_signal(recording, "ecg", times_s, np.sin(times_s))
    assert_signal(recording, "bp", np.arange(6000) / 100, signals()[1])


@VERSIONS
@pytest.mark.parametrize("share", [0.3, 0.99])
def test_a_matlab_file_that_is_cut_short_is_called_so(tmp_path, version, share):
    whole = save_matlab(tmp_path / "a.mat", variables(), version).read_bytes()
    assert "cut short" in refusal(tmp_path, whole[: int(share * len(whole))], "cut.mat")


def test_text_exports_that_are_cut_short_give_what_they_have(tmp_path):
    rows = np.c_[BEATS_S, 6e4 / RR_MS[:62], 120 + np.arange(62) % 7]
    recording = read(tmp_path, task_force_text(["Time", "HR", "sBP"], rows)[:-10])
    assert recording.tracks[0].values[:, 1].tolist() == rows[:-1, 2].tolist()
    assert "cut short" in recording.notes[0]
    for name, unit in (("reBAP", "mmHg"), ("ECG II", "mV")):
        save_nova(tmp_path / "in", name, unit, np.arange(200) / 100, 100.25 + np.arange(200))
    (cut,) = (tmp_path / "in").glob("*reBAP.csv")
    cut.write_bytes(cut.read_bytes().rstrip()[:-4])
    recording = open_recording(tmp_path / "in")
    assert_signal(recording, "bp", np.arange(199) / 100, 100.25 + np.arange(199))
    assert "cut short" in recording.notes[0]


def test_a_text_export_that_a_spreadsheet_has_saved_again_reads_the_same(tmp_path):
    rows = np.c_[BEATS_S, 6e4 / RR_MS[:62], 120 + np.arange(62) % 7]
    content = task_force_text(["Time", "HR", "sBP"], rows, [(30.5, "Tilt up")])
    plain, padded = read(tmp_path, content), read(tmp_path, content.replace(b"\r", b";;\r"))
    np.testing.assert_array_equal(padded.tracks[0].values, plain.tracks[0].values)
    assert marks(padded) == marks(plain) != []


def test_a_novas_beats_take_every_pressure_and_name_what_does_not_fit_them(tmp_path):
    for name, level in (("fiDIA", 60), ("reSYS", 120), ("reDIA", 70), ("reMAP", 90)):
        save_nova(tmp_path, name, "mmHg", BEATS_S, level + np.arange(62.0) % 2)
    save_nova(tmp_path, "IBI", "ms", BEATS_S - 0.2, RR_MS[:62])
    save_nova(tmp_path, "SV", "ml", BEATS_S + 1000, np.full(62, 70.0))
    recording = open_recording(tmp_path)
    assert recording.tracks[0].values[0].tolist() == [120, 70, 90]
    assert [note[:12] for note in recording.notes] == ["IBI was not ", "Values of SV"]


def test_without_waveforms_it_is_a_beat_table(tmp_path):
    content = variables()
    del content["RAW_SIGNALS"]
    beats, _ = open_recording(save_matlab(tmp_path / "a.mat", content, "7")).tracks
    assert [channel.label for channel in beats.header.channels] == ["rr", "sbp", "dbp"]
    np.testing.assert_allclose(beats.values[1:, 0], RR_MS[1:62])


@pytest.mark.parametrize("by_folder", [True, False])
def test_the_text_export_gives_beats_markers_cuff_and_stroke_volume(tmp_path, by_folder):
    rows = [
        (t, n, 6e4 / rr, 120 + n % 7, 75, 80, 5, 1400)
        for n, (t, rr) in enumerate(zip(BEATS_S, RR_MS, strict=False))
    ]
    names = ["Time", "Beat", "HR", "sBP", "dBP", "SV", "CO", "TPR"]
    markers = [(0.0, "Start Recording"), (30.5, "Tilt up"), (40.5, 'Übel, "flau"')]
    path = saved(tmp_path, task_force_text(names, rows, markers), "in/Doe.BeatToBeat.csv")
    cuff = task_force_text(["Time", "SBP", "DBP", "HR"], [(25.0, 128, 76, 60)], markers)
    saved(tmp_path, cuff, "in/Doe.OscBP.csv")
    recording = open_recording(path.parent if by_folder else path)
    np.testing.assert_allclose(recording.tracks[0].values[1:, 0], RR_MS[1:62], atol=0.01)
    assert [label for _, label in marks(recording)] == [
        *("Start Recording", "cuff 128/76", "Tilt up", 'Übel, "flau"')
    ]
    assert marks(recording)[2][0] == pytest.approx(30.5 - BEATS_S[0])
    study = analyze(recording, tmp_path / "study", settings=QUICK)
    assert study.summary()["phases"][1]["measures"] == {
        "stroke_volume_ml": 80,
        "cardiac_output_l_min": 5,
        "resistance_dyn_s_cm5": 1400,
    }
    assert_no_patient(study.folder)


@pytest.mark.parametrize("waveforms", [True, False])
def test_a_nova_folder_gives_its_calibrations_cuff_markers_and_stroke_volume(tmp_path, waveforms):
    folder, count = tmp_path / "in", len(BEATS_S)
    save_nova(folder, "IBI", "ms", BEATS_S, RR_MS[:count])
    save_nova(folder, "reSYS", "mmHg", BEATS_S, 120.0 + np.arange(count) % 7)
    save_nova(folder, "SV", "ml", BEATS_S, np.where(np.arange(count) % 9, 70.0, np.nan))
    save_nova(folder, "TPR", "mmHg*s/ml", BEATS_S, np.full(count, 0.75))
    save_nova(folder, "PhysioCalActive", "bool", BEATS_S, 1.0 * np.isin(range(count), [20, 21, 22]))
    saved(folder, "Time;Label\n15.0;ArmCuff: 120/80\n40.0;Tilt up\n", "2024 Markers.csv")
    if waveforms:
        save_nova(folder, "reBAP", "mmHg", np.arange(6000) / 100, signals()[1])
    study = analyze(folder, tmp_path / "study", settings=QUICK)
    first_s = 0.0 if waveforms else BEATS_S[0]
    signal = study.table("events").query("kind == 'signal'")
    assert signal.label.tolist() == ["bp calibration", "bp ok"]
    np.testing.assert_allclose(signal.time_s + first_s, BEATS_S[[20, 23]], atol=0.3)
    summary = study.summary()
    assert [(each["sbp_mmhg"], each["calibrates"]) for each in summary["cuff_readings"]] == [
        (120, False)
    ]
    assert summary["phases"][1]["measures"]["stroke_volume_ml"] == 70
    assert summary["phases"][1]["measures"]["resistance_dyn_s_cm5"] == pytest.approx(1000, rel=1e-3)
    assert_no_patient(study.folder)


def test_a_real_labchart_export_saved_as_version_7_3_reads_the_same(tmp_path):
    path = real_recording("formats/labchart/Subject_2.mat")
    content = {name: value for name, value in loadmat(path).items() if name[0] != "_"}
    old, new = map(open_recording, (path, save_matlab(tmp_path / "a.mat", content, "7.3")))
    assert all_text(new) == all_text(old)
    np.testing.assert_array_equal(new.tracks[0].values, old.tracks[0].values)


def test_a_file_that_unpacks_to_far_more_than_its_size_is_refused(tmp_path):
    old = save_matlab(tmp_path / "old.mat", {"IV": {"Name": [np.zeros(5_000_000)]}}, "7")
    new = save_matlab(tmp_path / "new.mat", {"titles": "ECG"}, "7.3")
    with h5py.File(new, "r+") as file:
        file.create_dataset("data", shape=(10**9, 1), dtype="f8", chunks=True)
    for path in (old, new):
        with pytest.raises(TiltwatchError, match="unpacks to more than"):
            open_recording(path)


def test_nothing_outside_a_version_7_3_file_is_read(tmp_path):
    other = save_matlab(tmp_path / "other.mat", {"data": np.ones(3)}, "7.3")
    path = save_matlab(tmp_path / "a.mat", {"titles": "ECG"}, "7.3")
    with h5py.File(path, "r+") as file:
        file["data"] = h5py.ExternalLink(str(other), "data")
    with pytest.raises(TiltwatchError, match="links to data elsewhere"):
        open_recording(path)
