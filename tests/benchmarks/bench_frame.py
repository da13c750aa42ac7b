"""A 1920×1080 frame of the main view, beside plain pyqtgraph plots and after eight hours."""

import os
import time
from dataclasses import replace

import numpy as np
import psutil

from benchmarks.timing import Comparison, print_comparisons

SIZE = (1920, 1080)
FRAME_S = 0.022
FRAMES = 46
"""One second, in which every chart is drawn once."""
ROUNDS = 7
START_S = 600
LONG_S = 8 * 3600


def run():
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from support.bedside import Rig, simulated_monitor

    short, long = (Rig(simulated_monitor(), SIZE) for _ in range(2))
    short.play_until(START_S)
    long.monitor.play_until(START_S)
    growth_mb = _age(long)
    plain = _PlainPlots(short)
    subjects = (
        (short.window, _frame(short)),
        (long.window, _frame(long)),
        (plain.window, plain.frame),
    )
    rounds = np.array([[_second(*subject) for subject in subjects] for _ in range(ROUNDS)])
    own_s, long_s, plain_s = np.median(rounds.mean(axis=2), axis=0)
    peer = "the same curves as plain pyqtgraph plots, all redrawn"
    print_comparisons([Comparison("A 1920×1080 frame", peer, own_s, plain_s, 2)])
    print("\n| test so far | mean frame | slowest frame of a second |\n|---|---|---|")
    slowest_s = np.median(rounds.max(axis=2), axis=0)
    for name, mean_s, worst_s in zip(("10 min", "8 h"), (own_s, long_s), slowest_s, strict=False):
        print(f"| {name} | {1000 * mean_s:.2f} ms | {1000 * worst_s:.1f} ms |")
    print(f"\nFrom the first hour to the eighth, the window's memory grew by {growth_mb:.0f} MB.")
    print(f"Times are of the processor, on Qt's {short.app.platformName()} platform.")
    for rig in (short, long):
        rig.dispose()
    plain.window.close()


def _second(window, frame):
    """Only a window in front is painted."""
    window.raise_()
    for _ in range(3):
        frame()
    return [frame() for _ in range(FRAMES)]


def _frame(rig):
    def frame():
        rig.monitor.play(FRAME_S)
        start_s = time.thread_time()
        rig.frame(FRAME_S)
        return time.thread_time() - start_s

    return frame


class _PlainPlots:
    """At pyqtgraph's cheapest: pens of one pixel, fixed axes, and no text but the ticks."""

    def __init__(self, rig):
        import pyqtgraph as pg

        from tiltwatch.ui.bedside.panels.figures import FigurePanel

        self._app = rig.app
        self.window = pg.GraphicsLayoutWidget(size=SIZE, show=True)
        traces = [[rig.monitor.trace(role, START_S - 10, START_S)] for role in rig.bedside.inputs]
        pictures = [panel.figure.picture for panel in rig.shown(FigurePanel)]
        charts = [[(curve.x, curve.y) for curve in picture.curves] for picture in pictures]
        self._curves = []
        for row, curves in enumerate(filter(None, traces + charts)):
            plot = self.window.addPlot(row=row, col=0)
            self._curves += [(plot.plot(x, y), x, y) for x, y in curves]
            plot.autoRange()

    def frame(self):
        start_s = time.thread_time()
        for item, x, y in self._curves:
            item.setData(x, y)
        self._app.processEvents()
        self._app.processEvents()  # The scene asks for its paint in a second pass.
        return time.thread_time() - start_s


def _age(rig):
    """Repeat the first ten minutes' results for eight hours, and go on from there."""
    from tiltwatch.stream.engine.messages import Origin
    from tiltwatch.stream.engine.outputs import Timeline

    monitor = rig.monitor
    outputs = [each for each in monitor.drain() if not isinstance(each, Origin | Timeline)]
    memory = []
    for shift_s in range(0, LONG_S, START_S):
        monitor.emit(*(_later(each, shift_s) for each in outputs))
        monitor.report(now_s=shift_s + START_S)
        rig.settle()
        memory.append(psutil.Process().memory_info().rss)
    drain, trace, play = monitor.drain, monitor.trace, monitor.play

    def later_trace(role, start_s, end_s):
        times_s, values = trace(role, start_s - shift_s, end_s - shift_s)
        return times_s + shift_s, values

    def later_play(seconds):
        play(seconds)
        monitor.report(now_s=monitor.status.now_s + shift_s)

    monitor.drain = lambda: [_later(each, shift_s) for each in drain()]
    monitor.trace, monitor.play = later_trace, later_play
    return (memory[-1] - memory[3600 // START_S - 1]) / 1e6


def _later(output, shift_s):
    names = [name for name in ("time_s", "start_s", "end_s") if hasattr(output, name)]
    return replace(output, **{name: getattr(output, name) + shift_s for name in names})
