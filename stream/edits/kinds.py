"""The corrections that an operator can make, and edits.json, which lists them in order."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from ...dsp.manoeuvres.rows import TITLES, ManoeuvreEdit
from ...dsp.records import Marker, Quality
from ..config.serialization import from_plain, to_plain
from ..config.settings import SubjectSettings
from ..errors import TiltwatchError
from ..formats.decoding import read_text
from ..study.folder import EDITS, replace_file


@dataclass(frozen=True)
class BeatEdit:
    """Takes the beat at `old_s` away and puts one at `new_s`. With equal times, it relabels."""

    old_s: float | None
    new_s: float | None
    quality: Quality = "good"


@dataclass(frozen=True)
class PulseEdit:
    """As `BeatEdit`, with the new pulse's pressures as the finger gave them, uncorrected."""

    old_s: float | None
    new_s: float | None
    quality: Quality = "good"
    sbp_mmhg: float | None = None
    dbp_mmhg: float | None = None
    map_mmhg: float | None = None


@dataclass(frozen=True)
class MarkerEdit:
    """Adds, changes or deletes a marker, and so also the phases that follow from it."""

    old: Marker | None
    new: Marker | None


@dataclass(frozen=True)
class StretchEdit:
    """Keeps a stretch out of the indices, or lets it in though it was excluded or found faulty."""

    start_s: float
    end_s: float
    excluded: bool = True
    only: str = ""
    """The one kind of fault to let in, such as `excluded` or `noisy`; empty for all."""


@dataclass(frozen=True)
class TemplateEdit:
    """The pulse at `chosen_s` is the template for a stretch.

    Its `good` and `weak` pulses become `weak` where listed, and `good` otherwise.
    """

    start_s: float
    end_s: float
    chosen_s: float
    weak_s: tuple[float, ...]


@dataclass(frozen=True)
class SubjectEdit:
    """Corrects the subject's code and age."""

    subject: SubjectSettings


Edit: TypeAlias = (
    BeatEdit | PulseEdit | MarkerEdit | StretchEdit | TemplateEdit | ManoeuvreEdit | SubjectEdit
)

_KINDS: dict[str, type[Edit]] = {
    "beat": BeatEdit,
    "pulse": PulseEdit,
    "marker": MarkerEdit,
    "stretch": StretchEdit,
    "template": TemplateEdit,
    "manoeuvre": ManoeuvreEdit,
    "subject": SubjectEdit,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


def extent_s(edit: Edit) -> tuple[float, float]:
    """The first and the last moment that an edit touches."""
    match edit:
        case BeatEdit() | PulseEdit():
            times_s = [time_s for time_s in (edit.old_s, edit.new_s) if time_s is not None]
        case MarkerEdit():
            times_s = [marker.time_s for marker in (edit.old, edit.new) if marker]
        case ManoeuvreEdit():
            times_s = [edit.marker_s]
        case SubjectEdit():
            times_s = []
        case _:
            times_s = [edit.start_s, edit.end_s]
    return min(times_s, default=0.0), max(times_s, default=0.0)


def describe_edit(edit: Edit) -> str:
    """Say in a sentence what an edit did."""
    match edit:
        case BeatEdit(old_s, new_s, quality) | PulseEdit(old_s, new_s, quality):
            if old_s == new_s:
                return f"Labelled the {_NAMES[type(edit)]} at {old_s:.3f} s as {quality}"
            return _change(_NAMES[type(edit)], old_s, new_s, decimals=3)
        case MarkerEdit(Marker(_, old_label), Marker(new_s, new_label)) if old_label != new_label:
            return f"Changed the marker “{old_label}” to “{new_label}” at {new_s:.1f} s"
        case MarkerEdit(old, new):
            label = next((marker.label for marker in (old, new) if marker), "")
            old_s, new_s = (marker.time_s if marker else None for marker in (old, new))
            return _change(f"marker “{label}”", old_s, new_s, decimals=1)
        case StretchEdit(start_s, end_s, excluded):
            return f"{'Excluded' if excluded else 'Included'} {start_s:.1f} to {end_s:.1f} s"
        case TemplateEdit(start_s, end_s, chosen_s, weak_s):
            return (
                f"Made the pulse at {chosen_s:.2f} s the template from {start_s:.0f} to "
                f"{end_s:.0f} s, where {len(weak_s)} pulses do not match it"
            )
        case ManoeuvreEdit(name, marker_s, point, to_s, rejected):
            attempt = f"the attempt “{TITLES[name]}” marked at {marker_s:.1f} s"
            if not point:
                return f"{'Rejected' if rejected else 'Accepted'} {attempt}"
            place = "back to its own place" if to_s is None else f"to {to_s:.2f} s"
            return f"Moved the point “{point.replace('_', ' ')}” of {attempt} {place}"
        case SubjectEdit(subject):
            age = "no age" if subject.age_years is None else f"{subject.age_years:g} years"
            return f"Corrected the subject to “{subject.code}”, {age}"


def subject_of(recorded: SubjectSettings, edits: Sequence[Edit]) -> SubjectSettings:
    """Give the subject as last corrected, or else as recorded."""
    return next((e.subject for e in reversed(edits) if isinstance(e, SubjectEdit)), recorded)


def edits_to_plain(edits: Sequence[Edit]) -> list[dict[str, Any]]:
    """Give edits as the entries of a JSON list."""
    return [{"kind": _NAMES[type(edit)], **to_plain(edit)} for edit in edits]


def edits_from_plain(entries: list[dict[str, Any]]) -> tuple[Edit, ...]:
    """Give the edits that the entries of a JSON list stand for."""
    return tuple(from_plain(_KINDS[entry.pop("kind")], entry, "edit") for entry in entries)


def load_edits(folder: Path) -> tuple[Edit, ...]:
    """Read a study's edits, in the order in which they were made."""
    path = folder / EDITS
    if not path.exists():
        return ()
    try:
        return edits_from_plain(json.loads(read_text(path)))
    except (ValueError, LookupError, TypeError, AttributeError, TiltwatchError) as error:
        raise TiltwatchError(
            f"{path} is damaged ({error}). Move it away to open the study without its edits."
        ) from error


def save_edits(folder: Path, edits: Sequence[Edit]) -> None:
    """Write a study's edits, whole or not at all."""
    content = "[\n" + ",\n".join(map(json.dumps, edits_to_plain(edits))) + "\n]\n"
    try:
        replace_file(folder / EDITS, content.encode())
    except OSError as error:
        raise TiltwatchError(f"Cannot save the edits in {folder}: {error.strerror}.") from error


def _change(what: str, old_s: float | None, new_s: float | None, decimals: int) -> str:
    if old_s is None:
        return f"Added a {what} at {new_s:.{decimals}f} s"
    if new_s is None:
        return f"Deleted the {what} at {old_s:.{decimals}f} s"
    return f"Moved the {what} at {old_s:.{decimals}f} s to {new_s:.{decimals}f} s"
