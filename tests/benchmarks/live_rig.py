"""A monitor with stopwatches and a device, in two processes, configured as a user's would be."""

import os
import shutil
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from support.live import DEVICE, TILTWATCH, Program
from tiltwatch.stream.lsl.config import config_text

RATES_HZ = {"ECG": 1000, "Pressure": 100, "Respiration": 25}

_PROBE = (sys.executable, "-P", str(Path(__file__).with_name("live_probe.py")))


class Rig:
    def __init__(self, folder):
        self.study, self._log = folder / "study", folder / "log.npz"
        (folder / "lsl_api.cfg").write_text(config_text())
        self._environment = os.environ | {"LSLAPICFG": str(folder / "lsl_api.cfg")}

    def device(self, *options):
        rates = (
            f"--{role}={hz}"
            for role, hz in zip(("ecg", "bp", "resp"), RATES_HZ.values(), strict=True)
        )
        return Program(*DEVICE, *rates, "--lap=1020", *options, env=self._environment)

    def monitor(self, window, duration_s):
        words = ["monitor", "--no-pdf", f"--out={self.study}", f"--duration={duration_s}"]
        words += ["--ecg=ECG:1", "--bp=Pressure:1", "--resp=Respiration:1", "--wait=inf"]
        screen, platform = _screen() if window else ((), {})
        self.started_s = time.monotonic()
        command = (*screen, *_PROBE, self._log, *words, *(() if window else ["--headless"]))
        return Program(*command, env=self._environment | platform)

    def command(self, *words):
        self.started_s = time.monotonic()
        return Program(*TILTWATCH, *words, env=self._environment)

    def log(self):
        with np.load(self._log) as log:
            return dict(log)


@contextmanager
def rig():
    with tempfile.TemporaryDirectory(prefix="tiltwatch-benchmark-") as folder:
        yield Rig(Path(folder))


def _screen():
    """The user's display, or else a virtual one."""
    if os.environ.get("DISPLAY") or sys.platform != "linux":
        return (), {}
    if shutil.which("xvfb-run"):
        return ("xvfb-run", "-a", "-s", "-screen 0 1920x1080x24"), {"QT_QPA_PLATFORM": "xcb"}
    return (), {"QT_QPA_PLATFORM": "offscreen"}


def print_figures(rows):
    """Each row is a name, a figure, its unit, and the most that it may be (or minus the least)."""
    print("| figure | measured | target |\n|---|---|---|")
    for name, value, unit, limit in rows:
        target = (
            f"{'at most' if limit >= 0 else 'at least'} {abs(limit):g} {unit}"
            if limit is not None
            else ""
        )
        is_missed = limit is not None and not (value <= limit if limit >= 0 else value >= -limit)
        print(f"| {name} | {value:.3g} {unit} | {target.strip()}{' (missed)' * is_missed} |")
