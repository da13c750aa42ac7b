"""The left of the set-up: live streams or a recording, with their channels."""

from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path
from threading import Thread

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ....stream.config.settings import Settings
from ....stream.formats.options import ReadOptions
from ....stream.live.monitor import Launcher
from ....stream.recording import StreamHeader
from ...widgets.layouts import column, row
from ...widgets.text import ShortenedText
from .channels import ChannelList
from .dialogs import ask_for_file, ask_for_folder, push_button
from .memory import Lab, Memory
from .reading_dialog import ReadingDialog, asks_about_reading
from .role_assignment import RoleAssignment

_LOOKING = (
    "Looking for LSL streams…\n\nStart the device's LSL connector, and its channels will appear "
    "here."
)
_ELSEWHERE = "\nFor streams on another computer, start tiltwatch with --network or --peer."
_NO_FILE = (
    "Choose the recording: a file of waveforms or of beats.\n\n"
    "Where a monitor exports one file for each signal, choose their folder."
)


class SourcePanel(QWidget):
    """Lists the channels of the source. Without `is_live`, only a recording can be the source."""

    changed = Signal()
    failed = Signal(str)
    reach_wanted = Signal()

    def __init__(
        self, launcher: Launcher, given: Settings, memory: Memory, lab: Lab | None, is_live: bool
    ) -> None:
        super().__init__()
        self.recording: Path | None = None
        self.reading = ReadOptions()
        self.channels = ChannelList(launcher.preview)
        self._launcher, self._given, self._memory = launcher, given, memory
        self._lab, self._is_live = lab, is_live
        self.assignment = self._new_assignment()
        self._headers: Sequence[StreamHeader] | None = None
        self._pending: tuple[Future[None], Path | None, ReadOptions] | None = None
        self._title = ShortenedText(look="heading")
        verbs = ("Replay a file…", "Replay a study…") if is_live else ("File…", "Folder…")
        file = push_button(verbs[0], lambda: ask_for_file(self, "Recording", self.open_recording))
        folder = push_button(verbs[1], lambda: ask_for_folder(self, "Folder", self.open_recording))
        self._live = push_button("Live streams", lambda: self.open_recording(None))
        self._reach = push_button("On another computer…", self.reach_wanted.emit)
        self._how = push_button("How to read it…", self._ask_how_to_read)
        buttons = self._reach, self._live, self._how, file, folder
        self.setLayout(column(row((self._title, 1), *buttons), (self.channels, 1)))
        self.channels.changed.connect(self.changed)
        self._show_source()

    @property
    def is_reading(self) -> bool:
        """Whether a recording is being read."""
        return self._pending is not None

    def refresh(self) -> None:
        """Follow the streams and their previews, or a recording that is being read."""
        if self._pending is None:
            self._follow_streams()
            self.channels.refresh_previews()
        elif self._pending[0].done():
            self._take_recording(*self._pending)

    def open_recording(self, path: Path | None, options: ReadOptions | None = None) -> None:
        """Begin to read a recording; None turns back to live streams."""
        if self._pending:
            return
        reading: Future[None] = Future()
        self._pending, launcher = (reading, path, options or ReadOptions()), self._launcher

        def read() -> None:
            try:
                launcher.choose_recording(path, options)
                reading.set_result(None)
            except Exception as error:
                reading.set_exception(error)

        Thread(target=read, name="read recording", daemon=True).start()
        self._title.setText(f"Reading {path.name}…" if path else "Live streams")
        self.changed.emit()

    def _new_assignment(self) -> RoleAssignment:
        """A recording's channels have nothing to do with those of the last live test."""
        memory = self._memory if self._is_live and not self.recording else Memory()
        return RoleAssignment(self._given, memory.signals, memory.extras)

    def _follow_streams(self) -> None:
        headers = list(self._launcher.streams()) if self._is_live or self.recording else []
        if headers != self._headers:
            self._headers = headers
            self.assignment.see(headers)
            self._show_source()
            self.channels.rebuild(self.assignment, self._when_empty())

    def _when_empty(self) -> str:
        if self.assignment.has_beat_table:
            return "A table of beats, without waveforms."
        return _LOOKING + ("" if self._lab else _ELSEWHERE) if self._is_live else _NO_FILE

    def _show_source(self) -> None:
        live = f"Live streams {self._lab.reach}" if self._lab else "Live streams"
        unchosen = live if self._is_live else "No recording yet"
        self._title.setText(f"Recording {self.recording.name}" if self.recording else unchosen)
        self._live.setVisible(self._is_live and self.recording is not None)
        self._reach.setVisible(self._is_live and self._lab is not None and not self.recording)
        self._how.setVisible(self.recording is not None)

    def _take_recording(
        self, reading: Future[None], path: Path | None, options: ReadOptions
    ) -> None:
        self._pending, self._headers = None, None
        error = reading.exception()
        if error is None:
            self.recording, self.reading = path, options
            self.assignment = self._new_assignment()
        self._follow_streams()
        if error:
            self.failed.emit(str(error))
            if path and asks_about_reading(str(error)):
                ReadingDialog(self, path, options, str(error), self.open_recording)

    def _ask_how_to_read(self) -> None:
        if self.recording:
            ReadingDialog(self, self.recording, self.reading, "", self.open_recording)
