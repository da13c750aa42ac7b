"""Named columns that grow as a test goes on."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FIRST_ROWS = 1024
_GROWTH = 0.25
"""Spare room, as a share of the rows. Doubling would hold a day's results twice over."""


class GrowingColumns:
    """Rows are added at the end, and a view once taken never changes, so threads may share it.

    With `keep`, the oldest rows are forgotten whenever there are twice that many.
    """

    def __init__(self, types: Mapping[str, type], keep: int | None = None) -> None:
        self._keep = keep
        self._room = 2 * keep if keep else _FIRST_ROWS
        self._arrays: dict[str, NDArray[Any]] = {
            name: np.empty(self._room, dtype=kind) for name, kind in types.items()
        }
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._arrays[name][: self._count]

    def append(self, **row: float | bool) -> None:
        """Add a row, which has a value for every column."""
        if self._count == self._room:
            self._hold(slice(-self._keep if self._keep else 0, None))
        for name, array in self._arrays.items():
            array[self._count] = row[name]
        self._count += 1

    def truncate(self, count: int) -> None:
        """Take back every row after the first `count`."""
        if count < self._count:
            self._hold(slice(count))

    def views(self) -> dict[str, NDArray[Any]]:
        """Give every column, by name."""
        return {name: array[: self._count] for name, array in self._arrays.items()}

    def between(self, start_s: float, end_s: float, *names: str) -> list[NDArray[Any]]:
        """Give `time_s` from `start_s` to `end_s` inclusive, then the named columns."""
        times_s = self["time_s"]
        rows = slice(times_s.searchsorted(start_s), times_s.searchsorted(end_s, "right"))
        return [self[name][rows] for name in ("time_s", *names)]

    def _hold(self, rows: slice) -> None:
        kept = {name: column[rows] for name, column in self.views().items()}
        self._count = len(next(iter(kept.values())))
        spare = max(int(_GROWTH * self._count), _FIRST_ROWS)
        self._room = 2 * self._keep if self._keep else self._count + spare
        self._arrays = {name: np.empty(self._room, column.dtype) for name, column in kept.items()}
        for name, column in kept.items():
            self._arrays[name][: self._count] = column
