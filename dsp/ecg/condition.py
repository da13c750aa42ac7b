"""The state of one lead: lost, flat, clipped, noisy or ok. A silent heart leaves it ok."""

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel
from ..records import Floats, SignalState
from .trace import (
    BACKGROUND,
    BRIDGED_S,
    HELD,
    KNOWN,
    LEVEL,
    SINCE_GOOD,
    USUAL_SIZE,
    WAVE,
    State,
    Trace,
)

STATES: tuple[SignalState, ...] = ("ok", "lost", "flat", "clipped", "noisy")
_OK, _LOST, _FLAT, _CLIPPED, _NOISY = range(5)

_TICK_S = 0.1
_FLAT_S = 1.0
_FLAT_RUNS = 25.0
_LONGEST_FLAT_S = 30.0
_RAILED_S = 0.3
_RAILED_SIZES = 6.0
_LEARNING_S = 4.0
_UNCLEAR_S = 1.8
_NOISY_SHARE = 0.1
_QUIET_SHARE = 0.06
_HUM_RISE = 5.0

_STATE = np.dtype(
    [(name, "i8") for name in ("state", "tick", "countdown")]
    + [(name, "f8") for name in ("rate_hz", "age_s", "baseline", "usual_run_s", "hum", "usual_hum")]
)
_CHANGE = np.dtype([("known_s", "f8"), ("time_s", "f8"), ("state", "i8")])


class Condition:
    """Follows a trace that the search has been over."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._state = np.zeros(1, _STATE)[0]
        self._state["rate_hz"] = trace.rate_hz
        self._state["tick"] = round(_TICK_S * trace.rate_hz)
        self._changes = np.zeros(trace.rows.shape[1], _CHANGE)

    def run(self, start: int) -> list[tuple[float, float, int]]:
        """The changes since column `start`, each with the fields of `_CHANGE`."""
        count = _follow(self._state, self._trace.rows, self._changes, start, self._trace.end)
        return self._changes[:count].tolist() if count else []


@kernel
def _observe(state: State, rows: Floats, now: int) -> None:
    """Keep up with what the lead looks like while the heart is seen to beat."""
    tick = state["tick"]
    hum = run_s = 0.0
    for at in range(now - 2 * tick, now - tick):
        hum += abs(rows[LEVEL, at] - rows[WAVE, at]) / tick
        run_s = max(run_s, rows[HELD, at])
    state["hum"] += 0.2 * (hum - state["hum"])
    state["age_s"] += _TICK_S
    if rows[SINCE_GOOD, now] < 0.8:
        state["baseline"] += 0.05 * (rows[LEVEL, now - 2 * tick] - state["baseline"])
        state["usual_run_s"] += 0.02 * (min(run_s, 0.3) - state["usual_run_s"])
        state["usual_hum"] += 0.02 * (hum - state["usual_hum"])


@kernel
def _assess(state: State, rows: Floats, now: int) -> tuple[int, float]:
    """The state, and for how many seconds it has held."""
    held_s, size, since_good_s = rows[HELD, now], rows[USUAL_SIZE, now], rows[SINCE_GOOD, now]
    if held_s < -BRIDGED_S:
        return _LOST, -held_s
    if held_s >= _RAILED_S:
        if size > 0 and abs(rows[LEVEL, now] - state["baseline"]) > _RAILED_SIZES * size:
            return _CLIPPED, held_s
        # A coarsely quantised lead holds its value between beats too, and longer in asystole.
        if held_s >= min(max(_FLAT_S, _FLAT_RUNS * state["usual_run_s"]), _LONGEST_FLAT_S):
            return _FLAT, held_s
    if size == 0:
        return (_NOISY if state["age_s"] > _LEARNING_S else _OK), state["age_s"]
    was_noisy = state["state"] == _NOISY
    if since_good_s > (0.5 if was_noisy else _UNCLEAR_S):
        loud = rows[BACKGROUND, now] > (_QUIET_SHARE if was_noisy else _NOISY_SHARE) * size
        if loud or state["hum"] > max(_HUM_RISE * state["usual_hum"], 0.5 * size):
            return _NOISY, min(since_good_s, _UNCLEAR_S) - 0.2
    return _OK, 0.0


@kernel
def _follow(state: State, rows: Floats, changes: NDArray[np.void], start: int, end: int) -> int:
    count = 0
    for now in range(start, end):
        state["countdown"] -= 1
        due = state["countdown"] <= 0
        if due:
            state["countdown"] = state["tick"]
            _observe(state, rows, now)
        if due or rows[HELD, now] < 0 or _LOST <= state["state"] <= _CLIPPED:
            current, lasted_s = _assess(state, rows, now)
            if _LOST <= current <= _CLIPPED:
                state["age_s"] = 0.0
            if current != state["state"]:
                change = changes[count]
                change["known_s"], change["state"] = rows[KNOWN, now], current
                change["time_s"] = rows[KNOWN, now] - (lasted_s if current != _OK else 0.0)
                state["state"] = current
                count += 1
    return count
