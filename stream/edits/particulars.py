"""Joins the report's fields with the drugs and symptoms that were marked in the test."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ...dsp.records import Marker
from ...dsp.tilt.markers import meaning
from ..errors import TiltwatchError
from ..limits import check_marker
from .kinds import MarkerEdit
from .report_fields import DrugGiven, ReportFields, Symptom, load_fields
from .revised import RevisedStudy

_Entry = TypeVar("_Entry", DrugGiven, Symptom)

_HEADING = re.compile(r"\s*(drugs?|medication|symptoms?)\s*:\s*(?=\S)", re.IGNORECASE)
_DOSE = re.compile(r"[\s,:]+(?=\d)")


@dataclass(frozen=True)
class Particulars:
    """The clinical fields as page 1 and summary.json give them."""

    lab_name: str = ""
    test_date: str = ""
    """As typed; empty where nobody did."""
    indication: str = ""
    drugs: tuple[DrugGiven, ...] = ()
    symptoms: tuple[Symptom, ...] = ()
    conclusion: str = ""
    concluded: str = ""
    """When the conclusion was written, in ISO 8601."""
    conclusion_is_older: bool = False
    """Whether the data have changed since."""


def particulars_of(study: RevisedStudy, fields: ReportFields | None = None) -> Particulars:
    """Give a study's particulars, by default with its stored fields.

    A marked drug or symptom has its marker's present name and time, and goes when that is deleted.
    """
    fields = load_fields(study.stored.folder) if fields is None else fields
    doses = {drug.marker: drug.dose for drug in fields.drugs}
    answers = {symptom.marker: symptom.recognised for symptom in fields.symptoms}
    drugs = [drug for drug in fields.drugs if drug.marker is None]
    symptoms = [symptom for symptom in fields.symptoms if symptom.marker is None]
    steps = {(p.start_s, p.name.casefold()) for p in study.history.phases if p.kind == "drug"}
    for first, marker in _marker_histories(study):
        kind, time_s = meaning(marker.label), marker.time_s
        if kind == "drug" or (time_s, marker.label.strip().casefold()) in steps:
            name, dose = _name_and_dose(marker.label)
            drugs.append(DrugGiven(name, dose or doses.get(first, ""), time_s, first))
        elif kind in ("symptom", "syncope"):
            answer = answers.get(first, "not asked")
            symptoms.append(Symptom(_without_heading(marker.label), answer, time_s, first))
    conclusion = fields.conclusion
    return Particulars(
        study.settings.output.lab_name if fields.lab_name is None else fields.lab_name,
        fields.test_date,
        fields.indication,
        _by_time(drugs),
        _by_time(symptoms),
        conclusion.text if conclusion else "",
        conclusion.written if conclusion else "",
        conclusion is not None and conclusion.is_older_than(study.stored.folder, study.edits),
    )


def marker_corrections(
    study: RevisedStudy, before: Sequence[_Entry], after: Sequence[_Entry]
) -> Iterator[MarkerEdit]:
    """Give the edits that make the markers say what the corrected drugs or symptoms say."""
    present = dict(_marker_histories(study))
    corrected = {entry.marker: entry for entry in after}
    for old in before:
        if old.marker not in present:
            continue
        marker, new = present[old.marker], corrected.get(old.marker)
        if new is None:
            yield MarkerEdit(marker, None)
        elif new.time_s is None:
            raise TiltwatchError(f"“{new.name}” is marked in the test, and so needs a time.")
        elif (changed := Marker(new.time_s, _label(marker.label, old, new))) != marker:
            yield MarkerEdit(marker, changed)


def _marker_histories(study: RevisedStudy) -> list[tuple[Marker, Marker]]:
    """Each marker that stands: as it was first set, and as it is now."""
    pairs = [(marker, marker) for marker in study.stored.markers]
    for edit in study.edits:
        if isinstance(edit, MarkerEdit):
            at = next((i for i, (_, marker) in enumerate(pairs) if marker == edit.old), None)
            first = None if at is None else pairs.pop(at)[0]
            pairs += [(first or edit.new, edit.new)] if edit.new else []
    return pairs


def _label(label: str, old: _Entry, new: _Entry) -> str:
    """A marker's label after a correction. It keeps a dose only where it had one."""
    kind, text, is_same = "symptom", new.name, new.name == old.name
    if isinstance(new, DrugGiven) and isinstance(old, DrugGiven):
        kind = "drug"
        if _name_and_dose(label)[1]:
            text, is_same = f"{new.name} {new.dose}".strip(), is_same and new.dose == old.dose
    if is_same:
        return label
    kinds = ("symptom", "syncope") if kind == "symptom" else (kind,)
    for candidate in (text, f"{kind}: {text}"):
        if meaning(candidate) in kinds:
            check_marker(candidate)
            return candidate
    raise TiltwatchError(f"“{text}” reads as if there was no {kind}. Reword it, or remove it.")


def _without_heading(label: str) -> str:
    heading = _HEADING.match(label)
    return " ".join(label[heading.end() if heading else 0 :].split())


def _name_and_dose(label: str) -> tuple[str, str]:
    """The dose starts at the first number after the name."""
    name, *dose = _DOSE.split(_without_heading(label), maxsplit=1)
    return name, "".join(dose)


def _by_time(entries: list[_Entry]) -> tuple[_Entry, ...]:
    return tuple(sorted(entries, key=lambda one: math.inf if one.time_s is None else one.time_s))
