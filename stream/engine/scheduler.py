"""Puts records from several signals, and the ticks of a clock, into one order."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Scheduler(Generic[T]):
    """The order depends on when each record was known and on its rank, never on its arrival."""

    def __init__(self, ticks_per_s: int) -> None:
        self._ticks_per_s = ticks_per_s
        self._ticks = 0
        self._waiting: list[tuple[float, int, int, T]] = []
        self._arrivals = itertools.count()
        self.reached_s = -math.inf

    def add(self, known_s: float, rank: int, record: T) -> None:
        """Hold a record until `known_s`. At equal times the lower rank goes first."""
        heapq.heappush(self._waiting, (known_s, rank, next(self._arrivals), record))

    def until(self, now_s: float) -> Iterator[tuple[float, T | None]]:
        """Each record that is due, with its time; None stands for a tick."""
        self.reached_s = max(self.reached_s, now_s)
        while (tick_s := (self._ticks + 1) / self._ticks_per_s) <= self.reached_s:
            yield from self.records_until(tick_s)
            self._ticks += 1
            yield tick_s, None
        yield from self.records_until(self.reached_s)

    def records_until(self, now_s: float) -> Iterator[tuple[float, T]]:
        """Give each record that is due, without ticks."""
        while self._waiting and self._waiting[0][0] <= now_s:
            known_s, _, _, record = heapq.heappop(self._waiting)
            yield known_s, record
