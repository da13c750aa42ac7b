"""Markers from the marker and comment columns of a table."""

import re

import numpy as np

from ....dsp.records import Floats, Marker
from ... import limits
from . import headings
from .table import COMMENTS, Column, TextTable

# LabChart starts each comment with # and the number of its channel, or * for all.
_LABCHART_COMMENT = re.compile(r"(?:^|\s)#(?:\*|\d+)\s")


def markers_of(table: TextTable, times_s: Floats, each_row: bool = False) -> list[Marker]:
    """A text or code that goes on over several rows marks the first, unless `each_row` is one."""
    markers = []
    for column in (one for one in table.columns if _holds_markers(one, each_row)):
        codes = _codes(column, table) if headings.names_markers(column.channel) else []
        for row, text in (*_texts(column, table, each_row), *codes):
            labels = _LABCHART_COMMENT.split(text) if column.channel is COMMENTS else [text]
            markers += [Marker(float(times_s[row]), label) for label in labels if label.strip()]
    return markers


def _holds_markers(column: Column, each_row: bool) -> bool:
    """Other text may be the patient's name, so only a nameless column of a few cells counts."""
    sparse = column.has_text.sum() < len(column.values) / 2 and not column.is_numeric
    return headings.names_markers(column.channel) or (
        (sparse or each_row) and not column.channel.label
    )


def _texts(column: Column, table: TextTable, each_row: bool) -> list[tuple[int, str]]:
    if column.texts is None:
        return []
    changed = np.append(True, column.texts[1:] != column.texts[:-1])
    rows = np.flatnonzero(column.has_text & (changed | each_row))
    limits.check_marker_count(len(rows), table.what)
    return [(row, column.texts[row]) for row in rows.tolist()]


def _codes(column: Column, table: TextTable) -> list[tuple[int, str]]:
    """A marker line that was recorded as a voltage holds no codes."""
    codes = np.nan_to_num(column.values)
    rows = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    if np.any(codes != np.round(codes)) or len(rows) > max(10, len(codes) / 10):
        return []
    limits.check_marker_count(len(rows), table.what)
    return [(row, f"{codes[row]:.10g}") for row in rows.tolist()]
