"""The selected study, and what can be done with it."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy

from ..format.wording import finished_duration
from ..widgets.buttons import KeyButton
from ..widgets.layouts import column, holding, row
from ..widgets.text import Look, Text
from .catalogue import StudyEntry

_BUTTONS = {
    "continue": ("Continue the test", ""),
    "close": ("Close it as it is…", ""),
    "review": ("Review and conclude", "Enter"),
    "report": ("Open report", "Ctrl+O"),
    "print": ("Print", "Ctrl+P"),
    "export": ("Export…", "Ctrl+E"),
    "folder": ("Show folder", ""),
    "compare": ("Compare as a cohort…", "Ctrl+K"),
}
_HOW_TO_COMPARE = "To compare studies, select several with Ctrl or Shift, or all with Ctrl+A."


class DetailsPanel(QFrame):
    """`buttons` are by the name of their action, and enabled where that is possible."""

    def __init__(self, actions: Mapping[str, Callable[[], None]]) -> None:
        super().__init__()
        self.buttons = buttons = {
            name: KeyButton(text, key, actions[name], height_em=2.6)
            for name, (text, key) in _BUTTONS.items()
        }
        self._lines: list[tuple[str, Look]] = []
        self._text = QScrollArea(widgetResizable=True)
        self._text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._text.viewport().setAutoFillBackground(False)
        self.setProperty("look", "card")
        self.setLayout(
            column(
                (self._text, 1),
                buttons["continue"],
                buttons["close"],
                buttons["review"],
                row((buttons["report"], 1), (buttons["print"], 1)),
                row((buttons["export"], 1), (buttons["folder"], 1)),
                buttons["compare"],
                margin_px=14,
            )
        )
        self.display([])

    def display(self, selected: Sequence[StudyEntry]) -> None:
        """Describe one study, or count several."""
        one = selected[0] if len(selected) == 1 else None
        can_open = one is not None and one.can_open
        possible = dict.fromkeys(("review", "report", "print", "export"), can_open) | {
            "continue": one is not None and one.can_continue,
            "close": one is not None and one.state == "Interrupted",
            "folder": one is not None,
            "compare": sum(entry.can_open for entry in selected) > 1,
        }
        for name, button in self.buttons.items():
            button.setEnabled(possible[name])
            button.set_look("primary" if name in ("review", "compare") else "plain")
        for name in ("continue", "close"):
            self.buttons[name].setVisible(possible[name])
        lines = _of_one(one) if one else _of_several(selected)
        if (lines := [line for line in lines if line[0]]) != self._lines:
            self._lines = lines
            text = holding(column(*(_paragraph(*line) for line in lines), None, gap_px=7))
            self._text.setWidget(text)
            text.setAutoFillBackground(False)


def _paragraph(text: str, look: Look) -> Text:
    label = Text(text, look, wrap=True)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    label.setWordWrap(True)
    return label


def _of_one(entry: StudyEntry) -> list[tuple[str, Look]]:
    duration = finished_duration(entry.duration_s) if entry.duration_s else ""
    origin = {"Simulated": "Simulated: not a patient", "Replay": "Replay of a recording"}
    lines: list[tuple[str, Look]] = [
        (entry.name, "heading"),
        (", ".join(filter(None, (entry.date, entry.protocol, duration))), "muted"),
        (origin.get(entry.origin, ""), "problem"),
        (_state_in_words(entry), "problem"),
    ]
    for title, detail in entry.findings:
        lines += (title, "strong"), (detail, "muted")
    if not entry.findings and entry.can_open:
        hint = ". “Open report” computes the results." if entry.lacks_results else ""
        lines.append((entry.leading_finding + hint, "plain"))
    if entry.conclusion:
        lines += ("Conclusion", "strong"), (entry.conclusion, "plain")
    return [*lines, (f"Folder {entry.folder.name}", "small")]


def _state_in_words(entry: StudyEntry) -> str:
    if entry.state == "Interrupted":
        cannot = f", and cannot go on. {entry.problem}" if entry.problem else "."
        return f"The test was interrupted{cannot}"
    if entry.state == "Running":
        return "A program is writing this study. It can be opened when that has ended."
    if entry.state == "Edited since concluded":
        return "The data were changed after the conclusion was written."
    return entry.problem


def _of_several(selected: Sequence[StudyEntry]) -> list[tuple[str, Look]]:
    if not selected:
        return [("No study is selected", "heading"), (_HOW_TO_COMPARE, "muted")]
    return [(f"{len(selected):,} studies", "heading"), (cohort_cautions(selected), "problem")]


def cohort_cautions(selected: Sequence[StudyEntry]) -> str:
    """Say which of the selected studies are left out of a cohort, or are no patient's."""
    left_out = sum(not entry.can_open for entry in selected)
    unreal = sum(bool(entry.origin) for entry in selected if entry.can_open)
    cautions = (
        f"Damaged or still running, and left out: {left_out}." if left_out else "",
        f"Simulated or replayed: {unreal}." if unreal else "",
    )
    return " ".join(filter(None, cautions))
