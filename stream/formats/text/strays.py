"""Deals with what stands among the rows of a table and is no number."""

import re
from dataclasses import replace

import numpy as np

from ...errors import TiltwatchError
from . import cells, headings
from .table import Column, TextTable

_SHORTEST_BLANK_GAP = 10
_MOST_UNREADABLE = 0.01


def without_strays(table: TextTable, blank_rows: list[int]) -> TextTable:
    """Skip stray lines and cells with a note. Refuse a table that has too many to be read right."""
    _refuse_other_sign(table)
    return _checked(_without_other_lines(table, blank_rows))


def _refuse_other_sign(table: TextTable) -> None:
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


def _without_other_lines(table: TextTable, blank_rows: list[int]) -> TextTable:
    """Drop empty lines, lines of text and a footer. Many empty lines in a row are a gap."""
    if not blank_rows and all(column.texts is None for column in table.columns):
        return table
    numeric = [
        column
        for column in table.columns
        if column.is_numeric and not headings.names_markers(column.channel)
    ] or table.columns
    has_number = np.any([np.isfinite(column.values) for column in numeric], axis=0)
    has_text = np.any([column.has_text for column in numeric], axis=0)
    footer = np.zeros(len(has_text), bool)
    footer[len(footer) - np.argmax((has_number & ~has_text)[::-1]) :] = True
    wordy = has_text & (~has_number | footer)
    blank = np.zeros(len(has_text), bool)
    blank[blank_rows] = True
    short = blank.copy()
    for run in np.split(np.array(blank_rows, int), np.flatnonzero(np.diff(blank_rows) > 1) + 1):
        short[run] = len(run) < _SHORTEST_BLANK_GAP
    notes = table.notes
    if wordy.any():
        first = table.lines[wordy][0]
        notes += (
            f"Lines of text among the rows were skipped: {wordy.sum():,}, from line {first}.",
        )
    return replace(table, notes=notes).at(~(wordy | (blank & (short | footer))))


def _checked(table: TextTable) -> TextTable:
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
                "--decimal, and leave one number in each cell: several intervals need a row each."
            )
        if column.is_numeric:
            notes.append(
                f"Cells under {name} that are not numbers count as missing: {len(rows):,}, "
                f"from line {line}."
            )
    return replace(table, notes=tuple(notes))


def _holds_dates(column: Column) -> bool:
    return headings.names_time(column.channel) and not column.is_numeric
