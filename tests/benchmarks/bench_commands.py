"""Whole commands, each in a new process: `analyze` beside release 1.0, `report` and `--help`."""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.release import release_environment
from benchmarks.timing import Comparison, print_comparisons

COMMAND = [sys.executable, "-m", "tiltwatch.tools.cli"]
TURNS = 7


def seconds(*arguments, environment=os.environ):
    # As for a user, whose Python keeps its bytecode.
    variables = {key: value for key, value in environment.items() if "BYTECODE" not in key}
    start = time.perf_counter()
    subprocess.run(arguments, check=True, capture_output=True, env=variables)
    return time.perf_counter() - start


def beside_the_release(scratch, minutes, work, target, *options):
    """The median of each side's turns, after one that fills its caches. Each has its defaults."""
    file, sides = scratch / f"{minutes}.xdf", (os.environ, release_environment())
    seconds(*COMMAND, "simulate", "vasovagal", "--duration", str(60 * minutes), "--out", file)
    folders = (scratch / f"{minutes}-{number}" for number in itertools.count())
    analyze = [*COMMAND, "analyze", file, *options, "--out"]
    turns = [
        [seconds(*analyze, next(folders), environment=side) for side in sides]
        for _ in range(1 + TURNS)
    ]
    own_s, release_s = map(statistics.median, zip(*turns[1:], strict=True))
    return Comparison(
        f"`analyze` on {minutes} min, {work}", "release 1.0", own_s, release_s, target
    )


def run():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        long = beside_the_release(scratch, 45, "PDF off", 1.5, "--no-pdf")
        print_comparisons([long, beside_the_release(scratch, 5, "with its PDF", 1.3)])
        report_s = seconds(*COMMAND, "report", scratch / "45-0")
        help_s = min(seconds(*COMMAND, "--help") for _ in range(5))
        warm_up = "from tiltwatch.stream.warm_up import warm_up; warm_up()"
        no_cache = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "cache")}
        cold_s = seconds(sys.executable, "-c", warm_up, environment=no_cache)
    print("\n| work | measured | target |\n|---|---|---|")
    print(f"| `report` of 45 min | {report_s:.1f} s | |")
    print(f"| `--help` | {help_s:.2f} s | 0.3 s |")
    print(f"| Compiling every kernel at the first start | {cold_s:.1f} s | 30 s |")
