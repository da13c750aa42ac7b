"""Turns a table with one row a beat into a beat table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....dsp.records import Floats, Marker
from ...channels import units
from ...channels.labels import compact
from ...errors import TiltwatchError
from ...recording import Recording
from ..beat_table import beat_track, intervals_ms
from ..options import ReadOptions
from .beat_columns import BeatColumns, is_even
from .headings import names_markers
from .markers import markers_of
from .table import TextTable

_PRESSURES = ("sbp", "dbp", "map")
_DOUBTED = {"noisy", "weak", "clipped", "calibration", "artifact", "artefact", "bad", "excluded"}
_AGREEMENT_S = 0.06
_COARSE_S = 1.5
_HOLE_S = 0.3
"""As in the engine: an interval that falls this far short of the next row leaves a hole."""
_LONGEST_PULSE_RATE_STEP = 1.7


def read_beats(beats: BeatColumns, options: ReadOptions) -> Recording:
    """Each row of the result has the interval that ends at it and the pulse that follows it."""
    beats, markers = _without_marker_rows(beats)
    table, notes = beats.table, [*beats.table.notes, *beats.notes]
    pressures = {name: _mmhg(beats, name) for name in _PRESSURES if name in beats.series}
    if "sbp" not in pressures:
        pressures = {}
    times_s, rr_s = beats.times_s, _stated_intervals_s(beats, options)
    if times_s is None:
        times_s, starts = np.nancumsum(_filled(rr_s)) - _filled(rr_s), True
        if pressures:
            notes.append("There are no times, so each pulse was put inside its row's interval.")
    elif np.isnan(rr_s).all():
        _check_order(times_s, table)
        if pressures:
            _refuse_trends(times_s, rr_s, table)
        rr_s, starts = intervals_ms(times_s) / 1000, False
    else:
        times_s, rr_s, starts = _reconciled(times_s, rr_s, beats, notes)
    markers += markers_of(table, times_s)
    series = {"rr": np.round(1000 * rr_s, 3), **pressures}
    if pressures and not {"rr", "hr"} & beats.series.keys():
        del series["rr"]
    series = _without_doubted(series, table, notes)
    if starts:
        times_s, series = _stamped_at_ends(times_s, series)
    return Recording((beat_track(times_s, series),), tuple(markers), tuple(notes))


def _without_marker_rows(beats: BeatColumns) -> tuple[BeatColumns, list[Marker]]:
    """A row with nothing but a time and a marker is no beat."""
    table, times_s = beats.table, beats.times_s
    noted = [one.has_text for one in table.columns if names_markers(one.channel)]
    if times_s is None or not noted or not beats.series:
        return beats, []
    empty = np.all([np.isnan(one.values) for one in beats.series.values()], axis=0)
    alone = empty & np.any(noted, axis=0)
    series = {name: column.at(~alone) for name, column in beats.series.items()}
    rest = replace(beats, table=table.at(~alone), times_s=times_s[~alone], series=series)
    return rest, markers_of(table.at(alone), times_s[alone], each_row=True) if alone.any() else []


def _positive(values: Floats) -> Floats:
    """Devices write 0 for what they could not measure."""
    return np.where(values > 0, values, np.nan)


def _median(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _filled(rr_s: Floats) -> Floats:
    return np.where(np.isnan(rr_s), _median(rr_s), rr_s)


def _mmhg(beats: BeatColumns, name: str) -> Floats:
    column = beats.series[name]
    values = _positive(column.values) * (units.mmhg_per(column.channel.unit) or 1.0)
    if name == "sbp" and (level := units.implausible_pressure(values)) is not None:
        raise TiltwatchError(
            f'"{column.channel.label}" in {beats.table.what} reaches {level:.3g}, which is no '
            "systolic pressure in mmHg. Put its unit in the heading, as in SBP (kPa)."
        )
    return values


def _stated_intervals_s(beats: BeatColumns, options: ReadOptions) -> Floats:
    if column := beats.series.get("rr"):
        asked = options.time_unit if beats.times_s is None else None
        values = _positive(column.values)
        unit_s = units.seconds_per(asked or column.channel.unit)
        rr_s = values * (unit_s or (1.0 if _median(values) < 30 else 1e-3))
    elif column := beats.series.get("hr"):
        rr_s = 60 / _positive(column.values)
    else:
        return np.full(len(beats.table.lines), np.nan)
    if not 0.2 <= _median(rr_s) <= 3:
        raise TiltwatchError(
            f"The intervals in {beats.table.what} lie around {_median(rr_s):.3g} s, which no "
            "heart beats at. Correct their heading, or give --time-unit or --decimal."
        )
    return rr_s


def _check_order(times_s: Floats, table: TextTable, ties: bool = False) -> None:
    steps_s = np.diff(times_s)
    if (rows := np.flatnonzero(steps_s < 0 if ties else steps_s <= 0)).size:
        raise TiltwatchError(
            f"The beat in line {table.lines[rows[0] + 1]:,} of {table.what} is no later than the "
            "one before it. Sort the rows by time, and remove repeated ones."
        )


def _reconciled(
    times_s: Floats, rr_s: Floats, beats: BeatColumns, notes: list[str]
) -> tuple[Floats, Floats, bool]:
    """Times and intervals that agree, and whether each interval starts at its row's time."""
    steps_s, table = np.diff(times_s), beats.table
    to_next, from_last = _disagreement_s(steps_s, rr_s[:-1]), _disagreement_s(steps_s, rr_s[1:])
    starts = to_next < from_last
    between_s = np.append(steps_s, np.nan) if starts else np.append(np.nan, steps_s)
    astray = "rr" in beats.series and _median(np.abs(between_s - rr_s)) > _AGREEMENT_S
    coarse = astray or _are_multiples(steps_s, 1.0)
    _check_order(times_s, table, ties=coarse)
    _refuse_trends(times_s, rr_s, table)
    if coarse:
        _check_totals(steps_s, rr_s, table)
        notes.append("The times are too coarse, so the beats were placed by their intervals.")
        return _rebuilt(times_s, rr_s), rr_s, False
    if "rr" not in beats.series and not _are_multiples(steps_s, 0.1):
        # A heart rate is rounded, and often averaged, so fine times give the better interval.
        rr_s = np.where(between_s < _LONGEST_PULSE_RATE_STEP * rr_s, between_s, rr_s)
    return times_s, rr_s, starts


