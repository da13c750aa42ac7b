"""The bedside window on live streams at normal speed: frames, delay, processor and start."""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from support import live
from tiltwatch.stream.messages import Origin

SIZE = (1920, 1080)
SETTLING_S = 5
MEASURED_S = 90
DEVICE = Path(live.__file__).with_name("live_device.py")

# The demo, which says when its window has been painted, and then ends.
_TIMED_DEMO = """
import time
from tiltwatch.tools.cli.app import main
from tiltwatch.ui.bedside.window import BedsideWindow

def painted(window, event):
    print("painted at", time.time(), flush=True)
    window.leave()

BedsideWindow.paintEvent = painted
main()
"""


def run():
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        frames_per_s, delays_s, load, platform = _watch(Path(folder))
        start_s = min(_start_s(Path(folder) / f"demo-{attempt}") for attempt in range(3))
    median_ms, slow_ms = 1000 * np.percentile(delays_s, [50, 99])
    print("| at 1920×1080, with 1 kHz ECG, pressure and respiration | measured | target |")
    print("|---|---|---|")
    print(f"| frames a second | {frames_per_s:.0f} | 30 or more |")
    print(f"| from push to screen, median | {median_ms:.0f} ms | |")
    print(f"| from push to screen, 99th percentile | {slow_ms:.0f} ms | 50 ms |")
    print(f"| share of one core, whole process | {load:.0%} | under 50% |")
    print(f"| from a warm start to the window | {start_s:.1f} s | 2 s |")
    print(
        f"\nOn Qt's {platform} platform. A sample counts as pushed at its stamp, up to 5 ms early."
    )


def _watch(folder):
    from PySide6.QtCore import QEvent, QEventLoop, QTimer

    from support.bedside import HeardSpeaker
    from tiltwatch.ui.bedside.window import BedsideWindow
    from tiltwatch.ui.theme import application

    app, lsl = application(), live.stock_pylsl()
    frames = []  # when each was on screen, and the stamp of its newest ECG sample

    class TimedWindow(BedsideWindow):
        def event(self, event):
            is_handled = super().event(event)
            if event.type() == QEvent.Type.UpdateRequest and self.monitoring:
                now_s = self.monitoring.bedside.now_s
                times_s, _ = self.monitoring.bedside.monitor.trace("ecg", now_s - 1, now_s)
                frames.extend((lsl.local_clock(), time_s) for time_s in times_s[-1:])
            return is_handled

    def wait(seconds):
        loop = QEventLoop()
        QTimer.singleShot(1000 * seconds, loop.quit)
        loop.exec()

    sys.setswitchinterval(0.001)  # as the command does
    rates = "--ecg", 1000, "--bp", 100, "--resp", 25, "--tick", 0.005
    with (
        live.Program(sys.executable, DEVICE, *rates),
        live.monitoring(folder, live.settings_with(publish=True), window=True) as watched,
    ):
        (origin,) = live.wait_for(lambda: watched.outputs(Origin))
        window = TimedWindow(HeardSpeaker())
        window.resize(*SIZE)
        window.begin(watched.monitor)
        window.show()
        wait(SETTLING_S)
        frames.clear()
        started_s = time.process_time()
        wait(MEASURED_S)
        load = (time.process_time() - started_s) / MEASURED_S
        window.timer.stop()
        window.hide()
    shown_s, newest_s = np.transpose(frames)
    samples_s = np.arange(newest_s[0] + 0.0005, newest_s[-1], 0.001)
    delays_s = shown_s[newest_s.searchsorted(samples_s)] - (origin.stamp_s + samples_s)
    return len(set(newest_s)) / MEASURED_S, delays_s, load, app.platformName()


def _start_s(out):
    started_s = time.time()
    output = live.run(sys.executable, "-c", _TIMED_DEMO, "demo", "--out", out)
    return float(output.partition("painted at ")[2].split()[0]) - started_s
