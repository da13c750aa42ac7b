from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from support.bedside import Rig, simulated_monitor, simulation
from support.data import recording
from support.monitors import RecordedMonitor
from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.records import Marker, SignalChange
from tiltwatch.stream.api.open_recording import open_recording
from tiltwatch.stream.channels.wiring import ExtraSettings, SignalSettings
from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.recording import (
    BEAT_TABLE,
    BEAT_TABLE_CHANNELS,
    Channel,
    Recording,
    StreamHeader,
    Track,
)
from tiltwatch.ui.bedside.commands import COMMANDS
from tiltwatch.ui.bedside.panels.figures import FigurePanel
from tiltwatch.ui.bedside.panels.header import BannerSign, FaultSign, OriginSign
from tiltwatch.ui.bedside.panels.journal import EventsPanel
from tiltwatch.ui.bedside.panels.lanes import Lane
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


@pytest.fixture(scope="module")
def upright():
    """The patient with postural tachycardia, 110 s after the tilt."""
    rig = Rig(simulated_monitor("pots", 480))
    rig.play_until(470)
    yield rig
    rig.dispose()


def test_the_large_numbers_are_the_patients_with_their_change_from_baseline(upright):
    rig, truth = upright, simulation("pots", 480).truth

    def true_rate(start_s, end_s):
        return (
            60
            / np.diff(
                truth.r_times_s[slice(*truth.r_times_s.searchsorted([start_s, end_s]))]
            ).mean()
        )

    rate, pressure = rig.readings["Heart rate"], rig.readings["Pressure"]
    assert int(rate.value) == pytest.approx(true_rate(464, 470), abs=3)
    baseline = int(rate.baseline.removeprefix("baseline "))
    assert baseline == pytest.approx(true_rate(180, 330), abs=1)
    assert rate.change == f"▲ +{int(rate.value) - baseline}"
    recent = (truth.pulses.time_s > 464) & (truth.pulses.time_s < 470)
    expected = truth.pulses.sbp_mmhg[recent].mean(), truth.pulses.dbp_mmhg[recent].mean()
    assert [int(part) for part in pressure.value.split("/")] == pytest.approx(expected, abs=3)
    assert [title[:20] for title in rig.view.tabs.findings.content] == ["Postural tachycardia"]


def test_in_asystole_no_number_speaks_of_a_beating_heart(faint):
    count, pressure = faint.readings["No beat for"], faint.readings["Pressure"]
    banner, _ = faint.says(BannerSign)
    assert (banner.title, banner.count) == ("!!! Pause", "4 s")
    assert (count.value, count.aside) == ("4 s", "") and "Heart rate" not in faint.readings
    assert (pressure.value, pressure.note) == ("–", "No pulse")


def test_the_trends_share_one_axis_with_phases_and_markers(faint):
    shown = faint.turn_to("Trends")
    titles = "Pressure, mmHg", "Heart rate, /min", "RR power, ms²", "RR LF/HF", "RR SampEn"
    assert len({shown[title].picture.x for title in titles}) == 1
    assert all(np.isfinite(shown[title].picture.curves[0].y).sum() > 500 for title in titles)
    _, phases, flags = faint.shown(TrendStack)[0].timeline.content
    assert [phase.label for phase in phases] == ["Rest", "Tilt"]
    assert {"symptom", "! Pause"} <= {flag.label for flag in flags}
    assert shown["RR spectrum over time, Hz"].picture.heat is not None


def test_every_analysis_has_its_picture(upright):
    for figure in upright.turn_to("Spectra").values():
        ghost, now = figure.picture.curves
        assert ghost.dashed and not now.dashed and figure.picture.bands
    assert len(upright.figures) == 4
    for figure in upright.turn_to("Entropy").values():
        (band,) = figure.picture.bands
        assert np.sum(band.low < band.high) > 10
        assert figure.caution == "Its beats span a change of posture"
    (ramps,) = upright.turn_to("Ramps").values()
    assert {curve.dashed for curve in ramps.picture.curves[1:]} == {False, True}
    (model,) = upright.turn_to("Model").values()
    assert len(model.picture.curves) == 2
    for figure in upright.turn_to("Baroreflex").values():
        assert np.isfinite(figure.picture.curves[0].y).any()
    (pulse,) = upright.turn_to("Pulse").values()
    assert tuple(pulse.picture.curves[-1].y) == upright.bedside.history.template.shape


