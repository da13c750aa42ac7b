"""Reads the rows of a table into columns of numbers and text."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ....dsp.records import Floats
from ...errors import TiltwatchError
from ...recording import Channel
from ..options import ReadOptions
from . import cells, headings
from .layout import Layout
from .splitting import SPACES, Cells, split_blocks, split_line

Texts: TypeAlias = NDArray[np.object_]
Mask: TypeAlias = NDArray[np.bool_]

COMMENTS = Channel("comments")

_SHORTEST_BLANK_GAP = 10
_MOST_UNREADABLE = 0.01
_SIGNS = {"point": cells.POINT, "comma": cells.COMMA, None: None}


@dataclass(frozen=True)
class Column:
    channel: Channel
    values: Floats
    """NaN where a cell holds no number."""
    texts: Texts | None = None
    """The cells that hold text, and "" for the others. None if there are none."""
    is_clock: bool = False

    @property
    def has_text(self) -> Mask:
        return np.zeros(len(self.values), bool) if self.texts is None else self.texts.astype(bool)

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.values).sum() > self.has_text.sum())

    def at(self, rows: Mask) -> "Column":
        texts = None if self.texts is None else self.texts[rows]
        return replace(self, values=self.values[rows], texts=texts)


@dataclass(frozen=True)
class Table:
    what: str
    """How messages call the file."""
    columns: tuple[Column, ...]
    lines: NDArray[np.intp]
    """For each row, its line in the file."""
    preamble: str = ""
    notes: tuple[str, ...] = ()

    def at(self, rows: Mask) -> "Table":
        if rows.all():
            return self
        columns = tuple(column.at(rows) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])


@dataclass
class _Growing:
    """A column while it is read. Its decimal sign is known once a cell has shown it."""

    channel: Channel
    sign: str | None
    is_clock: bool | None = None
    values: list[Floats] = field(default_factory=list)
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
        self.values.append(values)

    def finish(self) -> Column:
        values = np.concatenate(self.values)
        self.values.clear()
        texts = np.full(len(values), "", object) if self.texts else None
        for first_row, block in self.texts.items():
            np.asarray(texts)[first_row : first_row + len(block)] = block
        return Column(self.channel, values, texts, bool(self.is_clock))

    def _read(self, cell: str) -> tuple[float, str]:
        value = cells.clock_s(cell) if self.is_clock else cells.number(cell, self.sign or ".")
        if value is not None and math.isfinite(value):
            return value, ""
        return math.nan, "" if cells.is_missing(cell) else cell


def read_table(layout: Layout, options: ReadOptions, what: str) -> Table:
    body, notes = _without_cut_line(layout)
    if not body:
        raise TiltwatchError(f"{what} holds no usable signal: it ends before its first row.")
    growing = [_Growing(channel, _SIGNS[options.decimal]) for channel in layout.channels]
    comments = _Growing(COMMENTS, cells.POINT, is_clock=False)
    blank: list[int] = []
    count = 0
    for block in split_blocks(body, layout.separator, len(growing), what):
        first_line = layout.first_line + count
        comments.add(_overflow(block, layout.separator, first_line, what), count)
        _settle_signs(growing, block, first_line, what)
        for column, texts in zip(growing, block.columns, strict=True):
            column.add(texts, count)
        blank += (count + row for row in block.blank)
        count += len(block.columns[0])
    columns = tuple(column.finish() for column in (*growing, *[comments] * bool(comments.texts)))
    table = Table(what, columns, layout.first_line + np.arange(count), layout.preamble, notes)
    _refuse_other_sign(table)
    return _checked(_without_other_lines(table, blank))


def _without_cut_line(layout: Layout) -> tuple[str, tuple[str, ...]]:
    """A last line without a line break is cut if it is shorter than those before it."""
    body = layout.body.rstrip()
    if "\n" in layout.body[len(body) :]:
        return body, ()
    *before, last = [split_line(line, layout.separator) for line in body[-(2**16) :].split("\n")]
    before = [row for row in before[1:][-20:] if row]
    if before and last and all(_is_shorter(last, row) for row in before):
        note = "The file seems cut short: its last line is incomplete and was left out."
        return body[: body.rfind("\n")], (note,)
    return body, ()


def _is_shorter(row: list[str], other: list[str]) -> bool:
    return (len(row), len(row[-1])) < (len(other), len(other[-1]))


def _overflow(block: Cells, separator: str, first_line: int, what: str) -> list[str]:
    """Text past the last column goes on a marker that holds a separator, or is a comment."""
    last = block.columns[-1]
    comments = [""] * len(last)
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


def _refuse_other_sign(table: Table) -> None:
    """Numbers with the other decimal sign would otherwise be skipped as lines of text."""
    for column in table.columns:
        if column.texts is None or column.is_clock or headings.names_markers(column.channel):
            continue
        rows = np.flatnonzero(column.has_text)[:100]
        numbers = [
            row for row in rows if re.fullmatch(r" *[-+]?[\d.,]*[.,]\d+ *", column.texts[row])
        ]
        if len(numbers) > 1 and cells.is_value(cell := column.texts[numbers[0]]):
            raise TiltwatchError(
                f'In line {table.lines[numbers[0]]:,} of {table.what}, "{cell.strip()[:40]}" has '
                "another decimal sign than expected. Use one sign, and name it with --decimal."
            )


def _without_other_lines(table: Table, blank_rows: list[int]) -> Table:
    """Drop empty lines, lines of text and a footer. Many empty lines in a row are a gap."""
    numeric = [
        column
        for column in table.columns
        if column.is_numeric and not headings.names_markers(column.channel)
    ] or table.columns
    has_number = np.any([np.isfinite(column.values) for column in numeric], axis=0)
    has_text = np.any([column.has_text for column in numeric], axis=0)
    whole = np.flatnonzero(has_number & ~has_text)
    footer = np.arange(len(has_text)) > (whole[-1] if len(whole) else len(has_text))
    wordy = has_text & (~has_number | footer)
    blank = np.zeros(len(has_text), bool)
    blank[blank_rows] = True
    run = np.cumsum(~blank)
    short = np.bincount(run, blank)[run] < _SHORTEST_BLANK_GAP
    notes = table.notes
    if wordy.any():
        first = table.lines[wordy][0]
        notes += (
            f"Lines of text among the rows were skipped: {wordy.sum():,}, from line {first}.",
        )
    return replace(table, notes=notes).at(~(wordy | (blank & (short | footer))))


def _checked(table: Table) -> Table:
    """A stray word counts as a missing value, but many mean that the column is misread."""
    notes = list(table.notes)
    for column in table.columns:
        rows = np.flatnonzero(column.has_text)
        needed = headings.is_recognised(column.channel) and not _holds_dates(column)
        if column.texts is None or not len(rows) or headings.names_markers(column.channel):
            continue
        name, line = column.channel.label or "a column", table.lines[rows[0]]
        if needed and len(rows) > max(1, _MOST_UNREADABLE * len(column.values)):
            raise TiltwatchError(
                f'In line {line:,} of {table.what}, "{column.texts[rows[0]].strip()[:40]}" under '
                f"{name} is not a number, and {len(rows) - 1:,} more cells are not. Check "
                "--decimal, or leave only numbers in that column."
            )
        if column.is_numeric:
            notes.append(
                f"Cells under {name} that are not numbers count as missing: {len(rows):,}, "
                f"from line {line}."
            )
    return replace(table, notes=tuple(notes))


def _holds_dates(column: Column) -> bool:
    return headings.names_time(column.channel) and not column.is_numeric
