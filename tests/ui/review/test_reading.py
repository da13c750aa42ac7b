from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from support.reviewing import LEFT, PLAIN
from support.studies import LIGHT, recording_of
from tiltwatch.dsp.records import Marker, Span
from tiltwatch.stream.edits.kinds import BeatEdit, MarkerEdit, load_edits, save_edits
from tiltwatch.stream.edits.revised import RevisedStudy
from tiltwatch.tools.simulator.patient import simulate
from tiltwatch.tools.simulator.scenarios import SCENARIOS, Performance


def test_it_opens_on_the_gravest_event_and_a_doubtful_stretch_is_one_stop(open_review, folder):
    beats_s = RevisedStudy.open(folder).history.beats.between(40, 70).time_s.tolist()
    marked = [MarkerEdit(None, Marker(*each)) for each in ((120, "nausea"), (170, "syncope"))]
    save_edits(folder, [*marked, *(BeatEdit(s, s + 0.001, "noisy") for s in beats_s)])
    operator = open_review(folder)
    review, stops = operator.review, len(operator.review.found.stops)
    assert review.focus_s == 170
    operator.look_at(35)
    operator.press("N")
    assert isinstance(review.selection, Span)
    assert review.selection.end_s == pytest.approx(beats_s[-1], abs=0.2)
    assert "mostly noisy" in operator.window.bars.selection.text()
    operator.press("X")
    assert len(review.found.stops) == stops - 1 < 5


def test_the_ecg_lies_on_square_paper_and_calipers_read_an_interval(operator):
    strip = operator.strip_of("ECG")
    for speed_mm_s in (25, 50):
        operator.press("D")
        picture, surface = strip.sheet.picture, strip.surface
        px_per_s, px_per_mv = surface.width() / picture.x.span, surface.height() / picture.y.span
        assert picture.paper.speed_mm_s == speed_mm_s
        assert px_per_s / speed_mm_s == pytest.approx(px_per_mv / 10, rel=0.01)
    first_s, second_s = operator.review.history.beats.between(99, 102).time_s[:2]
    operator.press("K")
    operator.drag(surface, first_s + 0.01, second_s - 0.01)
    assert operator.review.calipers_s == (first_s, second_s)
    operator.drag(surface, second_s, first_s + 0.4)
    assert operator.review.calipers_s == pytest.approx((first_s, first_s + 0.4), abs=0.005)
    assert operator.review.study.edits == ()


def test_dots_and_moved_pulses_stay_on_a_slow_waveform_that_the_cuff_corrects(
    open_review, analysed
):
    recording = recording_of("healthy", 50.0, ["Pressure"], [(30.0, "calibrate 160/95")])
    (track,) = recording.tracks
    slow = replace(track.header, rate_hz=20.0), track.values[::5], track.stamps_s[::5]
    operator = open_review(analysed(replace(recording, tracks=(type(track)(*slow),))))
    operator.look_at(40)
    strip, before = operator.strip_of("Pressure"), operator.review.history.pulses.between(38, 42)
    (curve,) = strip.sheet.picture.curves
    for dots in strip.sheet.dots:
        for time_s, height in zip(dots.x[1:-1], dots.y[1:-1], strict=True):
            assert height == pytest.approx(curve.y[np.abs(curve.x - time_s) < 0.1].max(), abs=5)
    assert sum(len(dots.x) for dots in strip.sheet.dots) > 8
    operator.click(strip.surface, before.time_s[1])
    operator.press("Shift+Right")
    after = operator.review.history.pulses.between(38, 42)
    assert after.time_s[1] > before.time_s[1] and before.sbp_mmhg[1] > 145
    assert after.sbp_mmhg[1] == pytest.approx(before.sbp_mmhg[1], abs=5)
    assert after.dbp_mmhg[1] == pytest.approx(before.dbp_mmhg[1])


def test_a_deciding_point_is_dragged_and_an_attempt_rejected(open_review, analysed):
    scenario = replace(SCENARIOS["autonomic"], manoeuvres=(Performance("valsalva", 45.0),))
    folder = analysed(simulate(scenario, 0, duration_s=110.0, devices=LIGHT).recording)
    operator = open_review(folder)
    operator.press("J")
    review, chart = operator.review, operator.window.attempt_view.charts[1]
    scored = review.attempt
    point = next(point for point in scored.points if point.name == "overshoot")
    target = review.history.pulses.between(point.time_s + 4, 110)[:1]
    start, end = (QPoint(round(chart.x_of(s)), 20) for s in (point.time_s, target.time_s[0]))
    QTest.mousePress(chart, LEFT, PLAIN, start)
    QTest.mouseRelease(chart, LEFT, PLAIN, end)
    overshoot = target.sbp_mmhg[0] - scored.numbers["baseline_sbp_mmhg"]
    assert review.attempt.numbers["overshoot_mmhg"] == pytest.approx(overshoot)
    operator.press("Shift+Right")
    assert review.selection.time_s == review.history.pulses.between(target.time_s[0], 110).time_s[1]
    operator.press("Del")
    assert review.attempt.numbers == scored.numbers
    operator.push("attempt")
    operator.look_at(scored.marker_s)
    operator.click(operator.window.waveforms.lane, scored.marker_s)
    operator.press("Shift+Right")
    assert [attempt.rejected for attempt in review.found.attempts] == [True]
    assert load_edits(folder) == review.study.edits
