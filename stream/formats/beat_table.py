"""Builds the one track of a table of beats, from times and intervals that must agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...dsp.records import Flags, Floats
from ..errors import TiltwatchError
from ..recording import BEAT_TABLE, BEAT_TABLE_CHANNELS, StreamHeader, Track

_LONGEST_PAUSE_S = 120.0
_AGREEMENT_S = 0.06
_COARSE_S = 1.5
_HOLE_S = 0.3
"""As in the engine: an interval that falls this far short of the next row leaves a hole."""
_LONGEST_PULSE_RATE_STEP = 1.7
_TREND_STEPS_S = np.array([0.2, 0.25, 0.5, 1.0, 2.0])
_TREND_ROWS = 10
_STEADY_SHARE = 0.003
"""By how much the mean step of so many rows usually differs, at most, where a clock wrote them."""
_LEAST_JUDGED = 50
_LEAST_FAST_SHARE = 0.1
"""Of the power of the changes of interval, in the top third of their spectrum."""
ONE_ROW_A_BEAT = "Export the beat-to-beat values, or the waveforms."
SEVERAL_INTERVALS = "If a row holds several intervals, put each on a row of its own."


@dataclass(frozen=True)
class BeatRows:
    """A row for each beat, as a file states it. A missing value is NaN."""

    what: str
    """How messages call the file."""
    times_s: Floats | None
    series: Mapping[str, Floats]
    """Any of `rr` in s, `hr` a minute, `sbp`, `dbp` and `map` in mmHg, and `calibration`."""
    lines: Sequence[int]
    """For each row, its line in the file."""


def beat_track(times_s: Floats, series: Mapping[str, Floats]) -> Track:
    """Build the track. `series` is keyed by the labels of BEAT_TABLE_CHANNELS, in their units."""
    channels = tuple(channel for channel in BEAT_TABLE_CHANNELS if channel.label in series)
    values = np.column_stack([series[channel.label] for channel in channels])
    return Track(StreamHeader("beats", BEAT_TABLE, 0.0, channels), values, times_s)


def intervals_ms(times_s: Floats) -> Floats:
    """Give the interval that ends at each time. Minutes without a beat are a hole in the table."""
    steps_s = np.diff(times_s, prepend=np.nan)
    return np.where(steps_s < _LONGEST_PAUSE_S, np.round(1000 * steps_s, 3), np.nan)


def placed_beats(
    rows: BeatRows, notes: list[str], doubted: Sequence[int] = ()
) -> tuple[Track, Floats]:
    """Give the track, and the time of each of the file's rows. `doubted` rows count as missing.

    Each row of the track has the interval that ends at it and the pulse that follows it.
    """
    pressures = {name: values for name, values in rows.series.items() if name not in ("rr", "hr")}
    pressures = pressures if "sbp" in pressures else {}
    if "dbp" in pressures and finite_median(pressures["sbp"] - pressures["dbp"]) < 0:
        raise TiltwatchError(
            f"The systolic pressures in {rows.what} lie below the diastolic ones. Correct the "
            "headings of their columns."
        )
    times_s, rr_s, starts = _reconciled(rows, notes)
    if (gaps := rr_s >= _LONGEST_PAUSE_S).any():
        notes.append(f"Intervals of over {_LONGEST_PAUSE_S:g} s count as gaps: {gaps.sum():,}.")
    series = {"rr": np.where(gaps, np.nan, np.round(1000 * rr_s, 3)), **pressures}
    if pressures and not {"rr", "hr"} & rows.series.keys():
        del series["rr"]
    missing = np.isin(np.arange(len(times_s)), doubted)
    series = {name: np.where(missing, np.nan, values) for name, values in series.items()}
    return beat_track(
        *(_stamped_at_ends(times_s, series) if starts else (times_s, series))
    ), times_s


def is_even(times_s: Floats) -> bool:
    """Tell whether the steps are too equal to be those of a heart."""
    steps_s = np.diff(times_s)
    return len(steps_s) > 10 and bool(np.mean(np.abs(steps_s - np.median(steps_s)) < 1e-3) > 0.98)


def finite_median(values: Floats) -> float:
    """Give the median of the values that are there; NaN without any."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _reconciled(rows: BeatRows, notes: list[str]) -> tuple[Floats, Floats, bool]:
    """Times and intervals that agree, and whether each interval starts at its row's time."""
    times_s, rr_s = rows.times_s, _stated_intervals_s(rows)
    if times_s is None:
        _check_list(rr_s, rows, notes)
        return np.nancumsum(_filled(rr_s)) - _filled(rr_s), rr_s, True
    steps_s = np.diff(times_s)
    if np.isnan(rr_s).all():
        _check_order(steps_s <= 0, rows)
        if "sbp" in rows.series and (step_s := _trend_step_s(times_s)):
            raise _trend_refusal(step_s, rows)
        if "sbp" in rows.series and (step_s := _steady_step_s(times_s)):
            notes.append(
                f"The rows keep to a step of {step_s:.3g} s, as a clock or a pacemaker does. If "
                f"they are not beats, every result is wrong. {ONE_ROW_A_BEAT}"
            )
        return times_s, intervals_ms(times_s) / 1000, False
    starts = _disagreement_s(steps_s, rr_s[:-1]) < _disagreement_s(steps_s, rr_s[1:])
    between_s = np.append(steps_s, np.nan) if starts else np.append(np.nan, steps_s)
    astray = "rr" in rows.series and finite_median(np.abs(between_s - rr_s)) > _AGREEMENT_S
    coarse = astray or _are_multiples(steps_s, 1.0)
    _check_order(steps_s < 0 if coarse else steps_s <= 0, rows)
    _check_against_times(times_s, between_s, rr_s, rows)
    if coarse:
        notes.append("The times are too coarse, so the beats were placed by their intervals.")
        return _rebuilt(times_s, rr_s), rr_s, False
    if "rr" not in rows.series and not _are_multiples(steps_s, 0.1):
        # A heart rate is rounded, and often averaged, so fine times give the better interval.
        rr_s = np.where(between_s < _LONGEST_PULSE_RATE_STEP * rr_s, between_s, rr_s)
    return times_s, rr_s, starts


