"""The state of one lead: lost, flat, clipped, noisy or ok. A silent heart leaves it ok."""

import numpy as np
from numpy.typing import NDArray

from ..jit import inner_kernel, kernel
from ..records import Floats, SignalState
from .preprocessing import (
    BACKGROUND,
    BRIDGED_S,
    FLAT_S,
    HELD,
    KNOWN,
    LEVEL,
    SINCE_GOOD,
    USUAL_SIZE,
    USUAL_SWING,
    WAVE,
    FilteredLead,
    State,
)

STATES: tuple[SignalState, ...] = ("ok", "lost", "flat", "clipped", "noisy")
_OK, _LOST, _FLAT, _CLIPPED, _NOISY = range(5)

_TICK_S = 0.1

# Held values and straight lines. A run is the time for which a beating lead holds one value.
_LIVELY_RUN_S, _CHANCE_RUN_S, _NOISELESS_RUN_S = 0.03, 0.05, 0.3
_NOISELESS_SWINGS = 5e-4
_FLAT_RUNS = 150.0
_LINE_S, _LONGEST_FLAT_S = 0.5, 30.0
_LINE_STEPS = 2.0
"""Rounding keeps a line within this many of its own steps."""
_ROUNDING_SWINGS = 0.02
_RAILED_S = 0.3

# The distance from the baseline, in swings of the usual QRS.
_JOLT_SWINGS, _LEAP_SHARE = 1.2, 0.8
_FAR_SWINGS, _BACK_SWINGS, _NEAR_SWINGS = 0.6, 0.2, 0.25
_JOLT_S = 0.5
_RECOVERY_S = 6.0

_LEARNING_S = 5.0
_FRESH_BEAT_S, _UNCLEAR_S, _NOISE_ONSET_S = 0.6, 1.8, 1.6
_STEADY_S = 2.0
_NOISY_SHARE, _QUIET_SHARE = 0.1, 0.06
_HUM_RISE, _LEAST_HUM_SHARE = 5.0, 0.5

# How far one tick moves each running mean.
_QUICK_STEP, _USUAL_HUM_STEP, _KEPT_RUN_SHARE = 0.2, 0.03, 0.99

_CLOCKS = ("since_held_s", "since_detached_s", "since_jolt_s", "since_unclear_s")
_STATE = np.dtype(
    [(name, "i8") for name in ("state", "tick", "countdown")]
    + [(name, "f8") for name in (*_CLOCKS, "displaced_s", "baseline")]
    + [(name, "f8") for name in ("usual_run_s", "hum", "usual_hum", "line_from_s")]
)
_CHANGE = np.dtype([("known_s", "f8"), ("time_s", "f8"), ("state", "i8")])


class LeadQuality:
    """Follows a trace that the search has been over."""

    def __init__(self, trace: FilteredLead) -> None:
        self._trace = trace
        self._state = np.zeros(1, _STATE)[0]
        self._state["tick"] = round(_TICK_S * trace.rate_hz)
        self._state["since_detached_s"] = self._state["since_jolt_s"] = np.inf
        self._state["line_from_s"] = np.inf
        self._changes = np.zeros(trace.rows.shape[1], _CHANGE)

    def run(self, start: int) -> list[tuple[float, float, int]]:
        """The changes since column `start`, each with the fields of `_CHANGE`."""
        count = _follow(self._state, self._trace.rows, self._changes, start, self._trace.end)
        return self._changes[:count].tolist() if count else []


@inner_kernel
def _natural_run_s(rows: Floats, column: int, swing: float) -> float:
    """How long a beating lead has held its value; a made-up one without noise can for long."""
    roughness = 0.0
    for at in range(column - 8, column):
        roughness += abs(rows[LEVEL, at - 1] - 2 * rows[LEVEL, at] + rows[LEVEL, at + 1])
    if rows[HELD, column] >= FLAT_S:
        return 0.0
    return (
        _NOISELESS_RUN_S if 0 < roughness < _NOISELESS_SWINGS * swing else float(rows[HELD, column])
    )


@inner_kernel
def _is_line(rows: Floats, first: int, last: int) -> bool:
    """Whether the level never turns and keeps to its chord, as where lost samples are filled in."""
    rise, largest = rows[LEVEL, last] - rows[LEVEL, first], 0.0
    for at in range(last, first, -1):
        step = rows[LEVEL, at] - rows[LEVEL, at - 1]
        if step * rise < 0 or (rise == 0 and step != 0) or rows[HELD, at] < 0:
            return False
        largest = max(largest, abs(step))
    usual = abs(rise) / (last - first)
    if largest > max(_LINE_STEPS * usual, _ROUNDING_SWINGS * rows[USUAL_SWING, last]):
        return False
    for at in range(first, last):
        chord = rows[LEVEL, first] + rise * (at - first) / (last - first)
        if abs(rows[LEVEL, at] - chord) > _LINE_STEPS * largest:
            return False
    return True


@inner_kernel
def _straight_s(state: State, rows: Floats, now: int) -> float:
    """Give the time for which the level has followed a line, or 0 if that is under `_LINE_S`."""
    first = now - round(_LINE_S / _TICK_S) * state["tick"]
    if rows[HELD, now] < FLAT_S and not _is_line(rows, first, now):
        state["line_from_s"] = np.inf
        return 0.0
    state["line_from_s"] = min(state["line_from_s"], rows[KNOWN, now] - _LINE_S)
    return float(max(rows[KNOWN, now] - state["line_from_s"], _LINE_S))


