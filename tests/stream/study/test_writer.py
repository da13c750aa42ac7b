import csv
import errno
import json
import shutil
import stat
import sys
import threading

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

from tiltwatch.dsp.records import Beat, LeadChange, Marker
from tiltwatch.dsp.tilt.protocol import phases_from
from tiltwatch.stream.channels.wiring import SignalInput, Wiring
from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.engine.messages import (
    Chunk,
    ClockOffset,
    Flow,
    Mark,
    Opened,
    Origin,
    Reject,
    StreamMarker,
    Unreject,
)
from tiltwatch.stream.engine.outputs import Notice, Timeline
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.recording import Channel, StreamHeader
from tiltwatch.stream.study import durable, writer
from tiltwatch.stream.study.folder import new_study_folder
from tiltwatch.stream.study.lock import is_being_written
from tiltwatch.stream.study.stored import StoredStudy
from tiltwatch.stream.study.writer import StudyWriter

HEADER = StreamHeader(" amp\x01 ", "EEG", 100.0, (Channel("ECG", "uV", scale=0.1), Channel("x")))
WIRING = Wiring((SignalInput("ecg", HEADER.name, (0,), ("ECG",), "mV", gain=1e-4),))
AWKWARD = ["=1+1", "<b>x</b>", 'a, "b"\nc', "'quoted", "-3 mmHg", " @x", "Übelkeit; 5µg", "NA"]

moves_open_files = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows lets nobody move or delete a file that is open"
)


def second(number):
    samples = np.arange(100 * number, 100 * number + 100)
    return Chunk(
        HEADER.name, 500 + samples / 100, np.column_stack([samples, -samples]).astype("i2")
    )


def timeline(*markers):
    return Timeline(0.0, markers, phases_from(markers, Settings().protocol))


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Log:
    """A study in the making, with a way to wait for the writer's next round."""

    def __init__(self, folder):
        self.folder = new_study_folder(folder)
        self.writer = StudyWriter(self.folder, Settings(), WIRING)
        self.writer.log_message(Opened(HEADER))
        self.seconds = 0
        self._rounds = threading.Semaphore(0)
        save = self.writer._save
        self.writer._save = lambda sync: (save(sync), self._rounds.release())

    def go_on(self, seconds):
        for _ in range(seconds):
            self.writer.log_message(second(self.seconds))
            self.seconds += 1
            self.writer.log_outputs([Beat(float(self.seconds), 1000.0, "good", 0.0)])
        while self._rounds.acquire(blocking=False):
            continue
        assert self._rounds.acquire(timeout=30)
        assert self._rounds.acquire(timeout=30)

    def assert_whole(self, folder=None):
        study = StoredStudy(folder or self.folder)
        np.testing.assert_array_equal(study.tracks[0].values[:, 0], np.arange(100 * self.seconds))
        np.testing.assert_array_equal(study.history.beats.time_s, np.arange(self.seconds) + 1)


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_SAVE_EVERY_S", 0.005)
    log = Log(tmp_path / "disk" / "study")
    yield log
    log.writer.close()


