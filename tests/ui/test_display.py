import subprocess
import sys

import pytest

from tiltwatch.ui import display

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have a display")


@pytest.fixture(autouse=True)
def bare_environment(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("DISPLAY", "", False),
        ("DISPLAY", "nonsense", False),
        ("QT_QPA_PLATFORM", "xcb", False),
        ("QT_QPA_PLATFORM", "offscreen", True),
        ("WAYLAND_DISPLAY", "wayland-0", True),
    ],
)
def test_a_window_needs_a_display_that_answers(monkeypatch, name, value, expected):
    monkeypatch.setenv(name, value)
    assert (display.display_problem() == "") is expected


def test_a_library_that_does_not_load_is_named_with_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("DISPLAY", "nonsense")
    monkeypatch.setattr(display, "_x11_plugins", lambda: [tmp_path / "libabsent.so"])
    problem = display.display_problem()
    assert "libabsent.so" in problem and "install libxcb-cursor0" in problem


def test_asking_imports_no_qt(monkeypatch):
    monkeypatch.setenv("DISPLAY", "nonsense")
    script = (
        "import sys, tiltwatch.ui.display as d; d.display_problem();print('PySide6' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
