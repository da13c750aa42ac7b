import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent

from support.bedside import simulated_monitor
from tiltwatch.dsp.tilt.protocol import Protocol, Step
from tiltwatch.ui.bedside.panels.footer import FooterSign
from tiltwatch.ui.bedside.panels.header import ProgressSign

ENTER, ESCAPE = Qt.Key.Key_Return, Qt.Key.Key_Escape
MARKERS = {
    "u": ("Tilt up", "tilt-up"),
    "g": ("Drug", "drug"),
    "s": ("Symptom", "symptom"),
    "x": ("Syncope", "syncope"),
    "d": ("Tilt down", "tilt-down"),
}


def labels(rig):
    rig.play(1)
    return [marker.label for marker in rig.bedside.live.markers]


@pytest.mark.parametrize("by_key", [True, False])
def test_each_marker_takes_one_key_or_one_click(rig, by_key):
    phases = []
    for key, (button, label) in MARKERS.items():
        rig.press(key) if by_key else rig.click(button)
        assert label in rig.says(FooterSign).answer
        rig.play(1)
        phases.append(rig.says(ProgressSign).phase)
    assert labels(rig) == [label for _, label in MARKERS.values()]
    assert phases == ["Tilt at 75°", *["Drug at 75°"] * 3, "Recovery at 0°"]


def test_undo_takes_back_the_newest_first_and_with_it_the_phase(rig):
    assert not rig.button("Undo").isEnabled()
    rig.press("u")
    rig.play(2)
    rig.press("s")
    rig.press("z", Qt.KeyboardModifier.ControlModifier)
    assert labels(rig) == ["tilt-up"]
    rig.click("Undo")
    rig.press("z")
    assert labels(rig) == []
    assert rig.says(ProgressSign).phase == "Rest at 0°"


def test_a_held_key_or_one_with_control_marks_nothing_more(rig):
    rig.press("s")
    held = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_S, Qt.KeyboardModifier.NoModifier, "s", True)
    rig.app.sendEvent(rig.window.focusWidget(), held)
    rig.press("x", Qt.KeyboardModifier.ControlModifier)
    assert labels(rig) == ["symptom"]


def test_a_note_is_dated_when_it_was_begun_and_its_letters_mark_nothing(rig):
    begun_s = rig.bedside.now_s
    rig.press("n")
    rig.type("suddenly <b>pale</b> 2")
    rig.play(5)
    rig.press(ENTER)
    rig.press("s")
    assert labels(rig) == ["suddenly <b>pale</b> 2", "symptom"]
    assert rig.bedside.live.markers[0].time_s == begun_s


def test_an_empty_or_cancelled_note_leaves_nothing(rig):
    rig.press("n")
    rig.press(ENTER)
    rig.click("Note")
    rig.type("never mind")
    rig.press(ESCAPE)
    assert labels(rig) == []


def test_the_last_ten_seconds_can_be_rejected_and_taken_back(rig):
    now_s = rig.bedside.now_s
    rig.press("r")
    rig.play(0.5)
    (span,) = rig.bedside.live.rejected
    assert (span.start_s, span.end_s) == (now_s - 10, now_s)
    rig.press("z")
    rig.play(0.5)
    assert rig.bedside.live.rejected == ()


def test_the_clock_prompts_but_only_the_operator_changes_the_phase(open_window):
    steps = Step("rest", "rest", 0, 10), Step("paced", "rest", 0, 5), Step("up", "tilt", 40)
    rig = open_window(simulated_monitor(duration_s=150, protocol=Protocol("own", steps)))
    rig.play_until(4.5)
    assert rig.says(ProgressSign).prompt == "Next in 6 s: paced at 0°"
    rig.play_until(20)
    due = rig.says(ProgressSign)
    assert (due.phase, due.prompt, due.is_due) == ("Rest at 0°", "Due now: paced at 0°", True)
    rig.click("Next step")
    rig.play(2.5)
    assert (rig.says(ProgressSign).phase, rig.says(ProgressSign).in_phase) == (
        "Paced at 0°",
        "2 s",
    )
    rig.press("p")
    rig.play(1)
    assert rig.says(ProgressSign).phase == "Up at 40°"
