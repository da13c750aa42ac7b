"""Moving about in a study, and selecting."""

from bisect import bisect_left

from ....dsp.records import Marker, Role, Span
from ....stream.edits.marks import BeatMark, MarkRole
from ....stream.errors import TiltwatchError
from .review import Cursor, Review
from .viewport import USUAL_S

_ZOOM_STEP = 1.5


def jump_to_doubt(review: Review, later: bool) -> None:
    """From the selection, or else from the edge of the view; round from the last to the first."""
    doubts, view = review.found.doubts, review.view
    if not doubts:
        raise TiltwatchError("No beat or pulse is doubtful.")
    from_s, selection = review.selected_s, review.selection
    if from_s is None or not view.shows(from_s):
        from_s, selection = view.axis.low if later else view.axis.high, None
    if isinstance(selection, BeatMark) and selection in review.found.doubt_numbers:
        # By number, since the beat and the pulse of a beat table can share their time.
        number = review.found.doubt_numbers[selection] + (1 if later else -1)
    else:
        number = bisect_left(doubts, from_s, key=lambda doubt: doubt.mark.time_s) - (not later)
    if not 0 <= number < len(doubts):
        review.say(f"Started again from the {'first' if later else 'last'} doubtful beat.")
    review.selection = mark = doubts[number % len(doubts)].mark
    view.close_in(mark.time_s)


def go_to(review: Review, time_s: float, marker: Marker | None = None) -> None:
    """Show a moment, and select it or its marker."""
    review.selection = marker or Cursor(None, time_s)
    review.view.close_in(time_s)


def step_to_mark(review: Review, later: bool) -> None:
    """Select the beat or pulse beside the focus."""
    selection, marks = review.selection, review.found.marks
    role = selection.role if isinstance(selection, BeatMark | Cursor) else None
    among = marks[role] if role else next(iter(marks.values()), None)
    if among and (mark := among.beside(review.focus_s, later)):
        review.selection = mark
        review.view.reveal(mark.time_s)


def zoom(review: Review, closer: bool) -> None:
    """Zoom one step about the focus."""
    review.view.zoom(1 / _ZOOM_STEP if closer else _ZOOM_STEP, review.focus_s)


def toggle_whole(review: Review) -> None:
    """Change between the whole test and the usual view."""
    view = review.view
    view.centre(review.focus_s, USUAL_S if view.axis == view.whole else view.whole.span)


def next_series(review: Review) -> None:
    """Show the indices of the next series."""
    names = review.series_names
    review.series = names[(names.index(review.series) + 1) % len(names)]


def next_lead(review: Review) -> None:
    """Show the next lead of the ECG."""
    review.chosen_lead = (review.column_of("ecg") + 1) % len(review.levels["ecg"])


def marker_near(review: Review, time_s: float, within_s: float) -> Marker | None:
    """Give the nearest marker within reach."""
    near = [marker for marker in review.history.markers if abs(marker.time_s - time_s) <= within_s]
    return min(near, key=lambda marker: abs(marker.time_s - time_s), default=None)


def select_at(review: Review, role: Role | None, time_s: float, within_s: float) -> None:
    """Select the mark at a moment, or else the fault or exclusion, or else the bare moment."""
    marked: MarkRole | None = role if role == "ecg" or role == "bp" else None
    mark = review.found.marks[marked].near(time_s, within_s) if marked else None
    faults = review.history.faults.get(role, ()) if role else ()
    fault = next((span for span in faults if span.start_s <= time_s < span.end_s), None)
    if fault and not mark:
        select_stretch(review, fault.start_s, fault.end_s, fault.label)
    else:
        review.selection = mark or Cursor(marked, time_s)


def select_stretch(review: Review, from_s: float, to_s: float, label: str = "") -> None:
    """Select the part of a stretch that lies in the test."""
    start_s, end_s = (min(max(s, 0.0), review.view.whole.high) for s in sorted((from_s, to_s)))
    review.selection = Span(start_s, end_s, label) if end_s > start_s else None
