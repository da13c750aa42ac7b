"""Notices streams that stall, and that flow again."""

from collections.abc import Sequence

from ..channels.wiring import Wiring
from ..engine.messages import Chunk, Flow, Message

# Some devices send only once a second.
_SILENCE_S = 1.4
_SILENCE_BETWEEN_BEATS_S = 15.0


class Watchdog:
    """Keeps track of when each stream last sent samples."""

    def __init__(self, wiring: Wiring, now_s: float, stalled: bool = False) -> None:
        self._limit_s = _SILENCE_BETWEEN_BEATS_S if wiring.beat_table else _SILENCE_S
        self._heard_s = dict.fromkeys(wiring.streams, now_s - stalled * 2 * self._limit_s)
        self.silent = frozenset(wiring.streams if stalled else ())

    def watch(self, messages: Sequence[Message], now_s: float) -> list[Message]:
        """The messages, with a Flow for each change.

        `now_s` is from before they were polled, so that a hold-up of the monitor is no stall.
        """
        heard = {one.stream for one in messages if isinstance(one, Chunk)}
        self._heard_s |= dict.fromkeys(heard & self._heard_s.keys(), now_s)
        was_silent = self.silent
        self.silent = frozenset(
            name for name, heard_s in self._heard_s.items() if now_s - heard_s > self._limit_s
        )
        return [
            *(Flow(name, flowing=True) for name in sorted(was_silent - self.silent)),
            *messages,
            *(Flow(name, flowing=False) for name in sorted(self.silent - was_silent)),
        ]

    def silence_s(self, now_s: float) -> float:
        """For how long no stream at all has sent anything."""
        return now_s - max(self._heard_s.values())
