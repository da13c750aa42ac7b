"""A real bedside window on a clock that the test moves."""

from dataclasses import replace
from functools import cache

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication

from support.monitors import RecordedMonitor
from tiltwatch.dsp.tilt.protocol import PROTOCOLS
from tiltwatch.stream.config.settings import Settings
from tiltwatch.tools.simulator.patient import simulate
from tiltwatch.ui.bedside.panels.figures import FigurePanel
from tiltwatch.ui.bedside.panels.reading import ReadingSign
from tiltwatch.ui.bedside.window import BedsideWindow
from tiltwatch.ui.widgets.theme import application


class HeardSpeaker:
    def __init__(self):
        self.problem = ""
        self.tones = []
        self.is_sounding = False

    def play(self, tone):
        self.tones.append(tone)
        self.is_sounding = True

    def hush(self):
        self.is_sounding = False


@cache
def simulation(scenario, duration_s=None):
    return simulate(scenario, duration_s=duration_s)


def simulated_monitor(scenario="healthy", duration_s=None, **settings):
    test = simulation(scenario, duration_s)
    return RecordedMonitor(
        test.recording, replace(Settings(protocol=PROTOCOLS[test.protocol]), **settings)
    )


def pixels(pixmap):
    """Rows, columns, and red, green and blue."""
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), -1, 4)[..., :3].astype(int)


class Rig:
    def __init__(self, monitor=None, size=(1366, 768), close_at_end=False):
        self.app = application()
        self.monitor = monitor
        self.wall_s = 0.0
        self.speaker = HeardSpeaker()
        self.window = BedsideWindow(
            self.speaker, close_at_end=close_at_end, clock=lambda: self.wall_s
        )
        self.window.timer.stop()
        self.window.resize(*size)
        self.window.show()
        self.window.activateWindow()
        if monitor:
            self.window.begin(monitor)
            self.frame()

    @property
    def view(self):
        return self.window.monitoring

    @property
    def bedside(self):
        return self.view.bedside

    @property
    def readings(self):
        return {sign.content.title: sign.content for sign in self.shown(ReadingSign)}

    @property
    def figures(self):
        return {panel.figure.title: panel.figure for panel in self.shown(FigurePanel)}

    def turn_to(self, name):
        bar = self.view.tabs.bar
        place = bar.tabRect(self.view.tabs.names.index(name)).center()
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=place)
        self.frame()
        return self.figures

    def frame(self, elapsed_s=0.02):
        self.wall_s += elapsed_s
        self.window.frame()
        self.app.processEvents()

    def settle(self, elapsed_s=1.0):
        """Give every chart its turn."""
        self.frame(elapsed_s)
        for _ in range(8):
            self.frame(0.001)
        self.frame(0.2)

    def play_until(self, time_s):
        elapsed_s = time_s - self.monitor.status.now_s
        self.monitor.play_until(time_s)
        self.settle(max(elapsed_s, 1.0))

    def play(self, seconds):
        self.play_until(self.monitor.status.now_s + seconds)

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        """The key goes where the keyboard's would."""
        QTest.keyClick(self.window.focusWidget(), key, modifier)
        self.frame()

    def type(self, text):
        for character in text:
            QTest.keyClick(self.window.focusWidget(), character)
        self.frame()

    def button(self, text):
        (button,) = [each for each in self.shown(QAbstractButton) if each.text() == text]
        return button

    def click(self, text):
        QTest.mouseClick(self.button(text), Qt.MouseButton.LeftButton)
        self.frame()

    def shown(self, kind):
        return [widget for widget in self.window.findChildren(kind) if widget.isVisible()]

    def says(self, kind):
        """What the one sign of this kind has on it."""
        (sign,) = self.shown(kind)
        return sign.content

    def dispose(self):
        self.window.hide()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
