import json
import os
import shutil
import signal
import sys

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest
from typer.testing import CliRunner

from support.data import ROOT
from support.reviewing import PATIENCE_MS
from support.studies import recording_of
from tiltwatch.stream import TiltwatchError
from tiltwatch.stream.edits.kinds import StretchEdit, load_edits, save_edits
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.tools.cli.app import app
from tiltwatch.ui.review.window import ReviewWindow


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def summary_edits(folder):
    return json.loads((folder / "summary.json").read_bytes())["edits"]


def close(operator, qtbot, key="Ctrl+Q"):
    operator.press(key)
    qtbot.waitUntil(operator.window.isHidden, timeout=PATIENCE_MS)


def test_looking_changes_no_file(operator, qtbot):
    before = contents(operator.folder)
    operator.press("N", "V", "S")
    close(operator, qtbot)
    assert contents(operator.folder) == before


def test_a_copy_of_a_format_1_study_opens_and_closes_byte_for_byte(open_review, tmp_path, qtbot):
    fixture = ROOT / "tests" / "fixtures" / "study-format-1"
    folder = shutil.copytree(fixture, tmp_path / "old")
    os.utime(folder / "summary.json", (0, 0))  # A copy need not keep the order of the dates.
    operator = open_review(folder)
    operator.wait_for_results(qtbot)
    (entropy,) = operator.strip_of("RR SampEn", overview=True).sheet.picture.curves
    assert np.isfinite(entropy.y).any()
    operator.press("N", "V", "U", "C", "Esc")
    close(operator, qtbot)
    assert contents(folder) == contents(fixture)


def test_closing_after_edits_writes_the_summary_and_leaves_the_rest(operator, qtbot):
    before = contents(operator.folder)
    operator.press(".", "Del")
    close(operator, qtbot)
    after = contents(operator.folder)
    changed = {name for name in after if after[name] != before.get(name)}
    assert changed == {"edits.json", "summary.json"}
    assert summary_edits(operator.folder)[0].startswith("Deleted the beat")


def test_an_edit_made_while_the_summary_is_written_still_gets_into_it(operator, qtbot):
    operator.press(".", "Del", "Ctrl+Q", "Esc", ".", "Del")
    close(operator, qtbot)
    assert len(summary_edits(operator.folder)) == 2


def test_the_button_writes_the_report_with_the_edits(operator, qtbot):
    operator.press(".", "Del")
    operator.push("report")
    saving = operator.window.bars.saving
    qtbot.waitUntil(lambda: "report up to date" in saving.text(), timeout=PATIENCE_MS)
    text = "".join(page.extract_text() for page in PdfReader(operator.folder / "report.pdf").pages)
    assert "Deleted the beat" in text


def test_a_summary_that_a_crash_left_behind_is_written_on_closing(open_review, folder, qtbot):
    save_edits(folder, [StretchEdit(10.0, 20.0)])
    close(open_review(folder), qtbot)
    assert summary_edits(folder) == ["Excluded 10.0 to 20.0 s"]


def test_edits_that_cannot_be_saved_are_announced_and_kept_until_they_can(operator, qtbot):
    obstacle, banner = operator.folder / ".edits.json.partial", operator.window.bars.banner
    obstacle.mkdir()
    operator.press(".", "Del")
    assert banner.isVisible()
    assert banner.text().startswith("Your edits are NOT saved. Cannot save the edits in")
    operator.press("Ctrl+S", "Ctrl+Q")
    assert operator.window.isVisible()
    assert summary_edits(operator.folder) == []
    obstacle.rmdir()
    close(operator, qtbot, "Return")
    assert len(load_edits(operator.folder)) == len(summary_edits(operator.folder)) == 1


def test_a_summary_that_cannot_be_written_keeps_the_window_open(operator, qtbot):
    (operator.folder / ".summary.json.partial").mkdir()
    operator.press(".", "Del", "Ctrl+Q")
    banner = operator.window.bars.banner
    qtbot.waitUntil(banner.isVisible, timeout=PATIENCE_MS)
    assert banner.text().startswith("The report is NOT written.")
    assert operator.window.isVisible()


def test_a_second_window_does_not_overwrite_the_edits_of_the_first(operator, open_review):
    second = open_review(operator.folder)
    operator.press(".", "Del")
    second.press(".", "E")
    assert "Another window" in second.window.bars.banner.text()
    assert load_edits(operator.folder) == operator.review.study.edits


def test_the_command_analyses_a_recording_and_writes_all_when_terminated(qapp, tmp_path):
    def edit_and_terminate():
        for window in qapp.topLevelWidgets():
            if isinstance(window, ReviewWindow) and window.isVisible():
                timer.stop()
                QTest.keyClicks(window, ".r")
                signal.raise_signal(signal.SIGTERM)

    write_recording(recording_of("healthy", 70.0), tmp_path / "test.xdf")
    timer = QTimer(interval=10, timeout=edit_and_terminate)
    timer.start()
    words = [
        "review",
        tmp_path / "test.xdf",
        "--out",
        tmp_path / "s",
        "--no-pdf",
        "--mark",
        "30:tilt",
    ]
    handler = signal.getsignal(signal.SIGTERM)
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    signal.signal(signal.SIGTERM, handler)
    summary = json.loads((tmp_path / "s" / "summary.json").read_bytes())
    assert result.exit_code == 0
    assert [phase["name"] for phase in summary["phases"]] == ["rest", "tilt"]
    assert summary["edits"][0].endswith("as rejected")


def test_the_command_refuses_options_for_a_study(folder):
    with pytest.raises(TiltwatchError, match="keeps the options"):
        CliRunner().invoke(app, ["review", str(folder), "--rhythm", "af"], catch_exceptions=False)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have a display")
def test_without_a_display_nothing_is_analysed(tmp_path):
    words = ["review", "test.xdf", "--out", str(tmp_path / "study")]
    no_display = dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    with pytest.raises(TiltwatchError, match="needs a display"):
        CliRunner().invoke(app, words, env=no_display, catch_exceptions=False)
    assert not (tmp_path / "study").exists()
