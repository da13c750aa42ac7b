"""Decides whether a table has one row a beat, and which of its columns hold what."""

from dataclasses import dataclass, replace

import numpy as np

from ....dsp.records import Floats
from ...channels import units
from ...channels.labels import channel_fit, compact, is_unlabelled
from ...errors import TiltwatchError
from ...recording import Channel
from ..options import ReadOptions
from . import headings
from .table import Column, TextTable
from .times import Times, is_time, stated_rate_hz, timed_rows

_BEAT_STEPS_S = (0.2, 3.0)
_WINDOW = 1024
_LONGEST_TEST_BEATS = 10_000


@dataclass(frozen=True)
class BeatColumns:
    """The columns of a table that has one row a beat."""

    table: TextTable
    times_s: Floats | None
    series: dict[str, Column]
    """By the names of `headings.beat_series`."""
    notes: tuple[str, ...] = ()


def beat_columns(table: TextTable, options: ReadOptions) -> BeatColumns | None:
    """None where the rows are samples."""
    table, times = timed_rows(table, options)
    numeric = [one for one in table.columns if one.is_numeric and not is_time(one, table)]
    series = _named_series(numeric)
    if times is not None and times.counts_rows and not headings.names_time(times.column.channel):
        times = None
    times_s = _beat_times_s(times) if times else None
    if times is not None and times_s is None:
        return None
    if times_s is not None and is_even(times_s) and _holds_samples(numeric, series):
        return None
    has_rate = options.rate_hz or stated_rate_hz(table.preamble)
    if series.keys() & ({"rr", "sbp"} if has_rate and times_s is None else {"rr", "hr", "sbp"}):
        return _named_table(BeatColumns(table, times_s, series), numeric)
    if has_rate:
        return None
    if times_s is not None and not numeric:
        return BeatColumns(table, times_s, {}, ("The column was read as the times of beats.",))
    return _unnamed_intervals(table, times_s, numeric, options)


def is_even(times_s: Floats) -> bool:
    """Tell whether the steps are too equal to be those of a heart."""
    steps_s = np.diff(times_s)
    return len(steps_s) > 10 and bool(np.mean(np.abs(steps_s - np.median(steps_s)) < 1e-3) > 0.98)


def _holds_samples(numeric: list[Column], series: dict[str, Column]) -> bool:
    """Even steps of 2 that state no unit look like seconds, but are milliseconds under an ECG."""
    fits = [channel_fit(column.channel) for column in numeric]
    return bool(numeric and not series) or any(fit and fit.role != "resp" for fit in fits)


def _named_series(columns: list[Column]) -> dict[str, Column]:
    """Of a finger cuff's two pressures, the one reconstructed for the arm wins."""
    series: dict[str, Column] = {}
    for column in sorted(columns, key=lambda one: compact(one.channel.label).startswith("fi")):
        name = headings.beat_series(column.channel)
        breathing = name == "rr" and not column.channel.unit and 4 < _usual(column) < 80
        if name and not breathing and (column.values > 0).any():
            series.setdefault(name, column)
    return series


def _usual(column: Column) -> float:
    return float(np.nanmedian(column.values))


def _beat_times_s(times: Times) -> Floats | None:
    """Whole seconds repeat in a beat table, but far more often in a waveform."""
    steps = np.diff(times.values)
    step = float(np.mean(np.sort(steps)[: max(1, int(0.95 * len(steps)))]))
    for unit_s in (times.unit_s,) if times.unit_s else (1.0, 1e-3):
        if _BEAT_STEPS_S[0] < step * unit_s < _BEAT_STEPS_S[1]:
            return times.values * unit_s
    return None


def _named_table(beats: BeatColumns, numeric: list[Column]) -> BeatColumns | None:
    waveforms = [one for one in numeric if headings.beat_series(one.channel) is None]
    fits = [channel_fit(column.channel) for column in waveforms]
    if unused := [one.channel.label for one, fit in zip(waveforms, fits, strict=True) if fit]:
        note = f"A table of beats gives only RR, HR, SBP, DBP and MAP, not {', '.join(unused)}."
        beats = replace(beats, notes=(note,))
    if beats.times_s is not None:
        return beats
    pace = beats.series.get("rr") or beats.series.get("hr")
    if pace is not None:
        # Beside a waveform, a heart rate is held from one beat to the next.
        held = np.mean(np.diff(pace.values) == 0) > 0.9 if len(pace.values) > 1 else False
        is_sampled = any(fit and fit.role == "ecg" for fit in fits) or (held and any(fits))
        return None if is_sampled else beats
    if any(fits):
        return None
    raise TiltwatchError(
        f"{beats.table.what} has pressures of beats, but neither their times nor their intervals. "
        "Add a column headed Time (s) or RR (ms)."
    )


def _unnamed_intervals(
    table: TextTable, times_s: Floats | None, numeric: list[Column], options: ReadOptions
) -> BeatColumns | None:
    """A bare list of intervals, with or without their times."""
    if times_s is not None and len(numeric) > 1 and not any(one.channel.label for one in numeric):
        raise TiltwatchError(
            f"{table.what} seems to have a row for each beat, but no header. Add one such as "
            "Time,RR,SBP,DBP. If the rows are samples, give --rate or --time-unit."
        )
    if len(numeric) != 1 or channel_fit(numeric[0].channel) or (numeric[0].values < 0).any():
        return None
    column = numeric[0]
    unit_s = headings.time_unit_s(column.channel)
    if not (unit_s or (is_unlabelled(column.channel) and not column.channel.unit)):
        return None
    asked_s = units.seconds_per(options.time_unit or "") if times_s is None else None
    usual = _usual(column)
    if not (asked_s or unit_s):
        if not (0.25 < usual < 2.5 or 250 < usual < 2500):
            return None
        if times_s is None and _may_be_a_waveform(column.values):
            raise TiltwatchError(
                f"{table.what} has no header, and may hold a waveform or RR intervals. For a "
                "waveform give --rate HZ and its role, as in --ecg 1; for intervals give "
                "--time-unit ms or --time-unit s."
            )
    unit = (column.channel.unit or column.channel.label) if unit_s else ""
    note = "The numbers were read as RR intervals. If they are a waveform, give --rate."
    intervals = replace(column, channel=Channel("rr", unit))
    return BeatColumns(table, times_s, {"rr": intervals}, (note,))


def _may_be_a_waveform(values: Floats) -> bool:
    """An ECG in counts has the size of intervals in ms, but it is smooth and has spikes."""
    values = values[np.isfinite(values)]
    if len(values) <= 100:
        return False
    parts = np.array_split(values, max(1, len(values) // _WINDOW))
    votes = [_is_wavelike(part, is_long=len(values) > _LONGEST_TEST_BEATS) for part in parts]
    return bool(np.mean(votes) > 0.5)


def _is_wavelike(values: Floats, is_long: bool) -> bool:
    steps = np.diff(values)
    power = np.mean(steps**2)
    if not power > 0:
        return False
    roughness = power / np.var(values)
    persistence = np.mean(steps[1:] * steps[:-1]) / power
    spikiness = np.mean(steps**4) / power**2
    spiky, smooth = persistence > 0.1 and spikiness > 6, persistence > 0.6 and roughness < 0.07
    return bool(spiky or smooth or (is_long and roughness < 0.01))
