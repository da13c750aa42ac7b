"""Who is in each group, as in Table 1 of Cerutti et al."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...ui.format.wording import one_line
from ...ui.report.blocks import heading, introduction, table
from ...ui.report.pages import Block
from .printing import spread_of
from .rows import Member
from .statistics import defined, sample_of
from .tables import named_groups, subsets

_AT_REST = {
    "age_years": "Age, years",
    "heart_rate_bpm": "Heart rate at rest, /min",
    "sbp_mmhg": "Systolic at rest, mmHg",
    "dbp_mmhg": "Diastolic at rest, mmHg",
}
_MOST_CATEGORIES = 8
"""A column with more different words is one of notes."""
_GROUPS_IN_A_TABLE = 6


@dataclass(frozen=True)
class Characteristic:
    """A number's mean and SD over the `n` who have it, or just how many have a trait."""

    variable: str
    patients: str
    n: int
    mean: float = math.nan
    sd: float = math.nan


def characteristics(members: Sequence[Member]) -> Iterator[Characteristic]:
    """Describe everyone, groups A and B, and the named groups."""
    named = {f"group {name}": group for name, group in named_groups(members).items()}
    groups = {name: group for name, group in (subsets(members) | named).items() if group}
    numbers, traits = _variables(members)
    yield from (Characteristic("Studies", name, len(group)) for name, group in groups.items())
    for variable, values in numbers.items():
        for name, group in groups.items():
            sample = sample_of(defined([values[member.name] for member in group]))
            yield Characteristic(variable, name, *sample)
    for variable, having in traits.items():
        for name, group in groups.items():
            yield Characteristic(variable, name, sum(member.name in having for member in group))


def description_section(members: Sequence[Member]) -> list[Block]:
    """Tabulate the characteristics, with a column for each group."""
    found = [list(rows) for _, rows in groupby(characteristics(members), lambda row: row.variable)]
    blocks = [heading("The groups"), *introduction("Counts, or mean ± SD (n).")]
    for first in range(0, len(found[0]), _GROUPS_IN_A_TABLE):
        shown = [rows[first : first + _GROUPS_IN_A_TABLE] for rows in found]
        header = ["", *(one_line(row.patients[:1].upper() + row.patients[1:]) for row in shown[0])]
        cells = [[rows[0].variable, *map(_cell, rows)] for rows in shown]
        blocks += table(header, cells, [5] + [3] * len(shown[0]))
    return blocks


def _cell(row: Characteristic) -> str:
    return spread_of(row.n, row.mean, row.sd) if math.isfinite(row.mean) else str(row.n)


def _variables(
    members: Sequence[Member],
) -> tuple[dict[str, dict[str, float]], dict[str, set[str]]]:
    """Each number by study, and the studies that have each trait."""
    numbers = {t: {m.name: m.number("rest", key) for m in members} for key, t in _AT_REST.items()}
    traits = {
        "Simulated": {m.name for m in members if m.rows[0]["simulated"]},
        "In AF at rest": {m.name for m in members if m.in_af},
    }
    for member in members:
        for finding in " ".join(str(row["findings"]) for row in member.rows).split():
            traits.setdefault(f"Finding: {finding}", set()).add(member.name)
    for title in dict.fromkeys(title for member in members for title in member.details):
        cells = {member.name: member.details.get(title, "") for member in members}
        if (values := _as_numbers(cells)) is not None:
            numbers.setdefault(title, values)
        elif len(words := Counter(filter(None, cells.values()))) <= _MOST_CATEGORIES:
            for word in sorted(words):
                traits[f"{title}: {word}"] = {name for name in cells if cells[name] == word}
    known = {t: values for t, values in numbers.items() if len(defined(list(values.values())))}
    return known, {variable: having for variable, having in traits.items() if having}


def _as_numbers(cells: Mapping[str, str]) -> dict[str, float] | None:
    """None where any cell is a word, or all are 0 and 1, which stand for no and yes."""
    try:
        values = {name: float(cell.replace(",", ".") or "nan") for name, cell in cells.items()}
    except ValueError:
        return None
    return None if set(cells.values()) <= {"", "0", "1"} else values
