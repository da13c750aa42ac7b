"""Picks the header among the lines above a table's numbers. The others may name the patient."""

import re
from collections import Counter
from itertools import pairwise, zip_longest
from typing import TypeAlias

from ... import limits
from ...errors import TiltwatchError
from ...recording import Channel
from . import cells, headings
from .splitting import SPACES, split_line

Row: TypeAlias = list[str]

_CANDIDATES = 6
# Where spaces part the columns, a heading may hold some of its own, above all before its unit.
_BETWEEN_HEADINGS = (r"\s+", r"\s\s+|\t", r"(?<=[)\]])\s+", r"\s++(?![(\[])")
_RULE = re.compile(r"[-=_+|#*\s]*")
_ABOUT_THE_FILE = re.compile(r".*[:=]|(patient|subject|(sur|first|last)? ?name|id|file)\b.*", re.I)


def find_header(
    above: list[str], separator: str, data: list[Row], what: str
) -> tuple[tuple[Channel, ...], int | None]:
    """The channels, and the index of the header's last line if there is a header."""
    width = Counter(map(len, data)).most_common(1)[0][0] if data else 1
    written = [
        at for at, line in enumerate(above) if not _RULE.fullmatch(line.replace(separator, ""))
    ]
    rows = {
        at: _aligned(_heading_cells(above[at], separator, width), data, width)
        for at in written[-_CANDIDATES:]
    }
    fitting = [at for at, row in rows.items() if _is_heading(row, width)]
    if not fitting:
        if rows and 1 < len(row := rows[written[-1]]) < width and _recognised(row) > 1:
            raise TiltwatchError(
                f"The header of {what} names {len(row)} columns, but its rows have {width}. "
                "Name every column; with decimal commas, part the columns by semicolons."
            )
        return (Channel(""),) * width, None
    best = max(fitting, key=lambda at: (_recognised(rows[at]) > 0, not _are_units(rows[at]), at))
    last = next((at for at, row in rows.items() if at > best and _are_units(row)), best)
    units = rows[last][: len(rows[best])] if last > best else []
    pairs = zip_longest(rows[best], units, fillvalue="")
    return tuple(headings.parse_heading(label, unit) for label, unit in pairs), last


def _heading_cells(line: str, separator: str, width: int) -> Row:
    line = line.lstrip("#%/ ")
    if separator != SPACES:
        return split_line(line, separator)
    for divide in _BETWEEN_HEADINGS:
        row = [" ".join(split_line(part, SPACES)) for part in re.split(divide, line.strip())]
        if len(row) >= width and all(headings.names_markers(Channel(one)) for one in row[width:]):
            return row
    return row if len(row) < width else []


def _aligned(row: Row, data: list[Row], width: int) -> Row:
    """Mend a header that leaves out the column of row numbers, or is lined up with extra tabs."""
    filled = sorted({at for values in data for at, cell in enumerate(values) if cell})
    named = [cell for cell in row if cell]
    astray = not all(at < len(row) and row[at] for at in filled)
    if astray and len(named) == len(filled) and (row[0] or filled[0]):
        return _placed(named, filled)
    firsts = [cells.number(values[0].replace(",", "."), cells.POINT) or 0.0 for values in data]
    rising = len(firsts) > 2 and all(a < b for a, b in pairwise(firsts))
    return ["", *row] if len(row) == width - 1 and rising and _recognised(row) else row


def _placed(labels: Row, positions: list[int]) -> Row:
    by_position = dict(zip(positions, labels, strict=True))
    return [by_position.get(at, "") for at in range(positions[-1] + 1)]


def _is_heading(row: Row, width: int) -> bool:
    if len(row) < width:
        return False
    if len(row) == 1:
        return _is_lone_heading(row[0])
    if _recognised(row):
        return not row[0].endswith((":", "="))
    return not (any(map(cells.is_value, row)) or _ABOUT_THE_FILE.fullmatch(row[0]))


def _is_lone_heading(text: str) -> bool:
    """Above a single column, a title looks much like a heading."""
    channel = headings.parse_heading(text)
    if cells.is_value(text) or re.search(r"[:=,]", channel.label):
        return False
    if channel.unit or headings.is_recognised(channel) or headings.counts_samples(channel):
        return len(channel.label.split()) <= (4 if channel.unit else 2)
    return re.fullmatch(r"[^\W\d_]{1,10}\d?\d?", channel.label) is not None


def _recognised(row: Row) -> int:
    labels = [cell for cell in row[: limits.MAX_CHANNELS] if not headings.is_unit(cell)]
    return sum(headings.is_recognised(headings.parse_heading(cell)) for cell in labels)


def _are_units(row: Row) -> bool:
    bracketed = [re.fullmatch(r"[(\[].*[)\]]", cell) is not None for cell in row]
    known = [headings.is_unit(cell) for cell in row]
    return sum(map(max, bracketed, known)) > len(row) / 2
