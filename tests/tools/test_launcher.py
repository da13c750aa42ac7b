"""What the set-up view gets from the launcher."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from support.live import Device, Watched, play, settings_with, stock_pylsl, wait_for
from tiltwatch.stream.channels.wiring import SignalSettings
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.stream.live.monitor import Launcher, Plan
from tiltwatch.tools.launcher import LaunchOptions, LiveLauncher
from tiltwatch.tools.replay.player import Pace
from tiltwatch.tools.simulator.patient import Devices, simulate

pytestmark = pytest.mark.lsl


@pytest.fixture
def launcher():
    stock_pylsl()
    with closing(LiveLauncher(LaunchOptions(pace=Pace(100)))) as launcher:
        yield launcher


@pytest.fixture(scope="module")
def recording():
    return simulate("healthy", duration_s=20, devices=Devices(0, 100, 0)).recording


def test_a_preview_in_volts_is_refused_until_the_plan_has_a_gain(launcher, recording, tmp_path):
    assert isinstance(launcher, Launcher)
    times_s, volts = recording.tracks[0].stamps_s, recording.tracks[0].values / 100
    plan = Plan(settings_with(bp="Cuff:2"), tmp_path / "study")
    with Device("Cuff", "BP", 100, [{}, {}]) as cuff:
        assert [header.name for header in wait_for(launcher.streams)] == ["Cuff"]
        assert len(launcher.preview("Cuff", 1)) == 0
        play((cuff, times_s, np.hstack((0 * volts, volts))))
        wait_for(lambda: np.array_equal(launcher.preview("Cuff", 1), volts[-500:, 0]))
        with pytest.raises(TiltwatchError, match="--bp-gain"):
            launcher.start(plan)
        settings = settings_with(bp=SignalSettings("Cuff:2", gain=100))
        watched = Watched(launcher.start(replace(plan, settings=settings)))
        watched.until(lambda status: "first samples" in status.detail)
        play((cuff, times_s, np.hstack((0 * volts, volts))))
        watched.until_time(19.9)

    assert 100 < np.median(watched.close().columns("pulses")["sbp_mmhg"]) < 140


def test_a_chosen_recording_is_previewed_and_replayed(launcher, recording, tmp_path):
    write_recording(recording, file := tmp_path / "test.xdf")
    with pytest.raises(TiltwatchError):
        launcher.choose_recording(tmp_path / "absent.xdf")
    launcher.choose_recording(file)
    assert [header.name for header in launcher.streams()] == ["Pressure"]
    assert 100 < launcher.preview("Pressure", 0).max() < 160
    watched = Watched(launcher.start(Plan(settings_with(), tmp_path / "study", file)))
    assert watched.until(lambda status: status.state == "closed").now_s == pytest.approx(19.99)
    launcher.choose_recording(None)
    assert launcher.preview("Pressure", 0).size == 0
