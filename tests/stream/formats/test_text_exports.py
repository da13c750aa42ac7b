import gzip
import json

import numpy as np
import pytest

from support.files import (
    BP_MMHG,
    ECG_MV,
    RR_MS,
    TIMES_S,
    all_text,
    assert_clean,
    assert_signal,
    labchart_block,
    marks,
    opensignals_text,
    read,
    refusal,
    saved,
    signal,
    table,
)
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.options import ReadOptions
from tiltwatch.stream.formats.reader import read_recording


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text.replace(".", ","),
        lambda text: text.replace("\t", ","),
        lambda text: text.replace("\n", "\t\t\r\n").replace("45000.500000000000", "4.50E+04"),
        lambda text: text.replace("0.004 s", "4 ms").encode("utf-16"),
    ],
    ids=["as exported", "decimal commas", "commas", "from a spreadsheet", "UTF-16"],
)
def test_labchart_text_gives_its_channels_and_comments(tmp_path, change):
    text = labchart_block(comments={250: "\t#* Tilt up #2 cuff 2 "})
    recording = read(tmp_path, change(text), "a.txt")
    assert_clean(recording)
    assert marks(recording) == [(1, "Tilt up"), (1, "cuff 2")]


def test_labchart_blocks_lie_at_their_own_times_and_in_one_unit(tmp_path):
    later = labchart_block(45000.5 + 60 / 86400, "µV", 1000 * ECG_MV, {0: "\t#* again"})
    recording = read(tmp_path, labchart_block() + later, "a.txt")
    assert_signal(recording, "ecg", np.r_[TIMES_S, TIMES_S + 60], np.tile(ECG_MV, 2))
    assert marks(recording) == [(60, "again")]


def test_labchart_blocks_without_a_usable_date_are_a_second_apart(tmp_path):
    recording = read(tmp_path, labchart_block() * 2, "a.txt")
    assert_signal(recording, "bp", np.r_[TIMES_S, TIMES_S + 4.996], np.tile(BP_MMHG, 2))
    assert "unknown length" in recording.notes[-1]


def test_labchart_text_needs_no_time_column(tmp_path):
    text = table("Interval=\t0.004 s\nChannelTitle=\tECG\tBP", ECG_MV, BP_MMHG, separator="\t")
    assert_clean(read(tmp_path, text, "a.txt"))


def test_opensignals_samples_that_the_radio_lost_are_a_gap(tmp_path):
    numbers = np.r_[0:45, 50:100]
    recording = read(tmp_path, opensignals_text(numbers), "a.txt")
    assert_signal(recording, "ecg", numbers / 100, 500 + numbers % 7)
    assert "5 or more lost" in recording.notes[0]
    assert "Doe" not in all_text(recording)


def test_a_damaged_opensignals_header_is_named(tmp_path):
    text = opensignals_text(np.arange(20)).replace('"sampling rate"', '"x"')
    assert "OpenSignals header" in refusal(tmp_path, text)


@pytest.fixture
def bids(tmp_path):
    general = {"SamplingFrequency": 1, "Columns": ["ecg", "bp"], "bp": {"Units": "kPa"}}
    saved(tmp_path, "{}", "dataset_description.json")
    saved(tmp_path, json.dumps(general), "task-tilt_physio.json")
    saved(tmp_path, '{"SamplingFrequency": 9}', "sub-1/sub-1_task-other_physio.json")
    saved(tmp_path, '{"SamplingFrequency": 250, "StartTime": -1.5}', "sub-1/sub-1_physio.json")
    events = "onset\tduration\ttrial_type\n1.0\tn/a\ttilt-up\n"
    saved(tmp_path, events, "sub-1/beh/sub-1_task-tilt_events.tsv")
    samples = gzip.compress(table("", ECG_MV, BP_MMHG / 7.500616, separator="\t").encode())
    return saved(tmp_path, samples, "sub-1/beh/sub-1_task-tilt_recording-a_physio.tsv.gz")


def test_bids_inherits_its_json_and_places_its_events(bids, tmp_path):
    for path in (bids, tmp_path):
        assert_clean(read_recording(path))
        assert marks(read_recording(path)) == [(2.5, "tilt-up")]


def test_bids_events_that_are_not_parted_by_tabs_are_refused_by_name(bids):
    saved(bids.parent, "onset;trial_type\n1.0;tilt-up\n", "sub-1_task-tilt_events.tsv")
    with pytest.raises(TiltwatchError, match=r"events\.tsv names no column onset"):
        read_recording(bids)