@inner_kernel
def _observe(state: State, rows: Floats, now: int) -> None:
    """Keep the clocks, and keep up with what the lead looks like while the heart beats."""
    tick, level, jolt = state["tick"], rows[LEVEL, now], _JOLT_SWINGS * rows[USUAL_SWING, now]
    hum = 0.0
    for at in range(now - 2 * tick, now - tick):
        hum += abs(rows[LEVEL, np.uint64(at)] - rows[WAVE, np.uint64(at)])
    hum /= tick
    state["hum"] += _QUICK_STEP * (hum - state["hum"])
    state["since_held_s"] += _TICK_S
    state["since_detached_s"] += _TICK_S
    state["since_jolt_s"] += _TICK_S
    state["since_unclear_s"] += _TICK_S
    displaced = abs(level - state["baseline"]) > jolt > 0
    state["displaced_s"] = state["displaced_s"] + _TICK_S if displaced else 0.0
    # A jolt is a leap to a level that lasts longer than any wave of the heart.
    leap = abs(level - rows[LEVEL, now - 7 * tick]) > _LEAP_SHARE * jolt
    if leap and abs(state["displaced_s"] - _JOLT_S) < _TICK_S / 2:
        state["since_jolt_s"] = 0.0
    if rows[SINCE_GOOD, now] > _UNCLEAR_S:
        state["since_unclear_s"] = 0.0
    elif rows[SINCE_GOOD, now] < _FRESH_BEAT_S:
        before_beat = now - 7 * tick
        state["baseline"] += _QUICK_STEP * (rows[LEVEL, before_beat] - state["baseline"])
        run_s = _natural_run_s(rows, before_beat, rows[USUAL_SWING, now])
        run_s = run_s if state["since_held_s"] > FLAT_S or state["usual_run_s"] == 0 else 0.0
        state["usual_run_s"] = max(_KEPT_RUN_SHARE * state["usual_run_s"], run_s)
        state["usual_hum"] += _USUAL_HUM_STEP * (hum - state["usual_hum"])


@inner_kernel
def _is_noisy(state: State, rows: Floats, now: int) -> bool:
    """Whether a lead without good beats could be hiding some."""
    size, share = rows[USUAL_SIZE, now], _QUIET_SHARE if state["state"] == _NOISY else _NOISY_SHARE
    humming = state["hum"] > max(_HUM_RISE * state["usual_hum"], _LEAST_HUM_SHARE * size)
    # A lead that came off is not trusted again until it has shown a beat.
    unproven = _UNCLEAR_S < state["since_detached_s"] < rows[SINCE_GOOD, now]
    return bool(rows[BACKGROUND, now] > share * size or humming or unproven)


@inner_kernel
def _assess(state: State, rows: Floats, now: int) -> tuple[int, float]:
    """The state, and for how many seconds it has held."""
    held_s, swing, since_good_s = rows[HELD, now], rows[USUAL_SWING, now], rows[SINCE_GOOD, now]
    displaced = abs(rows[LEVEL, now] - state["baseline"]) / swing if swing > 0 else 0.0
    if held_s < -BRIDGED_S:
        return _LOST, -held_s
    if held_s >= _RAILED_S and displaced > _JOLT_SWINGS:
        return _CLIPPED, held_s
    # A coarsely quantised lead holds its value between beats too, and longer in asystole.
    natural_s = _FLAT_RUNS * (state["usual_run_s"] - _CHANCE_RUN_S) * (displaced < _NEAR_SWINGS)
    least_s = _LINE_S if swing > 0 and state["usual_run_s"] < _LIVELY_RUN_S else FLAT_S
    straight_s = max(held_s, _straight_s(state, rows, now))
    if straight_s >= min(max(least_s, natural_s), _LONGEST_FLAT_S):
        return _FLAT, straight_s
    if swing == 0:
        return (_NOISY if state["since_held_s"] > _LEARNING_S else _OK), state["since_held_s"]
    steady = state["state"] != _NOISY or state["since_unclear_s"] > _STEADY_S
    if since_good_s <= _UNCLEAR_S and steady:
        return _OK, 0.0
    # An amplifier that was driven off its range shows nothing while it drifts back.
    far = displaced > (_BACK_SWINGS if state["state"] == _CLIPPED else _FAR_SWINGS)
    if far and state["state"] != _NOISY and state["since_jolt_s"] < min(since_good_s, _RECOVERY_S):
        return _CLIPPED, state["since_jolt_s"] + _JOLT_S
    return (_NOISY if _is_noisy(state, rows, now) else _OK), _NOISE_ONSET_S


@inner_kernel
def _has_missing(rows: Floats, start: int, end: int) -> bool:
    missing = 0
    for at in range(start, end):
        missing += 1 if rows[HELD, np.uint64(at)] < 0 else 0
    return missing > 0


@kernel
def _follow(state: State, rows: Floats, changes: NDArray[np.void], start: int, end: int) -> int:
    count, now, due = 0, start - 1, start + state["countdown"]
    is_whole = not _has_missing(rows, start, end)
    while True:
        faulty = _LOST <= state["state"] <= _FLAT
        now = due if is_whole and not faulty else now + 1
        if now >= end:
            break
        if now == due:
            due += state["tick"]
            _observe(state, rows, now)
        elif not (faulty or rows[HELD, now] < 0):
            continue
        current, lasted_s = _assess(state, rows, now)
        if _LOST <= current <= _FLAT:
            state["since_held_s"] = 0.0
        if _FLAT <= current <= _CLIPPED and rows[HELD, now] >= FLAT_S:
            state["since_detached_s"] = 0.0
        if current != state["state"]:
            change = changes[count]
            change["known_s"], change["state"] = rows[KNOWN, now], current
            change["time_s"] = rows[KNOWN, now] - (lasted_s if current != _OK else 0.0)
            state["state"] = current
            count += 1
    state["countdown"] = due - end
    return count
