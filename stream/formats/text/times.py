"""Finds the time column of a table, and says what its times mean."""

import re
from dataclasses import replace

import numpy as np

from ....dsp.records import Floats
from ...channels import units
from ...errors import TiltwatchError
from ..options import ReadOptions
from . import cells, headings
from .table import JUDGED_ROWS, Column, TextTable, Times

# After a day, after 12 hours without AM and PM, and after an hour in mm:ss.
_CLOCK_TURNS_S = (86400.0, 43200.0, 3600.0)
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,12})?)"
_STATED_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]{0,6})|fs|srate|abtast[a-z]{4,8})"
    rf"[^\d\n]{{0,12}}{_NUMBER} ?(k?)",
    re.IGNORECASE,
)
_STATED_PERIOD = re.compile(rf"{_NUMBER} ?(\w{{1,12}})/sample", re.IGNORECASE)


def is_time(column: Column, table: TextTable) -> bool:
    """Whether a column holds times or row numbers, and so is no channel."""
    channel = column.channel
    if column.is_clock:
        return True
    if headings.mentions_time(channel):
        return _rises(column.values)
    first = table.times is None and column is table.columns[0] and headings.names_counter(channel)
    judged = column.values[:JUDGED_ROWS]
    return first and _rises(judged) and bool(np.mean(np.diff(judged) < 0) < 0.02)


def timed(table: TextTable, options: ReadOptions) -> TextTable:
    """Settle a table's times. Its time columns, and its rows without a time, are taken out."""
    found = [column for column in table.columns if is_time(column, table)]
    if not any(headings.mentions_time(column.channel) or column.is_clock for column in found):
        _refuse_disordered_times(table, options)
    if not found:
        return table
    best = max(found, key=_merit) if len(found) > 1 else found[0]
    if (rows := np.isfinite(best.values)).sum() < 2:
        raise TiltwatchError(f"{table.what} holds no usable signal: it has a single row.")
    values = best.values if rows.all() else best.values[rows]
    unit_s = units.seconds_per(options.time_unit or "") or headings.time_unit_s(best.channel)
    times = Times(best.channel, *((_unwrapped(values), 1.0) if best.is_clock else (values, unit_s)))
    others = tuple(column for column in table.columns if column not in found)
    return replace(_noting_untimed(table, best), columns=others, times=times).at(rows)


def stated_rate_hz(preamble: str) -> float | None:
    """A rate from the lines above a table, such as `Sampling rate: 500 Hz` or `2 msec/sample`."""
    if match := _STATED_RATE.search(preamble):
        grouped = re.fullmatch(r"[1-9]\d?[.,]000", match[1]) is not None
        return _number(match[1]) * (1000 if match[2] or grouped else 1) or None
    if (match := _STATED_PERIOD.search(preamble)) and (unit_s := units.seconds_per(match[2])):
        return 1 / (_number(match[1]) * unit_s) if _number(match[1]) else None
    return None


def _number(text: str) -> float:
    return float(text.replace(cells.COMMA, cells.POINT))


def _rises(values: Floats) -> bool:
    """Times may jitter or start again a few times; a signal falls as often as it rises."""
    values = values[:JUDGED_ROWS][np.isfinite(values[:JUDGED_ROWS])]
    lag = max(1, min(64, len(values) // 50))
    changes = values[lag:] - values[:-lag]
    return bool(np.sum(changes > 0) > 0 and np.sum(changes < 0) < 0.1 * np.sum(changes > 0))


def _merit(column: Column) -> tuple[bool, float, bool]:
    """A time before a row number, a fine one before a coarse one, a number before a clock."""
    is_a_time = column.is_clock or headings.mentions_time(column.channel)
    fineness = round(float(np.mean(np.diff(column.values) > 0)), 1) if len(column.values) > 1 else 0
    return is_a_time, fineness, headings.time_unit_s(column.channel) is not None


def _refuse_disordered_times(table: TextTable, options: ReadOptions) -> None:
    for column in table.columns:
        if headings.names_time(column.channel) and not options.rate_hz and len(table.lines) > 1:
            fault = "do not rise from row to row" if column.is_numeric else "cannot be read"
            raise TiltwatchError(
                f'The times under "{column.channel.label}" in {table.what} {fault}. Give them as '
                "numbers or h:mm:ss, earliest first, or give the sampling rate with --rate."
            )


def _noting_untimed(table: TextTable, time: Column) -> TextTable:
    filled = np.any([np.isfinite(one.values) | one.has_text for one in table.columns], axis=0)
    lost = table.lines[filled & np.isnan(time.values)]
    note = f"Rows without a time were left out: {len(lost):,}, from line {{}}."
    return replace(table, notes=(*table.notes, note.format(lost[0]))) if len(lost) else table


def _unwrapped(clock_s: Floats) -> Floats:
    steps_s = np.diff(clock_s, prepend=clock_s[0])
    turns_s = np.zeros_like(steps_s)
    for turn_s in _CLOCK_TURNS_S:
        turns_s[(steps_s >= -turn_s) & (steps_s < -0.8 * turn_s)] = turn_s
    return clock_s + np.cumsum(turns_s)
