"""How soon the review window follows the operator, on a simulated test of 45 minutes."""

import os
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from PySide6.QtCore import Qt

from support.reviewing import Operator
from tiltwatch.stream import analyze
from tiltwatch.tools.simulator.patient import simulate

SHIFT = Qt.KeyboardModifier.ShiftModifier
DURATION_S = 2700.0
PLACES_S = (300.0, 1200.0, 2000.0)


def long_study(folder):
    """With 1 kHz ECG, pressure, respiration and 5 kHz nerve activity."""
    recording = simulate("graded", duration_s=DURATION_S).recording
    return analyze(recording, folder).folder


def costs(operator, act):
    """CPU seconds: of the window's answer, and of all threads until the trends and the table."""
    results = operator.review.results
    start_s, own_start_s = time.process_time(), time.thread_time()
    act()
    marks_s = [time.thread_time() - own_start_s]
    for is_done in (lambda: results.has_indices, lambda: results.has_summary):
        while not is_done():
            assert not results.problem
            time.sleep(0.01)
            operator.settle()
        marks_s.append(time.process_time() - start_s)
    return marks_s


def edit_costs(operator, title, *keys):
    trials = []
    for place_s in PLACES_S:
        operator.look_at(place_s)
        surface = operator.strip_of(title).surface
        if keys == ("X",):
            operator.drag(surface, place_s - 4, place_s + 4, SHIFT)
        else:
            times_s = operator.beats_s() if title == "ECG" else operator.pulses_s()
            operator.click(surface, times_s[np.abs(times_s - place_s).argmin()])
        count = len(operator.review.study.edits)
        trials.append(costs(operator, lambda: operator.press(*keys)))
        assert len(operator.review.study.edits) == count + 1
    return np.max(trials, axis=0)


def frame_cost(operator, span_s):
    times_s = []
    for step in range(11):
        start_s = time.thread_time()
        operator.look_at(DURATION_S / 2, span_s * (1 - step / 100))
        times_s.append(time.thread_time() - start_s)
    return median(times_s)


def measure(folder):
    start_s = time.thread_time()
    operator = Operator(folder, (1920, 1080))
    print(f"Opening takes {time.thread_time() - start_s:.1f} s of CPU.\n")
    costs(operator, lambda: operator.review._measuring.join())
    print("| view | CPU for a frame at 1920×1080 |\n|---|---|")
    for span_s in (DURATION_S, 300, 60, 10, 0.5):
        print(f"| {span_s:g} s | {1000 * frame_cost(operator, span_s):.0f} ms |")
    print("\n| edit (CPU, worst of 3) | window answers | trends follow | results by phase follow |")
    print("|---|---|---|---|")
    for name, title, key in (
        ("delete a beat", "ECG", "Del"),
        ("exclude 8 s", "ECG", "X"),
        ("", "", "S"),
        ("reject a pulse", "Pressure", "R"),
        ("choose a phase's template", "Pressure", "T"),
    ):
        if name:
            print(
                f"| {name} |", *(f"{cost_s:.2f} s |" for cost_s in edit_costs(operator, title, key))
            )
        else:
            costs(operator, lambda key=key: operator.press(key))
    start_s = time.process_time()
    operator.press("Ctrl+Q")
    while operator.review.reports.is_busy:
        time.sleep(0.05)
        operator.settle()
    assert operator.window.isHidden()
    print(
        f"\nClosing, with summary and report, takes {time.process_time() - start_s:.1f} s of CPU."
    )
    operator.leave()


def run():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as scratch:
        measure(long_study(Path(scratch) / "study"))