def _stated_intervals_s(rows: BeatRows) -> Floats:
    if not {"rr", "hr"} & rows.series.keys():
        return np.full(len(rows.lines), np.nan)
    rr_s = rows.series["rr"] if "rr" in rows.series else 60 / rows.series["hr"]
    if not 0.2 <= finite_median(rr_s) <= 3:
        raise TiltwatchError(
            f"The intervals in {rows.what} lie around {finite_median(rr_s):.3g} s, which no "
            "heart beats at. Correct their heading, or give --time-unit or --decimal."
        )
    return rr_s


def _check_order(disordered: Flags, rows: BeatRows) -> None:
    for row in np.flatnonzero(disordered)[:1]:
        raise TiltwatchError(
            f"The beat in line {rows.lines[row + 1]:,} of {rows.what} is no later than the "
            "one before it. Sort the rows by time, and remove repeated ones."
        )


def _check_list(rr_s: Floats, rows: BeatRows, notes: list[str]) -> None:
    """Without times, only their own course can tell that intervals are not those of beats."""
    if len(long := np.flatnonzero(rr_s >= _LONGEST_PAUSE_S)) > max(2, 0.02 * len(rr_s)):
        raise TiltwatchError(
            f"Line {rows.lines[long[0]]:,} of {rows.what} and {len(long) - 1:,} more give an "
            f"interval of minutes. {SEVERAL_INTERVALS}"
        )
    if "sbp" in rows.series:
        notes.append("There are no times, so each pulse was put inside its row's interval.")
    changes = np.diff(rr_s[rr_s < _LONGEST_PAUSE_S])
    if "rr" not in rows.series or (len(changes) > _LEAST_JUDGED and _is_resampled(changes)):
        notes.append(
            "Each row was read as one beat, but such values are often resampled at even times. "
            f"If these were, every result is wrong. {ONE_ROW_A_BEAT}"
        )


