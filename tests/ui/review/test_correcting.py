import numpy as np
import pytest
from PySide6.QtCore import Qt

from tiltwatch.dsp.records import Marker
from tiltwatch.stream import load_study
from tiltwatch.stream.edits.kinds import load_edits

RIGHT_BUTTON = Qt.MouseButton.RightButton


def select(operator, title, time_s, span_s=10.0):
    operator.look_at(time_s, span_s)
    surface = operator.strip_of(title).surface
    operator.click(surface, time_s)
    return surface


def test_a_deleted_beat_is_added_again_on_its_peak(operator):
    beats_s = operator.beats_s()
    surface = select(operator, "ECG", beats_s[40])
    operator.press("Del")
    np.testing.assert_array_equal(operator.beats_s(), np.delete(beats_s, 40))
    operator.click(surface, beats_s[40] + 0.04)
    operator.push("add")
    np.testing.assert_allclose(operator.beats_s(), beats_s, atol=0.002)
    assert len(load_edits(operator.folder)) == 2


def test_a_double_click_adds_a_pulse_with_the_detectors_pressures(operator):
    before = operator.review.history.pulses
    surface = select(operator, "Pressure", before.time_s[40])
    operator.push("delete")
    operator.click(surface, before.time_s[40] - 0.1, double=True)
    after = operator.review.history.pulses
    np.testing.assert_allclose(after.time_s, before.time_s, atol=0.005)
    np.testing.assert_allclose(after.sbp_mmhg, before.sbp_mmhg, atol=0.5)
    np.testing.assert_allclose(after.dbp_mmhg, before.dbp_mmhg, atol=0.5)


def test_what_cannot_be_done_says_why_and_changes_nothing(operator):
    message, beat_s = operator.window.bars.message, operator.beats_s()[40]
    operator.press("Del")
    assert message.text() == "Click a beat, a pulse or a marker first."
    operator.click(select(operator, "ECG", beat_s), beat_s, double=True)
    assert message.text() == "There is a beat there already."
    operator.drag(operator.strip_of("ECG").surface, beat_s + 1, beat_s + 2, button=RIGHT_BUTTON)
    operator.press("I")
    assert message.text() == "Nothing is left out here."
    assert not (operator.folder / "edits.json").exists()


def test_nudges_make_one_edit_and_a_drag_snaps_back_to_the_peak(operator):
    beat_s = operator.beats_s()[40]
    surface = select(operator, "ECG", beat_s)
    operator.press(*9 * ["Shift+Right"], "Shift+Left")
    assert operator.beats_s()[40] == pytest.approx(beat_s + 0.04)
    assert len(load_edits(operator.folder)) == 1
    operator.drag(surface, beat_s + 0.04, beat_s - 0.05)
    assert operator.beats_s()[40] == pytest.approx(beat_s, abs=0.002)


def test_a_nudged_pulse_takes_the_pressure_under_it(operator):
    before = operator.review.history.pulses
    select(operator, "Pressure", before.time_s[40])
    operator.press(*12 * ["Shift+Left"])
    after = operator.review.history.pulses
    assert before.dbp_mmhg[40] < after.sbp_mmhg[40] < before.sbp_mmhg[40] - 3
    assert after.dbp_mmhg[40] == before.dbp_mmhg[40]


def test_labels_are_undone_and_redone_also_after_opening_again(operator, open_review):
    def quality():
        return load_study(operator.folder).table("beats").quality[40]

    select(operator, "ECG", operator.beats_s()[40])
    operator.press("E", "R")
    assert quality() == "rejected"
    again = open_review(operator.folder)
    again.press("Ctrl+Z")
    assert quality() == "ectopic"
    assert again.review.view.shows(operator.beats_s()[40])
    again.press("Z", "Z", "Y", "Ctrl+Shift+Z")
    assert quality() == "rejected"
    again.press("Z", ".", "G")
    assert not again.window.bars.buttons["redo"].isEnabled()


def test_the_indices_follow_an_exclusion_and_come_back_when_it_is_let_in(operator, qtbot):
    def shown():
        operator.wait_for_results(qtbot)
        trend = operator.strip_of("RR power", overview=True).sheet.picture.curves[0]
        return trend.y, operator.result("Bridged, %")[0]

    operator.press("U")
    power, bridged = shown()
    operator.look_at(50, 20)
    surface = operator.strip_of("ECG").surface
    operator.drag(surface, 55, 45, Qt.KeyboardModifier.ShiftModifier)
    operator.press("X")
    changed, more_bridged = shown()
    assert float(more_bridged) == pytest.approx(float(bridged) + 11, abs=2)
    rows = load_study(operator.folder).table("indices").query("series == 'rr'")
    np.testing.assert_allclose(10**changed, rows.lf_power)
    assert not np.allclose(changed, power, atol=0.01, equal_nan=True)

    beats_s = operator.beats_s()
    operator.press("Esc")
    operator.click(surface, beats_s[beats_s > 48][:2].mean())
    operator.press("I")
    restored, bridged_again = shown()
    assert bridged_again == bridged
    np.testing.assert_allclose(restored, power, atol=0.02)


def test_markers_are_added_moved_renamed_and_deleted_and_phases_follow(operator, qtbot):
    def phases():
        return [(phase.name, round(phase.start_s)) for phase in operator.review.history.phases]

    operator.look_at(180)
    operator.press("M")
    operator.type("tilt down")
    operator.press("Return")
    assert phases() == [("rest", 0), ("tilt", 100), ("recovery", 180)]
    operator.drag(operator.window.overview.lane, 100, 80)
    assert phases()[1] == ("tilt", 80)
    operator.wait_for_results(qtbot)
    assert [round(c.start_s) for c in operator.window.side.table.content.columns] == [0, 80, 180]

    operator.click(operator.window.overview.lane, 180)
    operator.press("F2")
    operator.type("=<i>next</i>, Del")
    operator.press("Return")
    assert operator.review.history.markers[-1] == Marker(180.0, "=<i>next</i>, Del")
    assert len(phases()) == 2
    operator.press("Del", "M", "Esc")
    assert [marker.label for marker in operator.review.history.markers] == [
        "tilt-up",
        "<b>a note</b>",
    ]


def test_a_chosen_template_is_shown_and_judges_the_pulses_of_its_phase(operator):
    before, page = operator.review.history.pulses, operator.open_tab("Template")
    select(operator, "Pressure", before.time_s[40])
    assert "learned" in page.caption.text()
    operator.press("W", ".", "T")
    assert "your pulse" in page.caption.text()
    assert "r = 1.000" in page.caption.text()
    *_, template, selected = page.chart.picture.curves
    np.testing.assert_array_equal(template.y, selected.y)
    # The first pulses were weak for want of a template. The label given by hand stays.
    assert before.weak[0]
    assert operator.review.history.pulses.between(0, 100).weak.nonzero()[0].tolist() == [40]
