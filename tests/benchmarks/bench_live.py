"""Latency, load and start-up of a live test at normal speed, with the window and without.

With the window, the device pushes every 2 ms, and a sample counts as pushed at its stamp.
Headless, it pushes every 10 ms. TILTWATCH_LIVE_S changes how long each is measured.
"""

import os
import signal

import numpy as np

from benchmarks.live_rig import RATES_HZ, print_figures, rig

MEASURED_S = float(os.environ.get("TILTWATCH_LIVE_S", "60"))

# The device first sends enough to fill every window, so that all analyses run.
_FILLED_S = 330.0
_FROM_S = _FILLED_S + 15
_UNTIL_S = _FROM_S + MEASURED_S


def run():
    print_figures([*_with_window(), *_headless(), _loss_shown()])


def _session(window):
    tick_s = 0.002 if window else 0.01
    with rig() as bench, bench.device(f"--ahead={_FILLED_S}", f"--tick={tick_s}"):
        with bench.monitor(window, _UNTIL_S) as monitor:
            assert monitor.process.wait() == 0, monitor.output
        return bench.log(), bench.started_s


def _with_window():
    log, started_s = _session(window=True)
    width, height = log["window_px"].astype(int)
    pushed_s = np.arange(_FROM_S, _UNTIL_S - 1, 1 / RATES_HZ["ECG"])
    shown_s = log["paint_shown_s"][log["paint_drawn_s"].searchsorted(pushed_s - 1e-5)]
    on_screen_ms = 1000 * np.percentile(shown_s - pushed_s, 99)
    ready_ms = 1000 * (log["index_ready_s"] - log["index_time_s"])[log["index_time_s"] > _FROM_S]
    return [
        ("Start to the window", log["window_s"][0] - started_s, "s", 2),
        ("Start to the first samples", log["running_wall_s"][0] - started_s, "s", None),
        (f"Frames a second at {width}×{height}", _per_second(log, "frames"), "", -30),
        ("Push to screen, 99% of samples", on_screen_ms, "ms", 50),
        ("Push of a window's last sample to its indices, median", np.median(ready_ms), "ms", 20),
        ("The same, 95% of rows", np.percentile(ready_ms, 95), "ms", 20),
        ("Load with the window", 100 * _per_second(log, "cpu_s"), "% of a core", 50),
    ]


def _headless():
    log, _ = _session(window=False)
    return [("Load, headless", 100 * _per_second(log, "cpu_s"), "% of a core", 5)]


def _per_second(log, column):
    steady = log["use_now_s"] > _FROM_S
    return np.ptp(log[f"use_{column}"][steady]) / np.ptp(log["use_wall_s"][steady])


def _loss_shown():
    with rig() as bench, bench.device("--seconds=5"):
        with bench.monitor(False, 60) as monitor:
            monitor.wait_for("STATE lost")
            monitor.process.send_signal(signal.SIGTERM)
            monitor.finish()
        log = bench.log()
    return "Last sample to `lost`", log["lost_clock_s"][0] - log["lost_now_s"][0], "s", 2
