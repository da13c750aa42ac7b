"""Moving about in a study, and selecting."""

import math
from bisect import bisect_left

from ....dsp.records import Marker, Role, Span
from ....stream.edits.marks import BeatMark, MarkRole
from ....stream.errors import TiltwatchError
from ...plots.ecg_paper import SCREEN_STRIP_MM, SPEEDS_MM_S
from .review import Cursor, Review
from .viewport import BEAT_BY_BEAT_S, USUAL_S

_ZOOM_STEP = 1.5
_STRETCH_SHARE = 0.8
"""Of the view, which a doubtful stretch fills."""
TRENDS_A_PAGE = 3


def jump_to_doubt(review: Review, later: bool) -> None:
    """Go to the next doubtful mark or stretch, or the one before, and round from last to first."""
    stops, view = review.found.stops, review.view
    if not stops:
        raise TiltwatchError("No beat or pulse is doubtful.")
    from_s, selection = review.selected_s, review.selection
    if from_s is None or not view.shows(from_s):
        from_s, selection = view.axis.low if later else view.axis.high, None
    if isinstance(selection, BeatMark | Span) and selection in stops:
        # By number, since the beat and the pulse of a beat table can share their time.
        number = stops.index(selection) + (1 if later else -1)
    else:
        number = bisect_left(stops, from_s, key=_start_s) - (not later)
    if not 0 <= number < len(stops):
        review.say(f"Started again from the {'first' if later else 'last'} doubtful place.")
    review.selection = stop = stops[number % len(stops)]
    if isinstance(stop, Span):
        span_s = min(max((stop.end_s - stop.start_s) / _STRETCH_SHARE, USUAL_S), BEAT_BY_BEAT_S)
        view.place(stop.start_s - span_s * (1 - _STRETCH_SHARE) / 2, span_s)
    else:
        view.close_in(stop.time_s)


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


def next_trends(review: Review) -> None:
    """Show the overview's next page of trends."""
    pages = 1 + math.ceil(len(review.results.declared) / TRENDS_A_PAGE)
    review.trend_page, review.attempt_key = (review.trend_page + 1) % pages, None


def next_paper_speed(review: Review) -> None:
    """Show the ECG as a strip of paper; if it is one already, at the other speed."""
    if math.isclose(review.view.axis.span * review.paper_mm_s, SCREEN_STRIP_MM):
        review.paper_mm_s = next(speed for speed in SPEEDS_MM_S if speed != review.paper_mm_s)
    review.view.centre(review.focus_s, SCREEN_STRIP_MM / review.paper_mm_s)


def toggle_calipers(review: Review) -> None:
    """Take up the calipers, set to the selected mark's interval, or put them down."""
    review.is_measuring, review.calipers_s = not review.is_measuring, None
    if not review.is_measuring:
        return
    review.say("Drag across a waveform to measure. A leg snaps to a beat, and can be dragged.")
    mark = review.selection
    if isinstance(mark, BeatMark) and (
        before := review.found.marks[mark.role].beside(mark.time_s, later=False)
    ):
        review.calipers_s = before.time_s, mark.time_s


def dismiss(review: Review) -> None:
    """Put down the calipers, or else select nothing, or else close the manoeuvre."""
    if review.is_measuring:
        toggle_calipers(review)
    elif review.selection or not review.attempt:
        review.selection = None
    else:
        review.attempt_key = None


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


def _start_s(stop: BeatMark | Span) -> float:
    return stop.start_s if isinstance(stop, Span) else stop.time_s
