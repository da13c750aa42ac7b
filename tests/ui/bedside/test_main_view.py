from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from support.bedside import Rig, simulated_monitor, simulation
from support.data import recording
from support.monitors import RecordedMonitor
from tiltwatch.dsp.records import Marker
from tiltwatch.stream.api.open_recording import open_recording
from tiltwatch.stream.channels.wiring import SignalSettings
from tiltwatch.stream.recording import (
    BEAT_TABLE,
    BEAT_TABLE_CHANNELS,
    Recording,
    StreamHeader,
    Track,
)
from tiltwatch.ui.bedside.commands import COMMANDS
from tiltwatch.ui.bedside.panels.figures import FigurePanel
from tiltwatch.ui.bedside.panels.header import BannerSign, FaultSign
from tiltwatch.ui.bedside.panels.journal import EventsPanel
from tiltwatch.ui.bedside.panels.lanes import Lane
from tiltwatch.ui.bedside.panels.reading import ReadingSign
from tiltwatch.ui.bedside.panels.trends import TrendStack
from tiltwatch.ui.plots import trends
from tiltwatch.ui.widgets.buttons import KeyButton
from tiltwatch.ui.widgets.painting import Painted
from tiltwatch.ui.widgets.theme import SMALLEST_WINDOW_PX

NONE = SignalSettings("none")


@pytest.fixture(scope="module")
def faint():
    """The vasovagal patient, some seconds into the asystole."""
    r_times_s = simulation("vasovagal").truth.r_times_s
    rig = Rig(simulated_monitor("vasovagal"))
    rig.play_until(r_times_s[np.diff(r_times_s).argmax()] + 4.5)
    yield rig
    rig.dispose()


def readings(rig):
    return {sign.content.title: sign.content for sign in rig.shown(ReadingSign)}


def figures(rig):
    return {panel.figure.title: panel.figure for panel in rig.shown(FigurePanel)}


def turn_to(rig, name):
    rig.press(str(rig.view.tabs.names.index(name) + 1))
    return figures(rig)


def test_the_large_numbers_are_the_patients_with_their_change_from_baseline(open_window):
    truth = simulation("pots", 480).truth
    rig = open_window(simulated_monitor("pots", 480))
    rig.play_until(470)

    def true_rate(start_s, end_s):
        return (
            60
            / np.diff(
                truth.r_times_s[slice(*truth.r_times_s.searchsorted([start_s, end_s]))]
            ).mean()
        )

    rate, pressure = readings(rig)["Heart rate"], readings(rig)["Pressure"]
    assert int(rate.value) == pytest.approx(true_rate(464, 470), abs=3)
    baseline = int(rate.baseline.removeprefix("baseline "))
    assert baseline == pytest.approx(true_rate(180, 330), abs=1)
    assert rate.change == f"▲ +{int(rate.value) - baseline}"
    recent = (truth.pulses.time_s > 464) & (truth.pulses.time_s < 470)
    expected = truth.pulses.sbp_mmhg[recent].mean(), truth.pulses.dbp_mmhg[recent].mean()
    assert [int(part) for part in pressure.value.split("/")] == pytest.approx(expected, abs=3)
    assert rig.view.tabs.findings.content == ["Postural tachycardia"]
    assert figures(rig)["RR LF/HF"].caution.startswith("Transition: ")


def test_in_asystole_no_number_speaks_of_a_beating_heart(faint):
    count, pressure = readings(faint)["No beat for"], readings(faint)["Pressure"]
    banner, _ = faint.says(BannerSign)
    assert (banner.title, banner.count) == ("!!! Pause", "4 s")
    assert (count.value, count.aside) == ("4 s", "") and "Heart rate" not in readings(faint)
    assert (pressure.value, pressure.note) == ("–", "No pulse")


def test_the_trends_share_one_axis_with_phases_and_markers(faint):
    shown = turn_to(faint, "Trends")
    titles = "Pressure, mmHg", "Heart rate, /min", "RR power, ms²", "RR LF/HF", "RR SampEn"
    assert len({shown[title].picture.x for title in titles}) == 1
    assert all(np.isfinite(shown[title].picture.curves[0].y).sum() > 500 for title in titles)
    _, phases, flags = faint.shown(TrendStack)[0].timeline.content
    assert [phase.label for phase in phases] == ["Rest", "Tilt"]
    assert {"symptom", "! Pause"} <= {flag.label for flag in flags}
    assert shown["RR spectrum over time, Hz"].picture.heat is not None


