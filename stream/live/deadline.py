"""Ends a test after a set length of signal, at the same sample whatever the speed."""

from collections.abc import Iterable, Set

import numpy as np

from ..channels.wiring import Wiring
from ..clock.timebase import Stretch, Timebase
from ..engine.messages import Chunk, Message


class Deadline:
    """Cuts the messages at a set time. It keeps its own clock, since the engine may lag."""

    def __init__(self, wiring: Wiring, duration_s: float, timebase: Timebase | None = None) -> None:
        self._timebase = timebase or Timebase(wiring)
        self._duration_s = duration_s
        self._streams = frozenset(wiring.streams)
        self._complete: set[str] = set()

    def is_met(self, silent_streams: Set[str]) -> bool:
        """Tell whether every stream that still sends has reached the end."""
        return bool(self._complete) and self._streams <= self._complete | silent_streams

    def cut(self, messages: Iterable[Message]) -> list[Message]:
        """The messages, without the samples that lie beyond the end."""
        return [kept for kept in map(self._cut, messages) if kept]

    def _cut(self, message: Message) -> Message | None:
        timed = self._timebase.process(message)
        if not isinstance(message, Chunk):
            return message
        count = len(message.stamps_s)
        for stretch in timed:
            if isinstance(stretch, Stretch):
                half_step_s = 0.5 / stretch.rate_hz if stretch.rate_hz else 0.0
                beyond = stretch.times_s >= self._duration_s - half_step_s
                count -= int(np.count_nonzero(beyond)) if stretch.stream == message.stream else 0
                if stretch.times_s[-1] >= self._duration_s - 3 * half_step_s:
                    self._complete.add(stretch.stream)
        if count <= 0:
            return None
        return Chunk(message.stream, message.stamps_s[:count], message.values[:count])
