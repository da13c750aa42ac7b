"""A day of signal through real LSL, sped up, with the window open and all that can go wrong.

It needs Linux, where it mounts a disk of its own that it can fill, and about 10 GB of memory.
TILTWATCH_SOAK_HOURS shortens it, mishaps and all, and TILTWATCH_SOAK_SPEED sets the top speed.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from benchmarks.live_rig import RATES_HZ, newest_use, print_figures, rig
from support.live import reached_s
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.measures import SERIES_TITLES, measures_of
from tiltwatch.dsp.records import WAVE_RATE_HZ, Beat, Pulse
from tiltwatch.dsp.vitals.rows import Vitals
from tiltwatch.stream.engine.messages import Chunk
from tiltwatch.stream.study.stored import StoredStudy

HOURS = float(os.environ.get("TILTWATCH_SOAK_HOURS", "24"))
SPEED = float(os.environ.get("TILTWATCH_SOAK_SPEED", "150"))

MISHAPS = {
    2: "kill_source",
    3: "stall_source",
    4: "jump_ahead",
    5: "fill_disk",
    6: "kill_monitor",
    7: "kill_source",
    9: "jump_back",
    11: "kill_monitor",
    13: "kill_source",
    15: "stall_source",
    16: "kill_source",
    18: "fill_disk",
    19: "kill_source",
    21: "kill_source",
}
"""By the hour of the day."""

_HOUR_S = round(150 * HOURS)
"""A 24th of the test."""
_LEAD_S = 60
_RESTART_GAP_S = 20
_STALL_WALL_S = 3.0
_SETTLING_WALL_S = 6.0
_PATIENCE_S = 900
_TURNS = 12
_TURN_WALL_S = 4.0
_FLAT = 1.25
_HEART_RATE_HZ = 1.5


def memory_bound_mb(hours):
    """The arrays of results that the engine and the charts hold, each with room to double."""

    def row(kind, value_bytes):
        return 10 + value_bytes * len(measures_of(kind))  # with its time and its flags

    beats = 2 * _HEART_RATE_HZ * (row(Beat, 8) + row(Pulse, 8))
    rows = len(SERIES_TITLES) * row(IndexRow, 4) + row(Vitals, 4)
    breathing, estimates = 8 * (WAVE_RATE_HZ + 1), 3 * 16
    return 2 * (beats + rows + breathing + estimates) * 3600 * hours / 1e6


class Soak:
    """A monitor and its source, which keeps to the monitor's pace so that no backlog grows."""

    def __init__(self, bench, stack, kills_s=()):
        self.bench, self._stack, self._kills_s = bench, stack, list(kills_s)
        self.monitor = stack.enter_context(bench.monitor())
        self.runs, self.uses, self.kills = [], [], []
        """What each run of the source sent; the monitor's figures; what each kill cut off."""
        self.use = {"now_s": 0.0}
        self._start_source(0)

    def order(self, name, value):
        with suppress(BrokenPipeError):  # It has sent its last sample.
            os.write(self.source.process.stdin.fileno(), f"{name} {value}\n".encode())

    def until(self, condition):
        deadline_s = time.monotonic() + _PATIENCE_S
        while not condition():
            assert self.monitor.process.poll() is None, self.monitor.output[-3000:]
            assert "Traceback" not in self.monitor.output[-9000:], self.monitor.output[-9000:]
            assert time.monotonic() < deadline_s, f"waited in vain at {self.use}"
            time.sleep(0.2)
            if (use := newest_use(self.monitor)) and use != self.use:
                self.use = use
                self.uses.append(use)
                if self._is_paced:
                    self.order("allowed", use["now_s"] - self._start_s + _LEAD_S)

    def wait(self, wall_s):
        end_s = time.monotonic() + wall_s
        self.until(lambda: time.monotonic() > end_s)

    def rush(self, until_s):
        """Go at top speed up to a time, and on from there at the speed of life."""
        self._is_paced = True
        self.order("allowed", self.use["now_s"] - self._start_s + _LEAD_S)
        self.order("speed", SPEED)
        self.until(lambda: self.use["now_s"] >= until_s)
        self._is_paced = False
        self.order("speed", 1)
        self.order("allowed", np.inf)
        self.until(self._is_in_step)

    def kill_source(self):
        self.source.process.wait(_PATIENCE_S)
        self.until(lambda: self.use["state"] == "lost")
        self._start_source(self._start_s + self.runs[-1] + _RESTART_GAP_S)

    def stall_source(self):
        source = psutil.Process(self.source.process.pid)
        source.suspend()
        self.until(lambda: self.use["state"] == "lost")
        self.wait(_STALL_WALL_S)
        source.resume()
        self.until(lambda: self.use["state"] == "running")

    def jump_ahead(self):
        self.order("jump", 1000)

    def jump_back(self):
        self.order("jump", -500)

    def fill_disk(self):
        ballast = self.bench.study.with_name("ballast")
        with ballast.open("wb") as file:
            while (free := shutil.disk_usage(ballast).free) > 100_000:
                with suppress(OSError):  # By halves, since the monitor writes too.
                    os.posix_fallocate(file.fileno(), ballast.stat().st_size, free // 2)
        self.rush(self.use["now_s"] + _HOUR_S / 12)
        self.until(lambda: "No space" in self.use["disk_problem"])
        ballast.unlink()
        self.until(lambda: not self.use["disk_problem"])

    def kill_monitor(self):
        """At the speed of life, since what is lost is a share of a second on the clock."""
        self.wait(_STALL_WALL_S + len(self.kills) / 3)
        heard = len(self.source.output)
        self.monitor.process.kill()
        self.monitor.process.wait()
        self.monitor = self._stack.enter_context(self.bench.resumed_monitor())
        killed_s, count = self.use["now_s"], len(self.uses)
        self.until(lambda: self.use["now_s"] > killed_s + 2 and self._is_in_step())
        took_s = time.monotonic() - self.bench.started_s
        self.until(lambda: reached_s(self.bench.study) > killed_s + 2)  # Its tables are written.
        self.wait(_SETTLING_WALL_S)
        del self.uses[count:]  # What it takes to read the study again is told apart.
        told = re.findall(r"(LEFT|JOINED) (\S+) (\d+)", self.source.output[heard:])
        self.kills.append({(len(self.runs) - 1, word, name): int(n) for word, name, n in told})
        peak_mb = _peak_memory_mb(self.monitor)
        memory = (
            f"{peak_mb:.0f} MB with its libraries, and then held {self.use['memory_mb']:.0f} MB"
        )
        print(f"It was in step again after {took_s:.0f} s, peaked at {memory}.")

    def end(self):
        """Let the source send its last sample, and close the study."""
        self.source.process.wait(_PATIENCE_S)
        self.until(lambda: self.use["state"] == "lost")
        self.monitor.ask_to_stop()
        assert self.monitor.process.wait(_PATIENCE_S) == 0, self.monitor.output[-3000:]
        assert "Traceback" not in self.monitor.output, self.monitor.output[-3000:]

    def _start_source(self, start_s):
        length_s = self._kills_s.pop(0) - start_s if self._kills_s else np.inf
        # Every other restart comes with a new source id.
        options = f"--source=run{len(self.runs) // 2}", f"--origin={1000 + start_s}"
        self.source = self._stack.enter_context(
            self.bench.device(*options, f"--seconds={length_s}")
        )
        self.runs.append(length_s)
        self._start_s, self._is_paced = start_s, False
        self.until(lambda: self.use["now_s"] > start_s + 1 and self.use["state"] == "running")

    def _is_in_step(self):
        """Whether the last second's signal took a second, so that nothing is queued."""
        recent = [use for use in self.uses[-30:] if use["wall_s"] > time.monotonic() - 1.5]
        if len(recent) < 4 or recent[-1]["state"] == "lost":
            return len(recent) >= 4
        pace = _spent(recent, "now_s") / _spent(recent, "wall_s")
        return pace < 1.5


def run():
    if sys.platform != "linux" or not shutil.which("unshare"):
        pytest.skip("it needs Linux, to mount a disk of its own")
    script = "import sys; from benchmarks.bench_soak import soak; soak(sys.argv[1])"
    with tempfile.TemporaryDirectory(prefix="tiltwatch-benchmark-") as disk:
        command = "unshare", "--map-root-user", "--mount", sys.executable, "-uc", script, disk
        subprocess.run(command, cwd=Path(__file__).parents[1], check=True)


def soak(disk):
    size = f"size={round(200 + 140 * HOURS)}m"
    subprocess.run(("mount", "-t", "tmpfs", "-o", size, "soak", disk), check=True)
    bound_mb = memory_bound_mb(HOURS * 23 / 24)
    print(f"After its first hour, the monitor's memory may grow by {bound_mb:.0f} MB.\n")
    kills_s = [hour * _HOUR_S for hour, name in MISHAPS.items() if name == "kill_source"]
    with ExitStack() as stack:
        end_s = 24 * _HOUR_S + 4 * _LEAD_S + _TURNS * 4 * _TURN_WALL_S
        old = Soak(stack.enter_context(rig(disk)), stack, [*kills_s, end_s])
        for hour in range(1, 24):
            _go_through(old, hour)
        with ExitStack() as beside:
            young = Soak(beside.enter_context(rig()), beside)
            young.rush(_HOUR_S)
            costs = _costs_in_turns(old, young)
        old.rush(end_s - 1)
        old.end()
        _report(old, costs, bound_mb)


def _go_through(test, hour):
    test.rush(hour * _HOUR_S - 1)
    mishap = MISHAPS.get(hour, "")
    memory = f"{test.use['memory_mb']:.0f} MB"
    print(f"{test.use['now_s'] / 3600:5.2f} h: {memory}  {mishap.replace('_', ' ')}")
    if mishap:
        getattr(test, mishap)()


def _costs_in_turns(*tests):
    """Take each through its next hour, a part at a time, at top speed and at the speed of life."""
    costs = [{"top speed": Counter(), "the speed of life": Counter()} for _ in tests]
    starts_s = [test.use["now_s"] for test in tests]
    for turn in range(1, _TURNS + 1):
        for test, start_s, cost in zip(tests, starts_s, costs, strict=True):
            first = len(test.uses)
            test.rush(start_s + turn * _HOUR_S / _TURNS - _LEAD_S)
            second = len(test.uses)
            test.wait(_TURN_WALL_S)
            for total, uses in zip(
                cost.values(), (test.uses[first:second], test.uses[second:]), strict=True
            ):
                names = "now_s", "frames", "frame_s", "update_s"
                total.update({name: _spent(uses, name) for name in names})
    return costs


def _spent(uses, name):
    return uses[-1][name] - uses[0][name]


def _peak_memory_mb(program):
    status = Path(f"/proc/{program.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def _stored_numbers(study):
    """For each stream, the numbers of its stored samples, by run of the source."""
    chunks = {name: [] for name in RATES_HZ}
    for chunk in study.messages():
        if isinstance(chunk, Chunk):
            chunks[chunk.stream].append(chunk.values[:, 1].astype(np.int32))
    joined = {name: np.concatenate(parts) for name, parts in chunks.items()}
    return {
        name: np.split(numbers, np.flatnonzero(np.diff(numbers) <= 0) + 1)
        for name, numbers in joined.items()
    }


def _losses(test, study):
    """Count the delivered samples that are missing, and give the seconds cut off by each kill.

    A sample is delivered unless the source had no consumer. One out of its order fails the count.
    """
    lost, cut_s = 0, [0.0] * len(test.kills)
    for name, runs in _stored_numbers(study).items():
        assert len(runs) == len(test.runs), f"{name} has samples twice, or out of their order"
        for number, (stored, length_s) in enumerate(zip(runs, test.runs, strict=True)):
            is_missing = np.ones(round(length_s * RATES_HZ[name]), dtype=bool)
            is_missing[stored] = False
            for index, kill in enumerate(test.kills):
                if (left := kill.get((number, "LEFT", name))) is not None:
                    first = stored[stored.searchsorted(left) - 1] + 1
                    cut_s[index] = max(cut_s[index], (left - first) / RATES_HZ[name])
                    is_missing[first : kill[number, "JOINED", name]] = False
            lost += np.count_nonzero(is_missing)
    return lost, cut_s


def _report(test, costs, bound_mb):
    study = StoredStudy(test.bench.study)
    lost, cut_s = _losses(test, study)
    later = [use for use in test.uses if use["now_s"] >= _HOUR_S]
    first_mb, most = later[0]["memory_mb"], max(later, key=lambda use: use["memory_mb"])
    growth = f"Its greatest growth, at {most['now_s'] / 3600:.2f} h"
    events = study.columns("events")
    notices = (
        f"{time_s / 3600:5.2f} h: {label}"
        for time_s, kind, label in zip(
            events["time_s"], events["kind"], events["label"], strict=True
        )
        if kind in ("warning", "clock", "error")
    )
    print("\nThe study's notices:", *notices, sep="\n")
    print("\n| CPU time of | at | second hour | last hour |\n|---|---|---|---|")
    ratios = []
    for work, spent, count in (
        ("a frame", "frame_s", "frames"),
        ("an update", "update_s", "now_s"),
    ):
        for speed in costs[0]:
            last_ms, second_ms = (1000 * each[speed][spent] / each[speed][count] for each in costs)
            print(f"| {work} | {speed} | {second_ms:.2f} ms | {last_ms:.2f} ms |")
            name = f"Cost of {work} at {speed}, last hour to second"
            ratios.append((name, last_ms / second_ms, "×", _FLAT))
    print()
    print_figures(
        [
            ("Delivered samples lost, apart from the kills of the monitor", lost, "", 0),
            *((f"Lost at kill {n} of the monitor", s, "s", 1) for n, s in enumerate(cut_s, 1)),
            ("Failures logged", np.count_nonzero(events["kind"] == "error"), "", 0),
            ("Memory after the first hour", first_mb, "MB", None),
            (growth, most["memory_mb"] - first_mb, "MB", round(bound_mb)),
            *ratios,
        ]
    )
