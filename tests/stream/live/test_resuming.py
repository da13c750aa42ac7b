"""A test goes on after a crash, and analysing its study again gives the same results."""

import json
import os
import random
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
import pyxdf

from support.live import (
    TILTWATCH,
    Device,
    Program,
    monitoring,
    play,
    raw_samples,
    reached_s,
    settings_with,
    stock_pylsl,
    wait_for,
    watching,
)
from support.studies import recording_of
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.vitals.rows import Vitals
from tiltwatch.stream.api.analyze import open_feed, run_feed
from tiltwatch.stream.engine.messages import Mark, SetLimit
from tiltwatch.stream.engine.outputs import Notice, Timeline
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.stream.live import processing, resuming
from tiltwatch.stream.study.interrupted import close_as_it_is, is_interrupted, resume_obstacle
from tiltwatch.stream.study.stored import StoredStudy
from tiltwatch.tools.replay.own import ReplaySource
from tiltwatch.tools.replay.player import Pace

pytestmark = pytest.mark.lsl

RECORDING = {"duration_s": 240, "keep": ["ECG", "Pressure"], "markers": [(70, "tilt-up")]}
SETTINGS = settings_with()
SETTINGS = replace(SETTINGS, entropy=replace(SETTINGS.entropy, surrogate_runs=40))


def devices(source="bed"):
    return (
        Device("ECG", "ECG", 250, [{"label": "ECG", "unit": "mV"}], source_id=f"{source}-1"),
        Device("Cuff", "BP", 100, [{"label": "ABP", "unit": "mmHg"}], source_id=f"{source}-2"),
    )


def send(senders, start_s, end_s, origin_s):
    feeds = []
    for device, track in zip(senders, recording_of(**RECORDING).tracks, strict=False):
        rows = (track.stamps_s >= start_s) & (track.stamps_s < end_s)
        feeds.append((device, track.stamps_s[rows], track.values[rows]))
    play(*feeds, origin_s=origin_s)


def assert_analysis_agrees(folder):
    study = StoredStudy(folder)
    settings = study.manifest.settings
    again, _ = run_feed(open_feed(folder, settings), settings, folder.with_name("again"))
    for path in again.glob("*.csv"):
        assert (folder / path.name).read_bytes() == path.read_bytes(), path.name
    assert not [event for event in study.events if event.kind == "error"]
    assert not list(folder.glob(".*"))


@pytest.fixture(scope="module")
def crashed(tmp_path_factory):
    """The files of a test 120 s in, as they stand on the disk, and the stamp of its time 0."""
    folder = tmp_path_factory.mktemp("crashed")
    heart, cuff = devices()
    with heart, cuff, monitoring(folder, SETTINGS) as watched:
        send((heart, cuff), 0, 70, heart.origin_s)
        watched.until_time(69.99)
        watched.monitor.mark("tilt-up")
        watched.monitor.set_limit("tachycardia_bpm", 120)
        send((heart, cuff), 70, 120, heart.origin_s)
        wait_for(lambda: reached_s(folder / "study") >= 118)
        with pytest.raises(TiltwatchError, match="still running"):
            monitoring(folder, resume=folder / "study").__enter__()
        assert not is_interrupted(folder / "study")
        shutil.copytree(folder / "study", folder / "copy", ignore=shutil.ignore_patterns(".lock"))
    return folder / "copy", heart.origin_s


@pytest.fixture
def folder(crashed, tmp_path, monkeypatch):
    monkeypatch.setattr(processing, "_COMPUTED_AGAIN_S", 40.0)
    return shutil.copytree(crashed[0], tmp_path / "study")


def set_start(folder, ago_s):
    """Make it look as if the test had run in real time, and begun so long ago."""
    point = json.loads((folder / ".resume.json").read_bytes())
    (folder / ".resume.json").write_text(json.dumps(point | {"started_s": time.time() - ago_s}))


@pytest.mark.parametrize("clock", ["the same", "rebooted", "stamped from zero"])
def test_it_goes_on_with_all_that_it_knew_and_the_time_away_is_a_gap(
    crashed, folder, clock, monkeypatch
):
    origin_s = {"the same": crashed[1], "rebooted": crashed[1] - 900, "stamped from zero": -179.0}
    if clock == "rebooted":
        monkeypatch.setattr(resuming, "_MOST_HELD_BYTES", 0)  # Read twice, as a long test is.
        monkeypatch.setattr(
            resuming, "clock_zero_s", lambda zero=resuming.clock_zero_s: zero() + 900
        )
    monkeypatch.setattr(resuming.Resumption, "present_s", 180.0)
    heart, cuff = devices()
    with heart, cuff, monitoring(folder.parent, window=True, resume=folder) as watched:
        monitor = watched.monitor
        watched.until(lambda status: status.state == "running")
        assert monitor.resumed_at_s == pytest.approx(120, abs=0.01)
        assert [type(action) for action in monitor.earlier_actions] == [Mark, SetLimit]
        assert [row.time_s for row in watched.outputs(Vitals)][:119] == list(range(1, 120))
        earlier_rows = [row for row in watched.outputs(IndexRow) if row.series == "rr"]
        assert [row.time_s for row in earlier_rows][:119] == list(range(1, 120))
        assert len(monitor.trace("ecg", 0, 120)[0]) == 120 * 250
        with pytest.raises(TiltwatchError, match="must be under"):
            monitor.set_limit("bradycardia_bpm", 130)
        send((heart, cuff), 180, 210, origin_s[clock])
        watched.until_time(209.9)
        study = watched.close()

    assert [phase.name for phase in watched.outputs(Timeline)[-1].phases] == ["rest", "tilt"]
    baselines = study.columns("vitals")["baseline_sbp_mmhg"]
    assert baselines[-1] == baselines[100] > 0
    for role in ("ecg", "bp"):
        times_s = study.signal(role).times_s
        (gap,) = np.flatnonzero(np.diff(times_s) > 0.1)
        assert times_s[[gap, gap + 1, -1]] == pytest.approx([120, 180, 210], abs=0.02)
    assert np.nanmax(study.history.beats.rr_ms) < 1500
    assert not [event for event in study.events if event.kind == "alert"]
    assert any("clock" in event.kind for event in study.events) == (clock == "stamped from zero")
    assert_analysis_agrees(folder)
    streams, _ = pyxdf.load_xdf(folder / "signals.xdf", synchronize_clocks=False)
    (ecg,) = (stream for stream in streams if stream["info"]["name"] == ["ECG"])
    assert int(ecg["footer"]["info"]["sample_count"][0]) == len(ecg["time_stamps"]) == 150 * 250