def test_raw_entropy_is_hatched_until_all_its_beats_are_upright(faint):
    for figure in faint.turn_to("Entropy").values():
        mixed = figure.picture.shades[-1]
        assert mixed.veil and len(faint.bedside.history.pulses.between(360, mixed.end)) == 300


def test_a_click_on_the_finding_shows_its_numbers_and_baseline(faint):
    QTest.mouseClick(faint.view.tabs.findings, Qt.MouseButton.LeftButton)
    faint.settle()
    finding = faint.bedside.live.findings[0]
    texts = [label.text() for label in faint.shown(QLabel)]
    assert any(text.startswith(finding.title) for text in texts) and finding.detail in texts
    assert any("baseline 3:00 to 5:30" in text for text in texts)
    events = faint.shown(EventsPanel)[0].list
    assert events.findItems("Pause", Qt.MatchFlag.MatchStartsWith, 2)


@pytest.mark.parametrize("size", [SMALLEST_WINDOW_PX, (1366, 700), (1920, 1080), (1366, 768)])
def test_nothing_overlaps_or_is_cut_off(faint, size):
    faint.window.resize(*size)
    for name in faint.view.tabs.names:
        faint.turn_to(name)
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
    assert np.nanmax(rig.turn_to("Nerve")["Nerve activity"].picture.curves[0].y) > 0


@pytest.mark.parametrize(
    ("left_out", "numbers", "tabs"),
    [
        ("bp resp", ["Heart rate"], "Trends Spectra Entropy Findings Manoeuvres"),
        (
            "ecg resp",
            ["Pulse rate", "Pressure"],
            "Trends Spectra Entropy Ramps Pulse Findings Manoeuvres More trends",
        ),
        ("ecg bp", ["Breathing"], "Trends Spectra Findings"),
    ],
)
def test_panels_for_absent_signals_disappear(open_window, left_out, numbers, tabs):
    rig = open_window(simulated_monitor(duration_s=150, **dict.fromkeys(left_out.split(), NONE)))
    rig.play_until(70)
    assert list(rig.readings) == numbers
    assert len(rig.shown(Lane)) == 1
    assert " ".join(rig.view.tabs.names) == tabs
    for name in rig.view.tabs.names:
        rig.turn_to(name)


def test_a_table_of_beats_shows_its_beats_in_place_of_traces(open_window):
    rr_ms = 800 + 40 * np.sin(np.arange(120))
    values = np.column_stack((rr_ms, rr_ms / 8 + 20))
    header = StreamHeader("beats", BEAT_TABLE, 0, BEAT_TABLE_CHANNELS[:2])
    table = Recording((Track(header, values, np.cumsum(rr_ms) / 1000),))
    rig = open_window(RecordedMonitor(table))
    rig.play_until(90)
    rig.press(" ")
    assert not rig.shown(Lane) and rig.bedside.viewport.frozen is None
    assert rig.figures["RR, ms"].picture.curves[0].y[:100] == pytest.approx(rr_ms[:100])
    assert int(rig.readings["Pressure"].value) == pytest.approx(120, abs=2)


def test_in_real_atrial_fibrillation_the_pressure_spectrum_leads(open_window):
    rig = open_window(RecordedMonitor(open_recording(recording("af/v162s.hea"))))
    rig.play_until(200)
    assert rig.readings["Heart rate"].aside == "Atrial fibrillation"
    assert "Systolic spectrum, mmHg²/Hz" in rig.figures
    rig.press("i")
    rig.press("i")
    assert rig.figures["RR LF/HF"].caution == "Irregular: atrial fibrillation"


def test_a_value_that_is_filling_or_stale_says_so(rig):
    assert rig.figures["RR LF/HF"].picture.note.startswith("Filling")
    rig.play_until(80)
    assert rig.figures["RR LF/HF"].caution == ""
    assert rig.figures["RR SampEn"].caution.startswith("Filling: ")
    for stream in ("ECG", "Pressure", "Respiration"):
        rig.monitor.stall(stream)
    rig.settle()
    assert {reading.value for reading in rig.readings.values()} == {"–"}
    assert rig.figures["RR LF/HF"].keys[0].text == "–"
    assert rig.figures["RR LF/HF"].caution == "Gap: no signal"


def test_the_trends_can_show_the_last_minutes_only(faint):
    faint.turn_to("Trends")
    spans_s = []
    for _ in range(3):
        faint.press("w")
        spans_s.append(faint.figures["RR LF/HF"].picture.x.span)
    assert spans_s[:2] == [600, 180] and spans_s[2] > faint.bedside.now_s


