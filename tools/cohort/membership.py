"""The groups that the user names in a CSV file."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath

from ...stream.errors import TiltwatchError
from ...stream.formats.decoding import read_text
from ...stream.spreadsheet import original_text
from .rows import Member

_STUDY_TITLES = ("study", "file", "folder", "recording", "subject", "code", "id", "patient", "name")


def read_groups(path: Path) -> dict[str, str]:
    """The group of each study name or subject code."""
    text = read_text(path)
    for separator in ",;\t|":
        try:
            reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
            rows = [[original_text(cell.strip()) for cell in row] for row in reader]
        except csv.Error as error:
            raise TiltwatchError(f"{path} is not a table: {error}.") from error
        for index, row in enumerate(rows):
            titles = [cell.casefold() for cell in row]
            study = next((titles.index(title) for title in _STUDY_TITLES if title in titles), None)
            if study is not None and "group" in titles:
                return _groups(rows[index + 1 :], study, titles.index("group"), path)
    raise TiltwatchError(f"{path} needs a header row with the columns study and group.")


def assign_groups(
    members: Sequence[Member], groups: Mapping[str, str]
) -> tuple[list[Member], list[str]]:
    """The members with their groups, and remarks on what did not match."""
    if not groups:
        return list(members), []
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
        assigned.append(member if entry is None else member.in_group(groups[entry]))
        without += [member.name] if entry is None else []
        used.add(entry)
    unused = [entry for entry in groups if entry not in used]
    remarks = [f"The groups file names no group for: {', '.join(without)}."] if without else []
    remarks += [f"The groups file lists unknown studies: {', '.join(unused)}."] if unused else []
    return assigned, remarks


def _groups(rows: list[list[str]], study: int, group: int, path: Path) -> dict[str, str]:
    groups: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for row in rows:
        if len(row) > max(study, group) and row[study] and row[group]:
            name = spellings.setdefault(row[group].casefold(), row[group])
            if groups.setdefault(row[study], name) != name:
                raise TiltwatchError(f'{path} puts "{row[study]}" in two groups. Keep one.')
    if not groups:
        raise TiltwatchError(f"{path} has no row with both a study and a group.")
    return groups


def _bare_name(entry: str) -> str:
    return PureWindowsPath(entry).name.casefold()  # It takes both kinds of slash.


def _bare_stem(entry: str) -> str:
    return PureWindowsPath(entry).stem.casefold()
