"""Start-up, latency and load of a live test at normal speed, in turns with release 1.0.

With the window, the device pushes every 2 ms, and a sample counts as pushed at its stamp.
Headless, it pushes every 10 ms. TILTWATCH_LIVE_S changes how long each turn is measured.
"""

import os
import time

import numpy as np

from benchmarks.live_rig import RATES_HZ, print_figures, rig
from benchmarks.timing import Comparison, print_comparisons

MEASURED_S = float(os.environ.get("TILTWATCH_LIVE_S", "30"))
STARTS = 7
TURNS = 3

# The device first sends enough to fill every window, so that all analyses run.
_FILLED_S = 330.0
_FROM_S = _FILLED_S + 15
_UNTIL_S = _FROM_S + MEASURED_S
_DEVICE_START_S = 5.0


def run():
    with rig() as bench:
        print_starts(bench)
        print_sessions(bench)
        print_figures([_loss_shown(bench)])


def print_starts(bench):
    with bench.device("--lap=60"):
        time.sleep(_DEVICE_START_S)
        # The first of each may have to compile.
        own, release = (side[1:] for side in _in_turns(_start, bench, 1 + STARTS))
    times_s = zip(np.median(own, axis=0), np.median(release, axis=0), strict=True)
    steps = "the recording", "the first samples on screen"
    print_comparisons(
        Comparison(f"A warm start, to {step}", "release 1.0", *pair, 1.5)
        for step, pair in zip(steps, times_s, strict=True)
    )
    print()


def print_sessions(bench):
    own, release = map(_window_figures, _in_turns(_session, bench, TURNS))
    headless = _in_turns(lambda *side: _session(*side, "--headless"), bench, 1)
    own["Load, headless, % of a core"], release["Load, headless, % of a core"] = (
        100 * _per_second(logs, "cpu_s") for logs in headless
    )
    limits = {name: release[name] for name in own if name.startswith("Load")}
    limits["Push to screen, 99% of samples, ms"] = 30
    print("| figure | tiltwatch | release 1.0 | target |\n|---|---|---|---|")
    for name, value in own.items():
        target = f"at most {limits[name]:.3g}" if name in limits else ""
        verdict = " (missed)" * bool(name in limits and value > limits[name])
        print(f"| {name} | {value:.3g} | {release[name]:.3g} | {target}{verdict} |")
    print()


def _in_turns(measure, bench, turns):
    """The results of this code, and those of release 1.0."""
    results = [[measure(bench, of_release) for of_release in (False, True)] for _ in range(turns)]
    return list(zip(*results, strict=True))


def _start(bench, of_release):
    with bench.monitor(of_release=of_release) as monitor:
        monitor.wait_for("SAMPLES")
        monitor.wait_for("STATE running")
        monitor.ask_to_stop()
        assert monitor.finish() == 0, monitor.output
    log = bench.log()
    return [log[name][0] - bench.started_s for name in ("running_wall_s", "samples_s")]


def _session(bench, of_release, *options):
    tick_s = 0.01 if "--headless" in options else 0.002
    with (
        bench.device(f"--ahead={_FILLED_S}", f"--tick={tick_s}"),
        bench.monitor(f"--duration={_UNTIL_S}", *options, of_release=of_release) as monitor,
    ):
        assert monitor.process.wait() == 0, monitor.output
    return bench.log()


def _window_figures(logs):
    width, height = logs[0]["window_px"].astype(int)
    on_screen_ms = np.concatenate([_on_screen_ms(log) for log in logs])
    index_ms = np.concatenate([_index_delays_ms(log) for log in logs])
    return {
        f"Frames a second at {width}×{height}": _per_second(logs, "frames"),
        "Push to screen, median, ms": np.median(on_screen_ms),
        "Push to screen, 99% of samples, ms": np.percentile(on_screen_ms, 99),
        "Push to screen, worst, ms": on_screen_ms.max(),
        "Push of a window's last sample to its indices, median, ms": np.median(index_ms),
        f"The same, 99% of {len(index_ms)} rows, ms": np.percentile(index_ms, 99),
        "The same, worst, ms": index_ms.max(),
        "Load with the window, % of a core": 100 * _per_second(logs, "cpu_s"),
    }


def _on_screen_ms(log):
    pushed_s = np.arange(_FROM_S, _UNTIL_S - 1, 1 / RATES_HZ["ECG"])
    shown_s = log["paint_shown_s"][log["paint_drawn_s"].searchsorted(pushed_s - 1e-5)]
    return 1000 * (shown_s - pushed_s)


def _index_delays_ms(log):
    times_s = np.arange(_FROM_S, _UNTIL_S - 1)
    return 1000 * (log["index_ready_s"][log["index_time_s"].searchsorted(times_s)] - times_s)


def _per_second(logs, column):
    def spent(name):
        return sum(np.ptp(log[f"use_{name}"][log["use_now_s"] > _FROM_S]) for log in logs)

    return spent(column) / spent("wall_s")


def _loss_shown(bench):
    with bench.device("--seconds=5", "--lap=60"), bench.monitor("--headless") as monitor:
        monitor.wait_for("STATE lost")
        monitor.ask_to_stop()
        monitor.finish()
    log = bench.log()
    return "Last sample to `lost`", log["lost_clock_s"][0] - log["lost_now_s"][0], "s", 2