def test_every_analysis_has_its_picture(faint):
    for figure in turn_to(faint, "Spectra").values():
        ghost, now = figure.picture.curves
        assert ghost.dashed and not now.dashed and figure.picture.bands
    assert len(figures(faint)) == 4
    for figure in turn_to(faint, "Entropy").values():
        (band,) = figure.picture.bands
        assert np.sum(band.low < band.high) > 10
    (ramps,) = turn_to(faint, "Ramps").values()
    assert {curve.dashed for curve in ramps.picture.curves[1:]} == {False, True}
    (model,) = turn_to(faint, "Model").values()
    assert len(model.picture.curves) == 2
    for figure in turn_to(faint, "Baroreflex").values():
        assert np.isfinite(figure.picture.curves[0].y).any()
    (pulse,) = turn_to(faint, "Pulse").values()
    assert tuple(pulse.picture.curves[-1].y) == faint.bedside.history.template.shape


def test_a_click_on_the_finding_shows_its_numbers_and_baseline(faint):
    QTest.mouseClick(faint.view.tabs.findings, Qt.MouseButton.LeftButton)
    faint.settle()
    (finding,) = faint.bedside.live.findings
    texts = [label.text() for label in faint.shown(QLabel)]
    assert finding.title in texts and finding.detail in texts
    assert any("baseline 3:00 to 5:30" in text for text in texts)
    events = faint.shown(EventsPanel)[0].list
    assert events.findItems("Pause", Qt.MatchFlag.MatchStartsWith, 2)


@pytest.mark.parametrize("size", [SMALLEST_WINDOW_PX, (1366, 700), (1920, 1080), (1366, 768)])
def test_nothing_overlaps_or_is_cut_off(faint, size):
    faint.window.resize(*size)
    for name in faint.view.tabs.names:
        turn_to(faint, name)
        faint.settle()
        parts = [*faint.shown(Painted), *faint.shown(KeyButton), faint.view.tabs.bar]
        areas = [QRect(part.mapTo(faint.window, QPoint()), part.size()) for part in parts]
        for index, (part, area) in enumerate(zip(parts, areas, strict=True)):
            assert QRect(0, 0, *size).contains(area)
            assert part.width() >= part.sizeHint().width(), (name, part)
            others = zip(parts[:index], areas, strict=False)
            assert not any(
                area.intersects(it) for other, it in others if not other.isAncestorOf(part)
            )


def test_the_nerve_has_a_trace_and_a_tab_where_there_is_one(open_window):
    rig = open_window(simulated_monitor("graded", 30))
    rig.play_until(28)
    assert [lane.trace.role for lane in rig.shown(Lane)] == ["ecg", "bp", "resp", "msna"]
    assert np.nanmax(turn_to(rig, "Nerve")["Nerve activity"].picture.curves[0].y) > 0


@pytest.mark.parametrize(
    ("left_out", "numbers", "tabs"),
    [
        ("bp resp", ["Heart rate"], "Trends Spectra Entropy Findings"),
        ("ecg resp", ["Pulse rate", "Pressure"], "Trends Spectra Entropy Ramps Pulse Findings"),
        ("ecg bp", ["Breathing"], "Trends Spectra Findings"),
    ],
)
def test_panels_for_absent_signals_disappear(open_window, left_out, numbers, tabs):
    rig = open_window(simulated_monitor(duration_s=150, **dict.fromkeys(left_out.split(), NONE)))
    rig.play_until(70)
    assert list(readings(rig)) == numbers
    assert len(rig.shown(Lane)) == 1
    assert rig.view.tabs.names == tabs.split()
    for name in rig.view.tabs.names:
        turn_to(rig, name)


def test_a_table_of_beats_shows_its_beats_in_place_of_traces(open_window):
    rr_ms = 800 + 40 * np.sin(np.arange(120))
    values = np.column_stack((rr_ms, rr_ms / 8 + 20))
    header = StreamHeader("beats", BEAT_TABLE, 0, BEAT_TABLE_CHANNELS[:2])
    table = Recording((Track(header, values, np.cumsum(rr_ms) / 1000),))
    rig = open_window(RecordedMonitor(table))
    rig.play_until(90)
    rig.press(" ")
    assert not rig.shown(Lane) and rig.bedside.viewport.frozen is None
    assert figures(rig)["RR, ms"].picture.curves[0].y[:100] == pytest.approx(rr_ms[:100])
    assert int(readings(rig)["Pressure"].value) == pytest.approx(120, abs=2)