def _are_multiples(steps_s: Floats, of_s: float) -> bool:
    return bool(np.all(np.abs(steps_s / of_s - np.round(steps_s / of_s)) < 1e-4))


def _check_totals(steps_s: Floats, rr_s: Floats, table: TextTable) -> None:
    """Coarse times are off from row to row, but outside holes they add up as the intervals do."""
    filled_s = _filled(rr_s)[1:]
    whole = steps_s < filled_s + _COARSE_S
    if not abs(steps_s[whole].sum() - filled_s[whole].sum()) < 0.1 * filled_s[whole].sum() + 1:
        raise TiltwatchError(
            f"The intervals in {table.what} do not match the steps between its times. "
            "Check --time-unit; a beat table needs one row for every beat."
        )


def _disagreement_s(steps_s: Floats, rr_s: Floats) -> float:
    errors_s = np.abs(steps_s - rr_s)
    errors_s = np.minimum(errors_s[np.isfinite(errors_s)], _HOLE_S)
    return float(errors_s.mean()) if len(errors_s) else np.inf


def _refuse_trends(times_s: Floats, rr_s: Floats, table: TextTable) -> None:
    """Values resampled at even times look like beats, but their variability is not the heart's."""
    usual_s = _median(np.diff(times_s))
    if is_even(times_s) and not _median(np.abs(rr_s - usual_s)) < 0.01 * usual_s:
        raise TiltwatchError(
            f"{table.what} holds no usable signal: it has a row every {usual_s:.3g} s, not one "
            "for each beat. Export the beat-to-beat values, or the waveforms."
        )


def _rebuilt(times_s: Floats, rr_s: Floats) -> Floats:
    """Add up the intervals, and go back to the written time after a hole."""
    rebuilt_s = times_s.tolist()
    for row, interval_s in enumerate(_filled(rr_s).tolist()[1:], 1):
        summed_s = rebuilt_s[row - 1] + interval_s
        if rebuilt_s[row] < summed_s + _COARSE_S:
            rebuilt_s[row] = summed_s
    return np.array(rebuilt_s)


def _without_doubted(
    series: dict[str, Floats], table: TextTable, notes: list[str]
) -> dict[str, Floats]:
    """Ectopic beats stay, since the engine labels them again from their intervals."""
    for column in table.columns:
        if compact(column.channel.label) == "quality" and column.texts is not None:
            doubted = np.array([compact(text) in _DOUBTED for text in column.texts])
            if doubted.any():
                notes.append(f"Rows of poor quality count as missing: {doubted.sum():,}.")
            series = {name: np.where(doubted, np.nan, values) for name, values in series.items()}
    return series


def _stamped_at_ends(
    times_s: Floats, series: Mapping[str, Floats]
) -> tuple[Floats, dict[str, Floats]]:
    """Move each interval to the next row. Before a hole it gets a row of its own."""
    rr_ms = series["rr"]
    ends_s = times_s + rr_ms / 1000
    alone = np.append(times_s[1:], np.inf) - ends_s > _HOLE_S
    # A last row without a pulse would be reported as lost pressure.
    alone[-1] &= "sbp" not in series
    after = np.flatnonzero(alone) + 1
    moved = {name: np.insert(values, after, np.nan) for name, values in series.items()}
    moved["rr"] = np.insert(
        np.append(np.nan, np.where(alone, np.nan, rr_ms)[:-1]), after, rr_ms[alone]
    )
    return np.insert(times_s, after, ends_s[alone]), moved
