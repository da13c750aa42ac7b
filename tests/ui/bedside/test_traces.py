from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtTest import QTest
from scipy import ndimage

from support.bedside import pixels, simulation
from support.monitors import RecordedMonitor
from tiltwatch.stream.recording import Recording, Track
from tiltwatch.ui.bedside import window
from tiltwatch.ui.bedside.panels.figures import FigurePanel
from tiltwatch.ui.bedside.panels.lanes import Lane, Ruler
from tiltwatch.ui.bedside.panels.trace import SweepTrace

LEFT_BUTTON = Qt.MouseButton.LeftButton


class PaintedWidths(QObject):
    def __init__(self, widget):
        super().__init__(widget)
        self.widths = []
        widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            self.widths.append(event.rect().width())
        return False


def sweep(rig, seconds, step_s=0.05):
    for _ in range(round(seconds / step_s)):
        rig.monitor.play(step_s)
        rig.frame(step_s)


def frozen(rig):
    axis = rig.bedside.viewport.frozen
    return axis and (round(axis.low, 1), round(axis.high, 1))


def test_a_frame_repaints_only_a_narrow_strip(rig):
    trace = rig.shown(SweepTrace)[0]
    painted = PaintedWidths(trace)
    sweep(rig, 1, 0.02)
    assert len(painted.widths) >= 50
    assert np.median(painted.widths) < 0.05 * trace.width()


def test_new_samples_start_one_frame_without_waiting_for_the_timer(rig, monkeypatch):
    clock = SimpleNamespace(perf_counter=lambda: 1e12)
    monkeypatch.setattr(window, "time", clock)
    rig.window.timer.start(1_000_000)
    for _ in range(2):  # The second comes too soon after a frame.
        rig.monitor.play(1)
        rig.monitor.tell_of_samples()
        rig.app.processEvents()
        assert rig.bedside.now_s == pytest.approx(26, abs=0.1)


def test_the_strips_add_up_to_the_picture_painted_whole(rig):
    """Through a wrap of the sweep, a marker, a rejection and a signal that stops."""
    sweep(rig, 4)
    rig.press("s")
    rig.press("r")
    sweep(rig, 1.5)
    rig.monitor.stall("Pressure")
    sweep(rig, 3)
    on_screen = pixels(rig.window.screen().grabWindow(rig.window.winId()))
    afresh = pixels(rig.window.grab())
    for trace in rig.shown(SweepTrace):
        corner = trace.mapTo(rig.window, QPoint())
        area = np.s_[corner.y() :, corner.x() :]
        size = np.s_[: trace.height(), : trace.width()]
        assert np.ptp(afresh[area][size]) > 150
        assert np.abs(on_screen[area][size] - afresh[area][size]).max() < 40


def test_the_pressure_curve_is_drawn_at_the_time_and_level_of_its_samples(rig):
    rig.press(" ")
    trace = rig.shown(SweepTrace)[1]
    image = pixels(trace.grab())
    is_red = image[..., 0] > 200
    times_s, values = rig.monitor.trace("bp", 15, 25)
    top_px = np.flatnonzero(is_red.any(axis=1))[0]
    assert 160 - 120 * top_px / trace.height() == pytest.approx(values.max(), abs=3)
    peak_px = round((times_s[values.argmax()] - 15) / 10 * trace.width())
    assert is_red[top_px : top_px + 2, peak_px - 1 : peak_px + 2].any()


def test_a_pulses_dot_sits_on_its_peak_at_20_hz_and_under_a_cuff_correction(open_window):
    tracks = simulation("healthy", 150).recording.tracks
    (track,) = [each for each in tracks if each.header.name == "Pressure"]
    every = round(track.header.rate_hz / 20)
    header = replace(track.header, rate_hz=track.header.rate_hz / every)
    rig = open_window(
        RecordedMonitor(Recording((Track(header, track.values[::every], track.stamps_s[::every]),)))
    )
    rig.play_until(20)
    rig.type("c180/100c")
    rig.play_until(40)
    rig.press(Qt.Key.Key_Left)
    (trace,) = rig.shown(SweepTrace)
    image = pixels(trace.grab())
    dots, count = ndimage.label(image[..., 2] > 200)
    assert count >= 8
    for y_px, x_px in ndimage.center_of_mass(dots > 0, dots, range(1, count + 1)):
        time_s = rig.bedside.viewport.frozen.low + 10 * x_px / trace.width()
        times_s, values = rig.monitor.trace("bp", time_s - 0.3, time_s + 0.3)
        assert time_s == pytest.approx(times_s[values.argmax()], abs=0.04)
        assert 160 - 120 * y_px / trace.height() == pytest.approx(values.max(), abs=3)


