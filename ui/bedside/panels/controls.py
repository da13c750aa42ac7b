"""The buttons: those of the alerts at the top, and the bar at the bottom."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QStackedLayout

from ....dsp.manoeuvres.markers import manoeuvre_of
from ...widgets.buttons import KeyButton
from ...widgets.layouts import column, holding, row
from ...widgets.painting import Painted
from ...widgets.text import ShortenedText
from ..commands import Commands
from ..model.bedside import Bedside
from ..model.progress import has_supine_steps, progress, upcoming
from .entries import Entry, NoteEntry
from .header import HEIGHT_EM
from .lanes import RULER_HEIGHT_EM
from .panel import Panel


class AlertButtons(Panel):
    """Acknowledge and mute."""

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the alert buttons", bedside)
        height_em = HEIGHT_EM / 2 - 0.15
        self._acknowledge = commands.button("acknowledge", height_em=height_em)
        self._mute = commands.button("mute", height_em=height_em)
        self.setLayout(column(self._acknowledge, self._mute, gap_px=2))

    def refresh(self) -> None:
        """Show what can be acknowledged, and the mute's countdown."""
        alarms = self.bedside.alarms
        self._acknowledge.setEnabled(alarms.can_acknowledge)
        muted_s = alarms.muted_for_s(self.bedside.wall_s)
        self._mute.setText(f"Muted {math.ceil(muted_s)} s" if muted_s else "Mute")
        self._mute.set_look("primary" if muted_s else "quiet")


class LimitsButton(Panel):
    """The alert limits in force, always in sight. A click changes them."""

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the limits", bedside)
        self._button = commands.button("limits", "quiet", RULER_HEIGHT_EM)
        self._button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(row(self._button))

    def refresh(self) -> None:
        """Write the main limits, and light them where any differs from the test's settings."""
        limits, roles = self.bedside.live.limits, self.bedside.roles
        text = f"Limits: {limits.bradycardia_bpm:g}–{limits.tachycardia_bpm:g}/min"
        text += f" · systolic {limits.low_sbp_mmhg:g}" * ("bp" in roles)
        self._button.setText(f"{text} · pause {limits.pause_s:g} s")
        self._button.set_look("quiet" if limits == self.bedside.settings.alerts else "plain")
        self._button.setEnabled(self.bedside.is_running)


class ControlBar(Panel):
    """The markers; in their place an entry while it is typed, or the way on after the test."""

    entry_closed = Signal()
    left = Signal(bool)
    """True for the review."""

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the buttons", bedside)
        self.entry: Entry | None = None
        marking = ["tilt-up", "tilt-down", "drug", "symptom", "syncope", "note", "cuff"]
        if has_supine_steps(bedside.settings.protocol):
            marking.insert(0, "step")
        self._buttons = {name: commands.button(name) for name in marking}
        self._buttons |= {name: commands.button(name, "quiet") for name in ("reject", "undo")}
        self._buttons["freeze"] = commands.button("freeze", "quiet", widest="Go live")
        self._buttons["freeze"].setEnabled(bool(bedside.inputs))
        others = [self._buttons[name] for name in ("undo", "reject", "freeze")]
        others += [commands.button(name, "quiet") for name in ("help", "end")]
        markers = [(self._buttons[name], 1) for name in marking]

        self._ending = ShortenedText(look="heading")
        self._review = KeyButton(
            "Review the test", "Enter", lambda: self.left.emit(True), "primary"
        )
        self._close = KeyButton("Close", "E", lambda: self.left.emit(False))

        self._stack = QStackedLayout(self)
        self._stack.addWidget(holding(row(*markers, Painted(0.5, 1), *others)))
        self._stack.addWidget(holding(row((self._ending, 1), self._review, self._close)))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def open_entry(self, entry: Entry) -> None:
        """Put an entry in the place of the buttons, and give it the keyboard."""
        self.close_entry()
        self.entry = entry
        entry.closed.connect(self.close_entry)
        self._stack.addWidget(entry)
        self.refresh()
        entry.setFocus()

    def close_entry(self) -> None:
        """Bring the buttons back, and keep nothing of what was typed."""
        if entry := self.entry:
            self.entry = None
            self._stack.removeWidget(entry)
            entry.deleteLater()
            self.entry_closed.emit()

    def add_note(self) -> None:
        """Keep a note that is being typed, and close any entry."""
        if isinstance(self.entry, NoteEntry):
            self.entry.accept()
        self.close_entry()

    def refresh(self) -> None:
        """Show the bar that fits the moment, and light the step that is due."""
        bedside = self.bedside
        if not bedside.is_running:
            self._show_ending()
            return
        self._stack.setCurrentIndex(self._stack.indexOf(self.entry) if self.entry else 0)
        self._buttons["undo"].setEnabled(bedside.actions.can_undo)
        self._buttons["freeze"].setText("Go live" if bedside.viewport.frozen else "Freeze")
        self._buttons["freeze"].set_look("primary" if bedside.viewport.frozen else "quiet")
        due = self._due_command()
        for name in self._buttons.keys() & {"tilt-up", "tilt-down", "drug", "step"}:
            self._buttons[name].set_look("primary" if name == due else "plain")

    def _due_command(self) -> str | None:
        ahead = upcoming(self.bedside)
        if ahead is None or not progress(self.bedside).is_due:
            return None
        if "step" in self._buttons and manoeuvre_of(ahead.step.name):
            return "step"
        if ahead.step.upright:
            return "drug" if ahead.step.kind == "drug" else "tilt-up"
        is_upright = self.bedside.live.begun_phases[-1].upright
        return "tilt-down" if is_upright else "step"

    def _show_ending(self) -> None:
        status = self.bedside.status
        texts = {
            "closed": "The test has ended, and the study is saved.",
            "failed": "The test has stopped.",
        }
        self._ending.setText(texts.get(status.state, "Saving the study…"))
        self._review.setEnabled(status.state == "closed")
        self._close.setEnabled(status.state in texts)
        self._stack.setCurrentIndex(1)
