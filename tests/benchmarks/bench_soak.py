"""Eight hours of signal through real LSL, sped up, with the window open and the source killed.

TILTWATCH_SOAK_HOURS and TILTWATCH_SOAK_SPEED change the length and the top speed. Costs are
compared in units of a fixed piece of work, since a shared machine's speed drifts.
"""

import os
import re
import time
from collections import Counter
from contextlib import suppress
from itertools import pairwise

import numpy as np

from benchmarks.live_rig import RATES_HZ, print_figures, rig
from tiltwatch.stream.engine.messages import Chunk
from tiltwatch.stream.study.stored import StoredStudy

HOURS = float(os.environ.get("TILTWATCH_SOAK_HOURS", "8"))
SPEED = float(os.environ.get("TILTWATCH_SOAK_SPEED", "100"))

_RUNS = 6
_RUN_S = round(3600 * HOURS / _RUNS)
_GAP_S = 20
_LEAD_S = 120
_PARTS = 8
_FLAT = 1.25


def run():
    end_s = _RUNS * (_RUN_S + _GAP_S) - _GAP_S
    with rig() as bench:
        with bench.monitor(True, end_s) as monitor:
            for number in range(_RUNS):
                _run_source(bench, monitor, number)
            assert monitor.process.wait() == 0, monitor.output
        log, lost = bench.log(), _lost_samples(StoredStudy(bench.study))
    speed = np.ptp(log["use_now_s"]) / np.ptp(log["use_wall_s"])
    print(f"{HOURS:g} h at speed {speed:.0f}; the source is killed {_RUNS - 1} times on the way.\n")
    _report(log, lost, end_s)


def _run_source(bench, monitor, number):
    """It keeps to the monitor's pace, since a backlog would count as memory."""
    start_s = number * (_RUN_S + _GAP_S)
    # Every other restart comes with a new source id.
    options = f"--source=run{number // 2}", f"--origin={1000 + start_s}", f"--seconds={_RUN_S}"
    with bench.device(*options, f"--speed={SPEED}", f"--allowed={_LEAD_S}") as device:
        while device.process.poll() is None:
            assert monitor.process.poll() in (None, 0), monitor.output
            for now_s in re.findall(r"NOW (\S+)\n", monitor.output[-500:])[-1:]:
                with suppress(BrokenPipeError):
                    order = f"{max(float(now_s) - start_s, 0) + _LEAD_S}\n"
                    os.write(device.process.stdin.fileno(), order.encode())
            time.sleep(0.2)


def _lost_samples(study):
    """Each run numbers its samples from 0, so a sample out of its place is lost too."""
    in_place = Counter()
    for chunk in study.messages():
        if isinstance(chunk, Chunk):
            run_length = _RUN_S * RATES_HZ[chunk.stream]
            expected = (in_place[chunk.stream] + np.arange(len(chunk.values))) % run_length
            in_place[chunk.stream] += np.count_nonzero(chunk.values[:, 1] == expected)
    return _RUNS * _RUN_S * sum(RATES_HZ.values()) - in_place.total()


def _report(log, lost, end_s):
    edges = [*log["use_now_s"].searchsorted(np.arange(_PARTS) * end_s / _PARTS), -1]
    spent = {
        name: np.diff(log[f"use_{name}"][edges])
        for name in ("now_s", "frames", "frame_s", "engine_s")
    }
    frame_ms = 1000 * spent["frame_s"] / spent["frames"]
    update_ms = 1000 * spent["engine_s"] / spent["now_s"]
    memory_mb = log["use_rss"] / 1e6
    yardstick_s = np.array([np.mean(log["use_yardstick_s"][a:b]) for a, b in pairwise(edges)])
    frame, update = frame_ms / yardstick_s, update_ms / yardstick_s
    print("| until | CPU for a frame | CPU for a second of signal | memory |\n|---|---|---|---|")
    for part, edge in enumerate(edges[1:]):
        costs = f"{frame_ms[part]:.1f} ms | {update_ms[part]:.2f} ms | {memory_mb[edge]:.0f} MB"
        print(f"| {(part + 1) * HOURS / _PARTS:g} h | {costs} |")
    print()
    later_mb = memory_mb[log["use_now_s"] >= min(3600, end_s / 2)]
    growth_mb = later_mb.max() - later_mb[0]
    print_figures(
        [
            ("Samples lost", lost, "", 0),
            ("Cost of a frame, last eighth to second", frame[-1] / frame[1], "×", _FLAT),
            ("Cost of an update, last eighth to second", update[-1] / update[1], "×", _FLAT),
            ("Greatest growth of memory after the first hour", growth_mb, "MB", 50),
        ]
    )
