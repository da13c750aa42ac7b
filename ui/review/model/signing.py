"""Stores what the physician has written in the report's form."""

from dataclasses import replace
from typing import TypeVar

from ....stream.config.settings import SubjectSettings
from ....stream.edits.kinds import Edit, SubjectEdit
from ....stream.edits.particulars import Particulars, marker_corrections
from ....stream.edits.report_fields import DrugGiven, Symptom, conclude, load_fields, save_fields
from ....stream.errors import TiltwatchError
from ...format.wording import clock
from .review import Review

T = TypeVar("T")


def store_particulars(
    review: Review,
    before: Particulars,
    after: Particulars,
    subject: SubjectSettings,
    ecg_mm_s: int,
    *,
    renewed: bool,
) -> None:
    """Store what has changed, with edits for the subject and for corrected markers.

    A `renewed` conclusion is dated anew although its text is the same.
    """
    folder, study = review.draft.folder, review.study
    entries: list[DrugGiven | Symptom] = [*after.drugs, *after.symptoms]
    for entry in entries:
        if entry.time_s is not None and entry.time_s > study.history.now_s:
            end = clock(study.history.now_s)
            raise TiltwatchError(f"The time of “{entry.name}” lies after the test's end at {end}.")
    edits: list[Edit] = [
        *([SubjectEdit(subject)] if subject != study.settings.subject else []),
        *marker_corrections(study, before.drugs, after.drugs),
        *marker_corrections(study, before.symptoms, after.symptoms),
    ]
    # Read again, since a command may have stored a conclusion meanwhile.
    stored = fields = load_fields(folder)
    if renewed or after.conclusion != before.conclusion:
        conclusion = conclude(folder, after.conclusion, [*study.edits, *edits])
        fields = replace(fields, conclusion=conclusion)
    for name in ("lab_name", "test_date", "indication", "drugs", "symptoms"):
        if getattr(after, name) != getattr(before, name):
            fields = replace(fields, **{name: getattr(after, name)})
    # What was said of a deleted marker stays, so that undoing the deletion brings it back.
    standing = {entry.marker for entry in entries}
    fields = replace(
        fields,
        drugs=_with(
            fields.drugs, [d for d in stored.drugs if d.marker and d.marker not in standing]
        ),
        symptoms=_with(
            fields.symptoms, [s for s in stored.symptoms if s.marker and s.marker not in standing]
        ),
        ecg_mm_s=ecg_mm_s,
    )
    if fields != stored:
        save_fields(folder, fields)
    review.fields = fields
    for edit in edits:
        review.draft.apply(edit)
    if edits:
        review.selection = None
    review.say("The report's fields are saved." if edits or fields != stored else "")


def _with(entries: tuple[T, ...], others: list[T]) -> tuple[T, ...]:
    return (*entries, *(each for each in others if each not in entries))
