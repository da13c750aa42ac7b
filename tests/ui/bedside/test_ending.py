import signal
import subprocess
import sys

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel

from support.bedside import simulated_monitor
from tiltwatch.stream.live.monitor import Plan
from tiltwatch.ui.bedside.app import Outcome, run_bedside

ENTER, ESCAPE = Qt.Key.Key_Return, Qt.Key.Key_Escape


def texts(rig):
    return [label.text() for label in rig.shown(QLabel)]


def close_study(rig):
    rig.monitor.close()
    rig.frame()


def test_closing_during_a_test_asks_first_and_the_test_goes_on_meanwhile(rig):
    rig.window.close()
    rig.frame()
    assert rig.window.isVisible() and "End the test?" in texts(rig)
    rig.press("x")
    rig.play(1)
    assert [marker.label for marker in rig.bedside.live.markers] == ["syncope"]
    rig.press(ESCAPE)
    rig.press(ENTER)
    assert rig.monitor.stops == 0 and "End the test?" not in texts(rig)


@pytest.mark.parametrize(("button", "review"), [("Review the test", True), ("Close", False)])
@pytest.mark.parametrize("close_at_end", [False, True])
def test_an_ended_test_says_where_its_study_is_and_offers_the_review(
    open_window, close_at_end, button, review
):
    rig = open_window(simulated_monitor(duration_s=150), close_at_end=close_at_end)
    rig.play_until(2)
    rig.click("End test")
    rig.click("End the test")
    assert rig.monitor.stops == 1 and "Saving the study…" in texts(rig)
    close_study(rig)
    assert str(rig.monitor.folder.absolute()) in texts(rig)
    rig.press(ESCAPE)
    rig.click(button)
    assert not rig.window.isVisible()
    assert rig.window.outcome == Outcome(rig.monitor.folder, review)


def test_the_window_never_closes_before_the_study_is_whole(rig):
    rig.press("e")
    rig.press(ENTER)
    rig.window.close()
    rig.frame()
    assert rig.window.isVisible()
    close_study(rig)
    assert not rig.window.isVisible()


def test_a_note_that_is_half_typed_is_kept_when_the_test_is_stopped(rig):
    rig.press("n")
    rig.type("pale")
    rig.window.leave()
    rig.frame()
    close_study(rig)
    assert [marker.label for marker in rig.bedside.live.markers] == ["pale"]


def test_after_the_end_keys_mark_nothing(rig):
    close_study(rig)
    rig.press(ESCAPE)
    rig.press("u")
    assert not rig.bedside.actions.can_undo and rig.window.isVisible()


def test_with_close_at_end_no_question_is_left_waiting(open_window):
    rig = open_window(simulated_monitor(duration_s=150), close_at_end=True)
    rig.play_until(2)
    rig.press("e")
    close_study(rig)
    assert not rig.window.isVisible()
    assert rig.window.outcome == Outcome(rig.monitor.folder)


def test_a_failure_is_shown_and_handed_back(rig):
    rig.monitor.report(state="failed", detail="The disk is gone.")
    rig.frame()
    assert "The disk is gone." in texts(rig)
    rig.press(ENTER)
    assert rig.window.outcome == Outcome(rig.monitor.folder, error="The disk is gone.")


def test_start_up_says_what_it_does_and_can_be_cancelled(open_window):
    monitor = simulated_monitor(duration_s=150)
    monitor.report(state="starting", detail="Compiling the spectra")
    rig = open_window(monitor)
    assert {"Getting ready", "Compiling the spectra"} <= set(texts(rig))
    monitor.report(state="waiting", detail="No ECG yet.")
    rig.frame()
    assert {"Waiting for signals", "No ECG yet."} <= set(texts(rig))
    rig.press(ESCAPE)
    assert monitor.stops == 1
    close_study(rig)
    assert not rig.window.isVisible() and rig.window.outcome == Outcome()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_test_and_closes_the_window(qtbot, monkeypatch, number):
    monkeypatch.setenv("PATH", "")  # no player, so no sound
    monitor = simulated_monitor(duration_s=150)
    monitor.play_until(2)
    monitor.stop = monitor.close
    earlier = signal.getsignal(number)
    QTimer.singleShot(0, lambda: signal.raise_signal(number))
    outcome = run_bedside(monitor, Plan(monitor.settings), close_at_end=False)
    assert monitor.status.state == "closed" and outcome == Outcome(monitor.folder)
    assert signal.getsignal(number) is earlier


def test_the_window_opens_without_waiting_for_numba_or_pyqtgraph():
    script = (
        "import sys, tiltwatch.ui.bedside.app; print({'numba', 'pyqtgraph'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