def _is_resampled(changes: Floats) -> bool:
    """A heart's intervals also change from one beat to the next; interpolated ones hardly do."""
    power = np.abs(np.fft.rfft(changes * np.hanning(len(changes)))) ** 2
    fastest = power[2 * len(power) // 3 :].sum()
    return bool(np.mean(changes == 0) > 0.5 or fastest < _LEAST_FAST_SHARE * power.sum())


def _check_against_times(times_s: Floats, steps_s: Floats, rr_s: Floats, rows: BeatRows) -> None:
    """Coarse times are off from row to row, but outside holes they add up as the intervals do."""
    excess_s = steps_s - _filled(rr_s)
    if len(long := np.flatnonzero(-excess_s > _LONGEST_PAUSE_S / 2)) > 1:
        raise TiltwatchError(
            f"Line {rows.lines[long[0]]:,} of {rows.what} gives an interval of "
            f"{rr_s[long[0]]:,.0f} s, while its time advances by {steps_s[long[0]]:.3g} s. "
            f"{SEVERAL_INTERVALS}"
        )
    whole = (excess_s < _COARSE_S) & (rr_s < _LONGEST_PAUSE_S)
    drift_s = np.cumsum(np.append(0.0, excess_s[whole]))
    if step_s := _trend_step_s(times_s):
        rounded = _are_multiples(np.diff(times_s), 1.0) and not is_even(times_s)
        agrees = finite_median(np.abs(excess_s)) < 0.01 * step_s
        if not (agrees or (rounded and np.ptp(drift_s) < 2 * _COARSE_S)):
            raise _trend_refusal(step_s, rows)
    elif step_s := _steady_step_s(times_s):
        stated_s = _spread_s(_mean_steps_s(np.cumsum(_filled(rr_s))))
        if stated_s > max(3 * _spread_s(_mean_steps_s(times_s)), _STEADY_SHARE * step_s):
            raise _trend_refusal(step_s, rows)  # The intervals wander, and the times do not.
    if not abs(drift_s[-1]) < 0.1 * rr_s[whole].sum() + 1 or not (whole.any() or len(rr_s) < 3):
        raise TiltwatchError(
            f"The intervals in {rows.what}, about {finite_median(rr_s):.3g} s, do not match the "
            f"steps between its times, about {finite_median(steps_s):.3g} s. Check --time-unit; "
            "a beat table needs one row for every beat."
        )


def _trend_step_s(times_s: Floats) -> float:
    """The step of rows that were written by a clock, however their stamps jitter; else 0."""
    if is_even(times_s):
        return finite_median(np.diff(times_s))
    if not len(means_s := _mean_steps_s(times_s)):
        return 0.0
    step_s = float(_TREND_STEPS_S[np.abs(_TREND_STEPS_S - np.median(means_s)).argmin()])
    errors = means_s / step_s - 1
    return step_s if abs(np.median(errors)) < 0.003 and np.median(np.abs(errors)) < 0.008 else 0.0


def _steady_step_s(times_s: Floats) -> float:
    """The step of rows that keep to one, be it no round number; else 0."""
    step_s = finite_median(means_s := _mean_steps_s(times_s))
    return step_s if _spread_s(means_s) < _STEADY_SHARE * step_s else 0.0


def _mean_steps_s(times_s: Floats) -> Floats:
    """Over several rows, in which the jitter of stamps cancels. None in a very short table."""
    means_s = (times_s[_TREND_ROWS:] - times_s[:-_TREND_ROWS]) / _TREND_ROWS
    return means_s if len(means_s) >= 2 * _TREND_ROWS else means_s[:0]


def _spread_s(values_s: Floats) -> float:
    return finite_median(np.abs(values_s - finite_median(values_s)))


def _trend_refusal(step_s: float, rows: BeatRows) -> TiltwatchError:
    """Values at even times look like beats, but their variability is not the heart's."""
    return TiltwatchError(
        f"{rows.what} holds no usable signal: it has a row every {step_s:.3g} s, not one for each "
        f"beat. {ONE_ROW_A_BEAT}"
    )


def _filled(rr_s: Floats) -> Floats:
    return np.where(np.isnan(rr_s), finite_median(rr_s), rr_s)


def _are_multiples(steps_s: Floats, of_s: float) -> bool:
    return bool(np.all(np.abs(steps_s / of_s - np.round(steps_s / of_s)) < 1e-4))


def _disagreement_s(steps_s: Floats, rr_s: Floats) -> float:
    errors_s = np.abs(steps_s - rr_s)
    errors_s = np.minimum(errors_s[np.isfinite(errors_s)], _HOLE_S)
    return float(errors_s.mean()) if len(errors_s) else np.inf


def _rebuilt(times_s: Floats, rr_s: Floats) -> Floats:
    """Add up the intervals, and go back to the written time after a hole."""
    rebuilt_s = times_s.tolist()
    for row, interval_s in enumerate(_filled(rr_s).tolist()[1:], 1):
        summed_s = rebuilt_s[row - 1] + interval_s
        if rebuilt_s[row] < summed_s + _COARSE_S:
            rebuilt_s[row] = summed_s
    return np.array(rebuilt_s)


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
