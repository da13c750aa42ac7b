import pytest

from tiltwatch.ui.bedside.set_up import memory
from tiltwatch.ui.home import documents


@pytest.fixture(autouse=True)
def remembered(tmp_path, monkeypatch):
    """Each test has a memory of its own, which the programs that it starts share."""
    for name in ("XDG_STATE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "state"))
    path = tmp_path / "state" / "tiltwatch" / "set-up.json"
    monkeypatch.setattr(memory, "memory_file", lambda: path)
    return path


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    """What was handed to the desktop's viewers."""
    paths = []

    def open_url(url):
        paths.append(url.toLocalFile())
        return True

    monkeypatch.setattr(documents.QDesktopServices, "openUrl", open_url)
    return paths


@pytest.fixture
def lab(tmp_path):
    return tmp_path.resolve() / "Kipptisch Ω"