def test_the_clock_goes_on_by_the_wall_clock_and_another_patients_stream_is_not_taken(folder):
    set_start(folder, ago_s=300)
    heart = devices()[0]
    with (
        heart,
        devices("other bed")[1] as one,
        devices("third bed")[1] as another,
        monitoring(folder.parent, resume=folder) as watched,
    ):
        set_s = time.monotonic()
        send([heart], 0, 10, origin_s=1.0)
        status = watched.until(lambda status: status.now_s > 309)
        assert 300 < status.now_s - 10 < 302 + time.monotonic() - set_s
        assert not one.outlet.have_consumers()
        assert not another.outlet.have_consumers()
        assert "bp" in watched.until(lambda status: status.state == "running").lost
        assert any("interruption of" in notice.text for notice in watched.outputs(Notice))


@pytest.mark.parametrize("seed", range(4))
def test_files_torn_by_a_power_cut_go_on_from_what_is_whole(folder, seed):
    chance = random.Random(seed)
    for path in (*folder.glob("*.csv"), folder / "signals.xdf"):
        content = path.read_bytes()
        share = chance.uniform(0.8, 1) if path.suffix == ".xdf" else chance.random()
        cut = round(len(content) * share) if seed else 3
        path.write_bytes(content[:cut] + bytes(chance.choice([0, len(content) - cut, 4096])))
    with monitoring(folder.parent, resume=folder) as watched:
        watched.until(lambda status: status.state == "running")
        study = watched.close()

    if seed:
        values = raw_samples(study, "ECG")[1]
        assert len(values) >= 70 * 250
        whole = recording_of(**RECORDING).tracks[0].values.astype("f4")
        np.testing.assert_array_equal(values, whole[: len(values)])
    assert_analysis_agrees(folder)


def test_an_interrupted_study_can_be_closed_as_it_is(folder):
    before = {path.name: path.read_bytes() for path in folder.glob("*.[cx]*")}
    assert is_interrupted(folder)
    assert not resume_obstacle(folder)
    os.utime(folder / "signals.xdf", (0, time.time() - 7 * 3600))
    assert "6 hours" in resume_obstacle(folder)
    close_as_it_is(folder)

    assert StoredStudy(folder).manifest.duration_s == pytest.approx(120, abs=1.5)
    assert before == {path.name: path.read_bytes() for path in folder.glob("*.[cx]*")}
    assert not is_interrupted(folder)
    with pytest.raises(TiltwatchError, match="was not interrupted"):
        monitoring(folder.parent, resume=folder).__enter__()
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("seed", [1])
def test_a_replay_that_is_killed_twice_at_random_moments_ends_as_one_study(tmp_path, seed):
    chance, folder = random.Random(seed), tmp_path / "study"
    recording = recording_of(**RECORDING)
    write_recording(recording, tmp_path / "test.xdf")
    first = ("--replay", tmp_path / "test.xdf", "--speed=30", "--no-pdf", "--out", folder)
    for options in (first, ("--resume", folder)):
        kill_at_s = reached_s(folder) + chance.uniform(35, 55)
        with Program(*TILTWATCH, "monitor", "--headless", *options) as monitor:
            wait_for(lambda at_s=kill_at_s: reached_s(folder) > at_s, lambda: monitor.output)
            time.sleep(chance.uniform(0, 0.25))
        wait_for(lambda: is_interrupted(folder))
    stock_pylsl()
    source = ReplaySource(recording, SETTINGS.signals, Pace(1000))
    with watching(None, source, SETTINGS, resume=folder) as watched:
        watched.until(lambda status: status.state == "closed")

    study = StoredStudy(folder)
    ecg = study.signal("ecg")
    assert np.count_nonzero(np.diff(ecg.times_s) > 0.1) == 2
    assert study.duration_s == pytest.approx(240, abs=0.01)
    rows = np.rint(ecg.times_s * 250).astype(int)
    np.testing.assert_array_equal(ecg.values, recording.tracks[0].values[rows])
    assert [marker.label for marker in study.markers] == ["tilt-up"]
    assert_analysis_agrees(folder)
