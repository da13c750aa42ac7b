"""Help and questions, laid over the overview."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QGridLayout, QLineEdit

from ...dsp.records import Marker
from ...stream.limits import MAX_MARKER_CHARACTERS
from ..format.wording import parse_clock, sentence
from ..widgets.buttons import KeyButton
from ..widgets.card import Card
from ..widgets.layouts import row
from ..widgets.text import Text
from .model import words
from .model.commands import GROUPS
from .model.review import Review

_USUAL_LABELS = ("tilt-up", "tilt-down", "drug", "symptom", "syncope")
_POINTER = (
    "The wheel zooms, and a drag scrolls. Drag with Shift or the right button to select a stretch. "
    "Drag a mark by its dot, or a marker by its pin, to move it. A double click adds a mark.\n"
    "Marks: • good, E ectopic, w weak, × artefact, ? doubtful. A yellow result calls for caution: "
    "point at it for the reason. ↑ and ↓ mark a change from rest that the 95% intervals support."
)


def keys(dismiss: Callable[[], None]) -> Card:
    """List every key."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(12)
    grid.setVerticalSpacing(2)
    for index, (title, group) in enumerate(GROUPS.items()):
        grid.addWidget(Text(title, "heading"), 0, 2 * index, 1, 2)
        grid.setColumnStretch(2 * index + 1, 1)
        for line, command in enumerate(group.values(), 1):
            grid.addWidget(Text(command.cap, "strong"), line, 2 * index)
            grid.addWidget(Text(command.help, "muted"), line, 2 * index + 1)
    close = KeyButton("Close", "Esc", dismiss)
    return Card(76, dismiss).fill(grid, row((Text(_POINTER, "small", wrap=True), 1), close))


def marker_form(
    review: Review,
    old: Marker | None,
    write: Callable[[Marker | None, Marker], None],
    dismiss: Callable[[], None],
) -> Card:
    """Ask for the label and time of a marker, which is at the focus if it is new."""
    time_s = old.time_s if old else round(review.focus_s, 3)
    field, effect = QLineEdit(maxLength=MAX_MARKER_CHARACTERS), Text(look="muted", wrap=True)
    shown_time = words.fine_clock(time_s, 1)
    when = QLineEdit(shown_time)

    def written(label: str) -> Marker:
        """An untouched time keeps all its digits."""
        return Marker(time_s if when.text() == shown_time else parse_clock(when.text()), label)

    def accept(label: str = "") -> None:
        if label := label or field.text().strip():
            try:
                write(old, written(label))
            except ValueError as error:
                effect.setText(sentence(f"{error}."))

    def foretell() -> None:
        try:
            marker = written(field.text())
        except ValueError:
            effect.setText("")
        else:
            effect.setText(words.marker_effect(review, old, marker) if marker.label else "")

    field.textChanged.connect(foretell)
    when.textChanged.connect(foretell)
    field.setPlaceholderText("A note, or a word such as those below")
    field.setText(old.label if old else "")
    field.selectAll()
    card = Card(46, accept).fill(
        Text("Change the marker" if old else "New marker", "heading"),
        row((field, 5), Text("at", "muted"), (when, 1)),
        row(*(KeyButton(word, "", partial(accept, word), height_em=2.2) for word in _USUAL_LABELS)),
        row(
            (effect, 1),
            KeyButton("Cancel", "Esc", dismiss),
            KeyButton("Save", "Enter", accept, "primary"),
        ),
    )
    card.setFocusProxy(field)
    return card


def closing_question(
    trouble: str, retry: Callable[[], object], leave: Callable[[], None], stay: Callable[[], None]
) -> Card:
    """Ask whether to close although something could not be written."""
    return Card(56, retry).fill(
        Text("Not everything is written", "title"),
        Text(trouble, "problem", wrap=True),
        row(
            KeyButton("Close anyway", "", leave),
            KeyButton("Stay here", "Esc", stay),
            KeyButton("Try again", "Enter", retry, "primary"),
        ),
    )


def closing_wait(stay: Callable[[], None]) -> Card:
    """Say that the window closes once the report is written."""
    return Card(40).fill(
        Text("Writing the summary and the report", "heading"),
        row(
            (Text("The window closes when they are written.", "muted"), 1),
            KeyButton("Stay", "Esc", stay),
        ),
    )
