"""Twenty tests one after another from one home window, and what each leaves behind."""

import multiprocessing
import os
import sys
from pathlib import Path

import psutil

from benchmarks.live_rig import print_figures, rig
from support.data import ROOT
from support.home import ENTER, click, follow, press, says, window
from support.live import Program
from support.morning import leftovers, start_test

TESTS = 20
LENGTH_S = 330
"""Long enough for every analysis."""

_MOST_GROWTH_MB = 10


def run():
    with rig() as bench, bench.device("--speed=60", "--resp=0"):
        script = f"import sys; from {__name__} import day; day(sys.argv[1])"
        state = dict.fromkeys(("XDG_STATE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"), str(bench.study))
        variables = os.environ | bench.variables | state | {"PYTHONPATH": str(ROOT / "tests")}
        with Program(sys.executable, "-Pc", script, bench.study / "lab", env=variables) as program:
            assert program.process.wait() == 0, program.output
        print(program.output)


def day(lab):
    """Runs in a new process."""
    from tiltwatch.tools.cli.home_command import open_home

    uses = {}

    def script():
        home = yield window()
        uses[0] = _use()
        for number in range(1, TESTS + 1):
            yield from _one_test(home, f"P-{number:02}")
            yield lambda count=number: len(list(Path(lab).glob("*/report.pdf"))) == count
            yield lambda: not multiprocessing.active_children()
            yield lambda: not leftovers(lab)
            uses[number] = _use()

    follow(script(), lambda: open_home(Path(lab)))
    print("| after test | threads | handles | memory |\n|---|---|---|---|")
    for number, (threads, handles, memory_mb) in uses.items():
        print(f"| {number} | {threads} | {handles} | {memory_mb:.0f} MB |")
    # The first test loads the libraries and the kernels, which stay.
    threads, handles, memory_mb = (b - a for a, b in zip(uses[1], uses[TESTS], strict=True))
    print()
    print_figures(
        [
            ("More threads than after the first test", threads, "", 0),
            ("More handles", handles, "", 0),
            ("More memory", memory_mb, "MB", _MOST_GROWTH_MB),
        ]
    )


def _one_test(home, code):
    bedside = yield from start_test(home, code)
    yield lambda: bedside.monitoring.bedside.now_s > LENGTH_S
    press(bedside, "e")
    press(bedside, ENTER)
    yield says(bedside, "The study is saved")
    click(bedside.monitoring.card, "Close")


def _use():
    process = psutil.Process()
    handles = process.num_handles() if sys.platform == "win32" else process.num_fds()
    return process.num_threads(), handles, process.memory_info().rss / 1e6
