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
from ..recording import StreamHeader
from ..study.earlier import EarlierPart

_SAME_CLOCK_S = 2.0
"""Up to so much, it is the wall clock that has been set, and LSL's has run on."""
_MOST_HELD_BYTES = 200_000_000
"""Two hours or so. A longer test is read and timed twice, which takes longer and saves memory."""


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
        self.actions: list[Action] = []
        self.texts: list[Mark | StreamMarker] = []
        self.headers: dict[str, StreamHeader] = {}
        """Of each stream, as it was last opened."""
        self.stalls = [Flow(name, flowing=False) for name in self.wiring.streams]
        """The first messages of the new part."""
        self.origin_s = math.nan
        """The stamp of time 0; NaN if the test was interrupted before it had one."""
        self._timebase = Timebase(self.wiring)
        self._is_held = part.stored_bytes <= _MOST_HELD_BYTES
        self._messages: deque[Message] = deque()
        self._steps: deque[tuple[list[Timed], float]] = deque()
        self._ends_s: dict[str, float] = {}
        self._flowing = dict.fromkeys(self.wiring.streams, True)
        for message in in_batches(part.recover_messages()):
            self._note(message)
            self._time(message)
        for stall in self.stalls:
            self._time(stall)
        self.last_s = self._timebase.now_s
        flowing = (name for name in self.wiring.streams if self._flowing[name])
        self.complete_s = min((self._ends_s.get(one, 0.0) for one in flowing), default=self.last_s)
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

    def timebase_for_engine(self) -> Timebase | None:
        """Give a clock for the stored messages, the stalls and all after, without new fitting.

        There is none for a test too long to hold.
        """
        return _RepeatingTimebase(self.timebase(), self._steps) if self._is_held else None

    def take_messages(self) -> Iterator[Message]:
        """Give the stored messages once, letting go of each."""
        if not self._is_held:
            yield from in_batches(self.part.messages())
        while self._messages:
            yield self._messages.popleft()

    def _note(self, message: Message) -> None:
        if self._is_held:
            self._messages.append(message)
        if isinstance(message, Action):
            self.actions.append(message)
        if isinstance(message, Mark | StreamMarker):
            self.texts.append(message)
        elif isinstance(message, Opened):
            self.headers[message.header.name] = message.header
        elif isinstance(message, Flow):
            self._flowing[message.stream] = message.flowing

    def _time(self, message: Message) -> None:
        timed = self._timebase.process(message)
        if self._is_held:
            self._steps.append((timed, self._timebase.now_s))
        for item in timed:
            if isinstance(item, Stretch):
                self._ends_s[item.stream] = float(item.times_s[-1])
            elif isinstance(item, Origin):
                self.origin_s = item.stamp_s
