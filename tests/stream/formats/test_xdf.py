import numpy as np
import pytest
import pyxdf

from support.data import recording as real
from support.files import Xdf, all_text, marks, read, refusal, saved
from tiltwatch.stream.formats.reader import read_recording
from tiltwatch.stream.formats.xdf_chunks import XdfSamples, parse_chunks
from tiltwatch.stream.recording import JOURNAL

VALUES = np.arange(1000, dtype="<f4")
STAMPS_S = 500 + np.arange(1000) / 100


def ecg(stamps_s=STAMPS_S):
    return Xdf().stream(1, "amp", "ECG", 100).samples(1, stamps_s, VALUES)


def read_xdf(folder, xdf):
    return read(folder, bytes(xdf.data), "a.xdf")


def test_jittered_stamps_stay_as_they_were(tmp_path):
    stamps_s = STAMPS_S + np.random.default_rng(0).normal(0, 0.005, 1000)
    recording = read_xdf(tmp_path, ecg(stamps_s))
    np.testing.assert_array_equal(recording.tracks[0].stamps_s, stamps_s - stamps_s[0])
    assert "Doe" not in all_text(recording)


@pytest.mark.parametrize(
    ("value_format", "code"),
    [("int8", "i1"), ("int16", "<i2"), ("int64", "<i8"), ("float32", "<f4"), ("double64", "<f8")],
)
def test_omitted_stamps_and_every_number_format_agree_with_pyxdf(tmp_path, value_format, code):
    rng = np.random.default_rng(0)
    values = rng.integers(0, 9, (1000, 3)).astype(code)
    stamps_s = [
        t + 0.001 if at == 0 or rng.random() < 0.2 else None for at, t in enumerate(STAMPS_S)
    ]
    xdf = Xdf().stream(1, "amp", "ECG", 100, value_format, 3)
    for start in range(0, 1000, 7):
        xdf.samples(1, stamps_s[start : start + 7], values[start : start + 7])
    path = str(saved(tmp_path, bytes(xdf.data), "a.xdf"))
    (peer,), _ = pyxdf.load_xdf(path, dejitter_timestamps=False, synchronize_clocks=False)
    chunks = [chunk for chunk in parse_chunks(bytes(xdf.data)) if isinstance(chunk, XdfSamples)]
    np.testing.assert_array_equal(np.vstack([one.values for one in chunks]), peer["time_series"])
    own_s = np.concatenate([one.stamps_s for one in chunks])
    np.testing.assert_allclose(own_s, peer["time_stamps"], rtol=0, atol=1e-9)


def test_offsets_and_drift_put_a_marker_from_another_computer_in_its_place(tmp_path):
    xdf = ecg().stream(2, "keys", "Markers", 0, "string").samples(2, [9000.0], [b"K\xf6rper"])
    for time_s in range(8990, 9011):
        delayed_s = 0.3 if time_s == 9003 else 0.0
        xdf.offset(2, time_s, -8495 + 1e-4 * (time_s - 9000) + delayed_s)
    assert marks(read_xdf(tmp_path, xdf)) == [(5, "Körper")]


def test_a_clock_reset_leaves_a_gap_even_before_its_first_offset(tmp_path):
    xdf = ecg().offset(1, 502, 0.0).offset(1, 507, 0.0)
    xdf.samples(1, STAMPS_S - 490, VALUES).offset(1, 19, 520.0).offset(1, 24, 520.0)
    stamps_s = read_xdf(tmp_path, xdf).tracks[0].stamps_s
    np.testing.assert_allclose(stamps_s, np.r_[STAMPS_S - 500, STAMPS_S - 470], atol=1e-9)


def test_codes_are_markers_and_a_held_code_is_one(tmp_path):
    line = np.where((STAMPS_S >= 502) & (STAMPS_S < 503), 7, 0).astype("<i2")
    xdf = ecg().stream(2, "line", "Markers", 100, "int16").samples(2, STAMPS_S, line)
    xdf.stream(3, "fast", "Markers", 10000, "int16").samples(3, [504.0, 505.0], line[200:202])
    assert marks(read_xdf(tmp_path, xdf)) == [(2, "7"), (4, "7"), (5, "7")]


def test_empty_streams_markers_on_another_epoch_and_the_journal_do_no_harm(tmp_path):
    xdf = ecg().stream(2, "idle", "Resp", 10).stream(3, "keys", "Markers", 0, "string")
    xdf.samples(3, [1.7e9], [b"up"]).stream(4, "log", JOURNAL, 0, "string")
    recording = read_xdf(tmp_path, xdf.samples(4, [501.0], [b"{}"]))
    assert (len(recording.tracks), recording.markers) == (1, ())
    assert '"idle" is empty' in recording.notes[0]
    assert "--mark" in recording.notes[1]


def test_a_stream_on_another_epoch_is_moved_with_a_warning(tmp_path):
    xdf = ecg().stream(2, "amp", "BP", 100).samples(2, STAMPS_S[:500] + 1.7e9, VALUES[:500])
    recording = read_xdf(tmp_path, xdf)
    assert [track.header.name for track in recording.tracks] == ["amp", "amp (2)"]
    assert recording.duration_s < 10
    assert "another clock" in recording.notes[0]


def test_a_cut_file_gives_its_whole_chunks(tmp_path):
    data = bytes(ecg().samples(1, STAMPS_S + 10, VALUES).data)
    recording = read(tmp_path, data[:-5], "a.xdf")
    assert recording.tracks[0].values[:, 0].tolist() == VALUES.tolist()
    assert "cut short" in recording.notes[0]
    assert "cut short" in refusal(tmp_path, data[:100], "a.xdf")


def test_reading_goes_on_at_the_boundary_after_damage(tmp_path):
    xdf = ecg()
    xdf.data += b"\xff" * 50
    recording = read_xdf(tmp_path, xdf.boundary().samples(1, STAMPS_S + 20, VALUES))
    assert len(recording.tracks[0].values) == 2000


@pytest.mark.parametrize("name", ["clock_resets", "empty_streams", "minimal", "sub001"])
def test_real_files_agree_with_pyxdf(name):
    path = real(f"formats/xdf/{name}.xdf")
    streams, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
    texts = [one for one in streams if one["info"]["channel_format"] == ["string"]]
    peers = {
        one["info"]["name"][0]: one
        for one in streams
        if one["info"]["channel_format"] != ["string"] and len(one["time_stamps"])
    }
    origin_s = min(one["time_stamps"][0] for one in peers.values())
    recording = read_recording(path)
    assert {track.header.name for track in recording.tracks} == set(peers)
    for track in recording.tracks:
        peer = peers[track.header.name]
        np.testing.assert_array_equal(track.values, peer["time_series"])
        np.testing.assert_allclose(
            track.stamps_s, peer["time_stamps"] - origin_s, rtol=0, atol=2e-4
        )
    expected_s = np.sort(np.concatenate([one["time_stamps"] for one in texts])) - origin_s
    np.testing.assert_allclose([t for t, _ in marks(recording)], expected_s.clip(0), atol=2e-4)
