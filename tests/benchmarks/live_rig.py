"""A monitor with stopwatches and a device, in two processes, configured as a user's would be."""

import json
import os
import secrets
import shutil
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.release import release_environment
from support.live import DEVICE, TILTWATCH, Program, wait_for
from tiltwatch.stream.lsl.config import config_text

RATES_HZ = {"ECG": 1000, "Pressure": 100, "Respiration": 25}

_PROBE = (sys.executable, "-P", str(Path(__file__).with_name("live_probe.py")))


class Rig:
    """Has a study, a screen and an LSL session of its own, so that two can run side by side."""

    def __init__(self, folder, screen):
        self.study, self._log = folder / "study", folder / "log.npz"
        session = f"[lab]\nSessionID = {secrets.token_hex(4)}\n"
        (folder / "lsl_api.cfg").write_text(config_text().replace("[lab]\n", session))
        self.variables = screen | {"LSLAPICFG": str(folder / "lsl_api.cfg")}

    def device(self, *options):
        rates = (
            f"--{role}={hz}"
            for role, hz in zip(("ecg", "bp", "resp"), RATES_HZ.values(), strict=True)
        )
        return Program(*DEVICE, *rates, "--lap=1020", *options, env=os.environ | self.variables)

    def monitor(self, *options, of_release=False):
        """Start a new test, in place of the last one."""
        shutil.rmtree(self.study, ignore_errors=True)
        signals = "--ecg=ECG:1", "--bp=Pressure:1", "--resp=Respiration:1"
        words = "monitor", "--no-pdf", f"--out={self.study}", *signals, "--wait=inf", *options
        return self._start(*_PROBE, self._log, *words, of_release=of_release)

    def resumed_monitor(self):
        return self._start(*_PROBE, self._log, "monitor", "--resume", self.study, "--wait=inf")

    def command(self, *words):
        return self._start(*TILTWATCH, *words)

    def log(self):
        with np.load(self._log) as log:
            return dict(log)

    def _start(self, *command, of_release=False):
        environment = release_environment() if of_release else os.environ
        self.started_s = time.monotonic()
        return Program(*command, env=environment | self.variables)


@contextmanager
def rig(parent=None):
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(prefix="tiltwatch-benchmark-", dir=parent)
        yield Rig(Path(stack.enter_context(folder)), _screen(stack))


def _screen(stack):
    """The variables for the user's display, or else for a virtual one."""
    if os.environ.get("DISPLAY") or sys.platform != "linux":
        return {}
    if not shutil.which("Xvfb"):
        return {"QT_QPA_PLATFORM": "offscreen"}
    server = Program("Xvfb", "-displayfd", 1, "-noreset", "-screen", 0, "1920x1080x24")
    stack.enter_context(server)
    stack.callback(server.process.wait)
    stack.callback(server.process.terminate)
    number = wait_for(lambda: next(filter(str.isdigit, server.output.splitlines()), None))
    return {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}


def newest_use(monitor):
    """What the probe has last said of the monitor's time, state, CPU and memory, if anything."""
    lines = monitor.output[-2000:].splitlines()
    return next((json.loads(line) for line in reversed(lines) if line.startswith('{"')), None)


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
        rounded = float(f"{value:.3g}")
        print(f"| {name} | {rounded:g} {unit} | {target.strip()}{' (missed)' * is_missed} |")
