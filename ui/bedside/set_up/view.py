"""The set-up view: sources on the left, the test on the right."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Thread

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLayout, QPushButton, QWidget

from ....stream.disclaimer import DISCLAIMER
from ....stream.errors import TiltwatchError
from ....stream.live.monitor import Launcher, Monitor, Plan
from ....stream.recording import StreamHeader
from ....stream.study.folder import new_study_folder
from ...widgets.buttons import KeyButton
from ...widgets.layouts import column, holding, row
from ...widgets.text import ShortenedText, Text
from ..sound import Speaker
from .channels import ChannelList
from .files import ask_for_file, ask_for_folder
from .form import Form
from .memory import Memory, recall, remember
from .role_assignment import RoleAssignment

_REFRESH_S = 0.1
_LOOKING = (
    "Looking for LSL streams…\n\nStart the device's LSL connector, and its channels will appear "
    "here.\nFor streams on another computer, start tiltwatch with --network or --peer."
)


class SetUpView(QWidget):
    """Settles a `Plan` with the operator, starts the test, and hands it to `begin`."""

    def __init__(
        self, launcher: Launcher, plan: Plan, speaker: Speaker, begin: Callable[[Monitor], None]
    ) -> None:
        super().__init__()
        self._launcher, self._plan, self._speaker, self._begin = launcher, plan, speaker, begin
        self._memory = recall()
        self._assignment = RoleAssignment(plan.settings.signals, self._memory.signals)
        self._headers: Sequence[StreamHeader] | None = None
        self._replay: Path | None = None
        self._reading: Future[Path | None] | None = None
        self._refreshed_s = -math.inf
        self.channels = ChannelList(launcher.preview)
        self.form = Form(plan, self._memory)
        self.problem = Text(look="problem", wrap=True)
        self.problem.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.chosen = Text(look="muted", wrap=True)
        self.start_button = KeyButton(
            "Start monitoring", "Enter", self.start, "primary", height_em=3.6
        )
        self._source = ShortenedText(look="heading")
        self._live = _button("Live streams", lambda: self.open_recording(None))
        self._sound = Text(look="problem")
        self.setLayout(self._arrange())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.channels.changed.connect(lambda: self.report(""))
        self.form.changed.connect(lambda: self.report(""))
        self.form.failed.connect(self.report)
        if plan.replay:
            self.open_recording(plan.replay)

    def frame(self, wall_s: float) -> None:
        """Follow the streams and their previews, or a recording that is being read."""
        if wall_s - self._refreshed_s < _REFRESH_S:
            return
        self._refreshed_s = wall_s
        self._sound.setText(self._speaker.problem)
        if self._reading is None:
            self._follow_streams()
            self.channels.refresh_previews()
        elif self._reading.done():
            self._take_recording(self._reading)

    def open_recording(self, path: Path | None) -> None:
        """Begin to read a recording; None turns back to live streams."""
        if self._reading:
            return
        reading: Future[Path | None] = Future()
        self._reading = reading

        def read() -> None:
            try:
                self._launcher.choose_recording(path)
                reading.set_result(path)
            except Exception as error:
                reading.set_exception(error)

        Thread(target=read, name="read recording", daemon=True).start()
        self._source.setText(f"Reading {path.name}…" if path else "Live streams")
        self.report("")

    def start(self) -> None:
        """Start the test, or show why it cannot start."""
        if not self.start_button.isEnabled():
            return
        plan, made = self._draft(), None
        try:
            folder = self.form.chosen_folder()
            if folder and not self.form.names_study:
                made = new_study_folder(None, folder)
            monitor = self._launcher.start(replace(plan, out=made or folder))
        except (TiltwatchError, OSError) as error:
            if made:
                with suppress(OSError):
                    made.rmdir()
            self.report(str(error))
            return
        self._remember(plan, str(folder or ""))
        self._begin(monitor)

    def report(self, problem: str) -> None:
        """Show a problem until something changes; or else what keeps the test from starting."""
        obstacle = ""
        try:
            self._draft()
        except TiltwatchError as error:
            obstacle = str(error)
        self.problem.setText(problem or ("" if self._reading else obstacle))
        self.problem.setVisible(bool(self.problem.text()))
        self.chosen.setText("\n".join(self._assignment.outline()))
        self.chosen.setVisible(not problem)
        self.start_button.setEnabled(not obstacle and self._reading is None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Start on Enter."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not event.isAutoRepeat():
            self.start()

    def _draft(self) -> Plan:
        signals = self._assignment.signals()
        settings = replace(
            self._plan.settings,
            ecg=signals["ecg"],
            bp=signals["bp"],
            resp=signals["resp"],
            msna=signals["msna"],
            subject=self.form.subject(),
            protocol=self.form.protocol,
        )
        return Plan(settings, replay=self._replay)

    def _remember(self, plan: Plan, folder: str) -> None:
        """A recording's channels are not kept: they may be named after a patient."""
        signals = self._memory.signals if plan.replay else self._assignment.to_remember()
        parent = self._memory.parent if self.form.names_study else folder
        remember(Memory(self.form.protocol_source, parent, signals))

    def _follow_streams(self) -> None:
        headers = list(self._launcher.streams())
        if headers != self._headers:
            self._headers = headers
            self._assignment.see(headers)
            self._source.setText(
                f"Recording {self._replay.name}" if self._replay else "Live streams"
            )
            self._live.setVisible(self._replay is not None)
            is_table = self._assignment.has_beat_table
            self.channels.rebuild(
                self._assignment, "A table of beats, without waveforms." if is_table else _LOOKING
            )

    def _take_recording(self, reading: Future[Path | None]) -> None:
        self._reading, self._headers = None, None
        error = reading.exception()
        if error is None:
            self._replay = reading.result()
            remembered = {} if self._replay else self._memory.signals
            self._assignment = RoleAssignment(self._plan.settings.signals, remembered)
        self._follow_streams()
        self.report(str(error or ""))

    def _arrange(self) -> QLayout:
        file = _button(
            "Replay a file…", lambda: ask_for_file(self, "Recording", self.open_recording)
        )
        folder = _button(
            "Replay a study…", lambda: ask_for_folder(self, "Study", self.open_recording)
        )
        sources = column(row((self._source, 1), self._live, file, folder), (self.channels, 1))
        sound = row(
            _button("Test the sound", lambda: self._speaker.play("medium")), self._sound, None
        )
        test = column(
            self.form, sound, None, self.chosen, self.problem, self.start_button, gap_px=22
        )
        return column(
            Text("Set up a tilt test", "title"),
            (row((sources, 7), (holding(test), 3), gap_px=32), 1),
            row(None, Text(DISCLAIMER, "small")),
            gap_px=14,
            margin_px=22,
        )


def _button(text: str, action: Callable[[], None]) -> QPushButton:
    button = QPushButton(text)
    button.clicked.connect(lambda: action())
    return button
