"""The set-up view: sources on the left, the test on the right."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from ....stream.disclaimer import DISCLAIMER
from ....stream.errors import TiltwatchError
from ....stream.live.monitor import Launcher, Monitor, Plan
from ....stream.study.folder import new_study_folder
from ...widgets.buttons import KeyButton
from ...widgets.layouts import Item, column, holding, row
from ...widgets.text import Text
from ..sound import Speaker
from .dialogs import push_button
from .form import Form
from .memory import Lab, recall, remember
from .option_words import in_window_words
from .sources import SourcePanel

_REFRESH_S = 0.1


class PlanningView(QWidget):
    """Settles a `Plan` with the operator. With a `lab`, it leads back to the home window."""

    left = Signal()

    def __init__(
        self, launcher: Launcher, plan: Plan, lab: Lab | None, verb: str, *, is_live: bool
    ) -> None:
        super().__init__()
        self._plan, self._lab, self._memory = plan, lab, recall()
        self._refreshed_s = -math.inf
        self.sources = SourcePanel(launcher, plan.settings, self._memory, lab, is_live)
        self.channels = self.sources.channels
        self.form = Form(plan, self._memory, lab)
        self.problem = Text(look="problem", wrap=True)
        self.problem.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.chosen = Text(look="muted", wrap=True)
        self.start_button = KeyButton(verb, "Enter", self.start, "primary", height_em=3.6)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for part in (self.sources, self.form):
            part.changed.connect(lambda: self.report(""))
            part.failed.connect(self.report)

    def arrange(self, title: str, *more: Item) -> None:
        """Lay the view out, with more fields under the form."""
        fields = QScrollArea(widgetResizable=True)
        fields.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        fields.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        fields.setWidget(holding(column(self.form, *more, None, gap_px=18)))
        test = column((fields, 1), self.chosen, self.problem, self.start_button, gap_px=12)
        back = [KeyButton("Back to the studies", "Esc", self.left.emit)] if self._lab else []
        self.setLayout(
            column(
                row(Text(title, "title"), None, *back),
                (row((self.sources, 7), (holding(test), 3), gap_px=32), 1),
                row(None, Text(DISCLAIMER, "small")),
                gap_px=14,
                margin_px=22,
            )
        )

    def frame(self, wall_s: float) -> None:
        """Follow the source."""
        if wall_s - self._refreshed_s >= _REFRESH_S:
            self._refreshed_s = wall_s
            self.sources.refresh()

    def start(self) -> None:
        """Carry the plan out, or show why that cannot be done."""
        if self.start_button.isEnabled():
            try:
                self.carry_out(self.draft())
            except (TiltwatchError, OSError) as error:
                self.report(str(error))

    def carry_out(self, plan: Plan) -> None:
        """Start what was planned. Raises TiltwatchError where that cannot be done."""
        raise NotImplementedError

    def draft(self) -> Plan:
        """Give the plan as it stands. Raises TiltwatchError for what is still to be settled."""
        settings = self.sources.assignment.applied_to(self._plan.settings)
        settings = replace(settings, subject=self.form.subject(), protocol=self.form.protocol)
        return Plan(settings, replay=self.sources.recording)

    def report(self, problem: str) -> None:
        """Show a problem until something changes; or else what keeps the plan from starting."""
        obstacle, is_reading = "", self.sources.is_reading
        try:
            self.draft()
        except TiltwatchError as error:
            obstacle = str(error)
        self.problem.setText(in_window_words(problem or ("" if is_reading else obstacle)))
        self.problem.setVisible(bool(self.problem.text()))
        self.chosen.setText("\n".join(self.sources.assignment.outline()))
        self.chosen.setVisible(not problem)
        self.start_button.setEnabled(not obstacle and not is_reading)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Start on Enter, and go back on Esc."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not event.isAutoRepeat():
            self.start()
        elif event.key() == Qt.Key.Key_Escape and self._lab:
            self.left.emit()


class SetUpView(PlanningView):
    """Sets a test up, starts it, and hands it to `begin`."""

    def __init__(
        self,
        launcher: Launcher,
        plan: Plan,
        speaker: Speaker,
        begin: Callable[[Monitor], None],
        lab: Lab | None = None,
    ) -> None:
        super().__init__(launcher, plan, lab, "Start monitoring", is_live=True)
        self._launcher, self._speaker, self._begin = launcher, speaker, begin
        self._made: Path | None = None
        self._sound = Text(look="problem")
        test_sound = push_button("Test the sound", lambda: speaker.play("medium"))
        self.arrange("Set up a tilt test", row(test_sound, self._sound, None))
        self.setFocusProxy(self.form.code)
        if plan.replay:
            self.sources.open_recording(plan.replay)

    def frame(self, wall_s: float) -> None:
        """Follow the source and the sound."""
        self._sound.setText(self._speaker.problem)
        super().frame(wall_s)

    def carry_out(self, plan: Plan) -> None:
        """Start the test in its folder, and remember the set-up."""
        folder = self.form.chosen_folder()
        if folder and not self.form.names_study:
            self._made = new_study_folder(None, folder)
        try:
            monitor = self._launcher.start(replace(plan, out=self._made or folder))
        except (TiltwatchError, OSError):
            self.remove_unused_folder()
            raise
        self._remember(plan, str(folder or ""))
        self._begin(monitor)

    def remove_unused_folder(self) -> None:
        """Remove the folder that was made for a test which never began."""
        made, self._made = self._made, None
        if made:
            with suppress(OSError):
                made.rmdir()

    def _remember(self, plan: Plan, folder: str) -> None:
        """A recording's channels are not kept: they may be named after a patient."""
        memory, assignment = recall(), self.sources.assignment
        if not plan.replay:
            signals, extras = assignment.to_remember(), assignment.extras.wanted
            memory = replace(memory, signals=signals, extras=extras)
        if not self.form.names_study:
            memory = replace(memory, lab=replace(memory.lab, folder=folder))
        remember(replace(memory, protocol=self.form.protocol_source))
