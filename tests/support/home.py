"""A user at the home window, who follows a script with real clicks and keys.

A script is a generator. It yields a condition, and goes on with that condition's first true value.
So it can also act inside the bedside and review windows, which hold the call that opened them.
"""

import json
import os
import shutil
import time
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLabel, QLineEdit

from support.data import ROOT
from support.live import PATIENCE_S
from tiltwatch.stream.study.interrupted import ResumePoint
from tiltwatch.ui.home.window import HomeWindow
from tiltwatch.ui.widgets.theme import application

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
PLAIN = Qt.KeyboardModifier.NoModifier
ENTER, ESCAPE = Qt.Key.Key_Return, Qt.Key.Key_Escape
OLD_STUDY = ROOT / "tests" / "fixtures" / "study-format-1"


def listed_study(folder, code, start="2026-03-02T09:00:00+01:00", findings=(), **manifest):
    """The files that the list reads, from the study of format 1."""
    folder.mkdir(parents=True)
    content = json.loads((OLD_STUDY / "study.json").read_bytes()) | {"start_time": start} | manifest
    content["settings"]["subject"]["code"] = code
    (folder / "study.json").write_text(json.dumps(content))
    summary = json.loads((OLD_STUDY / "summary.json").read_bytes())
    summary["findings"] = [{"title": title, "detail": "With numbers."} for title in findings]
    (folder / "summary.json").write_text(json.dumps(summary, indent=2))
    (folder / "signals.xdf").touch()
    return folder


def interrupted(folder, code, **changes):
    listed_study(folder, code, duration_s=None, **changes)
    (folder / ".resume.json").write_bytes(ResumePoint(time.time(), 0.0).encode())
    return folder


def old_study(folder):
    return Path(shutil.copytree(OLD_STUDY, folder))


def follow(script, run):
    """Follow the script while `run` shows windows. At its end, every window is told to leave."""
    app, failures = application(), []
    condition, deadline_s = (lambda: None), 0.0

    def step():
        nonlocal condition, deadline_s, script
        try:
            if script is None:
                for each in app.topLevelWidgets():
                    if isinstance(each, QDialog):
                        each.reject()
                    elif hasattr(each, "leave"):
                        each.leave()
            elif (value := condition()) or not deadline_s:
                condition, deadline_s = script.send(value), time.monotonic() + PATIENCE_S
            elif time.monotonic() > deadline_s:
                shown = [text for each in _windows() for text in texts(each)]
                script.throw(AssertionError(f"waited in vain, before {shown}"))
        except StopIteration:
            script = None
        except BaseException as failure:
            script = None
            failures.append(failure)

    timer = QTimer(interval=30)
    timer.timeout.connect(step)
    timer.start()
    try:
        result = run()
    finally:
        timer.stop()
    if failures:
        raise failures[0]
    assert script is None or condition(), "the windows closed before the end"
    return result


def _windows():
    return [each for each in QApplication.topLevelWidgets() if each.isVisible()]


def window(kind=HomeWindow):
    """The condition that such a window or dialog shows."""
    return lambda: next((each for each in _windows() if isinstance(each, kind)), None)


def texts(widget):
    return [label.text() for label in widget.findChildren(QLabel) if label.isVisible()]


def says(widget, words):
    return lambda: any(words in text for text in texts(widget))


def button(widget, text):
    (found,) = (
        each
        for each in widget.findChildren(QAbstractButton)
        if each.isVisible() and each.text() == text and each.window() is widget.window()
    )
    return found


def click(widget, text):
    assert button(widget, text).isEnabled(), text
    QTest.mouseClick(button(widget, text), Qt.MouseButton.LeftButton)


def press(widget, key, modifier=PLAIN):
    """The key goes where the keyboard's would."""
    QTest.keyClick(widget.focusWidget() or widget, key, modifier)


def type_in(widget, text):
    for character in text:
        press(widget, character)


def fill(field, text):
    field.setFocus()
    field.selectAll()
    if text.isascii():
        QTest.keyClicks(field, text)
    else:
        field.insert(text)  # Qt aborts when it is to press a key outside ASCII.


def choose(box, text):
    """From the opened list, so that nothing is chosen on the way."""
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), ENTER)


def pick(path):
    """Answer the file dialog."""
    dialog = yield window(QFileDialog)
    # At once, since the dialog's folder listing arrives from a thread and disturbs typing.
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def rows(home, *titles):
    """What the table shows in these columns."""
    model = home.studies.table.model()
    known = [model.headerData(i, Qt.Orientation.Horizontal) for i in range(model.columnCount())]
    return [
        tuple(model.index(row, known.index(title)).data() for title in titles)
        for row in range(model.rowCount())
    ]


def click_row(home, subject, modifier=PLAIN):
    table = home.studies.table
    index = table.model().index(rows(home, "Subject").index((subject,)), 1)
    place = table.visualRect(index).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, place)


def photograph(widget, name):
    """Keep a picture of the window where TILTWATCH_PICTURES names a folder, to look at."""
    if folder := os.environ.get("TILTWATCH_PICTURES"):
        QApplication.processEvents()
        widget.grab().save(f"{folder}/{name}.png")
