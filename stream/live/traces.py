"""The last half hour of each waveform, for the screen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...dsp.records import Floats

KEPT_S = 1800.0

_FIRST_CAPACITY = 1 << 16
_SPARE = 1.25


@dataclass(frozen=True, slots=True)
class _Held:
    times_s: Floats
    values: NDArray[np.float32]
    count: int


class TraceBuffer:
    """One thread appends and any other reads. No sample is overwritten, so nobody needs a lock."""

    def __init__(self) -> None:
        self._held = _Held(np.empty(0), np.empty(0, np.float32), 0)

    def append(self, times_s: Floats, values: Floats) -> None:
        held = self._held
        if held.count + len(times_s) > len(held.times_s):
            held = _moved(held, since_s=float(times_s[0]) - KEPT_S, room=len(times_s))
        rows = slice(held.count, held.count + len(times_s))
        with np.errstate(over="ignore"):
            held.times_s[rows], held.values[rows] = times_s, values
        self._held = _Held(held.times_s, held.values, rows.stop)

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        held = self._held
        times_s = held.times_s[: held.count]
        rows = slice(times_s.searchsorted(start_s), times_s.searchsorted(end_s, "right"))
        return times_s[rows], held.values[rows].astype(np.float64)


def _moved(held: _Held, since_s: float, room: int) -> _Held:
    kept = slice(int(held.times_s[: held.count].searchsorted(since_s)), held.count)
    count = kept.stop - kept.start
    capacity = max(_FIRST_CAPACITY, int(_SPARE * (count + room)))
    times_s, values = np.empty(capacity), np.empty(capacity, np.float32)
    times_s[:count], values[:count] = held.times_s[kept], held.values[kept]
    return _Held(times_s, values, count)
