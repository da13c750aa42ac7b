"""Looking at a manoeuvre, moving its deciding points, and rejecting it."""

from ....dsp.manoeuvres.beat_course import beats_of_pulses
from ....dsp.manoeuvres.rows import DecidingPoint, Manoeuvre, ManoeuvreEdit
from ....stream.edits.kinds import describe_edit
from ....stream.errors import TiltwatchError
from .review import Review
from .viewport import BEAT_BY_BEAT_S

_AROUND_S = 10.0


def open_attempt(review: Review, attempt: Manoeuvre) -> None:
    """Show an attempt in place of the overview, and its waveforms below."""
    review.attempt_key, review.selection = (attempt.name, attempt.marker_s), None
    span_s = min(attempt.end_s - attempt.start_s + 2 * _AROUND_S, BEAT_BY_BEAT_S)
    review.view.place(attempt.start_s - _AROUND_S / 2, span_s)


def next_attempt(review: Review) -> None:
    """Open the attempt after the open one, or the first; after the last, show the overview."""
    attempts, present = review.found.attempts, review.attempt
    later = attempts[attempts.index(present) + 1 :] if present else attempts
    if later:
        open_attempt(review, later[0])
    else:
        close_attempt(review)


def close_attempt(review: Review) -> None:
    """Show the overview again."""
    review.attempt_key = None
    if isinstance(review.selection, DecidingPoint):
        review.selection = None


def select_point(review: Review, point: DecidingPoint) -> None:
    """Select a deciding point, and show its beat."""
    review.selection = point
    review.view.reveal(point.time_s)


def move_point(review: Review, point: DecidingPoint, to_s: float | None) -> None:
    """Put a point on the beat nearest a moment, or with None back in its own place."""
    if attempt := review.attempt:
        edit = ManoeuvreEdit(attempt.name, attempt.marker_s, point.name, to_s)
        review.draft.apply(edit)
        review.say(describe_edit(edit))
        points = review.attempt.points if review.attempt else ()
        review.selection = None
        for moved in (each for each in points if each.name == point.name):
            select_point(review, moved)


def step_point(review: Review, point: DecidingPoint, direction: int) -> None:
    """Move a point to the next beat, or to the one before."""
    history, attempt = review.history, review.attempt
    if point.series == "sbp":
        times_s = history.pulses.time_s[history.pulses.trusted]
    else:
        from_ecg = attempt is not None and attempt.source == "ecg"
        beats = history.beats if from_ecg else beats_of_pulses(history.pulses)
        times_s = beats.time_s[beats.trusted]
    row = int(abs(times_s - point.time_s).argmin()) + direction
    if not 0 <= row < len(times_s):
        raise TiltwatchError("There is no beat further that way.")
    move_point(review, point, float(times_s[row]))


def toggle_rejection(review: Review, attempt: Manoeuvre) -> None:
    """Reject an attempt, or accept a rejected one again."""
    edit = ManoeuvreEdit(attempt.name, attempt.marker_s, rejected=not attempt.rejected)
    review.draft.apply(edit)
    review.say(describe_edit(edit))
