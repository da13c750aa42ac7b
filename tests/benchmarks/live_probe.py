"""Runs the real command line with stopwatches in it: live_probe.py LOG.npz WORDS...

It prints the monitor's state and time as they change, and saves what it saw at the end.
"""

import math
import sys
import threading
import time
from array import array
from collections import defaultdict

import numpy as np
import psutil

from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.stream.engine.messages import Origin
from tiltwatch.stream.live.outbox import Outbox
from tiltwatch.stream.live.processing import Processing
from tiltwatch.stream.live.session import LiveMonitor
from tiltwatch.stream.lsl.library import local_clock_s
from tiltwatch.tools.cli.app import main

log = defaultdict(lambda: array("d"))
latest = {"origin_s": math.nan, "drawn_s": -math.inf, "now_s": 0.0, "frame_s": 0.0, "engine_s": 0.0}


def note(table, **columns):
    for name, value in columns.items():
        log[f"{table}_{name}"].append(value)


def study_clock_s():
    return local_clock_s() - latest["origin_s"]


def wrap(owner, name, after):
    """`after` gets the arguments, the result, and the CPU time that the call took."""
    original = getattr(owner, name)

    def wrapped(*arguments, **keywords):
        started_s = time.thread_time()
        result = original(*arguments, **keywords)
        after(arguments, result, time.thread_time() - started_s)
        return result

    setattr(owner, name, wrapped)


def after_outputs(arguments, *_):
    for output in arguments[1]:
        if isinstance(output, Origin):
            latest["origin_s"] = output.stamp_s
        elif isinstance(output, IndexRow) and output.series == "rr":
            note("index", time_s=output.time_s, ready_s=study_clock_s())


def after_trace(arguments, result, _):
    if arguments[1] == "ecg" and len(result[0]):
        latest["drawn_s"] = max(latest["drawn_s"], result[0][-1])


def add_to(key):
    return lambda _, __, cpu_s: latest.__setitem__(key, latest[key] + cpu_s)


def after_window_event(arguments, _, cpu_s):
    """The window has painted and flushed everything by the end of an update request."""
    window, event = arguments
    if event.type() in (event.Type.UpdateRequest, event.Type.Paint) and "window_s" not in log:
        log["window_s"].append(time.monotonic())
    if event.type() == event.Type.UpdateRequest:
        latest["frame_s"] += cpu_s
        note("paint", shown_s=study_clock_s(), drawn_s=latest["drawn_s"])
        log["window_px"] = array("d", window.size().toTuple())


def yardstick_s():
    """The cost of a fixed piece of work, which shows how the machine's own speed varies."""
    started_s = time.thread_time()
    sorted(math.sin(number) for number in range(4000))
    return time.thread_time() - started_s


def follow(monitor):
    process, state = psutil.Process(), None
    while (status := monitor.status).state not in ("closed", "failed"):
        if state != (state := "lost" if status.lost else status.state):
            print(f"STATE {state}", flush=True)
            note(state, wall_s=time.monotonic(), clock_s=study_clock_s(), now_s=status.now_s)
        if status.now_s > 0 and time.monotonic() > max(log["use_wall_s"][-1:] or [0]) + 0.5:
            print(f"NOW {status.now_s}", flush=True)
            costs = {key: latest[key] for key in ("frame_s", "engine_s")}
            note("use", yardstick_s=yardstick_s())
            note("use", wall_s=time.monotonic(), now_s=status.now_s, cpu_s=time.process_time())
            note("use", frames=len(log["paint_shown_s"]), rss=process.memory_info().rss, **costs)
        time.sleep(0.1)


def probe(path, words):
    wrap(Outbox, "add", after_outputs)
    wrap(Processing, "_step", add_to("engine_s"))
    wrap(LiveMonitor, "trace", after_trace)
    wrap(
        LiveMonitor,
        "__init__",
        lambda own, *_: threading.Thread(None, follow, None, own[:1]).start(),
    )
    if "--headless" not in words:
        from tiltwatch.ui.bedside.window import BedsideWindow

        wrap(BedsideWindow, "frame", add_to("frame_s"))
        wrap(BedsideWindow, "event", after_window_event)
    sys.argv[1:] = words
    try:
        main()
    finally:
        np.savez(path, **log)


if __name__ == "__main__":
    probe(sys.argv[1], sys.argv[2:])