@pytest.fixture
def full_disk(monkeypatch):
    """While set, a write gets half of its bytes out and then fails."""
    full = threading.Event()

    def write_all(file, content, write_all=durable.write_all):
        if full.is_set():
            write_all(file, content[: len(content) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        write_all(file, content)

    monkeypatch.setattr(durable, "write_all", write_all)
    return full


def test_messages_come_back_in_their_order_and_pyxdf_reads_them(log):
    markers = StreamHeader("notes", "Markers", 0.0, (Channel(""),))
    messages = [
        Mark(1.5, "early"),
        ClockOffset(HEADER.name, 500.0, 0.25),
        second(0),
        Opened(markers),
        StreamMarker("notes", 500.5, "Übelkeit"),
        Flow(HEADER.name, flowing=False),
        Opened(HEADER),
        second(1),
        Reject(0.5, 1.0),
    ]
    for message in messages:
        log.writer.log_message(message)
    log.writer.log_outputs([Origin(500.25)])
    log.writer.close()

    assert repr(list(StoredStudy(log.folder).messages())) == repr([Opened(HEADER), *messages])
    streams, _ = pyxdf.load_xdf(log.folder / "signals.xdf", synchronize_clocks=False)
    signal = next(stream for stream in streams if stream["info"]["type"] == ["EEG"])
    assert signal["time_series"].dtype == np.int16
    np.testing.assert_array_equal(signal["time_series"][:, 0], np.arange(200))
    assert signal["clock_values"] == [0.25]
    notes = [s for s in streams if s["info"]["type"] == ["Markers"]]
    assert sorted((s["time_stamps"][0], s["time_series"]) for s in notes) == [
        (500.5, [["Übelkeit"]]),
        (501.75, [["early"]]),
    ]


def test_a_users_text_comes_back_unchanged_and_is_no_formula_in_a_spreadsheet(log):
    markers = tuple(Marker(float(time_s), label) for time_s, label in enumerate(AWKWARD))
    log.writer.log_outputs([timeline(*markers)])
    log.writer.close()
    assert StoredStudy(log.folder).markers == markers
    cells = [row["label"] for row in rows(log.folder / "events.csv") if row["kind"] == "marker"]
    assert len(cells) == len(AWKWARD)
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_what_the_operator_takes_back_leaves_the_events_and_is_noted(log):
    log.writer.log_outputs([timeline(Marker(5.0, "tilt-up")), Reject(1.0, 2.0)])
    log.go_on(1)
    assert [phase.name for phase in StoredStudy(log.folder).history.phases] == ["rest", "tilt"]
    log.writer.log_outputs([timeline(), Unreject(1.0, 2.0)])
    log.go_on(1)
    events = [(row["kind"], row["label"]) for row in rows(log.folder / "events.csv")]
    assert events == [("phase", "rest"), ("undo", "marker"), ("undo", "exclude")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has access lists in place of modes")
def test_a_study_is_readable_by_its_owner_only(log):
    log.writer.close()
    for path in (log.folder, *log.folder.iterdir()):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path


def test_a_folder_in_use_is_never_taken_again(log):
    with pytest.raises(TiltwatchError, match="already holds a study"):
        new_study_folder(log.folder)
    with pytest.raises(TiltwatchError, match="Cannot start a study"):
        StudyWriter(log.folder, Settings(), WIRING)


def test_dated_folders_made_in_one_second_differ(tmp_path):
    assert len({new_study_folder(None, tmp_path) for _ in range(3)}) == 3


def test_a_full_disk_is_reported_and_all_is_saved_once_there_is_room(log, full_disk):
    log.go_on(2)
    full_disk.set()
    log.go_on(3)
    assert "No space left" in log.writer.problem
    full_disk.clear()
    log.go_on(1)
    assert log.writer.problem == ""
    log.assert_whole()
    assert any("cannot save" in event.label for event in StoredStudy(log.folder).events)


@moves_open_files
def test_a_disk_that_goes_and_comes_back_gets_what_was_held(log, tmp_path):
    log.go_on(2)
    (tmp_path / "disk").rename(tmp_path / "away")
    log.go_on(3)
    assert log.writer.problem
    (tmp_path / "away").rename(tmp_path / "disk")
    log.go_on(1)
    assert log.writer.problem == ""
    log.assert_whole()


@moves_open_files
def test_a_folder_that_is_deleted_during_the_test_is_restored(log, tmp_path):
    log.go_on(2)
    shutil.rmtree(log.folder.rename(tmp_path / "bin"))
    log.go_on(2)
    log.go_on(0)
    log.go_on(0)
    assert is_being_written(log.folder)
    log.writer.close()
    log.assert_whole()
    assert any("restored" in event.label for event in StoredStudy(log.folder).events)


@moves_open_files
def test_a_study_whose_disk_never_returns_is_saved_in_the_home_folder(log, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    log.go_on(2)
    shutil.rmtree((tmp_path / "disk").rename(tmp_path / "bin"))
    log.go_on(2)
    with pytest.raises(TiltwatchError, match=r"saved in .*tiltwatch-rescued"):
        log.writer.close()
    log.assert_whole(next(tmp_path.glob("tiltwatch-rescued-*")))


class Unwritable:
    def __str__(self):
        raise ArithmeticError("a fault of ours")


def test_a_faulty_record_is_the_only_one_that_is_lost(log):
    too_wide = Chunk(HEADER.name, np.zeros(2), np.zeros((3, 5), "i2"))
    for message in (second(0), too_wide, Mark(Unwritable(), "x"), second(1)):
        log.writer.log_message(message)
    log.seconds = 2
    log.writer.log_outputs(
        [
            Beat(1.0, 1000.0, "good", 0.0),
            Beat(1.5, Unwritable(), "good", 0.0),
            LeadChange(1.6, 7, 1.6),
            Notice(1.7, "warning", Unwritable()),
            Beat(2.0, 1000.0, "good", 0.0),
            Reject(1.0, 2.0),
        ]
    )
    log.writer.close()
    log.assert_whole()
    assert [event.kind for event in StoredStudy(log.folder).events] == ["error", "error", "exclude"]
    assert "Traceback" in (log.folder / "tiltwatch.log").read_text()


def test_files_that_another_program_is_reading_are_closed_all_the_same(log):
    log.go_on(2)
    with (log.folder / "events.csv").open(), (log.folder / "study.json").open():
        log.writer.log_outputs([Reject(1.0, 2.0)])
        log.writer.close(2.0)
    assert StoredStudy(log.folder).manifest.duration_s == 2
    assert [row["kind"] for row in rows(log.folder / "events.csv")] == ["exclude"]


def test_a_file_that_is_refused_for_a_moment_is_tried_again_at_the_close(log, monkeypatch):
    refusals = [PermissionError(errno.EACCES, "Permission denied")] * 3

    def save(file, sync, save=durable.DurableFile.save):
        if refusals and file.path.name == "events.csv" and log.writer._closing.is_set():
            raise refusals.pop()
        save(file, sync)

    monkeypatch.setattr(writer, "HELD_FILE_PATIENCE_S", 30.0)
    monkeypatch.setattr(durable.DurableFile, "save", save)
    log.writer.log_outputs([Reject(1.0, 2.0)])
    log.writer.close()
    assert not refusals
    assert "exclude" in [row["kind"] for row in rows(log.folder / "events.csv")]


def test_a_study_of_a_later_format_is_refused_by_name(log):
    log.writer.close()
    path = log.folder / "study.json"
    path.write_text(json.dumps({"format": 3, "software_version": "3.1"}))
    with pytest.raises(TiltwatchError, match=r"format 3, written by tiltwatch 3\.1"):
        StoredStudy(log.folder)


@pytest.fixture(scope="module")
def unclosed(tmp_path_factory):
    log = Log(tmp_path_factory.mktemp("crash") / "study")
    for time_s, label in enumerate(AWKWARD):
        log.writer.log_message(Mark(time_s, label))
        log.writer.log_message(second(time_s))
        log.writer.log_outputs([Beat(time_s + 1.0, 1000.0, "good", 0.0)])
    log.writer.log_outputs([timeline(*(Marker(float(t), text) for t, text in enumerate(AWKWARD)))])
    log.go_on(0)
    files = {path.name: path.read_bytes() for path in log.folder.glob("[!.]*")}
    log.writer.close()
    return log.folder, files


@given(share=st.floats(0, 1), zeros=st.sampled_from([0, 0, 4096]))
def test_a_study_cut_at_any_byte_opens_with_all_that_came_before(unclosed, share, zeros):
    folder, files = unclosed
    for name, content in files.items():
        cut = len(content) if name == "study.json" else round(share * len(content))
        tail = bytes(zeros if name.endswith(".csv") else 0)
        (folder / name).write_bytes(content[:cut] + tail)
    study = StoredStudy(folder)
    samples = np.concatenate([np.empty(0), *(track.values[:, 0] for track in study.tracks)])
    np.testing.assert_array_equal(samples, np.arange(len(samples)))
    assert len(samples) >= 100 * len(AWKWARD) * share - 250
    beats_s = study.history.beats.time_s
    np.testing.assert_array_equal(beats_s, np.arange(len(beats_s)) + 1)
    assert [marker.label for marker in study.markers] == AWKWARD[: len(study.markers)]
