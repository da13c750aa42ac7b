"""Reads the rows of a table into columns."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ... import limits
from ...errors import TiltwatchError
from ...recording import Channel
from ..options import ReadOptions
from . import cells, headings
from .layout import Layout
from .splitting import SPACES, Cells, blocks_of, plain_block, split_block, split_line, unquoted
from .strays import without_strays
from .table import COMMENTS, Column, TextTable
from .times import stated_rate_hz

_SIGNS = {"point": cells.POINT, "comma": cells.COMMA, None: None}


@dataclass
class _Growing:
    """A column while it is read. Its decimal sign is known once a cell has shown it."""

    channel: Channel
    sign: str | None
    is_clock: bool | None = None
    values: "array[float]" = field(default_factory=lambda: array("d"))
    """It grows in place, where joining pieces would need their room twice."""
    texts: dict[int, list[str]] = field(default_factory=dict)

    def add(self, column: list[str], first_row: int) -> None:
        if self.is_clock is None and any(column):
            sample = [cell for cell in column[:200] if cell]
            self.is_clock = sum(cells.clock_s(c) is not None for c in sample) > len(sample) / 2
        values = None if self.is_clock else cells.plain_numbers(column, self.sign or cells.POINT)
        if values is None:
            read = {cell: self._read(cell) for cell in set(column)}
            values = np.array([read[cell][0] for cell in column])
            if any(text for _, text in read.values()):
                self.texts[first_row] = [read[cell][1] for cell in column]
        self.values.frombytes(values.tobytes())

    def finish(self) -> Column:
        values = np.frombuffer(self.values)
        texts = np.full(len(values), "", object) if self.texts else None
        for first_row, block in self.texts.items():
            np.asarray(texts)[first_row : first_row + len(block)] = block
        return Column(self.channel, values, texts, bool(self.is_clock))

    def _read(self, cell: str) -> tuple[float, str]:
        value = cells.clock_s(cell) if self.is_clock else cells.number(cell, self.sign or ".")
        if value is not None and math.isfinite(value):
            return value, ""
        return math.nan, "" if cells.is_missing(cell) else cell


def read_table(layout: Layout, options: ReadOptions, what: str) -> TextTable:
    """Read the rows of a layout into columns of numbers and text."""
    notes: list[str] = []
    growing = [_Growing(channel, _SIGNS[options.decimal]) for channel in layout.channels]
    comments: dict[int, str] = {}
    blank: list[int] = []
    count = 0
    for text in _blocks(layout, notes, what):
        if count == 0 or not _add_plain(growing, text, layout.separator):
            block = split_block(text, layout.separator, len(growing))
            first_line = layout.first_line + count
            overflow = _overflow(block, layout.separator, first_line, what)
            comments |= {count + row: comment for row, comment in overflow.items()}
            blank += (count + row for row in block.blank)
            _settle_signs(growing, block, first_line, what)
            for column, texts in zip(growing, block.columns, strict=True):
                column.add(texts, count)
        count += text.count("\n") + 1
        limits.check_values(count * len(growing), what)
    if not count:
        raise TiltwatchError(f"{what} holds no usable signal: it ends before its first row.")
    columns = (*(column.finish() for column in growing), *_comment_columns(comments, count))
    lines = np.arange(layout.first_line, layout.first_line + count, dtype=np.int32)
    table = TextTable(what, columns, lines, stated_rate_hz(layout.preamble), tuple(notes))
    return without_strays(table, blank)


def _add_plain(growing: list[_Growing], text: str, separator: str) -> bool:
    """Add a block at once, if it has only numbers and no decimal sign is in doubt."""
    signs = {column.sign for column in growing} - {None}
    if len(signs) > 1 or any(column.is_clock for column in growing):
        return False
    values = plain_block(text, separator, len(growing), cells.COMMA in signs)
    unsettled = [at for at, column in enumerate(growing) if column.sign is None]
    if values is None or np.any(values[:, unsettled] % 1 > 0):
        return False
    for column, added in zip(growing, values.T, strict=True):
        column.values.frombytes(added.tobytes())
    return True


def _comment_columns(comments: dict[int, str], count: int) -> list[Column]:
    if not comments:
        return []
    texts = np.full(count, "", object)
    texts[list(comments)] = list(comments.values())
    return [Column(COMMENTS, np.full(count, np.nan), texts)]


def _blocks(layout: Layout, notes: list[str], what: str) -> Iterator[str]:
    piece, width = layout.body, len(layout.channels)
    for following in layout.rest:
        yield from blocks_of(piece.removesuffix("\n"), width, what)
        piece = unquoted(following, layout.separator)
    yield from blocks_of(_without_cut_line(piece, layout.separator, notes), width, what)


def _without_cut_line(text: str, separator: str, notes: list[str]) -> str:
    """A last line without a line break is cut if it is shorter than those before it."""
    body = text.rstrip()
    if "\n" in text[len(body) :]:
        return body
    *before, last = [split_line(line, separator) for line in body[-(2**16) :].split("\n")]
    before = [row for row in before[1:][-20:] if row]
    if before and last and all(_is_shorter(last, row) for row in before):
        notes.append("The file seems cut short: its last line is incomplete and was left out.")
        return body[: body.rfind("\n")]
    return body


def _is_shorter(row: list[str], other: list[str]) -> bool:
    return (len(row), len(row[-1])) < (len(other), len(other[-1]))


def _overflow(block: Cells, separator: str, first_line: int, what: str) -> dict[int, str]:
    """Text past the last column goes on a marker that holds a separator, or is a comment."""
    last = block.columns[-1]
    comments = {}
    for row, rest in block.overflow.items():
        if not (cells.is_value(last[row]) or cells.is_missing(last[row])):
            last[row] += separator + rest
        elif all(cells.is_value(cell) or not cell for cell in split_line(rest, separator)):
            raise TiltwatchError(
                f"Line {first_line + row:,} of {what} has more numbers than the table has columns "
                f"({len(block.columns)}). Mend that line; with decimal commas, part the columns "
                "by semicolons."
            )
        else:
            comments[row] = rest
    if separator == SPACES:
        _blank_short_rows(block)
    return comments


def _blank_short_rows(block: Cells) -> None:
    """Between spaces an empty cell leaves no trace, so the rest of its row is out of place."""
    full = [column for column in block.columns if column.count("") < len(column) / 2]
    if full and "" in full[-1]:
        for row in (row for row, cell in enumerate(full[-1]) if not cell):
            for column in block.columns[1:]:
                column[row] = ""


def _settle_signs(growing: list[_Growing], block: Cells, first_line: int, what: str) -> None:
    unsettled = [
        (column, texts, joined)
        for column, texts in zip(growing, block.columns, strict=True)
        if column.sign is None and not column.is_clock
        if cells.POINT in (joined := "\n".join(texts)) or cells.COMMA in joined
    ]
    for column, _, joined in unsettled:
        column.sign = cells.proven_sign(joined)
    proven = {one.sign for one in growing if one.sign and not headings.names_markers(one.channel)}
    for column, _, joined in unsettled:
        if column.sign is None and (doubt := cells.doubtful_number(joined)):
            cell, sign, among_hundreds = doubt
            if len(proven) != 1 and among_hundreds:
                line = first_line + joined.count("\n", 0, joined.find(cell))
                raise TiltwatchError(
                    f'In line {line:,} of {what}, "{cell}" may have decimals or thousands. '
                    "Name the decimal sign with --decimal point or --decimal comma."
                )
            column.sign = next(iter(proven)) if len(proven) == 1 else sign
