"""The study's time as the intake knows it, however far the engine lags."""

import threading
import time
from collections.abc import Sequence

from ..clock.timebase import Timebase
from ..engine.batching import coalesce
from ..engine.guard import Guard
from ..engine.messages import Message

_CATCH_UP_EVERY_S = 1.0


class IntakeClock:
    """Times the samples when asked, and else once a second, which costs less than at each poll."""

    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        self._untimed: list[Message] = []
        self._caught_up_s = time.monotonic()
        self._guard = Guard()
        self._lock = threading.Lock()

    @property
    def newest_s(self) -> float:
        """The time of the newest sample taken in. Any thread may ask."""
        with self._lock:
            self._catch_up()
            return self._timebase.now_s

    def add(self, messages: Sequence[Message]) -> None:
        """Take the messages that go to the engine."""
        with self._lock:
            self._untimed += messages
            if time.monotonic() - self._caught_up_s > _CATCH_UP_EVERY_S:
                self._catch_up()

    def _catch_up(self) -> None:
        messages, self._untimed, self._caught_up_s = self._untimed, [], time.monotonic()
        # The engine meets the same faults, and it is the one to report them.
        for message in self._guard.run("the clock", 0.0, coalesce, messages) or messages:
            self._guard.run("the clock", 0.0, self._timebase.process, message)