def test_bids_columns_that_do_not_match_the_json_are_refused(bids):
    bids.write_bytes(gzip.compress(table("", ECG_MV).encode()))
    with pytest.raises(TiltwatchError, match=r"has 1 columns.*names 2"):
        read_recording(bids)


def nova_file(folder, name, unit, times_s, values):
    header = (
        "NOVAScope : 20210222_V1.12\nSerial number : 12345\nHardware config : Basic\n\n"
        '"Measurement";"Reference";"Age(yrs)";"Height(cm)"\n"2024-03-05";"Jane Doe";50;170\n\n'
        + (f"Time(sec);{name}({unit});Marker;Region;" if unit is not None else "Time(sec);Label")
    )
    rows = [f"{t:.4f}" for t in times_s + 10], values, *[[";;"] * len(values)] * (unit is not None)
    saved(folder, table(header, *rows, separator=";"), f"2024-03-05 Jane Doe {name}.csv")


@pytest.fixture
def nova(tmp_path):
    beats_s = np.cumsum(RR_MS) / 1000 - RR_MS / 1000
    nova_file(tmp_path, "fiSYS", "mmHg", beats_s, RR_MS / 10)
    nova_file(tmp_path, "reSYS", "mmHg", beats_s, RR_MS / 8)
    nova_file(tmp_path, "IBI", "ms", beats_s, RR_MS)
    nova_file(tmp_path, "PhysioCalActive", "bool", beats_s, [0] * 80)
    nova_file(tmp_path, "Markers", None, np.array([2.0]), ['"Tilt up"'])
    saved(tmp_path, "Jane Doe felt fine.\n", "notes.txt")
    return tmp_path


def test_a_nova_folder_gives_each_waveform_at_its_own_rate(nova):
    nova_file(nova, "ECG I", "mV", TIMES_S, ECG_MV)
    nova_file(nova, "ECG II", "mV", TIMES_S, -ECG_MV)
    nova_file(nova, "fiAP", "mmHg", TIMES_S[1::2], BP_MMHG[1::2] - 9)
    nova_file(nova, "reBAP", "mmHg", TIMES_S[1::2], BP_MMHG[1::2])
    nova_file(nova, "Resp Wave", "Ohm", TIMES_S[::10], ECG_MV[::10])
    recording = read_recording(nova)
    labels = [item.labels for item in wire_recording(recording, {}).inputs]
    assert labels == [("ECG I", "ECG II"), ("reBAP",), ("Resp Wave",)]
    assert_signal(recording, "bp", TIMES_S[1::2], BP_MMHG[1::2])
    assert marks(recording) == [(2, "Tilt up")]
    assert "Doe" not in all_text(recording)


def test_a_nova_folder_without_waveforms_is_a_beat_table(nova):
    recording = read_recording(nova)
    expected = [np.r_[np.nan, RR_MS[:-1]], RR_MS / 8]
    np.testing.assert_allclose(recording.tracks[0].values.T, expected)
    assert marks(recording) == [(2, "Tilt up")]


def test_bare_columns_take_their_role_and_rate_from_their_names(tmp_path):
    saved(tmp_path, table("", ECG_MV), "Doe_ecg_250Hz.txt")
    saved(tmp_path, table("", BP_MMHG[::5]), "Doe bp 50 Hz.txt")
    saved(tmp_path, table("", BP_MMHG[::5] / 10), "Doe bp venous 50 Hz.txt")
    recording = read_recording(tmp_path)
    assert_signal(recording, "ecg", TIMES_S, ECG_MV)
    assert_signal(recording, "bp", TIMES_S[::5], BP_MMHG[::5])
    assert "Doe" not in all_text(recording)


def test_one_rate_for_a_folder_is_that_of_its_longest_file(tmp_path):
    saved(tmp_path, table("", ECG_MV), "ecg.txt")
    saved(tmp_path, table("", BP_MMHG[::10]), "bp.txt")
    with pytest.raises(TiltwatchError, match="--rate"):
        read_recording(tmp_path)
    recording = read_recording(tmp_path, ReadOptions(rate_hz=1000))
    assert signal(recording, "bp")[0][1] == 0.01
    assert "100 Hz" in recording.notes[0]
    saved(tmp_path, table("", BP_MMHG[:700]), "bp.txt")
    with pytest.raises(TiltwatchError, match="rate in each file's name"):
        read_recording(tmp_path, ReadOptions(rate_hz=1000))


def test_a_folder_of_several_recordings_is_not_mixed(tmp_path):
    for name in ("a.csv", "b.csv"):
        saved(tmp_path, table("t,ECG", TIMES_S, ECG_MV), name)
    with pytest.raises(TiltwatchError, match="more than one recording"):
        read_recording(tmp_path)
