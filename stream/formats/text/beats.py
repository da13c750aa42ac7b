"""Decides whether a table has one row a beat, and reads its columns as beats."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ....dsp.records import Floats
from ...channels import units
from ...channels.labels import channel_fit, compact, is_calibration_flag, is_unlabelled
from ...errors import TiltwatchError
from ...recording import Channel, Recording
from ..assembly import side_tracks
from ..beat_table import (
    ONE_ROW_A_BEAT,
    SEVERAL_INTERVALS,
    BeatRows,
    finite_median,
    is_even,
    placed_beats,
)
from ..options import ReadOptions
from . import headings
from .markers import markers_of
from .table import JUDGED_ROWS, Column, TextTable, Times

_BEAT_STEPS_S = (0.2, 3.0)
_FASTEST_TREND_HZ = 20.0
_UNIT_NAMES = {1.0: "seconds", 1000.0: "milliseconds"}
_WINDOW = 1024
_LONGEST_TEST_BEATS = 10_000
_SEVERAL = re.compile(r"\W*\d[\d.,]*([ ,;|/]+\d[\d.,]*)+\W*")
_DOUBTED = {"noisy", "weak", "clipped", "calibration", "artifact", "artefact", "bad", "excluded"}
_ABOUT_THE_PATIENT = re.compile(
    r"(patient|subject|pat)?(id|no|nr|number)|age|height|weight|dob|\w*birth\w*"
)


@dataclass(frozen=True)
class BeatColumns:
    """The columns of a table that has one row a beat."""

    table: TextTable
    times_s: Floats | None
    series: dict[str, Column]
    """By the names of `headings.beat_series`, and `calibration`."""
    others: tuple[Column, ...] = ()
    """Such as a monitor's stroke volume."""
    notes: tuple[str, ...] = ()


def beat_columns(table: TextTable, options: ReadOptions) -> BeatColumns | None:
    """Sort a timed table's columns as those of beats; None where its rows are samples."""
    times, rate_hz = table.times, options.rate_hz or table.stated_hz
    numeric = [one for one in table.columns if one.is_numeric]
    series = _named_series(numeric, rate_hz, table.what)
    if times is not None and times.counts_rows and not headings.names_time(times.channel):
        times = None
    times_s = _beat_times_s(times, not numeric, rate_hz, table.what) if times else None
    if times is not None and times_s is None:
        return None
    fits = [channel_fit(one.channel) for one in numeric if not headings.beat_series(one.channel)]
    # Even steps of 2 that state no unit look like seconds, but are milliseconds under an ECG.
    sampled = bool(numeric and not series) or any(fit and fit.role != "resp" for fit in fits)
    if times_s is not None and sampled and is_even(times_s):
        return None
    if series.keys() & {"rr", "hr", "sbp"}:
        return _named_table(BeatColumns(table, times_s, series), numeric, rate_hz)
    if times is not None and times_s is not None and not numeric:
        note = _assumed("the times of beats", np.diff(times.values), np.diff(times_s))
        return BeatColumns(table, times_s, {}, notes=(note,))
    return None if rate_hz else _unnamed_intervals(table, times_s, numeric, options)


def read_beats(beats: BeatColumns, options: ReadOptions) -> Recording:
    """Read the columns as a beat table, with their markers and any other values beside it."""
    table, times_s, markers = beats.table, beats.times_s, []
    is_beat = np.ones(len(table.lines), dtype=bool)
    noted = [one.has_text for one in table.columns if headings.names_markers(one.channel)]
    if times_s is not None and noted and beats.series:
        # A row with nothing but a time and a marker is no beat.
        filled = np.any([~np.isnan(one.values) for one in beats.series.values()], axis=0)
        if not (is_beat := filled | ~np.any(noted, axis=0)).all():
            markers = markers_of(table.at(~is_beat), times_s[~is_beat], each_row=True)
        table, times_s = table.at(is_beat), times_s[is_beat]
    asked = options.time_unit if times_s is None else None
    series = {
        name: _in_own_unit(name, column.at(is_beat), asked, table.what)
        for name, column in beats.series.items()
    }
    notes = [*table.notes, *beats.notes]
    if doubted := _doubted_rows(table):
        notes.append(f"Rows of poor quality count as missing: {len(doubted):,}.")
    rows = BeatRows(table.what, times_s, series, table.lines.tolist())
    track, times_s = placed_beats(rows, notes, doubted)
    others = [(one.channel, one.values[is_beat]) for one in beats.others]
    tracks = track, *side_tracks(times_s, others, notes)
    return Recording(tracks, (*markers, *markers_of(table, times_s)), tuple(notes))


