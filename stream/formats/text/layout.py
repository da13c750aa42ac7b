"""Finds the separator of a table, its first row of numbers, and the headings above that."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ... import limits
from ...errors import TiltwatchError
from ...recording import Channel
from ..options import ReadOptions
from . import cells, headings
from .header import Row, find_header
from .splitting import SPACES, split_line, unquoted

_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_PROBE_CHARACTERS = 2**20
_PROBE_LINES = 600
_TYPICAL_LINES = 40
_ACQKNOWLEDGE = re.compile(r"/sample\W*\n(\d{1,3}) channels?[^\n]*\n(.*)", re.DOTALL)


class NoRows(TiltwatchError):
    """The text is no table, or one with nothing below its header."""


@dataclass(frozen=True)
class Layout:
    """How a table is written: its separator, its headings and where its rows are."""

    separator: str
    channels: tuple[Channel, ...]
    first_line: int
    """The number of the first line of `body`, counted from 1."""
    body: str
    """Unquoted."""
    preamble: str = ""
    rest: Iterable[str] = ()
    """What follows `body` in a long file, in pieces of whole lines, and still with their quotes."""


def find_layout(text: str, options: ReadOptions, what: str, rest: Iterable[str] = ()) -> Layout:
    """Find a table's separator, headings and first row."""
    separator = find_separator(text, options, what)
    text = unquoted(text, separator)
    lines = _probe(text)
    rows = [split_line(line, separator) for line in lines]
    start = _first_data_row(rows, what)
    data = [row for row in rows[start:] if any(map(cells.is_value, row))]
    channels, header_at = find_header(lines[:start], separator, data, what)
    limits.check_channels(len(channels), what)
    start = _start_of_body(rows, start, header_at)
    body_at = sum(len(line) + 1 for line in lines[:start])
    layout = Layout(separator, channels, start + 1, text[body_at:], text[:body_at], rest)
    return _as_acqknowledge(layout)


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
    if all(line.rstrip().endswith(",") for line in numbers):
        return True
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


def _first_data_row(rows: list[Row], what: str) -> int:
    """The first of three rows that have numbers where the last rows have them."""
    values = [[cells.is_value(cell) for cell in row[: limits.MAX_CHANNELS]] for row in rows]
    numbered = [at for at, flags in enumerate(values) if any(flags)]
    # In a short table, the lines above its header would outvote its rows.
    headers = (at for at in range(max(numbered, default=0)) if _starts_with_time(rows[at]))
    header_at = max(headers, default=-1)
    typical = [values[at] for at in numbered if at > header_at][-_TYPICAL_LINES:]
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
        "It may be cut short. Export the samples, or the beats, as columns."
    )


def _starts_with_time(row: Row) -> bool:
    is_words = len(row) > 1 and row[0][:1].isalpha() and not cells.is_value(row[1])
    return is_words and headings.names_time(headings.parse_heading(row[0]))


def _has_numbers_at(row: Row, numeric: list[int]) -> bool:
    present = [row[at] for at in numeric if at < len(row) and row[at]]
    if all(re.fullmatch(r"[-*?.]+", cell) for cell in present):
        return False
    return all(cells.is_value(cell) or cells.is_missing(cell) for cell in present)


def _start_of_body(rows: list[Row], fitting: int, header_at: int | None) -> int:
    """A faulty cell among the first rows must not turn those rows into a title."""
    before = [at for at in range(fitting) if rows[at]][-3:]
    if header_at is None:
        whole = (at for at in before if all(map(cells.is_value, rows[at])))
        return next((at for at in whole if len(rows[at]) == len(rows[fitting])), fitting)
    below = (at for at in before if at > header_at and re.search(r"\d", "".join(rows[at])))
    return next(below, fitting)


def _as_acqknowledge(layout: Layout) -> Layout:
    """Its text export lists each channel's name and unit, and starts with their lengths."""
    match = _ACQKNOWLEDGE.search(layout.preamble)
    if match is None or not 0 < (count := int(match[1])) <= len(layout.channels):
        return layout
    lines = [line.strip(f"{layout.separator} ") for line in match[2].split("\n")]
    if len(lines) <= 2 * count:
        return layout
    named = map(Channel, lines[0 : 2 * count : 2], lines[1 : 2 * count : 2])
    layout = replace(layout, channels=(*layout.channels[:-count], *named))
    first, _, rest = layout.body.partition("\n")
    lengths = [cell for cell in split_line(first, layout.separator) if cell]
    if len(lengths) == count and all(cell.isdecimal() and len(cell) > 2 for cell in lengths):
        return replace(layout, body=rest, first_line=layout.first_line + 1)
    return layout