def test_in_real_atrial_fibrillation_the_pressure_spectrum_leads(open_window):
    rig = open_window(RecordedMonitor(open_recording(recording("af/v162s.hea"))))
    rig.play_until(200)
    assert readings(rig)["Heart rate"].aside == "Atrial fibrillation"
    assert "Systolic spectrum, mmHg²/Hz" in figures(rig)
    rig.press("i")
    rig.press("i")
    assert figures(rig)["RR LF/HF"].caution == "Irregular: atrial fibrillation"


def test_a_value_that_is_filling_or_stale_says_so(rig):
    assert figures(rig)["RR LF/HF"].picture.note.startswith("Filling")
    rig.play_until(80)
    assert figures(rig)["RR LF/HF"].caution.startswith("Filling: ")
    for stream in ("ECG", "Pressure", "Respiration"):
        rig.monitor.stall(stream)
    rig.settle()
    assert {reading.value for reading in readings(rig).values()} == {"–"}
    assert figures(rig)["RR LF/HF"].keys[0].text == "–"
    assert figures(rig)["RR LF/HF"].caution == "Gap: no signal"


def test_the_trends_can_show_the_last_minutes_only(faint):
    turn_to(faint, "Trends")
    spans_s = []
    for _ in range(3):
        faint.press("w")
        spans_s.append(figures(faint)["RR LF/HF"].picture.x.span)
    assert spans_s[:2] == [600, 180] and spans_s[2] > faint.bedside.now_s


def test_a_panel_that_fails_goes_blank_and_the_rest_go_on(rig, monkeypatch, caplog):
    charts = len(rig.shown(FigurePanel))
    with monkeypatch.context() as patch:
        patch.setattr(trends, "logarithm", lambda values: 1 / 0)
        rig.play(3)
        assert len(rig.shown(FigurePanel)) == charts - 2
        assert "failed: division by zero" in rig.says(FaultSign)[0].text
        assert figures(rig)["Heart rate, /min"].picture.curves[0].x[-1] >= 27
    rig.play(3)
    assert len(rig.shown(FigurePanel)) == charts
    assert len(caplog.records) == 1
    caplog.clear()


def test_no_label_reads_a_users_text_as_mark_up(open_window):
    test = simulation("healthy", 150).recording
    markers = Marker(2.0, "<img src=x>\n" + "long " * 500), Marker(2.0, "=1+1")
    rig = open_window(RecordedMonitor(replace(test, markers=markers)))
    rig.play_until(5)
    turn_to(rig, "Findings")
    rig.press("h")
    assert rig.window.size().toTuple() == (1366, 768)
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in rig.shown(QLabel))
    assert rig.shown(EventsPanel)[0].list.findItems(
        "<img src=x> l", Qt.MatchFlag.MatchStartsWith, 2
    )


def test_one_key_fills_the_screen_and_one_shows_the_keys(rig):
    rig.press("h")
    assert "Tilt up, or to the next angle" in [label.text() for label in rig.shown(QLabel)]
    rig.press(Qt.Key.Key_Escape)
    assert rig.view.card is None
    rig.press(Qt.Key.Key_F11)
    assert rig.window.isFullScreen()
    rig.press("f")
    assert not rig.window.isFullScreen()


@pytest.mark.parametrize("seconds_before", [0.01, 70])
def test_no_order_of_keys_upsets_the_window(open_window, seconds_before):
    """A failure in a panel or a key's handler fails the test by itself."""
    keys = [
        command.keys[0] for name, command in COMMANDS.items() if name not in ("end", "full-screen")
    ]
    keys += [Qt.Key.Key_Return, Qt.Key.Key_Escape, *"123456789"]
    random = np.random.default_rng(0)
    rig = open_window(simulated_monitor(duration_s=150))
    rig.play_until(seconds_before)
    for index in random.integers(len(keys), size=150):
        rig.press(keys[index])
        rig.monitor.play(0.3)
        rig.frame(0.3)
    assert rig.monitor.stops == 0
    assert rig.bedside.live.vitals.time_s > seconds_before + 43
