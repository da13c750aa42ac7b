"""`monitor --replay` and `demo`: a second process, real LSL, and the results of `analyze`."""

import json
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest
import pyxdf

from support.data import recording as real_recording
from support.live import (
    TILTWATCH,
    Program,
    environment,
    raw_samples,
    run,
    settings_with,
    stock_pylsl,
    wait_for,
    watching,
)
from tiltwatch.dsp.records import Marker
from tiltwatch.stream.api.analyze import Feed, run_feed
from tiltwatch.stream.api.open_recording import open_recording
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.engine.feed import messages_from
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.stream.live.choosing import offered
from tiltwatch.stream.lsl.discovery import scan
from tiltwatch.stream.recording import (
    BEAT_TABLE,
    BEAT_TABLE_CHANNELS,
    Recording,
    StreamHeader,
    Track,
)
from tiltwatch.stream.study.stored import StoredStudy
from tiltwatch.tools.replay.own import ReplaySource
from tiltwatch.tools.replay.player import Pace
from tiltwatch.tools.simulator.patient import Devices, simulate

pytestmark = pytest.mark.lsl

TABLES = ("beats", "pulses", "breaths", "indices", "ramps", "coupling", "events")
SETTINGS = settings_with()


def patient(seed=0, duration_s=120):
    return simulate("healthy", seed, duration_s=duration_s, devices=Devices(360)).recording


def replaying(out, recording, speed=1000, duration_s=None):
    stock_pylsl()
    source = ReplaySource(recording, SETTINGS.signals, Pace(speed), duration_s)
    return watching(out, source, SETTINGS)


def finished(watched):
    watched.until(lambda status: status.state == "closed")
    return StoredStudy(watched.monitor.folder)


def analysed(out, recording, duration_s=np.inf):
    messages = messages_from(recording, duration_s=duration_s)
    feed = Feed(wire_recording(recording, SETTINGS.signals), messages, recording.duration_s)
    return run_feed(feed, SETTINGS, out)[0]


def assert_same_results(folder, reference):
    for name in (f"{table}.csv" for table in TABLES):
        assert (folder / name).read_text() == (reference / name).read_text(), name
    assert len(StoredStudy(folder).columns("beats")["time_s"]) > 50


def without(track, start_s, end_s):
    kept = (track.stamps_s < start_s) | (track.stamps_s >= end_s)
    return Track(track.header, track.values[kept], track.stamps_s[kept])


def test_a_simulated_patient_gives_the_results_of_analyze_and_loses_no_sample(tmp_path):
    file, recording = tmp_path / "patient.xdf", simulate("af", duration_s=240).recording
    write_recording(recording, file)
    common = ("--mark=150.25:tilt-up", "--mark=9:[red]x", "--no-pdf", "--out")
    replay = ("monitor", "--replay", file, "--speed=100000", "--headless")
    output = run(*TILTWATCH, *replay, *common, tmp_path / "live")
    run(*TILTWATCH, "analyze", file, *common, tmp_path / "file")

    assert_same_results(tmp_path / "live", tmp_path / "file")
    for words in (
        "ECG: the stream ECG",
        "[red]x",
        "not a medical device",
        f"is in {tmp_path / 'live'}",
    ):
        assert words in output
    saved = {
        one["info"]["name"][0]: one for one in pyxdf.load_xdf(tmp_path / "live/signals.xdf")[0]
    }
    for track in recording.tracks:
        np.testing.assert_array_equal(saved[track.header.name]["time_series"], track.values)


def test_the_real_recording_runs_to_its_end_in_the_window(tmp_path):
    file = real_recording("sit-stand/s0374-sit-standm.hea")
    options = ("--resp=flow_rate", "--mark=323.6:tilt-up", "--speed=200", "--no-pdf")
    env = environment() | {"QT_QPA_PLATFORM": "offscreen"}
    run(*TILTWATCH, "monitor", "--replay", file, *options, "--out", tmp_path / "study", env=env)

    study, (track,) = StoredStudy(tmp_path / "study"), open_recording(file).tracks
    np.testing.assert_array_equal(raw_samples(study, track.header.name)[1], track.values)
    beats, pulses = study.columns("beats"), study.columns("pulses")
    assert len(beats["time_s"]) == pytest.approx(724, abs=2)
    for start_s, end_s, rr_ms, sbp_mmhg in ((20, 320, 854, 108), (335, 520, 755, 109.5)):
        for table, column, mean in ((beats, "rr_ms", rr_ms), (pulses, "sbp_mmhg", sbp_mmhg)):
            rows = (table["time_s"] > start_s) & (table["time_s"] < end_s)
            assert np.nanmean(table[column][rows]) == pytest.approx(mean, rel=0.01)


