"""The arm cuff, the correction of a marker and the alert limits, by keys and clicks."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tiltwatch.dsp.records import Marker
from tiltwatch.ui.bedside.model.journal import events
from tiltwatch.ui.bedside.panels.header import BannerSign
from tiltwatch.ui.bedside.panels.journal import EventsPanel

Key = Qt.Key


def labels(rig):
    rig.play(0.5)
    return [marker.label for marker in rig.bedside.live.markers]


def pressure(rig):
    return [int(part) for part in rig.readings["Pressure"].value.split("/")]


def retype(rig, text):
    rig.press("a", Qt.KeyboardModifier.ControlModifier)
    rig.type(text)


def test_a_cuff_reading_is_noted_or_corrects_the_numbers_until_it_is_undone(rig):
    finger = pressure(rig)
    rig.click("Cuff")
    rig.type("160 95")
    rig.press(Key.Key_Return)
    rig.play(3)
    assert pressure(rig) == pytest.approx(finger, abs=8)
    rig.type("c160/95c")
    rig.play(6)
    assert labels(rig) == ["cuff 160/95", "calibrate 160/95"]
    assert pressure(rig) == pytest.approx([160, 95], abs=8)
    assert "corrected +" in rig.readings["Pressure"].unit
    rig.press("z")
    rig.play(6)
    assert pressure(rig) == pytest.approx(finger, abs=8)
    assert (rig.readings["Pressure"].unit, rig.speaker.tones) == ("mmHg", [])


def test_an_impossible_reading_is_refused_with_the_reason_and_the_keys_still_work(rig):
    rig.press("c")
    entry = rig.view.controls.entry
    for typed, reason in (
        ("76/128", "above diastolic"),
        ("900/80", "40 to 300"),
        ("128", "128/76"),
    ):
        entry.field.clear()
        rig.type(typed)
        rig.click("Also correct the finger to it")
        assert reason in entry.problem.text()
    rig.press("x")
    rig.press(Key.Key_Escape)
    rig.type("ncuff 76/128")
    rig.press(Key.Key_Return)
    assert "above diastolic" in rig.view.controls.entry.problem.text()
    assert labels(rig) == ["syncope"]


def test_a_finger_without_pulses_cannot_be_calibrated_but_the_reading_can_be_noted(rig):
    rig.monitor.stall("Pressure")
    rig.play(35)
    rig.type("c128/76c")
    assert "too few pulses" in rig.view.controls.entry.problem.text()
    rig.click("Note the reading")
    assert labels(rig) == ["cuff 128/76"]


def test_a_drug_gets_its_dose_and_its_true_time_and_stays_a_drug(rig):
    rig.press("u")
    rig.play(10)
    rig.press("g")
    rig.play(2)
    rig.press("s")
    rig.play(1)
    before = rig.bedside.live.markers
    rig.press(Key.Key_F2)
    rig.press(Key.Key_Up)
    rig.type("Foo 5 mg")
    rig.press(Key.Key_Tab)
    for typed, reason in (("soon", "minutes and seconds"), ("9:00", "only reached"), ("0:30", "")):
        rig.view.controls.entry.time.setText(typed)
        entry = rig.view.controls.entry
        rig.press(Key.Key_Return)
        assert reason in entry.problem.text()
    rig.play(1)
    assert rig.bedside.live.markers == (before[0], Marker(30, "drug: Foo 5 mg"), before[2])
    assert (rig.bedside.live.phases[-1].kind, rig.bedside.live.phases[-1].start_s) == ("drug", 30)
    rig.press("z")
    rig.play(1)
    assert rig.bedside.live.markers == before


def test_a_double_click_on_a_note_corrects_or_removes_it(rig):
    rig.type("npael")
    rig.press(Key.Key_Return)
    rig.play(0.5)
    rig.turn_to("Findings")
    listed = rig.shown(EventsPanel)[0].list
    (item,) = listed.findItems("pael", Qt.MatchFlag.MatchExactly, 2)
    for click in (QTest.mouseClick, QTest.mouseDClick):
        click(
            listed.viewport(), Qt.MouseButton.LeftButton, pos=listed.visualItemRect(item).center()
        )
    retype(rig, "cold hands")
    rig.click("Save")
    assert labels(rig) == ["cold hands"]
    assert rig.bedside.viewport.frozen is None
    rig.click("Correct")
    rig.click("Remove")
    assert labels(rig) == []


def test_a_changed_limit_is_shown_logged_obeyed_and_undone(rig):
    rig.click("Limits: 40–150/min · systolic 80 · pause 3 s")
    rig.press(Key.Key_Down)
    rig.press(Key.Key_Tab)
    rig.type("160")
    rig.press(Key.Key_Return)
    assert (
        "“Heart rate under” (160.0) must be under “Heart rate over”" in rig.view.card.problem.text()
    )
    rig.press(Key.Key_Down)
    rig.type("200")
    rig.press(Key.Key_Return)
    rig.play(12)
    assert rig.view.card is None and rig.button("Limits: 160–200/min · systolic 80 · pause 3 s")
    assert rig.says(BannerSign)[0].title == "!! Bradycardia"
    assert "Heart rate under 160 /min" in [entry.text for entry in events(rig.bedside)]
    rig.press("z")
    rig.play(1)
    assert rig.bedside.live.limits == rig.bedside.settings.alerts
