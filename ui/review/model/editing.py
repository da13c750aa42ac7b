"""The operator's corrections. What cannot be done raises TiltwatchError with the reason."""

from dataclasses import replace

from ....dsp.cuff import parse_cuff
from ....dsp.manoeuvres.rows import ManoeuvreEdit
from ....dsp.records import Marker, Quality, Span
from ....dsp.series.screening import overlapping
from ....stream.edits.kinds import (
    BeatEdit,
    Edit,
    MarkerEdit,
    PulseEdit,
    StretchEdit,
    SubjectEdit,
    TemplateEdit,
    describe_edit,
    extent_s,
)
from ....stream.edits.marks import BeatMark, MarkRole
from ....stream.edits.placing import Placer, deletion, readmission, relabelling
from ....stream.errors import TiltwatchError
from ....stream.limits import check_marker
from ...plots.axes import round_step
from .review import Cursor, Review, Selection
from .viewport import BEAT_BY_BEAT_S

_NUDGE_SHARE = 1 / 2000
_MARK_NUDGE_S = (0.001, 0.005)
_LEAST_MARKER_NUDGE_S = 0.1


def add_mark(review: Review, role: MarkRole, near_s: float) -> None:
    """Add a beat or a pulse at the peak nearby."""
    if review.view.axis.span > BEAT_BY_BEAT_S:
        raise TiltwatchError(f"Zoom in to {BEAT_BY_BEAT_S:g} s or less to add a beat or a pulse.")
    _apply(review, _placer(review, role).add(near_s))


def delete(review: Review, thing: BeatMark | Marker) -> None:
    """Delete a beat, a pulse or a marker."""
    _apply(review, deletion(thing) if isinstance(thing, BeatMark) else MarkerEdit(thing, None))


def relabel(review: Review, mark: BeatMark, quality: Quality) -> None:
    """Give a beat or a pulse another quality."""
    _apply(review, relabelling(mark, quality))


def move(review: Review, thing: BeatMark | Marker, near_s: float) -> None:
    """Move a marker to a moment, or a mark to the peak near it."""
    if isinstance(thing, BeatMark):
        _apply(review, _placer(review, thing.role).move(thing.time_s, near_s))
    else:
        _apply(review, _marker_move(review, thing, near_s))


def nudge(review: Review, thing: BeatMark | Marker, direction: int) -> None:
    """Move a mark or a marker by one step, which is finer in a closer view."""
    step_s = round_step(review.view.axis.span * _NUDGE_SHARE)
    edit: Edit
    if isinstance(thing, BeatMark):
        step_s = min(max(step_s, _MARK_NUDGE_S[0]), _MARK_NUDGE_S[1])
        edit = _placer(review, thing.role).shift(thing.time_s, thing.time_s + direction * step_s)
    else:
        step_s = max(step_s, _LEAST_MARKER_NUDGE_S)
        edit = _marker_move(review, thing, thing.time_s + direction * step_s)
    review.draft.nudge(edit)
    _show(review, review.study.edits[-1])


def write_marker(review: Review, old: Marker | None, new: Marker) -> None:
    """Add a marker, or put it in place of another."""
    check_marker(new.label)
    try:
        parse_cuff(new.label)
    except ValueError as error:
        raise TiltwatchError(f"That reading is refused: {error}.") from error
    if not 0 <= new.time_s <= review.history.now_s:
        raise TiltwatchError("That moment lies outside the test.")
    if new != old:
        _apply(review, MarkerEdit(old, new))


def exclude(review: Review, stretch: Span) -> None:
    """Keep a stretch out of the indices."""
    _apply(review, StretchEdit(stretch.start_s, stretch.end_s))


def let_in(review: Review, stretch: Span) -> None:
    """Let an excluded or faulty stretch in."""
    _apply(review, readmission(review.study, stretch))


def choose_template(review: Review, pulse: BeatMark) -> None:
    """Make a pulse the template of its phase."""
    assert review.templates is not None
    _apply(review, review.templates.choice(review.study, pulse.time_s))


def undo(review: Review) -> None:
    """Take the newest edit back, and show where it was."""
    edit = review.draft.undo()
    time_s = edit.chosen_s if isinstance(edit, TemplateEdit) else extent_s(edit)[0]
    review.selection = None
    review.view.reveal(time_s)
    review.say(f"Undone: {describe_edit(edit)}")


def redo(review: Review) -> None:
    """Apply the edit that was last undone."""
    _show(review, review.draft.redo())


def _placer(review: Review, role: MarkRole) -> Placer:
    return Placer(review.study, role, review.signals.get(role), review.column_of(role))


def _marker_move(review: Review, marker: Marker, time_s: float) -> MarkerEdit:
    time_s = round(min(max(time_s, 0.0), review.history.now_s), 3)
    return MarkerEdit(marker, replace(marker, time_s=time_s))


def _apply(review: Review, edit: Edit) -> None:
    review.draft.apply(edit)
    _show(review, edit)


def _show(review: Review, edit: Edit) -> None:
    """Nothing changes out of sight."""
    review.selection = selection = _outcome(review, edit)
    review.say(describe_edit(edit))
    axis = review.view.axis
    is_seen = isinstance(selection, Span) and overlapping([selection], axis.low, axis.high)
    if not is_seen and review.selected_s is not None:
        review.view.reveal(review.selected_s)


def _outcome(review: Review, edit: Edit) -> Selection:
    match edit:
        case BeatEdit() | PulseEdit():
            role: MarkRole = "ecg" if isinstance(edit, BeatEdit) else "bp"
            return (
                Cursor(role, extent_s(edit)[0])
                if edit.new_s is None
                else BeatMark(role, edit.new_s)
            )
        case MarkerEdit():
            return edit.new or Cursor(None, extent_s(edit)[0])
        case StretchEdit():
            return Span(edit.start_s, edit.end_s)
        case TemplateEdit():
            return review.found.marks["bp"].near(edit.chosen_s)
        case ManoeuvreEdit():
            review.attempt_key = edit.name, edit.marker_s
            return None
        case SubjectEdit():
            return None
