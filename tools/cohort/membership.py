"""The groups that the user names in a CSV file or a workbook."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ...stream.errors import TiltwatchError
from ...stream.formats.decoding import read_text
from ...stream.formats.workbook import ZIP_MAGIC, workbook_text
from ...stream.spreadsheet import original_text
from .rows import Member

_STUDY_TITLES = ("study", "file", "folder", "recording", "subject", "code", "id", "patient", "name")
_PATIENT_TITLES = ("patient", "subject")


class GroupEntry(NamedTuple):
    """What the file says of one study."""

    group: str
    patient: str
    details: dict[str, str]


def read_groups(path: Path) -> dict[str, GroupEntry]:
    """Read what a text file or a workbook says of each study name or subject code."""
    text = workbook_text(path, merit=_has_header) if _is_workbook(path) else read_text(path)
    for separator in ",;\t|":
        try:
            reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
            rows = [[original_text(cell.strip()) for cell in row] for row in reader]
        except csv.Error as error:
            raise TiltwatchError(f"{path} is not a table: {error}.") from error
        for index, row in enumerate(rows):
            if _has_header([row]):
                return _entries(row, rows[index + 1 :], path)
    raise TiltwatchError(f"{path} needs a header row with the columns study and group.")


def assign_groups(
    members: Sequence[Member], groups: Mapping[str, GroupEntry]
) -> tuple[list[Member], list[str]]:
    """Give the members with their groups, and remarks on what did not match."""
    if not groups:
        return list(members), []
    names = [entry.group for entry in groups.values()]
    assigned, used, without = [], set(), []
    for member in members:
        entry = next(
            (
                entry
                for spell in (str, _bare_name, _bare_stem)
                for key in filter(None, (member.name, member.subject))
                for entry in groups
                if spell(entry) == (key if spell is str else key.casefold())
            ),
            None,
        )
        assigned.append(member if entry is None else _described(member, groups[entry], names))
        without += [member.name] if entry is None else []
        used.add(entry)
    unused = [entry for entry in groups if entry not in used]
    remarks = [f"The groups file names no group for: {', '.join(without)}."] if without else []
    remarks += [f"The groups file lists unknown studies: {', '.join(unused)}."] if unused else []
    return assigned, remarks


def _described(member: Member, entry: GroupEntry, names: list[str]) -> Member:
    patient, place = entry.patient or member.patient, names.index(entry.group)
    return replace(
        member.in_group(entry.group), patient=patient, group_place=place, details=entry.details
    )


def _is_workbook(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(ZIP_MAGIC)) == ZIP_MAGIC
    except OSError:
        return False  # Reading it as text names the cause.


def _has_header(rows: list[list[str]]) -> bool:
    titles = ({cell.strip().casefold() for cell in row} for row in rows)
    return any("group" in row and not row.isdisjoint(_STUDY_TITLES) for row in titles)


def _entries(header: list[str], rows: list[list[str]], path: Path) -> dict[str, GroupEntry]:
    titles = [cell.casefold() for cell in header]
    study = next(titles.index(title) for title in _STUDY_TITLES if title in titles)
    patient = next(
        (titles.index(t) for t in _PATIENT_TITLES if t in titles and t != titles[study]), None
    )
    group = titles.index("group")
    further = [at for at, title in enumerate(titles) if title not in ("", "group", *_STUDY_TITLES)]
    entries: dict[str, GroupEntry] = {}
    spellings: dict[str, str] = {}
    for cells in rows:
        row = cells + [""] * len(header)
        if row[study] and row[group]:
            entry = GroupEntry(
                spellings.setdefault(row[group].casefold(), row[group]),
                "" if patient is None else row[patient],
                {header[at]: row[at] for at in further},
            )
            if entries.setdefault(row[study], entry).group != entry.group:
                raise TiltwatchError(f'{path} puts "{row[study]}" in two groups. Keep one.')
    if not entries:
        raise TiltwatchError(f"{path} has no row with both a study and a group.")
    return entries


def _bare_name(entry: str) -> str:
    return PureWindowsPath(entry).name.casefold()  # It takes both kinds of slash.


def _bare_stem(entry: str) -> str:
    return PureWindowsPath(entry).stem.casefold()
