"""Reads any table of samples or of beats."""

from dataclasses import replace

from ....dsp.records import Marker
from ...recording import Recording
from ..assembly import Block, Signal, tracks_of
from ..options import ReadOptions
from . import headings
from .beat_columns import beat_columns
from .beats import read_beats
from .layout import find_layout
from .table import Column, Table, read_table
from .times import is_time
from .waveforms import read_waveforms


def read_delimited(text: str, options: ReadOptions, what: str) -> Recording:
    table = read_table(find_layout(text, options, what), options, what)
    parts = _side_by_side(table)
    if len(parts) == 1 and (beats := beat_columns(table, options)):
        return read_beats(beats, options)
    notes: list[str] = []
    signals, markers, _ = on_shared_clock([read_waveforms(part, options, notes) for part in parts])
    return Recording(tracks_of(signals), tuple(markers), tuple(notes))


def on_shared_clock(blocks: list[Block]) -> tuple[list[Signal], list[Marker], float]:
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


def _side_by_side(table: Table) -> list[Table]:
    """Signals at different rates may each have a time column of their own, to their left."""
    groups: list[list[Column]] = [[]]
    has_time = has_signal = False
    for column in table.columns:
        timely = headings.mentions_time(column.channel) and is_time(column, table)
        if timely and has_time and has_signal:
            groups.append([])
            has_signal = False
        groups[-1].append(column)
        has_time |= timely
        has_signal |= column.is_numeric and not is_time(column, table)
    if len(groups) == 1 or not has_signal or any(map(_is_beat_series, table.columns)):
        return [table]
    return [replace(table, columns=tuple(group)) for group in groups]


def _is_beat_series(column: Column) -> bool:
    return headings.beat_series(column.channel) is not None
