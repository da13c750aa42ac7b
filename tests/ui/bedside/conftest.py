import pytest

from support.bedside import Rig, simulated_monitor
from tiltwatch.ui.bedside.set_up import memory


@pytest.fixture(autouse=True)
def remembered(tmp_path, monkeypatch):
    """No test reads or writes the user's own set-up."""
    path = tmp_path / "state" / "set-up.json"
    monkeypatch.setattr(memory, "memory_file", lambda: path)
    return path


@pytest.fixture(autouse=True)
def no_panel_fails(caplog):
    """The window outlives a panel's failure, and only logs it."""
    yield
    assert not caplog.get_records("setup") + caplog.get_records("call")


@pytest.fixture
def open_window(qtbot):
    rigs = []

    def open_one(*arguments, **options):
        rigs.append(Rig(*arguments, **options))
        return rigs[-1]

    yield open_one
    for rig in rigs:
        rig.dispose()


@pytest.fixture
def rig(open_window):
    """A healthy person, 25 s into the test."""
    rig = open_window(simulated_monitor(duration_s=150))
    rig.play_until(25)
    return rig
