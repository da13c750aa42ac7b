"""Parts the lines of a table into cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from ....dsp.records import Floats
from ... import limits

SPACES = " "
"""As a separator, any run of white space."""

_BLOCK_CHARACTERS = 2**17
# Control characters stand in for separators and line breaks inside quotes.
_INNER_SEPARATOR, _INNER_BREAK = "\x01", "\x02"


@dataclass(frozen=True)
class Cells:
    """A run of lines, by column."""

    columns: list[list[str]]
    blank: list[int]
    """The rows without anything in them."""
    overflow: dict[int, str]
    """For each row with more cells than the table is wide, the rest of it."""


def unquoted(text: str, separator: str) -> str:
    """Take the quotes off cells, so that every line is a row and every separator parts cells."""
    if '"' not in text:
        return text
    inner = str.maketrans({separator: _INNER_SEPARATOR, "\n": _INNER_BREAK})
    edge, padding = (r"\s", "") if separator == SPACES else (rf"\n{separator}", " *+")
    quoted = re.compile(rf'(?<![^{edge}]){padding}"([^"]*+(?:""[^"]*+)*+)"{padding}(?![^{edge}])')
    return quoted.sub(lambda match: match[1].replace('""', '"').translate(inner), text)


def restored(cell: str, separator: str) -> str:
    """A cell as it stood between its quotes."""
    return cell.replace(_INNER_SEPARATOR, separator).replace(_INNER_BREAK, "\n")


def split_line(line: str, separator: str) -> list[str]:
    """The trimmed cells of one unquoted line, without empty ones at its end."""
    cells = line.split() if separator == SPACES else line.rstrip(f"{separator} \t").split(separator)
    return [restored(cell, separator).strip() for cell in cells] if cells != [""] else []


def blocks_of(body: str, width: int, what: str) -> Iterator[str]:
    """A few thousand lines at a time, so that their cells never fill the memory."""
    values = (body.count("\n") + 1) * width
    limits.check_values(values, what)
    limits.check_expansion(len(body), 8 * values, what)
    start = 0
    while start < len(body):
        stop = body.find("\n", start + _BLOCK_CHARACTERS)
        stop = len(body) if stop < 0 else stop
        yield body[start:stop]
        start = stop + 1


def plain_block(block: str, separator: str, width: int, decimal_comma: bool) -> Floats | None:
    """The fast way, for lines that hold nothing but numbers, and empty cells at their ends."""
    first = block.partition("\n")[0]
    if not first.strip(f"{separator} \t") or (decimal_comma and ("." in block or separator == ",")):
        return None
    ending = first[len(first.rstrip(separator)) :] + "\n"
    text = (block.replace(",", ".") if decimal_comma else block) + "\n"
    lines = text.replace(ending, "\n").split("\n")[:-1]
    try:
        delimiter = None if separator == SPACES else separator
        values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    missing = width - values.shape[1]
    if len(values) != len(lines) or missing < 0 or np.isinf(values).any():
        return None
    return np.pad(values, ((0, 0), (0, missing)), constant_values=np.nan)


def split_block(block: str, separator: str, width: int) -> Cells:
    """Part a block of lines into cells, `width` to a row."""
    lines = block.split("\n")
    if separator == SPACES:
        lines = [" ".join(line.split()) for line in lines]
    filled = np.fromiter(map(len, map(str.strip, lines, repeat(f"{separator} \t"))), int)
    counts = np.fromiter(map(str.count, lines, repeat(separator)), int) + 1
    overflow = {}
    for row in np.flatnonzero(counts != width).tolist():
        cells = lines[row].split(separator, width)
        if len(cells) > width and (rest := cells.pop().rstrip(f"{separator} \t")):
            overflow[row] = restored(rest, separator)
        lines[row] = separator.join(cells) + separator * (width - len(cells))
    cells = separator.join(lines).split(separator)
    columns = [cells[index::width] for index in range(width)]
    if _INNER_SEPARATOR in block or _INNER_BREAK in block:
        columns = [[restored(cell, separator) for cell in column] for column in columns]
    return Cells(columns, np.flatnonzero(filled == 0).tolist(), overflow)
