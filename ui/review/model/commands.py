"""Everything that the operator can do with a key or a button, and what each needs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from ....dsp.manoeuvres.rows import DecidingPoint
from ....dsp.records import Marker, Quality, Span
from ....stream.edits.marks import BeatMark
from . import attempts, browsing, editing
from .review import Cursor, Review

Action: TypeAlias = Callable[[], object]

_SCROLL_SHARE = 0.2
_PAGE_SHARE = 0.9


@dataclass(frozen=True)
class ReviewCommand:
    """The keys and the words of one command."""

    label: str
    cap: str
    """What is written on its key."""
    keys: tuple[str, ...]
    """As Qt spells them."""
    help: str
    hint: str = ""
    """What to do first, where it is not possible."""
    repeats: bool = False
    """While the key is held down."""


_MARK = "Click a beat or a pulse first."
_THING = "Click a beat, a pulse or a marker first."
_STRETCH = "Select a stretch first: drag with Shift or with the right button."

GROUPS: dict[str, dict[str, ReviewCommand]] = {
    "Look": {
        "next": ReviewCommand("Next", "N", ("N", "Space"), "Next doubtful place", repeats=True),
        "previous": ReviewCommand("Previous", "P", ("P",), "Previous doubtful place", repeats=True),
        "later": ReviewCommand("", ".", (".",), "Select the next beat", repeats=True),
        "earlier": ReviewCommand("", ",", (",",), "Select the beat before", repeats=True),
        "back": ReviewCommand("", "←", ("Left",), "Scroll back", repeats=True),
        "forward": ReviewCommand("", "→", ("Right",), "Scroll forward", repeats=True),
        "page-back": ReviewCommand("", "PgUp", ("PgUp",), "A page back", repeats=True),
        "page-forward": ReviewCommand("", "PgDn", ("PgDown",), "A page forward", repeats=True),
        "start": ReviewCommand("", "Home", ("Home",), "Start of the test"),
        "end": ReviewCommand("", "End", ("End",), "End of the test"),
        "closer": ReviewCommand("In", "+", ("+", "=", "Up"), "Zoom in", repeats=True),
        "wider": ReviewCommand("Out", "−", ("-", "Down"), "Zoom out", repeats=True),
        "whole": ReviewCommand("All", "V", ("V",), "View the whole test, or 10 s"),
        "paper": ReviewCommand("Paper", "D", ("D",), "ECG at 25 or 50 mm/s", "There is no ECG."),
        "calipers": ReviewCommand(
            "Calipers", "K", ("K",), "Calipers on or off", "There is no waveform to measure."
        ),
    },
    "Correct": {
        "add": ReviewCommand(
            "Add", "A", ("A", "Ins"), "Add a beat or pulse", "Click where a peak is unmarked first."
        ),
        "delete": ReviewCommand(
            "Delete", "Del", ("Del", "Backspace"), "Delete the selection", _THING
        ),
        "nudge-back": ReviewCommand("", "Shift ←", ("Shift+Left",), "Nudge it back", _THING, True),
        "nudge-on": ReviewCommand("", "Shift →", ("Shift+Right",), "Nudge it on", _THING, True),
        "good": ReviewCommand("Good", "G", ("G",), "Label it good", _MARK),
        "ectopic": ReviewCommand("Ectopic", "E", ("E",), "Label it ectopic", _MARK),
        "weak": ReviewCommand("Weak", "W", ("W",), "Label a pulse weak", "Click a pulse first."),
        "rejected": ReviewCommand("Reject", "R", ("R",), "Label it an artefact", _MARK),
        "template": ReviewCommand(
            "Template",
            "T",
            ("T",),
            "Make it its phase’s template",
            "Click a pulse on the pressure waveform first.",
        ),
        "exclude": ReviewCommand("Exclude", "X", ("X",), "Exclude the stretch", _STRETCH),
        "let-in": ReviewCommand("Let in", "I", ("I",), "Let the stretch in again", _STRETCH),
        "marker": ReviewCommand("Marker", "M", ("M",), "Add a marker or a phase"),
        "rename": ReviewCommand(
            "Change", "F2", ("F2",), "Change a marker’s text or time", "Click a marker first."
        ),
        "attempt": ReviewCommand(
            "Reject attempt",
            "Shift R",
            ("Shift+R",),
            "Reject or accept a manoeuvre",
            "Open a manoeuvre first, with J.",
        ),
    },
    "Study": {
        "undo": ReviewCommand("Undo", "Z", ("Z", "Ctrl+Z"), "Undo", "There is nothing to undo."),
        "redo": ReviewCommand(
            "Redo", "Y", ("Y", "Ctrl+Y", "Ctrl+Shift+Z"), "Redo", "There is nothing to redo."
        ),
        "series": ReviewCommand(
            "Series", "S", ("S",), "Indices of another series", "There is no other."
        ),
        "lead": ReviewCommand("Lead", "L", ("L",), "Another ECG lead", "There is no other lead."),
        "trends": ReviewCommand("Trends", "O", ("O",), "Other trends", "There are no others."),
        "manoeuvre": ReviewCommand(
            "Next", "J", ("J",), "Next manoeuvre", "This test has no manoeuvre."
        ),
        "table": ReviewCommand("", "U", ("U",), "Other results by phase"),
        "form": ReviewCommand("Conclusion", "C", ("C",), "Conclusion, drugs, symptoms"),
        "tab": ReviewCommand("", "B", ("B",), "Next tab at the side"),
        "report": ReviewCommand(
            "Write report", "Ctrl S", ("Ctrl+S",), "Write summary and report", "It is under way."
        ),
        "dismiss": ReviewCommand("Back", "Esc", ("Esc",), "Select nothing, or go back"),
        "help": ReviewCommand("Keys", "H", ("H", "F1", "?"), "These keys"),
        "close": ReviewCommand("Close", "Ctrl Q", ("Ctrl+Q", "Ctrl+W"), "Close the review"),
    },
}
COMMANDS = {name: command for group in GROUPS.values() for name, command in group.items()}


def possible_actions(review: Review) -> dict[str, Action]:
    """Give what can be done now and needs no window, by the name of its command."""
    view = review.view
    actions: dict[str, Action] = {
        "next": partial(browsing.jump_to_doubt, review, later=True),
        "previous": partial(browsing.jump_to_doubt, review, later=False),
        "later": partial(browsing.step_to_mark, review, later=True),
        "earlier": partial(browsing.step_to_mark, review, later=False),
        "back": partial(view.scroll, -_SCROLL_SHARE),
        "forward": partial(view.scroll, _SCROLL_SHARE),
        "page-back": partial(view.scroll, -_PAGE_SHARE),
        "page-forward": partial(view.scroll, _PAGE_SHARE),
        "start": partial(view.centre, view.whole.low),
        "end": partial(view.centre, view.whole.high),
        "closer": partial(browsing.zoom, review, closer=True),
        "wider": partial(browsing.zoom, review, closer=False),
        "whole": partial(browsing.toggle_whole, review),
        "dismiss": partial(browsing.dismiss, review),
    }
    for name, action, is_possible in (
        ("undo", editing.undo, review.study.edits),
        ("redo", editing.redo, review.draft.undone),
        ("series", browsing.next_series, review.series_names[1:]),
        ("lead", browsing.next_lead, review.levels.get("ecg", [])[1:]),
        ("paper", browsing.next_paper_speed, "ecg" in review.signals),
        ("calipers", browsing.toggle_calipers, review.signals),
        ("trends", browsing.next_trends, review.results.declared),
        ("manoeuvre", attempts.next_attempt, review.found.attempts),
    ):
        if is_possible:
            actions[name] = partial(action, review)
    if attempt := review.attempt:
        actions["attempt"] = partial(attempts.toggle_rejection, review, attempt)
    return actions | _on_selection(review)


def _on_selection(review: Review) -> dict[str, Action]:
    selection = review.selection
    actions: dict[str, Action] = {}
    if isinstance(selection, Cursor) and selection.role:
        actions["add"] = partial(editing.add_mark, review, selection.role, selection.time_s)
    if isinstance(selection, Span):
        actions["exclude"] = partial(editing.exclude, review, selection)
        actions["let-in"] = partial(editing.let_in, review, selection)
    if isinstance(selection, BeatMark | Marker):
        actions["delete"] = partial(editing.delete, review, selection)
        actions["nudge-back"] = partial(editing.nudge, review, selection, -1)
        actions["nudge-on"] = partial(editing.nudge, review, selection, 1)
    if isinstance(selection, DecidingPoint) and review.attempt:
        actions["nudge-back"] = partial(attempts.step_point, review, selection, -1)
        actions["nudge-on"] = partial(attempts.step_point, review, selection, 1)
        if selection.moved:
            actions["delete"] = partial(attempts.move_point, review, selection, None)
    if isinstance(selection, BeatMark):
        qualities: list[Quality] = ["good", "ectopic", "rejected"]
        if selection.role == "bp":
            qualities.append("weak")
            if review.templates:
                actions["template"] = partial(editing.choose_template, review, selection)
        actions |= {word: partial(editing.relabel, review, selection, word) for word in qualities}
    return actions
