"""The home window with 2,000 studies, and the time to continue a test after a crash."""

import shutil
import subprocess
import sys
import tempfile
import threading
import time
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QTimer

from support.data import ROOT
from support.home import CTRL, click, follow, press, rows, says, window
from support.live import DEVICE, TILTWATCH, Program, environment, reached_s, wait_for
from support.studies import recording_of
from tiltwatch.stream import analyze
from tiltwatch.stream.edits.report_fields import store_conclusion

STUDIES = 2000
MINUTES = 45


def listing(lab):
    """Runs in a new process, as does `continuing`."""
    from tiltwatch.tools.cli.home_command import open_home

    def script():
        home = yield window()
        began_s = time.perf_counter()
        ticks_s, ticker = [], QTimer(interval=5)
        ticker.timeout.connect(lambda: ticks_s.append(time.perf_counter()))
        ticker.start()
        yield lambda: home.studies.table.shown.entries
        print(f"| First rows | {time.perf_counter() - began_s:.2f} s |")
        yield lambda: home.studies.count.text() == f"{STUDIES:,} studies"
        print(f"| All {STUDIES:,} rows | {time.perf_counter() - began_s:.2f} s |")
        stall_s = max(after - before for before, after in pairwise(ticks_s))
        print(f"| Longest wait of the window meanwhile | {1000 * stall_s:.0f} ms |")
        for what, key in (("Selecting all", ("a", CTRL)), ("A key of a search", ("7",))):
            began_s = time.perf_counter()
            press(home, *key)
            home.repaint()
            print(f"| {what} | {1000 * (time.perf_counter() - began_s):.0f} ms |")
        assert 0 < len(rows(home, "Subject")) <= STUDIES

        def looks():
            return any(thread.name == "study list" for thread in threading.enumerate())

        yield looks
        began_s = time.perf_counter()
        yield lambda: not looks()
        print(f"| Looking for changes, in the background | {time.perf_counter() - began_s:.2f} s |")

    follow(script(), lambda: open_home(Path(lab)))


def continuing(lab):
    from tiltwatch.tools.cli.home_command import open_home
    from tiltwatch.ui.bedside.window import BedsideWindow

    def script():
        home = yield window()
        yield says(home, "was interrupted")
        began_s = time.perf_counter()
        click(home, "Continue the test")
        bedside = yield window(BedsideWindow)
        test = (yield lambda: bedside.monitoring).bedside
        yield lambda: test.is_running and test.now_s > test.monitor.resumed_at_s + 1
        waited_s, minutes = time.perf_counter() - began_s, test.monitor.resumed_at_s / 60
        print(f"| From the click to live traces, after {minutes:.0f} min | {waited_s:.1f} s |")

    follow(script(), lambda: open_home(Path(lab)))


def _in_new_process(function, lab, variables):
    script = f"import sys; from {__name__} import {function.__name__} as run; run(sys.argv[1])"
    subprocess.run([sys.executable, "-P", "-c", script, lab], env=variables, check=True)


def _fill(lab, scratch):
    """Copies of the files that the list reads, of a whole test with a faint."""
    study = analyze(recording_of("vasovagal"), scratch / "study").folder
    store_conclusion(study, "A reflex faint.")
    for number in range(STUDIES):
        (folder := lab / f"tilt-{number:04}").mkdir(parents=True)
        for name in ("study.json", "summary.json", "report.json"):
            shutil.copy(study / name, folder)


def run():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        variables = environment() | {"PYTHONPATH": str(ROOT / "tests"), "XDG_STATE_HOME": name}
        _fill(scratch / "lab", scratch)
        print("| work | measured |\n|---|---|", flush=True)
        _in_new_process(listing, scratch / "lab", variables)
        study = scratch / "crashed" / "study"
        with Program(*DEVICE, "--ecg=1000", "--bp=200", "--resp=25", f"--ahead={60 * MINUTES}"):
            with Program(*TILTWATCH, "monitor", "--headless", "--out", study):
                wait_for(lambda: reached_s(study) > 60 * MINUTES - 10)
            _in_new_process(continuing, scratch / "crashed", variables)
