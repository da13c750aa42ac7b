"""Columns of numbers that grow as a test goes on."""

from bisect import bisect_left, bisect_right

import numpy as np

from ....dsp.records import Floats


class TrendTable:
    """Rows in order of time. With `keep`, old rows go once there are twice that many."""

    def __init__(self, *columns: str, keep: int | None = None) -> None:
        self._columns = {name: index for index, name in enumerate(("time_s", *columns))}
        self._keep = keep
        self._rows = np.empty((2 * (keep or 512), len(self._columns)))
        self._count = 0

    def __len__(self) -> int:
        return self._count

    @property
    def last_s(self) -> float:
        """The time of the newest row; 0 without one."""
        return float(self._rows[self._count - 1, 0]) if self._count else 0.0

    def append(self, time_s: float, *values: float) -> None:
        if self._count == len(self._rows):
            kept = self._rows[-self._keep :] if self._keep else self._rows
            self._rows = np.empty((2 * len(kept), len(self._columns)))
            self._count = len(kept)
            self._rows[: self._count] = kept
        self._rows[self._count] = (time_s, *values)
        self._count += 1

    def between(self, start_s: float, end_s: float, *columns: str) -> list[Floats]:
        """The times from `start_s` to `end_s`, then the named columns at those times."""
        rows = self._rows[: self._count]
        first = bisect_left(rows[:, 0], start_s)
        stop = bisect_right(rows[:, 0], end_s)
        return [rows[first:stop, self._columns[name]] for name in ("time_s", *columns)]
