"""The window's rows of buttons and of text."""

from collections.abc import Callable, Collection
from functools import partial

from PySide6.QtWidgets import QLayout, QWidget

from ...stream.disclaimer import DISCLAIMER
from ..format import colours, names
from ..format.wording import one_line
from ..widgets.buttons import KeyButton, Look
from ..widgets.layouts import row
from ..widgets.text import ShortenedText, Text
from .model import words
from .model.commands import COMMANDS
from .model.review import Review

_TOOLS = (
    ("add", "delete"),
    ("good", "ectopic", "weak", "rejected"),
    ("template",),
    ("exclude", "let-in"),
    ("marker", "rename"),
    ("paper", "calipers"),
)
_HINTED = {name for group in _TOOLS for name in group}
_SMALL_EM = 2.2
_TOOL_EM = 2.5


class Bars:
    """Makes the rows of buttons and text, and keeps them current. `run` takes a command's name."""

    def __init__(self, review: Review, run: Callable[[str], None]) -> None:
        self._review, self._run = review, run
        self.buttons: dict[str, KeyButton] = {}
        self.title = ShortenedText(words.title(review), "heading")
        self.saving, self.doubts = Text(look="muted"), Text(look="strong")
        self.selection, self.message = ShortenedText(), ShortenedText()
        self.banner = Text(look="strong", wrap=True)
        self.banner.setStyleSheet(f"background: {colours.HIGH_PRIORITY}; padding: 6px;")
        self.series = self._button("series", "quiet", widest="Breathing")

    def header(self) -> QLayout:
        """Lay out the study's name, the disclaimer, and the buttons for all of it."""
        review = self._review
        return row(
            *origin_badge(review),
            self.title,
            (ShortenedText(words.subtitle(review), "muted"), 1),
            Text(DISCLAIMER, "small"),
            *(self._button(name) for name in ("undo", "redo", "form", "report", "help", "close")),
            gap_px=8,
        )

    def navigation(self) -> QLayout:
        """Lay out the row between the overview and the waveforms."""
        has_leads = len(self._review.levels.get("ecg", ())) > 1
        viewing = ["trends"] * bool(self._review.results.declared) + ["lead"] * has_leads
        viewing += ["wider", "closer", "whole"]
        return row(
            self._button("previous"),
            self._button("next"),
            self.doubts,
            (self.selection, 1),
            *(self._button(name, "quiet") for name in viewing),
            gap_px=8,
        )

    def tools(self) -> QLayout:
        """Lay out the buttons that correct."""
        groups = (
            (row(*(self._button(name, height_em=_TOOL_EM) for name in group), gap_px=3), len(group))
            for group in _TOOLS
        )
        return row(*groups, gap_px=14)

    def attempt_buttons(self) -> list[QWidget]:
        """Make the buttons of an open manoeuvre."""
        return [self._button(name) for name in ("attempt", "manoeuvre", "dismiss")]

    def footer(self) -> QLayout:
        """Lay out the last message, and the state of the edits and the report."""
        return row((self.message, 1), self.saving)

    def refresh(self, possible: Collection[str]) -> None:
        """Show the present state, with only the possible commands enabled."""
        review = self._review
        for name, button in self.buttons.items():
            button.setEnabled(name in possible)
        self.series.setText(names.SERIES[review.series])
        self.buttons["calipers"].set_look("primary" if review.is_measuring else "plain")
        is_rejected = review.attempt is not None and review.attempt.rejected
        self.buttons["attempt"].setText(f"{'Accept' if is_rejected else 'Reject'} attempt")
        self.title.setText(words.title(review))
        self.saving.setText(words.saving(review))
        self.doubts.setText(words.doubts(review))
        self.selection.setText(words.selection(review))
        self.message.setText(one_line(review.message))
        style = f"color: {colours.MEDIUM_PRIORITY if review.is_refusal else colours.TEXT};"
        if style != self.message.styleSheet():
            self.message.setStyleSheet(style)
        retry = " Ctrl+S tries again." if words.unwritten(review) else ""
        self.banner.setText(words.trouble(review) + retry)
        self.banner.setVisible(bool(self.banner.text()))

    def _button(
        self, name: str, look: Look = "plain", *, height_em: float = _SMALL_EM, widest: str = ""
    ) -> KeyButton:
        command, action = COMMANDS[name], partial(self._run, name)
        button = KeyButton(
            command.label, command.cap, action, look, height_em=height_em, widest=widest
        )
        button.setToolTip(f"{command.help}. {command.hint}" if name in _HINTED else command.help)
        self.buttons[name] = button
        return button


def origin_badge(review: Review) -> list[QWidget]:
    """Make a badge where the signals are simulated or replayed."""
    if not (origin := names.ORIGINS.get(review.study.stored.manifest.sources.origin)):
        return []
    badge = Text(origin[0], "strong")
    badge.setToolTip(origin[1])
    colouring = f"background: {colours.NO_PATIENT}; color: {colours.BACKGROUND};"
    badge.setStyleSheet(f"QLabel {{ {colouring} padding: 0 8px; border-radius: 4px; }}")
    return [badge]
