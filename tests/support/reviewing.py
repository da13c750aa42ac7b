"""Drives the review window as an operator does."""

from functools import cache

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tiltwatch.ui.review.model.review import Review
from tiltwatch.ui.review.window import ReviewWindow
from tiltwatch.ui.widgets.theme import application

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE_MS = 120_000


_application = cache(application)


class Operator:
    def __init__(self, folder, size=(1366, 768)):
        self.app = _application()
        self.folder = folder
        self.review = Review(folder)
        self.window = ReviewWindow(self.review)
        self.window.resize(*size)
        self.window.show()
        QTest.qWaitForWindowExposed(self.window)
        self.settle()

    def settle(self):
        for _ in range(2):
            self.app.processEvents()

    def press(self, *keys):
        for text in keys:
            combination = QKeySequence(text)[0]
            QTest.keyClick(self._focus(), combination.key(), combination.keyboardModifiers())
        self.settle()

    def type(self, text):
        QTest.keyClicks(self._focus(), text)

    def push(self, name):
        QTest.mouseClick(self.window.bars.buttons[name], LEFT)
        self.settle()

    def open_tab(self, name):
        side = self.window.side
        place = side.bar.tabRect(list(side.pages).index(name)).center()
        QTest.mouseClick(side.bar, LEFT, PLAIN, place)
        self.settle()
        return side.pages[name]

    def look_at(self, time_s, span_s=10.0):
        self.window.perform(lambda: self.review.view.centre(time_s, span_s))
        self.settle()

    def strip_of(self, title, overview=False):
        stack = self.window.overview if overview else self.window.waveforms
        return next(strip for strip in stack.strips if strip.sheet.title == title)

    def titles(self, overview=False):
        stack = self.window.overview if overview else self.window.waveforms
        return [strip.sheet.title for strip in stack.strips]

    def click(self, surface, time_s, double=False):
        (QTest.mouseDClick if double else QTest.mouseClick)(
            surface, LEFT, PLAIN, at(surface, time_s)
        )
        self.settle()

    def drag(self, surface, from_s, to_s, modifier=PLAIN, button=LEFT):
        start, end = at(surface, from_s), at(surface, to_s)
        QTest.mousePress(surface, button, modifier, start)
        for point in ((start + end) / 2, end):
            QTest.mouseMove(surface, point)
        QTest.mouseRelease(surface, button, modifier, end)
        self.settle()

    def turn_wheel(self, surface, time_s, notches):
        point, nothing = QPointF(at(surface, time_s)), Qt.MouseButton.NoButton
        turn, phase = QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(point, point, QPoint(), turn, nothing, PLAIN, phase, False)
        QApplication.sendEvent(surface, event)
        self.settle()

    def wait_for_results(self, qtbot):
        results = self.review.results
        qtbot.waitUntil(lambda: not results.is_busy, timeout=PATIENCE_MS)
        assert results.problem == ""
        self.settle()

    def result(self, heading):
        """The row of the table by phase."""
        table = self.window.side.table.content
        return [column.cells[table.headings.index(heading)].text for column in table.columns]

    def beats_s(self):
        return np.array(self.review.history.beats.time_s)

    def pulses_s(self):
        return np.array(self.review.history.pulses.time_s)

    def leave(self):
        """Without writing anything."""
        self.review.close()
        self.window.deleteLater()
        self.app.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _focus(self):
        return self.window.focusWidget() or self.window


def at(surface, time_s):
    return QPoint(round(surface.x_of(time_s)), surface.height() - 3)