def is_finger(column: Column) -> bool:
    """Tell whether a pressure is the finger's own, which yields to the one for the arm."""
    return compact(column.channel.label).startswith("fi")


def _named_series(columns: list[Column], rate_hz: float | None, what: str) -> dict[str, Column]:
    series: dict[str, Column] = {}
    for column in sorted(columns, key=is_finger):
        name = headings.beat_series(column.channel)
        if is_calibration_flag(column.channel):
            series["calibration"] = column
        if name == "rr" and headings.counts_samples(column.channel):
            seconds = column.values / _needed_rate(rate_hz, column.channel, what)
            column = Column(Channel("rr", "s"), seconds)
        unitless = name == "rr" and not column.channel.unit
        breathing = unitless and 4 < finite_median(column.values) < 80
        if name and not breathing and (column.values > 0).any():
            first = series.setdefault(name, column)
            if name == "rr" and np.sum(column.values > 0) < 0.7 * np.sum(first.values > 0):
                raise TiltwatchError(
                    f'{what} has intervals under both "{first.channel.label}" and '
                    f'"{column.channel.label}". {SEVERAL_INTERVALS}'
                )
    return series


def _needed_rate(rate_hz: float | None, channel: Channel, what: str) -> float:
    if rate_hz is None:
        raise TiltwatchError(
            f'"{channel.label}" in {what} counts samples, not time, and the file states no '
            "sampling rate. Give it with --rate HZ."
        )
    return rate_hz


def _beat_times_s(times: Times, alone: bool, rate_hz: float | None, what: str) -> Floats | None:
    """Whole seconds repeat in a beat table, but far more often in a waveform."""
    steps, channel = np.diff(times.values[:JUDGED_ROWS]), times.channel
    step = float(np.mean(np.sort(steps)[: max(1, int(0.95 * len(steps)))]))
    units_s = (times.unit_s,) if times.unit_s else (1.0, 1e-3)
    if not times.unit_s and step > _BEAT_STEPS_S[1] and not is_even(times.values):
        bare = alone and rate_hz and not headings.mentions_time(channel)
        if bare or headings.counts_samples(channel):
            units_s = (1 / _needed_rate(rate_hz, channel, what),)
    fitting = (unit_s for unit_s in units_s if _BEAT_STEPS_S[0] < step * unit_s < _BEAT_STEPS_S[1])
    return next((times.values * unit_s for unit_s in fitting), None)


def _assumed(kind: str, intervals: Floats, intervals_s: Floats) -> str:
    """Say in which unit bare numbers were read, and which heart rate follows from that."""
    usual_s = np.float64(finite_median(intervals_s))
    per_s = finite_median(intervals) / usual_s
    unit = _UNIT_NAMES.get(round(per_s, 3), f"samples at {per_s:.6g} Hz")
    return (
        f"The numbers were read as {kind} in {unit}, which gives {60 / usual_s:.0f} beats a "
        "minute. If that is wrong, give --rate or --time-unit."
    )


