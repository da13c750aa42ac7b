"""Reads any table of samples or of beats."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....dsp.records import Marker
from ...channels.labels import channel_fit, words_of
from ...recording import Recording
from ..assembly import FileSignal, SignalBlock, tracks_of
from ..consistency import on_one_clock
from ..options import ReadOptions
from . import headings
from .beats import beat_columns, read_beats
from .layout import find_layout
from .parsing import read_table
from .table import Column, TextTable
from .times import is_time, timed
from .waveforms import read_waveforms

_LONGEST_SINGLE_ROW = 20


def read_delimited(
    text: str, options: ReadOptions, what: str, rest: Iterable[str] = ()
) -> Recording:
    """Read a table as waveforms or as beats, whichever its rows are."""
    table = table_of(_as_column(text), options, what, rest)
    parts = [timed(part, options) for part in _side_by_side(table)]
    if len(parts) == 1 and (beats := beat_columns(parts[0], options)):
        return read_beats(beats, options)
    notes: list[str] = []
    signals, markers, _ = on_shared_clock([read_waveforms(part, options, notes) for part in parts])
    has_several_clocks = len(parts) > 1
    del table, parts  # Their times would stay in memory while the tracks are made.
    recording = Recording(tracks_of(signals), tuple(markers), tuple(notes))
    return on_one_clock(recording) if has_several_clocks else recording


def table_of(text: str, options: ReadOptions, what: str, rest: Iterable[str] = ()) -> TextTable:
    """Read a text as columns of numbers and of words."""
    return read_table(find_layout(text, options, what, rest), options, what)


def on_shared_clock(blocks: list[SignalBlock]) -> tuple[list[FileSignal], list[Marker], float]:
    """Signals and markers from the earliest start, and that start on the tables' own clock."""
    signals, markers = [], []
    first_s = min((block.start_s for block in blocks), default=0.0)
    for block in blocks:
        late_s = block.start_s - first_s
        signals += [
            replace(one, stamps_s=one.stamps_s + late_s) if late_s else one for one in block.signals
        ]
        markers += [Marker(one.time_s + late_s, one.label) for one in block.markers]
    return signals, markers, first_s


def _as_column(text: str) -> str:
    """A list of numbers on a single line is one series."""
    if text.count("\n") > 2 or "\n" in (line := text.strip("[] \n")):
        return text
    commas_are_decimal = "." not in line and re.search(r"\d[\s;]", line)
    numbers = re.split(r"[\s;]+" if commas_are_decimal else r"[\s;,]+", line)
    return "\n".join(numbers) + "\n" if len(numbers) > _LONGEST_SINGLE_ROW else text


def _side_by_side(table: TextTable) -> list[TextTable]:
    """Signals at different rates may each have a time column of their own, to their left."""
    times = [
        at
        for at, column in enumerate(table.columns)
        if headings.mentions_time(column.channel) and is_time(column, table)
    ]
    if len(times) < 2 or not any(channel_fit(column.channel) for column in table.columns):
        return [table]
    first = table.columns[times[0]]
    starts = [at for at in times[1:] if _is_another_clock(table.columns[at], first)]
    parts = [table.columns[start:stop] for start, stop in pairwise([0, *starts, None])]
    if not all(sum(column.is_numeric for column in part) > 1 for part in parts):
        return [table]
    return [replace(table, columns=part) for part in parts]


def _is_another_clock(column: Column, first: Column) -> bool:
    """A column with the same rows under another name tells the same time in another way."""
    same_name = words_of(column.channel.label) == words_of(first.channel.label)
    return same_name or np.isnan(column.values).sum() != np.isnan(first.values).sum()
