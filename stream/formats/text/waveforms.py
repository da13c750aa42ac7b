"""Turns a table with one row a sample into signals."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....dsp.records import Floats
from ...errors import TiltwatchError
from ..assembly import JOIN_GAP_S, FileSignal, SignalBlock
from ..options import ReadOptions
from ..sampling import Sampling, fit_sampling
from . import headings
from .markers import markers_of
from .table import Column, TextTable, Times

_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
# Narrower than a factor of 1,000, so that one unit at most can fit.
_LIKELY_RATES_HZ = (12.0, 5000.0)
_SAME_RATE = 0.02
_MOST_RESTARTS = 100


def read_waveforms(
    table: TextTable, options: ReadOptions, notes: list[str], rate_hz: float | None = None
) -> SignalBlock:
    """Read a timed table. `rate_hz` is what the file's format states."""
    notes += table.notes
    stated_hz = None if rate_hz else table.stated_hz
    rate_hz = rate_hz or stated_hz or options.rate_hz
    by_times = table.times and _timed_sampling(table.times, rate_hz, table.what, notes)
    if by_times and rate_hz and not _same_rate(found_hz := by_times[0].rate_hz, rate_hz):
        if stated_hz and _same_rate(options.rate_hz or 0, stated_hz):
            by_times = None
        elif stated_hz and not _same_rate(options.rate_hz or 0, found_hz):
            raise TiltwatchError(
                f"{table.what} states {stated_hz:g} Hz, but its times give {found_hz:.6g} Hz. Say "
                f"which is true with --rate {stated_hz:g} or --rate {found_hz:.6g}, or give the "
                "unit of the times with --time-unit."
            )
        else:
            notes.append(
                f"The time column gives {found_hz:.6g} Hz, which was taken in place of "
                f"{rate_hz:g} Hz. If its unit is wrong, give --time-unit."
            )
    sampling, start_s = by_times or (_by_rate(table, rate_hz, notes), 0.0)
    signals = [_signal(one, sampling, notes) for one in table.columns if _is_channel(one)]
    if not signals:
        raise TiltwatchError(f"{table.what} holds no usable signal: it has no column of samples.")
    return SignalBlock(signals, markers_of(table, sampling.stamps_s), start_s)


def _by_rate(table: TextTable, rate_hz: float | None, notes: list[str]) -> Sampling:
    if rate_hz is None:
        raise TiltwatchError(_no_rate(table))
    count = len(table.lines)
    if count and table.lines[-1] - table.lines[0] >= count:
        notes.append("There is no time column, so skipped and empty lines took no time.")
    return Sampling(rate_hz, np.arange(count) / rate_hz)


def _same_rate(first_hz: float, second_hz: float) -> bool:
    return math.isclose(first_hz, second_hz, rel_tol=_SAME_RATE)


def _is_channel(column: Column) -> bool:
    if headings.names_time(column.channel):
        return False
    # An empty column with a heading keeps its number, unless it is there for text.
    kept = column.channel.label and not headings.names_markers(column.channel)
    return column.is_numeric or bool(kept and not column.has_text.any())


def _no_rate(table: TextTable) -> str:
    remedy = "Give the sampling rate with --rate HZ"
    if table.times:
        remedy += ", or the unit of the times with --time-unit"
        cause = "has times or row numbers from which no sampling rate follows"
    else:
        cause = "has no time column and states no sampling rate"
    if not any(column.channel.label for column in table.columns):
        cause = f"has no header, {cause}"
        remedy += ", and name the columns by number, as in --ecg 1 --bp 2"
        remedy += ". A table of beats needs a header, such as Time,RR,SBP,DBP"
    return f"{table.what} {cause}. {remedy}."


