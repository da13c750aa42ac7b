"""What one signal has lately shown of the heart's beating, and whether it can be believed."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..records import SignalChange, SignalState

_KEPT_BEATS = 40
_ARMING_BEATS = 3
_RESTART_S = 1.5  # a detector needs a moment to find its feet after a fault


class SeenBeat(NamedTuple):
    """A QRS or a pulse."""

    time_s: float
    trusted: bool
    joined: bool
    """No fault lies between it and the one before."""


class BeatLog:
    def __init__(self, present: bool, report_delay_s: float) -> None:
        self.state: SignalState = "ok" if present else "lost"
        self.signs: deque[SeenBeat] = deque(maxlen=_KEPT_BEATS)
        self.last_s = -math.inf
        self._report_delay_s = report_delay_s
        self._changed_s = -math.inf
        self._trusted_count = 0

    @property
    def watching(self) -> bool:
        """A signal that has never shown a heart may not be on the patient yet."""
        return self.state == "ok" and self._trusted_count >= _ARMING_BEATS

    @property
    def ended_cleanly(self) -> bool:
        return bool(self.signs) and self.signs[-1].trusted and self._changed_s <= self.last_s

    def add(self, time_s: float, trusted: bool, joined: bool = True) -> None:
        if time_s > self.last_s:
            trusted = trusted and self.state == "ok"
            self.signs.append(SeenBeat(time_s, trusted, joined and self._changed_s <= self.last_s))
            self.last_s = time_s
            self._trusted_count += trusted

    def change(self, change: SignalChange) -> None:
        if change.state == self.state:
            return
        self.state, self._changed_s = change.state, change.time_s
        for index, sign in enumerate(list(self.signs)):
            if change.state != "ok" and sign.time_s >= change.time_s:
                self.signs[index] = sign._replace(trusted=False)

    def silence_s(self, now_s: float) -> float:
        """For how long it has surely watched and seen nothing."""
        if not self.watching:
            return 0.0
        restarted_s = self._changed_s + _RESTART_S if self._changed_s > self.last_s else -math.inf
        return now_s - self._report_delay_s - max(self.last_s, restarted_s)

    def count(self, start_s: float, end_s: float = math.inf, only_trusted: bool = False) -> int:
        found = 0
        for sign in reversed(self.signs):
            if sign.time_s <= start_s:
                break
            found += sign.time_s < end_s and (sign.trusted or not only_trusted)
        return found

    def intervals(self) -> Iterator[tuple[float, float]]:
        """The latest unbroken intervals between trusted signs, newest first."""
        for later, earlier in pairwise(reversed(self.signs) if self.watching else ()):
            if not (later.joined and later.trusted and earlier.trusted):
                return
            yield earlier.time_s, later.time_s
