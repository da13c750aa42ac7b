import sys

import numpy as np
import pytest
import wfdb

from support.data import recording as real
from support.files import (
    BP_MMHG,
    ECG_MV,
    TIMES_S,
    all_text,
    annotation_bytes,
    assert_clean,
    assert_signal,
    marks,
    saved,
)
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.reader import read_recording

NORMAL, NOTE = 1, 22


def write(folder, name="rec", fmt="16", every=1, names=("II", "ABP")):
    folder.mkdir(exist_ok=True)
    signals = [np.round(ECG_MV * 1e4), np.round(BP_MMHG[::every] * 100)]
    wfdb.wrsamp(
        name,
        250 / every,
        ["mV", "mmHg"],
        list(names),
        e_d_signal=[one.astype(int) for one in signals],
        samps_per_frame=[every, 1],
        fmt=[fmt] * 2,
        adc_gain=[1e4, 100],
        baseline=[0, 0],
        comments=["Jane Doe"],
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


@pytest.mark.parametrize("name", ["rec.hea", "rec.dat", "rec", "."])
@pytest.mark.parametrize("fmt", ["16", "516"])
def test_a_record_is_found_by_any_of_its_names(tmp_path, name, fmt):
    write(tmp_path, fmt=fmt)
    recording = read_recording(tmp_path / name)
    assert_clean(recording)
    assert "Doe" not in all_text(recording)


@pytest.mark.parametrize("folder", ["tilt [1]", "s3:", "ü *"])
def test_a_folders_name_is_never_a_pattern_or_an_address(tmp_path, monkeypatch, folder):
    if sys.platform == "win32" and folder[-1] in ":*":
        pytest.skip("Windows allows neither : nor * in a name")
    write(tmp_path / "plain").parent.rename(tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    assert_clean(read_recording(f"{folder}//rec"))


def test_each_signal_keeps_its_own_rate(tmp_path):
    recording = read_recording(write(tmp_path, every=5))
    assert_signal(recording, "ecg", TIMES_S, ECG_MV)
    assert_signal(recording, "bp", TIMES_S[::5], BP_MMHG[::5])


def test_segments_are_joined_by_name_with_their_gaps(tmp_path):
    write(tmp_path, "one")
    write(tmp_path, "two", names=("II", "CVP"))
    path = saved(tmp_path, "all/3 2 250 2500\none 1000\n~ 500\ntwo 1000\n", "all.hea")
    expected = np.r_[BP_MMHG, np.full(1500, np.nan)]
    for given in (path, tmp_path):
        assert_signal(read_recording(given), "bp", np.arange(2500) / 250, expected)


def test_a_signal_file_that_was_cut_gives_what_it_has(tmp_path):
    write(tmp_path)
    saved(tmp_path, (tmp_path / "rec.dat").read_bytes()[:2001], "rec.dat")
    recording = read_recording(tmp_path / "rec")
    assert_signal(recording, "ecg", TIMES_S[:500], ECG_MV[:500])
    assert "2.0 s of the 4.0 s" in recording.notes[0]


def test_a_missing_signal_file_is_named(tmp_path):
    write(tmp_path)
    (tmp_path / "rec.dat").unlink()
    with pytest.raises(TiltwatchError, match=r"rec\.dat is missing"):
        read_recording(tmp_path / "rec")


def test_notes_become_markers_but_beats_and_definitions_do_not(tmp_path):
    notes = [(0, NOTE, b"## made by hand"), (100, NORMAL, b"QRSw=60"), (400, NOTE, b"Tilt up")]
    saved(tmp_path, annotation_bytes(*notes), "rec.atr")
    saved(tmp_path, "Not an annotation file.\n", "rec.md")
    assert marks(read_recording(write(tmp_path))) == [(2, "Tilt up")]


def test_beats_without_signals_are_a_table_in_which_a_lost_lead_is_no_pause(tmp_path):
    path = saved(tmp_path, "rec 0 250\n", "rec.hea")
    ecg = [(250, NORMAL, None)] * 3 + [(1000, NORMAL, None), (200, NORMAL, None)]
    saved(tmp_path, annotation_bytes(*ecg), "rec.qrs")
    assert read_recording(path).tracks[0].values[1:, 0].tolist() == [1000, 1000, 4000, 800]
    saved(tmp_path, annotation_bytes((50, NORMAL, None), *[(250, NORMAL, None)] * 8), "rec.abp")
    (track,) = read_recording(path).tracks
    assert track.stamps_s.tolist() == [1, 2, 3, 7, 7.8]
    np.testing.assert_array_equal(track.values[:, 0], [np.nan, 1000, 1000, np.nan, 800])


@pytest.mark.parametrize(
    ("name", "beats", "notes"), [("afdb/04015", "qrs", "atr"), ("tilt-beats/12726", "wqrs", "anI")]
)
def test_real_annotations_agree_with_the_wfdb_library(name, beats, notes):
    base = str(real(f"{name}.hea").with_suffix(""))
    recording = read_recording(base)
    expected = wfdb.rdann(base, notes)
    assert marks(recording) == list(zip(expected.sample / 250, expected.aux_note, strict=True))
    ticks = wfdb.rdann(base, beats).sample
    np.testing.assert_allclose(recording.tracks[0].stamps_s, ticks / 250)


def test_a_real_record_of_many_segments_agrees_with_the_wfdb_library():
    path = real("formats/wfdb/s25047/s25047-2704-05-04-10-44.hea")
    expected = wfdb.rdrecord(str(path.with_suffix(""))).p_signal
    np.testing.assert_array_equal(read_recording(path).tracks[0].values, expected)
