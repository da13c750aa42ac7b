"""A technician's morning, as a program without a console: one patient, and a crash in the second.

It is started with the lab's folder, and kills itself. Any other end is a failure.
"""

import gc
import multiprocessing
import sys
import threading

import psutil
from PySide6.QtWidgets import QApplication

from support.home import (
    CTRL,
    ENTER,
    click,
    follow,
    photograph,
    press,
    rows,
    says,
    type_in,
    window,
)
from tiltwatch.stream.live.session import LiveMonitor
from tiltwatch.tools.cli import desktop
from tiltwatch.ui.bedside.window import BedsideWindow
from tiltwatch.ui.home.questions import LabDialog


def start_test(home, code):
    """Set a patient up, and tilt them after 10 s."""
    click(home, "Start a test")
    bedside = yield window(BedsideWindow)
    assert bedside.set_up.form.code.text() == ""
    type_in(bedside, code)
    yield lambda: len(bedside.set_up.sources.assignment.assigned) == 2
    photograph(bedside, "day-set-up")
    press(bedside, ENTER)
    yield lambda: bedside.monitoring and bedside.monitoring.bedside.now_s > 10
    assert not home.isVisible() and not bedside.monitoring.bedside.live.markers
    press(bedside, "u")
    yield lambda: bedside.monitoring.bedside.live.markers
    return bedside


def leftovers(lab):
    """Whatever of a test is still in this process."""
    process, own = psutil.Process(), ("MainThread", "study list")
    return [
        *(thread.name for thread in threading.enumerate() if thread.name not in own),
        *(file.path for file in process.open_files() if file.path.startswith(lab)),
        *process.net_connections(),
        *(each for each in gc.get_objects() if type(each) is LiveMonitor),
        *(each for each in QApplication.topLevelWidgets() if isinstance(each, BedsideWindow)),
    ]


def morning(lab):
    home = yield window()
    click(home, "Lab settings…")
    dialog = yield window(LabDialog)
    type_in(dialog, "Syncope Unit")
    press(dialog, ENTER)

    bedside = yield from start_test(home, "P-01")
    yield lambda: bedside.monitoring.bedside.now_s > 25
    press(bedside, "e")
    press(bedside, ENTER)
    yield says(bedside, "The study is saved")
    click(bedside.monitoring.card, "Close")
    bedside = None
    yield lambda: home.isVisible() and rows(home, "Subject", "State") == [("P-01", "To be read")]
    assert gc.get_freeze_count() == 0 and leftovers(lab) == []
    photograph(home, "day-after-the-first")
    print("The first has left", file=sys.__stdout__, flush=True)

    bedside = yield from start_test(home, "P-02")
    press(bedside, "l", CTRL)  # A key of the home window, which is out of the way.
    assert window(LabDialog)() is None
    yield (
        lambda: "tilt-up" in (bedside.monitoring.bedside.monitor.folder / "events.csv").read_text()
    )
    yield lambda: bedside.monitoring.bedside.now_s > 20
    if sys.platform == "win32":  # There, a job that is still loading dies loudly with its window.
        yield lambda: not multiprocessing.active_children()
    print("The power fails", file=sys.__stdout__, flush=True)
    psutil.Process().kill()


if __name__ == "__main__":
    sys.stdout = sys.stderr = None

    def run():
        try:
            desktop.main()
        except SystemExit:
            sys.stderr = sys.__stderr__

    follow(morning(sys.argv[1]), run)