def test_gaps_late_starts_early_ends_and_a_duration_give_the_results_of_analyze(tmp_path):
    ecg, pressure, breathing = patient().tracks
    tracks = (
        without(ecg, 30, 40),
        without(without(pressure, 0, 5), 32, 38),
        without(breathing, 70, 120),
    )
    recording = Recording(tracks, (Marker(50.5, "tilt-up"),))
    with replaying(tmp_path / "live", recording, duration_s=100) as watched:
        study = finished(watched)

    assert_same_results(study.folder, analysed(tmp_path / "file", recording, 100))
    assert len(raw_samples(study, "ECG")[0]) == 90 * 360


def test_a_beat_table_gives_the_results_of_analyze(tmp_path):
    rr_ms = np.random.default_rng(0).normal(800, 30, 150).round()
    header = StreamHeader("beats", BEAT_TABLE, 0, BEAT_TABLE_CHANNELS[:2])
    recording = Recording((Track(header, np.c_[rr_ms, rr_ms / 7], rr_ms.cumsum() / 1000),))
    with replaying(tmp_path / "live", recording) as watched:
        study = finished(watched)

    assert watched.monitor.roles == {"ecg", "bp"}
    assert_same_results(study.folder, analysed(tmp_path / "file", recording))


def test_two_replays_at_once_do_not_cross_and_no_other_monitor_would_take_them(tmp_path):
    recordings = patient(1, 600), patient(2, 600)
    with (
        replaying(tmp_path / "one", recordings[0], speed=4) as one,
        replaying(tmp_path / "two", recordings[1], speed=4) as two,
    ):
        everything = wait_for(lambda: len((seen := scan(look_s=0.3)).sightings) == 8 and seen)
        for watched, recording in zip((one, two), recordings, strict=True):
            watched.until_time(2)
            values = raw_samples(watched.close(), "ECG")[1]
            np.testing.assert_array_equal(values, recording.tracks[0].values[: len(values)])

    assert not offered(everything)


def python_children(pid=None):
    """On Windows, the host of a console is a child too."""
    children = psutil.Process(pid).children()
    return {child for child in children if "conhost" not in "".join(child.cmdline()[:1])}


def test_a_replay_whose_player_dies_ends_with_an_error_and_a_whole_study(tmp_path):
    others = python_children()
    with replaying(tmp_path / "study", replace(patient(), markers=()), speed=2) as watched:
        watched.until_time(1)
        (player,) = python_children() - others
        player.kill()
        status = watched.until(lambda status: status.state == "failed")

    assert "broke off" in status.detail
    assert StoredStudy(tmp_path / "study").manifest.duration_s >= 1


@pytest.mark.parametrize(
    ("number", "view"), [("SIGINT", "--headless"), ("SIGTERM", "no display"), ("SIGTERM", "window")]
)
def test_a_signal_closes_the_study_and_writes_its_summary(tmp_path, number, view):
    if view == "no display" and sys.platform != "linux":
        pytest.skip("other systems always have a display")
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: value for name, value in environment().items() if name not in displays}
    env |= {"QT_QPA_PLATFORM": "offscreen"} if view == "window" else {}
    beats, options = tmp_path / "study/beats.csv", [view] if view == "--headless" else []
    with Program(*TILTWATCH, "demo", "--no-pdf", "--out", beats.parent, *options, env=env) as demo:
        wait_for(lambda: beats.exists() and beats.read_text().count("\n") > 10, lambda: demo.output)
        demo.ask_to_stop(number)
        assert demo.finish() == 0, demo.output

    assert f"The study is in {beats.parent}" in demo.output
    assert ("no display" in demo.output) == (view == "no display")
    assert json.loads((beats.parent / "summary.json").read_bytes())
    assert StoredStudy(beats.parent).manifest.duration_s > 5


def test_after_sigkill_the_study_lacks_at_most_two_seconds_and_the_player_is_gone(tmp_path):
    lsl = stock_pylsl()
    with Program(
        *TILTWATCH, "demo", "--headless", "--speed=1", "--out", tmp_path / "study"
    ) as demo:
        demo.wait_for("ECG: the stream ECG")
        inlet = lsl.StreamInlet(lsl.resolve_byprop("name", "ECG", timeout=60)[0])
        (player,) = python_children(demo.process.pid)
        stamps_s = []
        wait_for(lambda: stamps_s.extend(inlet.pull_chunk()[1]) or len(stamps_s) > 3300)
        demo.process.kill()
        wait_for(lambda: not player.is_running() or player.status() == psutil.STATUS_ZOMBIE)

    study = StoredStudy(tmp_path / "study")
    assert stamps_s[-1] - raw_samples(study, "ECG")[0][-1] < 2
    assert study.manifest.duration_s is None
    assert len(study.signal("ecg").values) > 1300
