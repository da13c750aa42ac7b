"""Runs the real command line with stopwatches in it: live_probe.py LOG.npz WORDS...

It prints the monitor's time, state, CPU and memory five times a second, and saves the moments of
its frames and indices at the end. It also runs release 1.0. A stopwatch is put in when the program
itself imports that module, so that the start takes its usual course.
"""

import json
import math
import sys
import threading
import time
from array import array
from collections import defaultdict
from importlib.machinery import SourceFileLoader

_TIMED_UNTIL_S = 3600
"""Later moments are not kept, since they would count as the monitor's memory."""

log = defaultdict(lambda: array("d"))
latest = {"origin_s": math.nan, "drawn_s": -math.inf, "frames": 0}


def note(table, **columns):
    for name, value in columns.items():
        log[f"{table}_{name}"].append(value)


def study_clock_s():
    return sys.modules["tiltwatch.stream.lsl.library"].local_clock_s() - latest["origin_s"]


def wrap(owner, name, after):
    """`after` gets the result and the arguments of each call."""
    original = getattr(owner, name)

    def wrapped(*arguments, **keywords):
        result = original(*arguments, **keywords)
        after(result, *arguments)
        return result

    setattr(owner, name, wrapped)


def after_outputs(_, outbox, outputs):
    for output in outputs:
        kind = type(output).__name__
        if kind == "Origin":
            latest["origin_s"] = output.stamp_s
        elif kind == "IndexRow" and output.series == "rr" and output.time_s < _TIMED_UNTIL_S:
            note("index", time_s=output.time_s, ready_s=study_clock_s())


def after_trace(result, monitor, role, *_):
    if role == "ecg" and len(result[0]):
        latest["drawn_s"] = max(latest["drawn_s"], result[0][-1])


def after_frame(*_):
    latest["frames"] += 1


def after_window_event(_, window, event):
    """The window has painted and flushed everything by the end of an update request."""
    if event.type() == event.Type.UpdateRequest and -math.inf < latest["drawn_s"] < _TIMED_UNTIL_S:
        if "samples_s" not in log:
            log["samples_s"].append(time.monotonic())
            log["window_px"].extend(window.size().toTuple())
            print("SAMPLES", flush=True)
        note("paint", shown_s=study_clock_s(), drawn_s=latest["drawn_s"])


def threads_cpu_s(*names):
    """The CPU time of the threads whose names begin so, where the system tells it."""
    try:
        threads = (each for each in threading.enumerate() if each.name.startswith(names))
        clocks = (time.pthread_getcpuclockid(each.ident) for each in threads if each.is_alive())
        return sum(map(time.clock_gettime, clocks))
    except (AttributeError, OSError):
        return math.nan


def follow(monitor):
    import psutil

    process, state, told_s = psutil.Process(), None, 0.0
    while (status := monitor.status).state not in ("closed", "failed"):
        wall_s = time.monotonic()
        if state != (state := "lost" if status.lost else status.state):
            print(f"STATE {state}", flush=True)
            note(state, wall_s=wall_s, clock_s=study_clock_s(), now_s=status.now_s)
        if status.state == "running" and wall_s > told_s + 0.19:
            told_s = wall_s
            use = {"wall_s": wall_s, "now_s": status.now_s, "cpu_s": time.process_time()}
            use["frames"] = latest["frames"]
            if status.now_s < _TIMED_UNTIL_S:
                note("use", **use)
            use |= {"state": state, "disk_problem": status.disk_problem}
            use |= {"frame_s": threads_cpu_s("Main"), "update_s": threads_cpu_s("engine", "slow")}
            memory = process.memory_info()
            # Without the libraries' pages, which the system takes and gives as it likes.
            use["memory_mb"] = (memory.rss - getattr(memory, "shared", 0)) / 1e6
            print(json.dumps(use), flush=True)
        time.sleep(0.1)


def after_start(_, monitor, *arguments):
    threading.Thread(target=follow, args=(monitor,)).start()


STOPWATCHES = {
    "Outbox": {"add": after_outputs},
    "LiveMonitor": {"__init__": after_start, "trace": after_trace},
    "BedsideWindow": {"frame": after_frame, "event": after_window_event},
}


def after_import(_, loader, module):
    if module.__name__.startswith("tiltwatch."):
        for name in STOPWATCHES.keys() & vars(module).keys():
            for method, after in STOPWATCHES.pop(name).items():
                wrap(getattr(module, name), method, after)


def probe(path, words):
    wrap(SourceFileLoader, "exec_module", after_import)
    from tiltwatch.tools.cli.app import main

    sys.argv[1:] = words
    try:
        main()
    finally:
        import numpy as np

        np.savez(path, **log)


if __name__ == "__main__":
    probe(sys.argv[1], sys.argv[2:])
