import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from support.reviewing import LEFT, PLAIN
from support.studies import recording_of, with_track
from tiltwatch.stream.disclaimer import DISCLAIMER
from tiltwatch.stream.edits.doubts import find_doubts, stops_of
from tiltwatch.stream.edits.kinds import BeatEdit, save_edits
from tiltwatch.stream.edits.marks import BeatMark
from tiltwatch.stream.edits.revised import RevisedStudy
from tiltwatch.ui.review.model.commands import COMMANDS
from tiltwatch.ui.review.model.levels import MOST_POINTS, Levels


def test_keys_zoom_from_the_whole_test_to_one_beat_and_never_leave_it(operator):
    view = operator.review.view
    operator.press("V")
    assert (view.axis.low, view.axis.high) == (0, pytest.approx(200, abs=0.1))
    operator.press(*16 * ["+"])
    assert view.axis.span == pytest.approx(0.4)
    operator.press("End", "Right")
    assert view.axis.high == pytest.approx(view.whole.high)
    operator.press("Home", "PgUp", "Down")
    assert (view.axis.low, view.axis.span) == (0, pytest.approx(0.6))


def test_the_wheel_zooms_about_the_pointer_and_a_drag_scrolls(operator):
    surface, view = operator.strip_of("ECG").surface, operator.review.view
    operator.look_at(50)
    x_px = surface.x_of(47)
    operator.turn_wheel(surface, 47, 3)
    assert view.axis.span < 5
    assert surface.x_of(47) == pytest.approx(x_px, abs=2)
    low_s = view.axis.low
    operator.drag(surface, 49, 47)
    assert view.axis.low == pytest.approx(low_s + 2, abs=0.02)
    assert operator.review.study.edits == ()


def test_the_overview_the_lists_and_the_table_lead_to_the_waveforms(operator, qtbot):
    operator.look_at(20)
    operator.click(operator.strip_of("RR", overview=True).surface, 70)
    x = operator.strip_of("ECG").sheet.picture.curves[0].x
    assert (x[0], x[-1]) == pytest.approx((65, 75), abs=0.3)

    events = operator.open_tab("Events")
    assert events.item(1).text() == "2:30  <b>a note</b>"
    QTest.mouseClick(events.viewport(), LEFT, PLAIN, events.visualItemRect(events.item(1)).center())
    assert operator.review.view.middle_s == 150

    operator.wait_for_results(qtbot)
    table = operator.window.side.table
    QTest.mouseClick(table, LEFT, PLAIN, QPoint(table.width() - 5, 30))
    assert operator.review.view.middle_s == 100


def test_n_and_p_go_round_the_doubtful_beats_and_a_label_settles_one(open_review, folder):
    study = RevisedStudy.open(folder)
    beats_s, known = study.history.beats.time_s, len(stops_of(find_doubts(study)))
    save_edits(folder, [BeatEdit(beats_s[60], None), BeatEdit(beats_s[120], None)])
    operator = open_review(folder)
    bars, review = operator.window.bars, operator.review
    assert bars.doubts.text() == f"{known + 2} doubtful"
    operator.look_at(beats_s[50])
    operator.press("N")
    assert review.selection == BeatMark("ecg", beats_s[61])
    assert bars.selection.text().endswith("long interval")
    operator.press("N", "P")
    assert review.selection == BeatMark("ecg", beats_s[61])
    operator.press(*(known + 2) * ["N"])
    assert review.selection == BeatMark("ecg", beats_s[61])
    assert review.view.middle_s == pytest.approx(beats_s[61])
    operator.press("G")
    assert bars.doubts.text() == f"{known + 1} doubtful"


def test_the_table_shows_the_figures_of_the_summary(operator, qtbot):
    phases = json.loads((operator.folder / "summary.json").read_bytes())["phases"]
    operator.press("S")
    operator.wait_for_results(qtbot)
    rates = [phase["vitals"]["means"]["heart_rate_bpm"] for phase in phases]
    entropies = [phase["series"]["sbp"]["entropy"]["figures"]["apen"] for phase in phases]
    assert operator.result("Heart rate, /min") == [f"{rate:.0f}" for rate in rates]
    operator.press("U")
    sdnn = [phase["series"]["rr"]["time_domain"]["sdnn_ms"] for phase in phases]
    assert operator.result("SDNN, ms") == [f"{value:.1f}" for value in sdnn]
    assert operator.result("ApEn") == ["–" if e is None else f"{e:.2f}" for e in entropies]
    assert "Systolic power" in operator.titles(overview=True)
    operator.press("O", "U")
    outputs = [phase["measures"]["estimated_cardiac_output_percent"] for phase in phases]
    assert operator.result("Estimated cardiac output, % of baseline") == [
        f"{v:.0f}" for v in outputs
    ]
    curve = operator.strip_of("Estimated cardiac output", overview=True).sheet.picture.curves[0]
    assert np.nanmean(curve.y[curve.x >= 100]) == pytest.approx(outputs[1], abs=0.5)


