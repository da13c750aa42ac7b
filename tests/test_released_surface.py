"""What release 1.0 promised to programs stays. Its list never changes."""

import subprocess
import sys

from support.data import ROOT
from support.surface import surface

RELEASED = ROOT / "tests" / "fixtures" / "surface-1.0.txt"


def test_every_released_name_argument_flag_and_setting_stays():
    assert set(RELEASED.read_text(encoding="utf-8").splitlines()) - set(surface()) == set()


def test_the_command_line_runs_as_a_module():
    command = [sys.executable, "-m", "tiltwatch.tools.cli", "--help"]
    assert "analyze" in subprocess.check_output(command, encoding="utf-8")
