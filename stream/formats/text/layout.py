"""Finds the separator of a table, its first row of numbers, and the headings above that."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from ... import limits
from ...errors import TiltwatchError
from ...recording import Channel
from ..options import ReadOptions
from . import cells, headings
from .splitting import SPACES, split_line, unquoted

_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_PROBE_CHARACTERS = 2**20
_PROBE_LINES = 600
_TYPICAL_LINES = 40
_HEADER_LINES = 4
_RULE = re.compile(r"[-=_+|#*\s]*")

_Row = list[str]


class NoRows(TiltwatchError):
    """The text is no table, or one with nothing below its header."""


@dataclass(frozen=True)
class Layout:
    separator: str
    channels: tuple[Channel, ...]
    first_line: int
    """The number of the first line of `body`, counted from 1."""
    body: str
    """Unquoted."""
    preamble: str = ""


def find_layout(text: str, options: ReadOptions, what: str) -> Layout:
    separator = find_separator(text, options, what)
    text = unquoted(text, separator)
    lines = _probe(text)
    rows = [split_line(line, separator) for line in lines]
    start = _first_data_row(rows, what)
    data = [row for row in rows[start:] if any(map(cells.is_value, row))]
    above = [line for line in lines[:start] if not _RULE.fullmatch(line.replace(separator, ""))]
    channels = _channels(above[-_HEADER_LINES:], separator, data, what)
    limits.check_channels(len(channels), what)
    body_at = sum(len(line) + 1 for line in lines[:start])
    return Layout(separator, channels, start + 1, text[body_at:], text[:body_at])


def find_separator(text: str, options: ReadOptions, what: str) -> str:
    """The one that leaves the most digits in cells that are numbers."""
    probe = "\n".join(_probe(text))
    scores = {
        separator: sum(
            sum(map(str.isdigit, cell))
            for line in _typical(unquoted(probe, separator))
            for cell in split_line(line, separator)[: limits.MAX_CHANNELS]
            if cells.is_value(cell)
        )
        for separator in _SEPARATORS
    }
    best = max(scores, key=scores.__getitem__)
    # With a single column, any separator that is absent wins. Only the comma can be in doubt.
    lines = _typical(unquoted(probe, ","))
    alone = not any(best in line for line in lines)
    if alone and scores[","] >= 0.9 * scores[best] and any("," in line for line in lines):
        return "," if _commas_part_columns(probe, lines, options, what) else best
    return best


def _probe(text: str) -> list[str]:
    return text[:_PROBE_CHARACTERS].split("\n", _PROBE_LINES)[:_PROBE_LINES]


def _typical(probe: str) -> list[str]:
    """The last lines with digits, which lie below any title."""
    return [line for line in probe.split("\n") if re.search(r"\d", line)][-_TYPICAL_LINES:]


def _commas_part_columns(probe: str, lines: list[str], options: ReadOptions, what: str) -> bool:
    """Whether 1,25 is two numbers or one."""
    every = [line for line in probe.split("\n") if line.strip()]
    numbers = [line for line in lines if cells.is_value(line)]
    start = next((index for index, line in enumerate(every) if cells.is_value(line)), 0)
    heading = split_line(unquoted(every[start - 1], ","), ",") if start else []
    if options.decimal == "comma" or any(re.search(r"^\s*-0,|,0\d", line) for line in numbers):
        return False
    if len(heading) > 1 and not headings.is_unit(heading[1]):
        return True
    if heading or sum("," not in line for line in numbers) > 1:
        return False
    if options.decimal == "point" or any(re.search(r"\.|,.*,", line) for line in numbers):
        return True
    if all(re.fullmatch(r"\s*[01],\d{2,}\s*", line) for line in numbers):
        return False
    raise TiltwatchError(
        f'{what} has no header, so "{numbers[0].strip()[:40]}" may be one number or two. '
        "Say which with --decimal comma (one) or --decimal point (two)."
    )


def _first_data_row(rows: list[_Row], what: str) -> int:
    """The first of three rows that have numbers where the last rows have them."""
    values = [[cells.is_value(cell) for cell in row[: limits.MAX_CHANNELS]] for row in rows]
    typical = [flags for flags in values if any(flags)][-_TYPICAL_LINES:]
    counts = Counter(at for flags in typical for at, is_value in enumerate(flags) if is_value)
    numeric = [at for at, count in counts.items() if count > len(typical) / 2]
    fits = [
        (index, _has_numbers_at(row, numeric))
        for index, row in enumerate(rows)
        if row and (cells.is_missing(row[0]) or not row[0].startswith(("#", "%", "//")))
    ]
    for position, (index, _) in enumerate(fits):
        if numeric and all(fit for _, fit in fits[position : position + 3]):
            return index
    # A table of a row or two, with a footer or a last line that was cut.
    for index, fit in fits:
        if numeric and fit:
            return index
    raise NoRows(
        f"{what} holds no usable signal: it is text, but has no rows of numbers. "
        "Export the samples, or the beats, as columns."
    )


def _has_numbers_at(row: _Row, numeric: list[int]) -> bool:
    present = [row[at] for at in numeric if at < len(row) and row[at]]
    if all(re.fullmatch(r"[-*?.]+", cell) for cell in present):
        return False
    return all(cells.is_value(cell) or cells.is_missing(cell) for cell in present)


def _channels(above: list[str], separator: str, data: list[_Row], what: str) -> tuple[Channel, ...]:
    width = Counter(map(len, data)).most_common(1)[0][0] if data else 1
    candidates = [_aligned(_heading_cells(line, separator, width), data, width) for line in above]
    fitting = [index for index, row in enumerate(candidates) if _is_heading(row, width)]
    if not fitting:
        if above and 1 < len(row := candidates[-1]) < width and _recognised(row) > 1:
            raise TiltwatchError(
                f"The header of {what} names {len(row)} columns, but its rows have {width}. "
                "Name every column; with decimal commas, part the columns by semicolons."
            )
        return (Channel(""),) * width
    best = max(fitting, key=lambda index: (_recognised(candidates[index]), index))
    if best - 1 in fitting and _are_units(candidates[best]) and not _recognised(candidates[best]):
        best -= 1
    units = next((row for row in candidates[best + 1 :] if _are_units(row)), [])
    labels = candidates[best]
    pairs = zip_longest(labels, units[: len(labels)], fillvalue="")
    return tuple(headings.parse_heading(label, unit) for label, unit in pairs)


def _heading_cells(line: str, separator: str, width: int) -> _Row:
    line = line.lstrip("#%/ ")
    if separator != SPACES:
        return split_line(line, separator)
    # A heading may hold single spaces of its own, above all before its unit.
    ways = [re.split(pattern, line.strip()) for pattern in (r"\s+", r"\s\s+|\t", r"\s++(?![(\[])")]
    parts = next((parts for parts in ways if len(parts) == width), ways[-1])
    return [" ".join(split_line(part, SPACES)) for part in parts]


def _aligned(row: _Row, data: list[_Row], width: int) -> _Row:
    """Mend a header that leaves out the column of row numbers, or is lined up with extra tabs."""
    filled = sorted({at for cells_ in data for at, cell in enumerate(cells_) if cell})
    named = [cell for cell in row if cell]
    astray = not all(at < len(row) and row[at] for at in filled)
    if astray and len(named) == len(filled) and (row[0] or filled[0]):
        return _placed(named, filled)
    firsts = [cells.number(cells_[0].replace(",", "."), cells.POINT) or 0.0 for cells_ in data]
    rising = len(firsts) > 2 and all(a < b for a, b in pairwise(firsts))
    return ["", *row] if len(row) == width - 1 and rising and _recognised(row) else row


def _placed(labels: _Row, positions: list[int]) -> _Row:
    by_position = dict(zip(positions, labels, strict=True))
    return [by_position.get(at, "") for at in range(positions[-1] + 1)]


def _is_heading(row: _Row, width: int) -> bool:
    """Above a single column, a title such as the patient's name must not become its label."""
    if len(row) < width or all(cells.is_value(cell) or not cell for cell in row):
        return False
    if len(row) > 1:
        return not row[0].endswith((":", "="))
    channel = headings.parse_heading(row[0])
    known = headings.is_recognised(channel) or headings.is_unit(row[0])
    return known and len(channel.label.split()) <= 2 and not re.search(r"[:=,]", channel.label)


def _recognised(row: _Row) -> int:
    leads_too = [cell for cell in row[: limits.MAX_CHANNELS] if not headings.is_unit(cell)]
    return sum(headings.is_recognised(headings.parse_heading(cell)) for cell in leads_too)


def _are_units(row: _Row) -> bool:
    bracketed = [re.fullmatch(r"[(\[].*[)\]]", cell) is not None for cell in row]
    known = [headings.is_unit(cell) for cell in row]
    return sum(map(max, bracketed, known)) > len(row) / 2
