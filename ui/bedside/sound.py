"""Plays the tones through what the platform has, and never waits for it."""

import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

from PySide6.QtCore import QObject, QProcess, QTimer, Signal
from PySide6.QtWidgets import QApplication

from ...stream.system import IS_WINDOWS, play_on_windows
from .model.alarms import Tone
from .tones import write_tone

PLAYERS = ("afplay", "paplay", "pw-play", "aplay")
NO_SOUND = "No sound for alerts"

_STUCK_MS = 8000
_RECHECK_MS = 5000
"""Longer than any tone, since a check would cut it short."""


class Speaker(QObject):
    """Each player is tried until one works, first on silence, so that a problem shows at once.

    With none, there is only the system's beep, which many computers no longer have.
    """

    _windows_answered = Signal(bool, bool)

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
        self._recheck = QTimer(self, singleShot=True, interval=_RECHECK_MS)
        self._recheck.timeout.connect(self.hush)
        self._windows_player = ThreadPoolExecutor(1, "sound")
        self._windows_answered.connect(self._note_outcome)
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
        if IS_WINDOWS and self._folder:
            self._windows_player.submit(self._play_on_windows, tone)
        elif self._untried and self._folder:
            self._process = process = QProcess(self)
            process.finished.connect(self._finished)
            process.errorOccurred.connect(self._try_next)
            self._watchdog.start()
            process.start(self._untried[0], [str(self._file(tone))])
        else:
            self._note_outcome(False, tone is not None)

    def close(self) -> None:
        """Stop playing, and remove the tones' files."""
        self._stop()
        self._windows_player.shutdown(cancel_futures=True)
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
        self._recheck.stop()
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
        """Runs in a thread, since only a sound that is waited for tells of a missing device."""
        works = play_on_windows(self._file(None), wait=True)
        works = works and (tone is None or play_on_windows(self._file(tone), wait=False))
        self._windows_answered.emit(works, tone is not None)

    def _note_outcome(self, works: bool, was_a_tone: bool) -> None:
        self.problem = "" if works else NO_SOUND
        if was_a_tone and not works:
            QApplication.beep()
        if self._folder:
            self._recheck.start()
