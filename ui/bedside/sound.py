"""Plays the tones through what the platform has, and never waits for it."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

from PySide6.QtCore import QObject, QProcess, QTimer
from PySide6.QtWidgets import QApplication

from .model.alarms import Tone
from .tones import write_tone

PLAYERS = ("afplay", "paplay", "pw-play", "aplay")
NO_SOUND = "No sound for alerts"

_STUCK_MS = 8000


class Speaker(QObject):
    """Each player is tried until one works, first on silence, so that a problem shows at once.

    With none, there is only the system's beep, which many computers no longer have.
    """

    def __init__(self, players: Sequence[str] = PLAYERS) -> None:
        super().__init__()
        self.problem = ""
        self._players = [path for name in players if (path := shutil.which(name))]
        self._untried: list[str] = []
        self._folder: TemporaryDirectory[str] | None = None
        self._playing: Tone | None = None
        self._process: QProcess | None = None
        self._watchdog = QTimer(self, singleShot=True, interval=_STUCK_MS)
        self._watchdog.timeout.connect(self._try_next)
        try:
            # Written now, since the disk may be full by the time of an alert.
            self._folder = TemporaryDirectory(prefix="tiltwatch-", ignore_cleanup_errors=True)
            for tone in (None, *get_args(Tone)):
                write_tone(tone, self._file(tone))
        except OSError:
            self.close()
        self.hush()

    def play(self, tone: Tone | None) -> None:
        """Start a tone in place of the one before. A player that failed gets another chance."""
        self._playing, self._untried = tone, list(self._players)
        self._start()

    def hush(self) -> None:
        """Cut the tone short."""
        self.play(None)

    def _start(self) -> None:
        self._stop()
        tone = self._playing
        if sys.platform == "win32" and self._folder:
            self._play_on_windows(tone)
        elif self._untried and self._folder:
            self._process = process = QProcess(self)
            process.finished.connect(self._finished)
            process.errorOccurred.connect(self._try_next)
            self._watchdog.start()
            process.start(self._untried[0], [str(self._file(tone))])
        else:
            self._beep(tone)

    def close(self) -> None:
        """Stop playing, and remove the tones' files."""
        self._stop()
        for process in self.findChildren(QProcess):
            process.waitForFinished(200)
        if self._folder:
            self._folder.cleanup()
            self._folder = None

    def _file(self, tone: Tone | None) -> Path:
        return Path(self._folder.name if self._folder else "", f"{tone or 'silence'}.wav")

    def _finished(self, exit_code: int) -> None:
        if exit_code:
            self._try_next()
        else:
            self.problem = ""
            self._stop()

    def _try_next(self) -> None:
        self._players.append(self._players.pop(0))
        del self._untried[0]
        self._start()

    def _stop(self) -> None:
        self._watchdog.stop()
        if process := self._process:
            self._process = None
            process.finished.disconnect(self._finished)
            process.errorOccurred.disconnect(self._try_next)
            if process.state() == QProcess.ProcessState.NotRunning:
                process.deleteLater()
            else:
                process.finished.connect(process.deleteLater)
                process.kill()

    def _play_on_windows(self, tone: Tone | None) -> None:
        if sys.platform == "win32":
            import winsound

            try:
                winsound.PlaySound(
                    str(self._file(tone)), winsound.SND_FILENAME | winsound.SND_ASYNC
                )
            except RuntimeError:
                self._beep(tone)

    def _beep(self, tone: Tone | None) -> None:
        self.problem = NO_SOUND
        if tone:
            QApplication.beep()
