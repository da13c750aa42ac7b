"""Where an interrupted test stood, and how its clock goes on."""

import math
import time
from collections import deque
from collections.abc import Iterator
from copy import deepcopy

from ..clock.timebase import Stretch, Timebase, Timed
from ..engine.batching import in_batches
from ..engine.messages import Action, Flow, Mark, Message, Opened, Origin, StreamMarker
from ..lsl.library import clock_zero_s
from ..study.earlier import EarlierPart

_SAME_CLOCK_S = 2.0
"""Up to so much, it is the wall clock that has been set, and LSL's has run on."""


class _RepeatingTimebase(Timebase):
    """Gives the first messages the times that they have been given before, and then goes on."""

    def __init__(self, final: Timebase, steps: deque[tuple[list[Timed], float]]) -> None:
        vars(self).update(vars(final))
        self._steps, self._repeated_s = steps, 0.0

    @property
    def now_s(self) -> float:
        """The time of the newest sample."""
        return self._repeated_s if self._steps else super().now_s

    def process(self, message: Message) -> list[Timed]:
        """Take one message, and give all that has a time with it."""
        if not self._steps:
            return super().process(message)
        timed, self._repeated_s = self._steps.popleft()
        return timed


class Resumption:
    """Reads the earlier part of a test, for the source, the engine and the window."""

    def __init__(self, part: EarlierPart) -> None:
        self.part = part
        self.wiring = part.manifest.sources
        self._read_s = time.monotonic()
        stored = part.recover_messages()
        self.actions = [message for message in stored if isinstance(message, Action)]
        self.texts = [one for one in stored if isinstance(one, Mark | StreamMarker)]
        self.headers = {one.header.name: one.header for one in stored if isinstance(one, Opened)}
        """Of each stream, as it was last opened."""
        self._messages = list(in_batches(stored))
        self.stalls = [Flow(name, flowing=False) for name in self.wiring.streams]
        """The first messages of the new part."""
        self._timebase = Timebase(self.wiring)
        self._steps = deque(
            (self._timebase.process(message), self._timebase.now_s)
            for message in (*self._messages, *self.stalls)
        )
        origins = (one for timed, _ in self._steps for one in timed if isinstance(one, Origin))
        self.origin_s = next(origins, Origin(math.nan)).stamp_s
        """The stamp of time 0; NaN if the test was interrupted before it had one."""
        self.last_s = self._timebase.now_s
        self.complete_s = self._reached_by_all_s(stored)
        """Up to here no stream lacks samples that a torn end of the file may have held."""
        moved_s = clock_zero_s() - part.point.clock_zero_s
        self.clock_shift_s = moved_s if abs(moved_s) > _SAME_CLOCK_S else 0.0
        """What puts a stamp of this computer's clock on the one that it had before a reboot."""

    @property
    def away_s(self) -> float:
        """How long ago the test was interrupted."""
        return self.part.away_s + time.monotonic() - self._read_s

    @property
    def present_s(self) -> float:
        """The study's time by the wall clock, unless its source has been running ahead of that."""
        elapsed_s = time.time() - self.part.point.started_s
        return elapsed_s if elapsed_s > self.last_s else self.last_s + self.away_s

    def timebase(self) -> Timebase:
        """Give a clock of one's own that has seen the earlier part."""
        return deepcopy(self._timebase)

    def timebase_for_engine(self) -> Timebase:
        """Give a clock for the stored messages, the stalls and all after, without new fitting."""
        return _RepeatingTimebase(self.timebase(), self._steps)

    def take_messages(self) -> Iterator[Message]:
        """Give the stored messages once, letting go of each."""
        self._messages.reverse()
        while self._messages:
            yield self._messages.pop()

    def _reached_by_all_s(self, stored: list[Message]) -> float:
        flowing = {one.stream: one.flowing for one in stored if isinstance(one, Flow)}
        stretches = (one for timed, _ in self._steps for one in timed if isinstance(one, Stretch))
        ends_s = {stretch.stream: float(stretch.times_s[-1]) for stretch in stretches}
        names = (name for name in self.wiring.streams if flowing.get(name, True))
        return min((ends_s.get(name, 0.0) for name in names), default=self.last_s)