def _timed_sampling(
    times: Times, rate_hz: float | None, what: str, notes: list[str]
) -> tuple[Sampling, float] | None:
    """The sampling and the first time. None where the column does not settle them."""
    values, restarts = _without_restarts(times.values)
    if len(restarts) > _MOST_RESTARTS:
        raise TiltwatchError(f"The times in {what} keep falling back. Sort its rows by time.")
    in_units = fit_sampling(values)
    if in_units and in_units.was_bunched and rate_hz and times.unit_s:
        # Where the rows within each bunch have the known rate, the rest of them were lost.
        plain = fit_sampling(values, may_be_bunched=False)
        in_units = (
            plain if plain and _same_rate(plain.rate_hz / times.unit_s, rate_hz) else in_units
        )
    unit_s = in_units and (times.unit_s or _unit_s(times, in_units.rate_hz, rate_hz, notes))
    if not (in_units and unit_s):
        return None
    stamps_s = in_units.stamps_s
    stamps_s *= unit_s
    if len(restarts):
        stamps_s += JOIN_GAP_S * restarts.searchsorted(np.arange(len(stamps_s)), "right")
        notes.append(f"The time falls back {len(restarts)} times; each is a gap of 1 s.")
    found_hz = float(f"{in_units.rate_hz / unit_s:.10g}")
    if in_units.was_bunched:
        if rate_hz and _same_rate(found_hz, rate_hz):
            stamps_s, found_hz = stamps_s * (found_hz / rate_hz), rate_hz
        notes.append(
            f"The rows were stamped in bunches, and were spread evenly at {found_hz:.6g} Hz."
        )
    return Sampling(found_hz, stamps_s), float(times.values[0]) * unit_s


def _without_restarts(values: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Where recordings were pasted together, go on counting. Also gives the rows of the joins."""
    if not ((values[1:] < values[:-1]).any() and (values[1:] > values[:-1]).any()):
        return values, np.empty(0, np.intp)
    steps = np.diff(values)
    forward = steps[steps > 0]
    back = steps < -20 * np.quantile(forward, 0.98, method="lower")
    shifts = np.cumsum(np.where(back, np.median(forward) - steps, 0.0))
    return values + np.append(0.0, shifts), np.flatnonzero(back) + 1


def _unit_s(times: Times, per_unit: float, rate_hz: float | None, notes: list[str]) -> float | None:
    """The unit of times that state none: the one that gives the known rate, or a likely one."""
    counted = times.counts_rows or (times.channel.label and headings.names_counter(times.channel))
    if rate_hz:
        known_s = (1 / rate_hz, *_UNITS_S.values(), 60.0)
        fitting = [one for one in known_s if _same_rate(per_unit / one, rate_hz)]
        return fitting[0] if fitting else None
    lowest_hz, highest_hz = _LIKELY_RATES_HZ
    for name, unit_s in _UNITS_S.items():
        if lowest_hz <= per_unit / unit_s <= highest_hz and not counted:
            if unit_s != 1:
                notes.append(
                    f"The times state no unit and were read as {name}, which gives "
                    f"{per_unit / unit_s:.6g} Hz. If that is wrong, give --time-unit."
                )
            return unit_s
    return None


def _signal(column: Column, sampling: Sampling, notes: list[str]) -> FileSignal:
    """A slower signal among faster ones fills only every so many rows."""
    signal = FileSignal(column.channel, sampling.rate_hz, column.values, sampling.stamps_s)
    filled = np.isfinite(column.values)
    if not 2 < filled.sum() < 0.9 * len(filled) or headings.names_markers(column.channel):
        return signal
    rows = np.flatnonzero(filled)
    distances = np.diff(rows)
    usual = np.median(distances)
    even = np.abs(distances - usual) <= 1
    if even.mean() > 0.9 and np.mean(distances[even]) > 1.1:
        rate_hz = sampling.rate_hz / float(np.mean(distances[even]))
        stamps_s = sampling.stamps_s[rows]
        return replace(signal, rate_hz=rate_hz, values=column.values[rows], stamps_s=stamps_s)
    if rows[-1] < 0.55 * len(column.values):
        notes.append(
            f"{column.channel.label or 'A column'} ends early. If it was sampled more slowly than "
            "the others, it is misread: give it a time column or a file of its own."
        )
    return signal
