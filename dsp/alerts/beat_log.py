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
    """The latest QRS complexes or pulses, with the state of their signal."""

    def __init__(self, present: bool, report_delay_s: float) -> None:
        self.state: SignalState = "ok" if present else "lost"
        self.seen: deque[SeenBeat] = deque(maxlen=_KEPT_BEATS)
        self.last_s = -math.inf
        self.calibration_s = -math.inf
        """When the latest calibration began."""
        self._report_delay_s = report_delay_s
        self._changed_s = -math.inf
        self._trusted_count = 0
        self._older_s = -math.inf

    @property
    def watching(self) -> bool:
        """Whether a silence would mean something: the signal is sound and has shown a heart."""
        return self.state == "ok" and self._trusted_count >= _ARMING_BEATS

    @property
    def ended_cleanly(self) -> bool:
        """Whether the last beat was trusted, and no fault has come since."""
        return bool(self.seen) and self.seen[-1].trusted and self._changed_s <= self.last_s

    @property
    def last_trusted_s(self) -> float:
        """The time of the newest trusted beat."""
        return next((beat.time_s for beat in reversed(self.seen) if beat.trusted), self._older_s)

    @property
    def interval_s(self) -> float:
        """The interval that ends at the newest beat; NaN unless it is unbroken and trusted."""
        start_s, end_s = next(self.intervals(), (math.nan, math.nan))
        return end_s - start_s

    def add(self, time_s: float, trusted: bool, joined: bool = True) -> None:
        """Take a beat. `joined` is false where a fault lies since the one before."""
        if time_s > self.last_s:
            trusted = trusted and self.state == "ok"
            if len(self.seen) == _KEPT_BEATS and self.seen[0].trusted:
                self._older_s = self.seen[0].time_s
            self.seen.append(SeenBeat(time_s, trusted, joined and self._changed_s <= self.last_s))
            self.last_s = time_s
            self._trusted_count += trusted

    def change(self, change: SignalChange) -> None:
        """Take a new state. A fault that is dated back takes the trust from the beats in it."""
        if change.state == self.state:
            return
        self.state, self._changed_s = change.state, change.time_s
        if change.state == "calibration":
            self.calibration_s = change.time_s
        for index, beat in enumerate(list(self.seen)):
            if change.state != "ok" and beat.time_s >= change.time_s:
                self.seen[index] = beat._replace(trusted=False)

    def silence_s(self, now_s: float) -> float:
        """Give the time for which it has surely watched and seen nothing."""
        if not self.watching:
            return 0.0
        restarted_s = self._changed_s + _RESTART_S if self._changed_s > self.last_s else -math.inf
        return now_s - self._report_delay_s - max(self.last_s, restarted_s)

    def count(self, start_s: float, end_s: float = math.inf, only_trusted: bool = False) -> int:
        """Count the beats between two times."""
        found = 0
        for beat in reversed(self.seen):
            if beat.time_s <= start_s:
                break
            found += beat.time_s < end_s and (beat.trusted or not only_trusted)
        return found

    def intervals(self) -> Iterator[tuple[float, float]]:
        """The latest unbroken intervals between trusted beats, newest first."""
        for later, earlier in pairwise(reversed(self.seen) if self.watching else ()):
            if not (later.joined and later.trusted and earlier.trusted):
                return
            yield earlier.time_s, later.time_s
