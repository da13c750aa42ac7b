"""The last half hour of each waveform, for the screen."""

import threading

import numpy as np

from ...dsp.records import Floats

KEPT_S = 1800.0

_FIRST_CAPACITY = 1 << 16
_LEAST_SPARE = 1.05
_SPARE = 1.3


class TraceBuffer:
    """Holds one waveform. It reuses its arrays, since replacing large ones fragments the heap."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._times_s = np.empty(_FIRST_CAPACITY)
        self._values = np.empty(_FIRST_CAPACITY, np.float32)
        self._count = 0

    def append(self, times_s: Floats, values: Floats) -> None:
        """Take the next samples."""
        with self._lock, np.errstate(over="ignore"):
            if self._count + len(times_s) > len(self._times_s):
                self._make_room(len(times_s), since_s=float(times_s[0]) - KEPT_S)
            rows = slice(self._count, self._count + len(times_s))
            self._times_s[rows], self._values[rows] = times_s, values
            self._count = rows.stop

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Give copies of the times and values in a stretch, with both of its ends."""
        with self._lock:
            times_s = self._times_s[: self._count]
            rows = slice(times_s.searchsorted(start_s), times_s.searchsorted(end_s, "right"))
            return times_s[rows].copy(), self._values[rows].astype(np.float64)

    def _make_room(self, room: int, since_s: float) -> None:
        kept = slice(int(self._times_s[: self._count].searchsorted(since_s)), self._count)
        times_s, values = self._times_s[kept], self._values[kept]
        self._count = len(times_s)
        if _LEAST_SPARE * (self._count + room) > len(self._times_s):
            capacity = int(_SPARE * (self._count + room))
            self._times_s, self._values = np.empty(capacity), np.empty(capacity, np.float32)
        self._times_s[: self._count], self._values[: self._count] = times_s, values
