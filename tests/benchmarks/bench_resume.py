"""How soon a test goes on after SIGKILL, an hour in, counted from the start of the command.

The device's stamps jitter, which is the slower case. TILTWATCH_RESUME_S changes the test's length.
"""

import os
import time

import psutil

from benchmarks.live_rig import print_figures, rig
from support.live import reached_s

LENGTH_S = float(os.environ.get("TILTWATCH_RESUME_S", "3600"))


def run():
    with rig() as bench, bench.device(f"--ahead={LENGTH_S}", "--jitter=0.001"):
        signals = bench.study / "signals.xdf"
        options = ("--no-pdf", f"--out={bench.study}", "--wait=inf", "--mark=600:tilt-up")
        with bench.command("monitor", "--headless", *options) as monitor:
            _wait(monitor, lambda: reached_s(bench.study) > LENGTH_S)
        size, killed_s = signals.stat().st_size, reached_s(bench.study)
        with bench.command("monitor", "--headless", "--resume", bench.study) as monitor:
            recording_s = _wait(monitor, lambda: signals.stat().st_size > size + 5000)
            results_s = _wait(monitor, lambda: reached_s(bench.study) > killed_s + 3)
            cpu_s = sum(psutil.Process(monitor.process.pid).cpu_times()[:2])
    print_figures(
        [
            ("To the first new samples on the disk", recording_s - bench.started_s, "s", 10),
            ("To all earlier results and the first new ones", results_s - bench.started_s, "s", 10),
            ("CPU until then", cpu_s, "s", None),
        ]
    )


def _wait(monitor, condition):
    while not condition():
        assert monitor.process.poll() is None, monitor.output
        time.sleep(0.05)
    return time.monotonic()