def test_a_frozen_ecg_lies_on_square_paper_at_25_or_50_mm_a_second(rig):
    ecg, (ruler,) = rig.shown(Lane)[0], rig.shown(Ruler)
    for key, speed in ((" ", "25 mm/s"), ("+", "50 mm/s")):
        rig.press(key)
        image = pixels(ecg.trace.grab())
        is_bold = (image[..., 0] > 60) & (image[..., 0] > image[..., 1] + 10)
        for direction in (0, 1):
            (lines,) = np.nonzero(is_bold.mean(axis=direction) > 0.5)
            assert np.median(np.diff(lines)) == pytest.approx(ecg.trace.width() / 50, abs=0.7)
        assert (ruler.speed.content, ecg.gain.content) == (speed, "10 mm/mV")
        (rows,) = np.nonzero((image.min(axis=2) > 220)[:, : ecg.trace.width() // 40].any(axis=1))
        assert np.ptp(rows) == pytest.approx(ecg.trace.width() / 25, abs=1.5), "the 1 mV mark"


def test_two_clicks_measure_from_beat_to_beat_and_a_leg_can_be_dragged(rig):
    rig.press(" ")
    trace, viewport = rig.shown(SweepTrace)[0], rig.bedside.viewport
    r_times_s = simulation("healthy", 150).truth.r_times_s
    r_times_s = r_times_s[r_times_s > 18][:3]
    first, second, third = (
        QPoint(round((time_s - viewport.frozen.low) / 10 * trace.width()) + 1, 30)
        for time_s in r_times_s
    )
    before = pixels(trace.grab())
    for point in (first, second):
        QTest.mouseClick(trace, LEFT_BUTTON, pos=point)
    assert viewport.calipers == pytest.approx(r_times_s[:2], abs=0.003)
    assert (pixels(trace.grab()) != before).any(axis=2).sum() > 1000
    QTest.mousePress(trace, LEFT_BUTTON, pos=second)
    QTest.mouseMove(trace, third)
    QTest.mouseRelease(trace, LEFT_BUTTON, pos=third)
    assert viewport.calipers == pytest.approx(r_times_s[::2], abs=0.003)
    assert frozen(rig) == (15, 25)
    rig.press(" ")
    assert viewport.calipers == ()


def test_frozen_traces_stand_still_while_the_test_goes_on(rig):
    rig.press(" ")
    rig.play(2)
    before = pixels(rig.shown(SweepTrace)[0].grab())
    rig.play(7)
    assert np.array_equal(pixels(rig.shown(SweepTrace)[0].grab()), before)
    assert rig.bedside.live.vitals.time_s >= 33
    rig.press(" ")
    assert frozen(rig) is None
    assert not np.array_equal(pixels(rig.shown(SweepTrace)[0].grab()), before)


def test_keys_scroll_and_zoom_within_the_test_and_one_key_returns(rig):
    rig.press(Qt.Key.Key_Left)
    assert frozen(rig) == (12.5, 22.5)
    rig.press("+")
    assert frozen(rig) == (15, 20)
    for _ in range(20):
        rig.press(Qt.Key.Key_Left)
    assert frozen(rig) == (0, 5)
    for _ in range(20):
        rig.press(Qt.Key.Key_Right)
    assert frozen(rig) == (20, 25)
    rig.press(Qt.Key.Key_Escape)
    assert (frozen(rig), rig.bedside.viewport.sweep_s) == (None, 10)


def test_a_drag_scrolls_and_a_click_on_a_trend_shows_that_moment(rig):
    trace = rig.shown(SweepTrace)[0]
    QTest.mousePress(trace, LEFT_BUTTON, pos=QPoint(0, 20))
    QTest.mouseMove(trace, QPoint(trace.width() // 2, 20))
    QTest.mouseRelease(trace, LEFT_BUTTON)
    assert frozen(rig) == (10, 20)
    chart = rig.shown(FigurePanel)[0].chart
    x_px = chart.width() - trace.width() + round(8 / chart.picture.x.span * trace.width())
    QTest.mouseClick(chart, LEFT_BUTTON, pos=QPoint(x_px, 10))
    assert frozen(rig) == pytest.approx((3, 13), abs=0.6)


def test_speed_and_gain_have_buttons_and_keys(rig):
    ecg, pressure, _ = rig.shown(Lane)
    (ruler,) = rig.shown(Ruler)
    QTest.mouseClick(pressure.gain.less, LEFT_BUTTON)
    QTest.mouseClick(ruler.speed.less, LEFT_BUTTON)
    rig.press(Qt.Key.Key_Up)
    shown = ecg.gain.content, pressure.gain.content, ruler.speed.content
    assert shown == ("Gain ×2", "Gain ×0.5", "Sweep 20 s")
