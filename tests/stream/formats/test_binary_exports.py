import edfio
import numpy as np
import pytest
from scipy.io import savemat

from support.data import recording as real
from support.files import (
    BP_MMHG,
    ECG_MV,
    TIMES_S,
    all_text,
    assert_signal,
    edf_bytes,
    marks,
    read,
    refusal,
    signal,
)
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.channels.wiring import SignalSettings
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.reader import read_recording


@pytest.mark.parametrize(
    ("kind", "of"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)]
)
def test_edf_and_bdf_give_rates_units_and_annotations_but_no_patient(tmp_path, kind, of):
    signals = [
        of(1000 * ECG_MV, 250, label="EKG", physical_dimension="uV"),
        of(BP_MMHG[::5], 50, label="ART", physical_dimension="mmHg"),
        of(ECG_MV, 250, label="Thorax"),
    ]
    annotations = [edfio.EdfAnnotation(2.5, None, "Kippung 70°")]
    edf = kind(signals, patient=edfio.Patient(name="Jane_Doe"), annotations=annotations)
    recording = read(tmp_path, edf.to_bytes(), "a.edf")
    assert_signal(recording, "ecg", TIMES_S, ECG_MV, 1e-4)
    assert_signal(recording, "bp", TIMES_S[::5], BP_MMHG[::5], 1e-3)
    assert marks(recording) == [(2.5, "Kippung 70°")]
    assert "Doe" not in all_text(recording)
    by_number = wire_recording(recording, {"resp": SignalSettings(channel="3")})
    assert by_number.inputs[-1].labels == ("Thorax",)


def test_discontinuous_edf_keeps_its_gaps(tmp_path):
    records = [b"+0.5\x14\x14", b"+0.6\x14\x14", b"+9.5\x14\x14\0+9.55\x151\x14\xdcbel\x14"]
    recording = read(tmp_path, edf_bytes(records, "EDF+D"), "a.edf")
    assert_signal(recording, "bp", np.r_[0:20, 900:910] / 100, 100 + np.arange(30))
    assert marks(recording) == [(9.05, "Übel")]


def test_edf_that_was_cut_gives_its_whole_records(tmp_path):
    data = edf_bytes([b"+0\x14\x14", b"+0.1\x14\x14", b"+0.2\x14\x14"])
    recording = read(tmp_path, data[:-7], "a.edf")
    assert len(signal(recording, "bp")[1]) == 20
    assert "2 of its 3 records" in recording.notes[0]
    assert "cut short" in refusal(tmp_path, data[:300], "a.edf")
    assert "cut short" in refusal(tmp_path, data[:770], "a.edf")


@pytest.mark.parametrize("version", ["4", "5"])
def test_labchart_for_matlab_gives_blocks_rates_and_comments(tmp_path, version):
    stored = np.r_[ECG_MV * 1e4, BP_MMHG[::5] * 100 - 9000, ECG_MV * 1e4]
    variables = {
        "data": np.round(stored).astype(np.int16),
        "datastart": [[1.0, 1201], [1001, -1]],
        "dataend": [[1000.0, 2200], [1200, -1]],
        "samplerate": [[250.0, 250], [50, 0]],
        "scaleunits": [[1e-7, 1e-7], [0.01, 0]],
        "scaleoffset": [[0.0, 0], [9000, 0]],
        "titles": ["EKG     ", "Blodtryk"],
        "unittext": ["V   ", "mmHg"],
        "unittextmap": [[1.0, 1], [2, -1]],
        "blocktimes": [738000.5, 738000.5 + 1 / 1024],
        "tickrate": [[250.0], [250.0]],
        "com": [[-1.0, 2, 500, 1, 1]],
        "comtext": ["Tilt up"],
    }
    savemat(tmp_path / "a.mat", variables, format=version)
    recording = read_recording(tmp_path / "a.mat")
    assert_signal(recording, "ecg", np.r_[TIMES_S, TIMES_S + 84.375], np.tile(ECG_MV, 2))
    assert_signal(recording, "bp", TIMES_S[::5], BP_MMHG[::5])
    assert marks(recording) == [(86.375, "Tilt up")]


def test_another_matlab_file_is_refused_with_what_is_needed(tmp_path):
    savemat(tmp_path / "a.mat", {"ecg": ECG_MV})
    with pytest.raises(TiltwatchError, match="LabChart export"):
        read_recording(tmp_path / "a.mat")


def test_one_biopac_recording_reads_the_same_in_two_versions():
    old, new = (read_recording(real(f"formats/acq/physio-{v}.acq")) for v in ("3.8.1", "5.0.1-c"))
    assert marks(old) == marks(new)
    assert marks(old)[1] == (4.309, "Breathe In")
    for role in ("ecg", "resp"):
        assert_signal(new, role, *signal(old, role))


def test_a_biopac_file_that_was_cut_gives_what_it_has(tmp_path):
    path = real("formats/acq/physio-3.8.1.acq")
    cut = read(tmp_path, path.read_bytes()[:700_000], "a.acq")
    values = signal(cut, "ecg")[1]
    assert len(values) > 25_000
    assert values.tolist() == signal(read_recording(path), "ecg")[1][: len(values)].tolist()
    assert "cut short" in cut.notes[0]
