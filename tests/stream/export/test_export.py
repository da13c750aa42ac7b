import edfio
import numpy as np
import pytest
import wfdb

from support.privacy import is_private
from support.studies import QUICK, recording_of, with_track
from tiltwatch.stream import TiltwatchError, analyze, load_study, open_recording
from tiltwatch.stream.channels.labels import provenance
from tiltwatch.stream.edits.kinds import BeatEdit, save_edits
from tiltwatch.stream.export.exporting import export_study
from tiltwatch.stream.study.stored import StoredStudy

MARKERS = [(10.0, "tilt-up"), (20.0, "Übel,\tnausea\n=1")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    def with_gap(stamps_s, values):
        kept = (stamps_s < 30) | (stamps_s >= 33)
        return stamps_s[kept], values[kept]

    recording = with_track(recording_of(duration_s=60.0, markers=MARKERS), "Pressure", with_gap)
    made = analyze(recording, tmp_path_factory.mktemp("export") / "study", settings=QUICK)
    save_edits(made.folder, [BeatEdit(made.table("beats").time_s[5], None)])
    return load_study(made.folder)


def test_edfio_reads_back_the_signals_beats_and_markers(study, tmp_path):
    export_study(study.folder, tmp_path / "test.edf")
    edf = edfio.read_edf(tmp_path / "test.edf")
    assert [(s.label, s.sampling_frequency, s.physical_dimension) for s in edf.signals[:2]] == [
        ("ECG", 250, "mV"),
        ("ABP", 100, "mmHg"),
    ]
    for exported, role in zip(edf.signals, ("ecg", "bp", "resp"), strict=True):
        signal = study.signal(role)
        rows = np.rint(signal.times_s * signal.rate_hz).astype(int)
        tolerance = np.ptp(signal.values) / 60_000
        np.testing.assert_allclose(exported.data[rows], signal.values[:, 0], atol=tolerance)
    beats_s = [note.onset for note in edf.annotations if note.text.startswith("QRS")]
    np.testing.assert_allclose(beats_s, study.table("beats").time_s, atol=1e-6)
    notes = {note.text: note for note in edf.annotations}
    assert (notes["tilt-up"].onset, notes["Übel, nausea =1"].onset) == (10, 20)
    assert notes["no samples of ABP"][:2] == (30, 3)


def test_wfdb_reads_back_the_signals_beats_and_markers(study, tmp_path):
    written = export_study(study.folder, tmp_path / "test.hea")
    assert [path.suffix for path in written] == [".abp", ".atr", ".dat", ".hea"]
    record = wfdb.rdrecord(str(tmp_path / "test"))
    assert (record.fs, record.sig_name) == (250, ["ECG", "ABP", "Resp"])
    np.testing.assert_allclose(record.p_signal[:, 0], study.signal("ecg").values[:, 0], atol=1e-4)
    pressure = study.signal("bp").values[:3000:2, 0]
    np.testing.assert_allclose(record.p_signal[:7500:5, 1], pressure, atol=0.01)
    assert np.isnan(record.p_signal[7505:8245, 1]).all()
    notes = wfdb.rdann(str(tmp_path / "test"), "atr")
    beats = notes.sample[np.array(notes.symbol) != '"']
    np.testing.assert_allclose(beats / 250, study.table("beats").time_s, atol=0.002)
    assert notes.sample[notes.aux_note.index("tilt-up")] == 2500
    assert len(wfdb.rdann(str(tmp_path / "test"), "abp").sample) == len(study.table("pulses"))


@pytest.mark.parametrize("name", ["again.edf", "again.hea"])
def test_an_export_is_private_reads_as_a_recording_and_is_never_overwritten(study, tmp_path, name):
    written = export_study(study.folder, tmp_path / name)
    assert all(map(is_private, written))
    again = open_recording(tmp_path / name)
    assert {"signal", "rhythm"} & {event.kind for event in StoredStudy(study.folder).events}
    assert [marker.time_s for marker in again.markers] == [10, 20]
    assert again.markers[0].label == "tilt-up"
    assert provenance(track.header for track in again.tracks) == "simulated"
    with pytest.raises(TiltwatchError, match="nothing is overwritten"):
        export_study(study.folder, tmp_path / name)


def test_a_beat_table_is_exported_as_annotations_alone(tmp_path):
    (tmp_path / "rr.txt").write_text("800\n820\n790\n" * 30)
    study = analyze(tmp_path / "rr.txt", tmp_path / "study", settings=QUICK)
    export_study(study.folder, tmp_path / "rr.hea")
    export_study(study.folder, tmp_path / "rr.edf")
    count = len(study.table("beats"))
    assert wfdb.rdann(str(tmp_path / "rr"), "atr").symbol.count("N") == count
    assert [n.text for n in edfio.read_edf(tmp_path / "rr.edf").annotations].count(
        "QRS good"
    ) == count


@pytest.mark.parametrize(("name", "message"), [("a.csv", "must end in"), ("a b.hea", "be named")])
def test_a_name_that_no_format_takes_is_refused(study, tmp_path, name, message):
    with pytest.raises(TiltwatchError, match=message):
        export_study(study.folder, tmp_path / name)
