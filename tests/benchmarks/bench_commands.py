"""Whole commands, each in a new process: `analyze`, `--help` and the first start."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = [sys.executable, "-m", "tiltwatch.tools.cli"]
MINUTES = 45


def seconds(*arguments, **environment):
    # As for a user, whose Python keeps its bytecode.
    variables = {key: value for key, value in os.environ.items() if "BYTECODE" not in key}
    start = time.perf_counter()
    subprocess.run(arguments, check=True, capture_output=True, env=variables | environment)
    return time.perf_counter() - start


def run():
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "test.xdf")
        seconds(*COMMAND, "simulate", "vasovagal", "--duration", str(60 * MINUTES), "--out", file)
        analyze = [*COMMAND, "analyze", file, "--no-pdf", "--out"]
        analyze_s = min(seconds(*analyze, Path(scratch, str(turn))) for turn in range(3))
        report_s = seconds(*COMMAND, "report", Path(scratch, "0"))
        help_s = min(seconds(*COMMAND, "--help") for _ in range(5))
        warm_up = "from tiltwatch.stream.warm_up import warm_up; warm_up()"
        cold_s = seconds(sys.executable, "-c", warm_up, NUMBA_CACHE_DIR=f"{scratch}/cache")
    speed = 60 * MINUTES / analyze_s
    print("| work | measured | target |\n|---|---|---|")
    print(
        f"| `analyze`, {MINUTES} min, PDF off | {analyze_s:.1f} s, {speed:.0f}× real time | 300× |"
    )
    print(f"| `report` of that study | {report_s:.1f} s | |")
    print(f"| `--help` | {help_s:.2f} s | 0.3 s |")
    print(f"| Compiling every kernel at the first start | {cold_s:.1f} s | 30 s |")
