import gzip
import os

import pytest

from support.data import recording as real
from support.files import Xdf, assert_clean, clean_csv, edf_bytes, read, refusal, saved, table
from tiltwatch.stream import limits
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.options import ReadOptions
from tiltwatch.stream.formats.reader import read_recording


@pytest.mark.parametrize("name", ["a.edf", "a.xdf", "a.acq", "a.mat", "a.hea"])
def test_text_under_another_name_is_read_with_a_note(tmp_path, name):
    recording = read(tmp_path, clean_csv(), name)
    assert_clean(recording)
    assert "holds text" in recording.notes[0]


def test_edf_under_another_name_is_read_with_a_note(tmp_path):
    assert "holds EDF" in read(tmp_path, edf_bytes([b"+0\x14\x14"]), "a.csv").notes[0]


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "a.edf", "is empty"),
        (" \r\n\n", "a.csv", "is empty"),
        ("Time,ECG\n", "a.csv", "no rows of numbers"),
        (b"PK\x03\x04" + bytes(50), "a.csv", "Excel"),
        ('{"Columns": [1]}', "a.json", "is JSON"),
        ("a 1 125 0\n~ 0 86/mV\n", "a.hea", "lays out"),
        (b"%PDF-1.7\n", "a.txt", "PDF"),
        ("<!DOCTYPE html><p>404</p>", "a.edf", "web page"),
        ("version https://git-lfs.github.com/spec/v1\n", "a.xdf", "Git LFS"),
        ("rec 1 250\nrec.dat 16 200\n", "rec.txt", "Rename it"),
        (bytes(range(256)), "a.edf", "named like EDF"),
        (bytes(range(256)), "a.dat", "WFDB header"),
        (bytes(range(256)), "a.adicht", "Export it from LabChart"),
        (b"0       X", "a.edf", "named like EDF"),
        (b"\x1f\x8b" + bytes(50), "a.gz", "damaged gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_a_file_that_is_no_recording_is_refused_with_its_cause(tmp_path, content, name, cause):
    assert cause in refusal(tmp_path, content, name)


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    with pytest.raises(TiltwatchError, match="holds no recording"):
        read_recording(tmp_path)
    with pytest.raises(TiltwatchError, match="no folder"):
        read_recording(tmp_path / "absent" / "a.csv")
    saved(tmp_path, "", "test.xdf")
    with pytest.raises(TiltwatchError, match=r"Did you mean test\.xdf"):
        read_recording(tmp_path / "tset.xdf")
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        with pytest.raises(TiltwatchError, match="pipe"):
            read_recording(tmp_path / "pipe")


@pytest.mark.parametrize(
    "option", [{"rate_hz": 0}, {"rate_hz": 1e9}, {"time_unit": "y"}, {"encoding": "rot13"}]
)
def test_an_impossible_option_is_refused(option):
    with pytest.raises(TiltwatchError, match="--"):
        ReadOptions(**option)


def test_a_file_beyond_the_size_limit_is_refused_unread(tmp_path):
    path = saved(tmp_path, "t,ECG\n")
    os.truncate(path, limits.MAX_FILE_BYTES + 1)
    with pytest.raises(TiltwatchError, match="limit is 4 GiB"):
        read_recording(path)


BEYOND = {
    "1,025 channels": ("a.csv", lambda: table("", *[[1.5, 0.5, 2.5]] * 1025)),
    "9,999 channels": ("a.xdf", lambda: bytes(Xdf().stream(1, "a", "", 1, channels=9999).data)),
    "1e+06 Hz": ("a.csv", lambda: "Time (s),ECG\n0,1\n0.000001,2\n0.000002,1\n"),
    "spans": ("a.hea", lambda: "a 1 250 99999999999\na.dat 16\n"),
    "hours": ("a.csv", lambda: table("Time (s),ECG", [0, 0.01, 0.02, 0.03, 1e6], [1, 3, 2, 1, 2])),
    "10,001 characters": ("a.csv", lambda: f"t,ECG,Event\n0,1,\n0.01,2,{'x' * 10_001}\n0.02,1,\n"),
    "100,002 markers": ("a.csv", lambda: "fs=250\nECG,Event\n" + "1,a\n2,b\n" * 50_001),
    "2,001 blocks": ("a.txt", lambda: "Interval=\t1 s\n1\t2\n3\t4\n" * 2001),
    "unpacks": ("a.gz", lambda: gzip.compress(bytes(40 * 2**20), 6)),
}


@pytest.mark.parametrize("cause", BEYOND)
def test_a_recording_beyond_a_limit_is_refused_with_the_limit(tmp_path, cause):
    name, content = BEYOND[cause]
    message = refusal(tmp_path, content(), name)
    assert cause in message
    assert "limit" in message


ECG_AND_BP = {"ecg": "ECG", "bp": "ABP"}
REAL = {
    "sit-stand/s0374-sit-standm.mat": (585.4, {"ecg": "ecg", "bp": "abp", "resp": "flow_rate"}),
    "finger-cuff/hut_s0184.dat": (300, ECG_AND_BP),
    "af/v541l.hea": (330, {"ecg": "II", "bp": "ABP"}),
    "nstdb/118e06.hea": (1805.6, {"ecg": "MLII"}),
    "bidmc/bidmc_06_Signals.csv": (480, {"ecg": "II", "bp": "ABP", "resp": "RESP"}),
    "msna/raw_25Hz_clean_ex.txt": (1320, {"bp": "Fino. BP", "msna": "Int MSNA Iowa"}),
    "msna/raw_25Hz_noisy_ex1.txt": (495.8, {"bp": "BP", "msna": "Integrated MSNA"}),
    "formats/wfdb/03700181.hea": (600, {"ecg": "MCL1", "bp": "ABP", "resp": "RESP"}),
    "formats/wfdb/041s": (16, {"ecg": "III", "bp": "ABP", "resp": "RESP"}),
    "formats/wfdb/mixedsignals_p.dat": (230.5, {"ecg": "II", "bp": "ABP", "resp": "Resp"}),
    "formats/xdf/sub001.xdf": (85.9, {"ecg": "ECG"}),
    "formats/acq/iso_8859_1.acq": (19.6, {"resp": "Débit"}),
    "formats/acq/physio-5.0.1-c.acq": (61.7, {"ecg": "EKG - ERS100C", "resp": "RESP - RSP100C"}),
    "formats/labchart/Subject_2.mat": (164, {"ecg": "EKG", "bp": "Blodtryk"}),
    "formats/labchart/Subject_8.mat": (89.6, {"ecg": "EKG", "bp": "Blodtryk"}),
    "formats/labchart/labchart_file.example.txt": (5559.9, {"resp": "VolumeResp"}),
    "formats/opensignals/SampleECG.txt": (22.3, {"ecg": "A2"}),
    "formats/bids": (612, {"resp": "respiratory"}),
    "formats/beatscope/beats.Txt": (343.8, {}),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_export_has_its_length_and_its_roles(name):
    duration_s, labels = REAL[name]
    recording = read_recording(real(name))
    assert recording.duration_s == pytest.approx(duration_s, abs=0.1)
    assert {one.role: one.labels[0] for one in wire_recording(recording, {}).inputs} == labels


@pytest.mark.parametrize(
    "name",
    [
        "edf/test_edfann.edf",
        "edf/test_generator.bdf",
        "xdf/clock_resets.xdf",
        "xdf/empty_streams.xdf",
        "xdf/minimal.xdf",
        "wfdb/s25047/s25047-2704-05-04-10-44n.hea",
    ],
)
def test_a_real_file_without_physiology_says_so(name):
    with pytest.raises(TiltwatchError, match=r"[Nn]o usable signal"):
        wire_recording(read_recording(real(f"formats/{name}")), {})