def test_a_panel_that_fails_goes_blank_and_the_rest_go_on(rig, monkeypatch, caplog):
    charts = len(rig.shown(FigurePanel))
    with monkeypatch.context() as patch:
        patch.setattr(trends, "logarithm", lambda values: 1 / 0)
        rig.play(3)
        assert len(rig.shown(FigurePanel)) == charts - 2
        assert "failed: division by zero" in rig.says(FaultSign)[0].text
        assert rig.figures["Heart rate, /min"].picture.curves[0].x[-1] >= 27
    rig.play(3)
    assert len(rig.shown(FigurePanel)) == charts
    assert len(caplog.records) == 1
    caplog.clear()


def test_no_label_reads_a_users_text_as_mark_up(open_window):
    test = simulation("healthy", 150).recording
    markers = Marker(2.0, "<img src=x>\n" + "long " * 500), Marker(2.0, "=1+1")
    rig = open_window(RecordedMonitor(replace(test, markers=markers)))
    rig.play_until(5)
    rig.turn_to("Findings")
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


def test_a_record_that_fails_loses_only_itself(rig, caplog):
    alert = Alert(25.0, "pause", True, "high", "no beat for 3 s")
    rig.monitor.emit(SignalChange(25.0, "no such signal", "flat", 25.0), alert)
    rig.frame()
    assert rig.says(BannerSign)[0].title == "!!! Pause"
    assert "The display of a result failed" in rig.says(FaultSign)[0].text
    caplog.clear()


def test_a_bar_names_signals_that_are_no_live_patients(open_window):
    def bars(origin):
        monitor = simulated_monitor(duration_s=150)
        monitor.wiring = replace(monitor.wiring, origin=origin or monitor.wiring.origin)
        return [(bar.content, bar.width() > 1300) for bar in open_window(monitor).shown(OriginSign)]

    assert [bars(None), bars("replay"), bars("patient")] == [
        [("simulated", True)],
        [("replay", True)],
        [],
    ]


def test_an_index_shows_its_band_its_window_and_only_a_clear_change(upright):
    rig = upright
    power, row = rig.turn_to("Trends")["RR power, ms²"], rig.bedside.live.indices("rr")
    for curve, band in zip(power.picture.curves, power.picture.bands, strict=True):
        assert band.low[-1] < curve.y[-1] < band.high[-1]
    assert [key.aside for key in power.keys] == [f"last {row.window_s:.0f} s"] * 2
    assert row.window_s < 110 and power.keys[1].text.endswith("▼")
    rest = rig.bedside.live.at_rest("rr", "lf_hf")
    assert (
        row.lf_hf != rest.lf_hf
        and rest.lf_hf_low < row.lf_hf_high
        and row.lf_hf_low < rest.lf_hf_high
    )
    assert rig.figures["RR LF/HF"].keys[0].text == f"{row.lf_hf:.2f}"
    (entropy,) = rig.figures["RR SampEn"].keys
    assert entropy.text.startswith(f"{row.sampen_detrended:.2f}")
    assert entropy.aside == f"last {row.entropy_beats} beats"


def test_further_trends_take_room_only_when_they_have_values_and_are_chosen(open_window):
    test = simulation("healthy", 150).recording
    header = StreamHeader("Capnograph", "CO2", 10, (Channel("EtCO2", "kPa"),))
    stamps_s = np.arange(300, 600) / 10
    track = Track(header, np.full((300, 1), 5.25), stamps_s)
    settings = Settings(extras=ExtraSettings(channels=("EtCO2",)))
    rig = open_window(RecordedMonitor(replace(test, tracks=(*test.tracks, track)), settings))
    assert "More trends" not in rig.view.tabs.names
    rig.play_until(28)
    calm = set(rig.figures)
    rig.play_until(40)
    (added,) = set(rig.figures) - calm
    (key,) = rig.figures[added].keys
    assert (added, key.text, key.aside) == ("EtCO2, ", "5.25", "kPa")
    estimate = rig.turn_to("More trends")["Estimated stroke volume, "].keys[0]
    assert (int(estimate.text), estimate.aside) == (pytest.approx(100, abs=6), "% of baseline")
    rig.click("Estimated resistance")
    assert set(rig.turn_to("Trends")) - calm == {"Estimated resistance, "}
    rig.type("yy")
    rig.settle()
    assert set(rig.figures) == calm
