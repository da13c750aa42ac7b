"""Which results differ from those of release 1.0, on every real recording and every scenario.

Both sides use the preset `corino-2013`. Only the release's own columns and keys are compared, cell
for cell. Its studies are kept in build/. TILTWATCH_ONLY picks the cases whose name holds that text.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.release import FOLDER, release_environment
from support.data import DATA, recording

SCENARIOS = ("healthy", "af", "vasovagal", "orthostatic-hypotension", "pots", "graded")
RECORDINGS = (
    "*/*.hea",
    "*/*.csv.gz",
    "bidmc/*_Signals.csv",
    "tilt-beats/*-beats.csv",
    "valsalva/*.mat",
    "msna/*.txt",
    "formats/wfdb/*.hea",
    "formats/wfdb/041s/041s.hea",
    "formats/wfdb/s25047/s25047-*-44.hea",
    "formats/bids/*/*/*.tsv.gz",
    *(
        f"formats/{kind}/*"
        for kind in ("acq", "beatscope", "edf", "labchart", "opensignals", "xdf")
    ),
)
ABOUT_THE_RUN = {"format", "software_version", "start_time"}


def cases():
    """By name: the file, and its markers."""
    with recording("tilt-tests/tests.csv").open(encoding="utf-8") as file:
        tilts = {
            f"{row['record']}.csv.gz": [
                (row["tilt_up_s"], "tilt-up"),
                (row["tilt_down_s"], "tilt-down"),
            ]
            for row in csv.DictReader(file)
        }
    tilts["s0374-sit-standm.hea"] = [(323.6, "stand up")]
    found = {f"scenario-{name}": (simulated(name), []) for name in SCENARIOS}
    for path in sorted(path for pattern in RECORDINGS for path in DATA.glob(pattern)):
        found["-".join(path.relative_to(DATA).parts)] = path, tilts.get(path.name, [])
    only = os.environ.get("TILTWATCH_ONLY", "")
    return {name: case for name, case in found.items() if only in name}


def simulated(scenario):
    path = FOLDER / f"{scenario}.xdf"
    if not path.exists():
        command = [sys.executable, "-m", "tiltwatch.tools.cli", "simulate", scenario, "--out", path]
        subprocess.run(command, env=release_environment(), check=True, capture_output=True)
    return path


def analyze_missing(cases, parent, environment):
    jobs = [
        (str(path), markers, str(parent / name))
        for name, (path, markers) in cases.items()
        if not (parent / name).exists()
    ]

    def work(share):
        command = [sys.executable, "-P", Path(__file__).with_name("analyze_each.py")]
        subprocess.run(command, input=json.dumps(share), text=True, env=environment, check=True)

    # A kernel that was just compiled can round its last digit otherwise than one from the cache.
    warm_up = "from tiltwatch.stream.warm_up import warm_up; warm_up()"
    subprocess.run([sys.executable, "-P", "-c", warm_up], env=environment, check=True)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, [jobs[::2], jobs[1::2]]))


def differences(old, new):
    """The names of the tables, and of the summary's keys, that differ."""
    if (old / "refusal.txt").exists() or (new / "refusal.txt").exists():
        same = (old / "refusal.txt").exists() == (new / "refusal.txt").exists()
        return set() if same else {"whether the file is read"}
    tables = {
        path.name
        for path in old.glob("*.csv")
        if not holds(columns(new / path.name), columns(path))
    }
    before, after = (json.loads((folder / "summary.json").read_bytes()) for folder in (old, new))
    keys = (key for key in before.keys() - ABOUT_THE_RUN if not holds(after.get(key), before[key]))
    return tables | {f"summary.json: {key}" for key in keys}


def columns(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def holds(new, old):
    """Whether the new value equals the old, but for keys that were added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return new == old or all(map(holds, new, old))
    return new == old


def run():
    chosen, differing = cases(), defaultdict(list)
    analyze_missing(chosen, FOLDER / "studies", release_environment())
    with tempfile.TemporaryDirectory() as scratch:
        analyze_missing(chosen, Path(scratch), os.environ)
        for name in chosen:
            for what in differences(FOLDER / "studies" / name, Path(scratch, name)):
                differing[what].append(name)
    changed = {name for names in differing.values() for name in names}
    print(f"{len(chosen) - len(changed)} of {len(chosen)} cases equal those of release 1.0.")
    if differing:
        print("\n| what differs | cases | the first of them |\n|---|---|---|")
    for what, names in sorted(differing.items()):
        print(f"| {what} | {len(names)} | {', '.join(names[:3])} |")
