"""Questions and help, laid over the trends so that the traces and the alerts stay in sight."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from ..widgets.buttons import KeyButton
from ..widgets.card import Card
from ..widgets.layouts import row
from ..widgets.text import Text
from .commands import GROUPS


def end_question(end: Callable[[], None], dismiss: Callable[[], None]) -> Card:
    """Ask whether to end the test."""
    buttons = (
        KeyButton("Keep monitoring", "Esc", dismiss),
        KeyButton("End the test", "Enter", end, "primary"),
    )
    return Card(38, end).fill(
        Text("End the test?", "title"),
        Text("Monitoring and alerts stop, and the study is saved.", wrap=True),
        row(*buttons),
    )


def saved(folder: Path, leave: Callable[[bool], None], dismiss: Callable[[], None]) -> Card:
    """Say where the study is, and offer the review."""
    return Card(48, lambda: leave(True)).fill(
        Text("The study is saved", "title"),
        _selectable(str(folder)),
        row(
            KeyButton("Stay here", "Esc", dismiss),
            KeyButton("Close", "E", lambda: leave(False)),
            KeyButton("Review the test", "Enter", lambda: leave(True), "primary"),
        ),
    )


def failure(problem: str, folder: Path, leave: Callable[[bool], None]) -> Card:
    """Say why the test has stopped, and where the study is."""
    return Card(56, lambda: leave(False)).fill(
        Text("The test has stopped", "title"),
        Text(problem, "problem", wrap=True),
        _selectable(f"What was saved is in {folder}"),
        row(None, KeyButton("Close", "Enter", lambda: leave(False), "primary")),
    )


def keys(dismiss: Callable[[], None]) -> Card:
    """List every key."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(10)
    grid.setVerticalSpacing(0)
    for index, (title, group) in enumerate(GROUPS.items()):
        lines = [(command.cap, command.help or command.label) for command in group.values()]
        if "help" in group:
            lines.insert(-2, ("1–9, 0", "Tabs"))
        grid.addWidget(Text(title, "heading"), 0, 2 * index, 1, 2)
        grid.setColumnStretch(2 * index + 1, 1)
        for line, (cap, text) in enumerate(lines, 1):
            grid.addWidget(Text(cap, "strong"), line, 2 * index)
            grid.addWidget(Text(text, "muted"), line, 2 * index + 1)
    hints = (
        "Drag a trace to scroll it; click twice on a frozen one to measure. "
        "Click a trend to see that moment.\n"
        "Over the traces: • good beat, E ectopic, w weak, ? doubtful."
    )
    return Card(92, dismiss).fill(
        grid, row(Text(hints, "small"), None, KeyButton("Close", "Esc", dismiss))
    )


def _selectable(text: str) -> Text:
    label = Text(text, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return label