def _named_table(
    beats: BeatColumns, numeric: list[Column], rate_hz: float | None
) -> BeatColumns | None:
    rest = [one for one in numeric if not headings.beat_series(one.channel)]
    fits = [channel_fit(column.channel) for column in rest]
    beats = replace(beats, others=tuple(filter(is_side_channel, rest)))
    if unused := [one.channel.label for one, fit in zip(rest, fits, strict=True) if fit]:
        note = f"A table of beats gives only RR, HR, SBP, DBP and MAP, not {', '.join(unused)}."
        beats = replace(beats, notes=(note,))
    if beats.times_s is not None:
        return beats
    pace = beats.series.get("rr") or beats.series.get("hr")
    # Beside a waveform, a heart rate is held from one beat to the next.
    held = pace is None or (len(pace.values) > 1 and np.mean(np.diff(pace.values) == 0) > 0.9)
    is_trend = rate_hz is not None and rate_hz <= _FASTEST_TREND_HZ
    if any(fit and (fit.role == "ecg" or held or is_trend) for fit in fits):
        return None
    if is_trend:
        raise TiltwatchError(
            f"{beats.table.what} holds no usable signal: it has {rate_hz:g} rows a second, not one "
            f"for each beat. {ONE_ROW_A_BEAT}"
        )
    if pace is None:
        raise TiltwatchError(
            f"{beats.table.what} has pressures of beats, but neither their times nor their "
            "intervals. Add a column headed Time (s) or RR (ms)."
        )
    return None if rate_hz and not beats.series.keys() & {"rr", "sbp"} else beats


def is_side_channel(column: Column) -> bool:
    """Tell whether a column of beats' values could be chosen as a trend."""
    channel = column.channel
    own = headings.names_markers(channel) or is_calibration_flag(channel) or channel_fit(channel)
    private = _ABOUT_THE_PATIENT.fullmatch(compact(channel.label))
    constant = not channel.unit and np.nanmin(column.values) == np.nanmax(column.values)
    return not (own or private or constant or headings.names_counter(channel))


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
    column, usual = numeric[0], finite_median(numeric[0].values)
    unit = (
        column.channel.unit or column.channel.label if headings.time_unit_s(column.channel) else ""
    )
    if not (unit or (is_unlabelled(column.channel) and not column.channel.unit)):
        return None
    asked = options.time_unit if times_s is None else None
    if not (asked or unit):
        if not (0.25 < usual < 2.5 or 250 < usual < 2500):
            return None
        if times_s is None and _may_be_a_waveform(column.values):
            raise TiltwatchError(
                f"{table.what} has no header, and may hold a waveform or RR intervals. For a "
                "waveform give --rate HZ and its role, as in --ecg 1; for intervals give "
                "--time-unit ms or --time-unit s."
            )
    intervals = replace(column, channel=Channel("rr", unit))
    intervals_s = _in_own_unit("rr", intervals, asked, table.what)
    note = _assumed("RR intervals", column.values[column.values > 0], intervals_s)
    return BeatColumns(table, times_s, {"rr": intervals}, notes=(note,))


def _in_own_unit(name: str, column: Column, time_unit: str | None, what: str) -> Floats:
    if name == "calibration":
        return column.values
    if name == "rr" and _holds_several(column):
        raise TiltwatchError(f"A cell of {what} holds more than one number. {SEVERAL_INTERVALS}")
    values = np.where(column.values > 0, column.values, np.nan)  # Devices write 0 for no value.
    if name == "rr":
        unit_s = units.seconds_per(time_unit or column.channel.unit)
        return values * (unit_s or (1.0 if finite_median(values) < 30 else 1e-3))
    values = values * (units.mmhg_per(column.channel.unit) or 1.0)
    if name == "sbp" and (level := units.implausible_pressure(values)) is not None:
        raise TiltwatchError(
            f'"{column.channel.label}" in {what} reaches {level:.3g}, which is no '
            "systolic pressure in mmHg. Put its unit in the heading, as in SBP (kPa)."
        )
    return values


def _holds_several(column: Column) -> bool:
    """Among whole milliseconds, 812,834 is two intervals and not one with decimals."""
    if column.texts is not None and any(map(_SEVERAL.fullmatch, column.texts)):
        return True
    fractions, wholes = np.modf(column.values[column.values % 1 > 0])
    alike = [np.abs(fractions * scale / wholes - 1) < 0.25 for scale in (1e3, 1e4)]
    is_rare = 0 < len(wholes) < len(column.values) / 2
    return bool(is_rare and np.any(alike, axis=0).all() and np.any(fractions != 0.5))


def _doubted_rows(table: TextTable) -> list[int]:
    """Ectopic beats stay, since the engine labels them again from their intervals."""
    columns = (one.texts for one in table.columns if compact(one.channel.label) == "quality")
    texts = next((each for each in columns if each is not None), ())
    return [row for row, text in enumerate(texts) if compact(text) in _DOUBTED]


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