@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)])
def test_every_button_and_label_has_its_room(open_review, folder, qtbot, size):
    operator = open_review(folder, size=size)
    operator.wait_for_results(qtbot)
    operator.press("H")
    window = operator.window
    labels = [label for label in window.findChildren(QLabel) if label.isVisible()]
    buttons = [button for button in window.bars.buttons.values() if button.isVisible()]
    for widget in [*buttons, *labels]:
        assert window.rect().contains(QRect(widget.mapTo(window, QPoint()), widget.size()))
        if not (isinstance(widget, QLabel) and widget.wordWrap()):
            assert widget.width() >= widget.sizeHint().width(), widget.text()
    texts = {label.text() for label in labels}
    assert {DISCLAIMER, "SIMULATED", *(command.cap for command in COMMANDS.values())} <= texts


def test_each_key_has_one_command_and_is_spelt_as_qt_spells_it():
    keys = [key for command in COMMANDS.values() for key in command.keys]
    assert [QKeySequence(key).toString() for key in keys] == list(dict.fromkeys(keys))


def beat_table(tmp_path):
    path = tmp_path / "beats.csv"
    rr_ms = 800 + 40 * np.sin(np.arange(150))
    rows = [f"{t:.3f},{rr:.0f},120,70" for t, rr in zip(rr_ms.cumsum() / 1000, rr_ms, strict=True)]
    path.write_text("\n".join(["time_s,rr_ms,sbp,dbp", *rows]))
    return path


@pytest.mark.parametrize(
    ("source", "titles"),
    [
        (lambda _: recording_of("healthy", 70.0, keep=["ECG"]), ["ECG", "RR"]),
        (
            lambda _: recording_of("healthy", 70.0, keep=["Pressure"]),
            ["Pressure", "Pulse interval"],
        ),
        (
            lambda _: with_track(
                recording_of("healthy", 70.0), "all", lambda t, v: (t, 0 * v + 80)
            ),
            ["ECG", "RR", "Pressure", "Breathing"],
        ),
        (beat_table, ["RR", "Pressure"]),
    ],
    ids=["ECG only", "pressure only", "flat signals", "beat table"],
)
def test_every_key_works_whatever_the_study_lacks(
    open_review, analysed, tmp_path, qtbot, source, titles
):
    operator = open_review(analysed(source(tmp_path)))
    assert operator.titles() == titles
    keys = [c.keys[0] for name, c in COMMANDS.items() if name not in ("report", "close")]
    for first in range(0, len(keys), 4):
        operator.press(*(each for key in keys[first : first + 4] for each in ("Esc", ".", key)))
    operator.wait_for_results(qtbot)
    assert operator.result("Stretch used")


def test_an_interrupted_study_opens_as_far_as_it_goes(open_review, folder, qtbot):
    manifest = json.loads((folder / "study.json").read_bytes())
    (folder / "study.json").write_text(json.dumps(manifest | {"duration_s": None}))
    (folder / "summary.json").unlink()
    for path in [*folder.glob("*.csv"), folder / "signals.xdf"]:
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    operator = open_review(folder)
    operator.press("End", ",", "Del", "S")
    operator.wait_for_results(qtbot)
    assert 100 < operator.review.view.axis.high < 150
    assert any("interrupted" in label.text() for label in operator.window.findChildren(QLabel))


def test_l_shows_the_other_lead(open_review, analysed):
    recording = recording_of("healthy", 70.0, keep=["ECG"])
    (track,) = recording.tracks
    leads = tuple(replace(track.header.channels[0], label=f"ECG {name}") for name in ("II", "V1"))
    header, values = replace(track.header, channels=leads), track.values * [1.0, -0.5]
    tracks = (replace(track, header=header, values=values),)
    operator = open_review(analysed(replace(recording, tracks=tracks)))
    shown = []
    for _ in range(3):
        sheet = operator.strip_of("ECG").sheet
        shown.append((sheet.keys[0][0], sheet.picture.curves[0].y.tolist()))
        operator.press("L")
    assert shown[0] == shown[2]
    assert shown[0][0] != shown[1][0]
    assert shown[0][1] != shown[1][1]


@pytest.mark.parametrize("span_s", [0.5, 11.0, 13.0, 100.0, 1000.0])
def test_no_zoom_loses_a_spike_or_draws_many_points(span_s):
    times_s, values = np.arange(1_000_000) / 1000, np.zeros(1_000_000)
    values[[500_001, 500_102]], values[499_900:499_990] = (7, -3), np.nan
    x, y, _ = Levels(times_s, values).between(500 - span_s / 2, 500 + span_s / 2)
    assert (np.nanmax(y), np.nanmin(y)) == (7, -3)
    assert x[np.nanargmax(y)] == pytest.approx(500.001, abs=span_s / 1000)
    assert len(x) <= MOST_POINTS
