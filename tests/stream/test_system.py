import ctypes
import signal
import sys

import psutil
import pytest

from support.live import Program, wait_for
from support.privacy import is_private
from tiltwatch.stream import system
from tiltwatch.stream.study.folder import new_study_folder

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it calls Windows itself")

WAITER = """
import signal, time
signal.signal(getattr(signal, "SIGHUP", signal.SIGTERM), signal.SIG_DFL)  # Even under nohup.
from tiltwatch.stream.system import on_stop_request
asked = []
with on_stop_request(lambda: asked.append("outer")), on_stop_request(lambda: asked.append("inner")):
    print("ready", flush=True)
    while not asked:
        time.sleep(0.01)
    time.sleep(0.3)
    print(*asked, flush=True)
"""


@pytest.mark.parametrize("request_name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_request_to_stop_reaches_every_block_and_leaves_time_to_end(request_name):
    with Program(sys.executable, "-c", WAITER) as program:
        program.wait_for("ready")
        program.ask_to_stop(request_name)
        assert program.finish() == 0
    assert "inner outer" in program.output


def test_the_earlier_handlers_come_back():
    before = signal.getsignal(signal.SIGINT)
    with system.on_stop_request(lambda: None):
        assert signal.getsignal(signal.SIGINT) != before
    assert signal.getsignal(signal.SIGINT) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows needs no program for it")
@pytest.mark.parametrize(
    ("platform", "program", "wanted"),
    [("linux", "systemd-inhibit", "--what=sleep"), ("darwin", "caffeinate", "-d -i")],
)
def test_an_inhibitor_lives_as_long_as_the_test(tmp_path, monkeypatch, platform, program, wanted):
    calls = tmp_path / "calls"
    (tmp_path / program).write_text(f'#!/bin/sh\necho "$$ $*" >> "{calls}"\nread nothing\n')
    (tmp_path / program).chmod(0o700)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        patch.setenv("XDG_SESSION_ID", "1")
        patch.setattr(sys, "platform", platform)
        with system.keep_awake():
            wait_for(lambda: calls.exists() and wanted in calls.read_text())
            pids = [int(line.split()[0]) for line in calls.read_text().splitlines()]
            assert all(map(psutil.pid_exists, pids))
    assert not any(map(psutil.pid_exists, pids))


@on_windows
def test_windows_is_asked_to_keep_the_computer_and_its_screen_on():
    def requested():
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        state = set_state(ctypes.c_uint32(0x80000000))
        set_state(state)
        return state & 3

    with system.keep_awake():
        assert requested() == 3
    assert requested() == 0


def test_a_folder_that_exists_is_made_private(tmp_path):
    (tmp_path / "study").mkdir(0o777)
    folder = new_study_folder(tmp_path / "study")
    (folder / "file").write_text("its owner can still write")
    assert is_private(folder)
