"""Where a live test gets its messages."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from ..channels.wiring import ExtraSettings, Wiring
from ..engine.messages import Message
from .resuming import Resumption

Tell: TypeAlias = Callable[[str], None]


class NotYet(Exception):
    """The test cannot begin yet. The text says what is awaited, and what was found."""


class Source(Protocol):
    """Gives a live test its messages. Only the intake thread calls it."""

    def prepare(self, warn: Tell, extras: ExtraSettings, resumption: Resumption | None) -> None:
        """Begin whatever takes a while. `warn` tells the operator something during the test.

        With a resumption, it goes on with that test's streams, which all count as stalled.
        """

    def open_ahead(self) -> None:
        """Do what can be done towards `connect`, without waiting, while the kernels load."""

    def connect(self) -> Wiring:
        """Give the inputs, or raise NotYet. Raises TiltwatchError if waiting is no use."""

    def poll(self, keeping_up: bool) -> list[Message]:
        """What has arrived, without waiting. A source that can slow down does if not keeping up."""

    @property
    def has_ended(self) -> bool:
        """Everything has been polled. Raises TiltwatchError where the end was not as planned."""

    @property
    def silent_streams(self) -> frozenset[str]:
        """The streams that have stalled."""

    @property
    def longest_poll_s(self) -> float:
        """How long samples can safely wait to be polled."""

    def close(self) -> None:
        """Let go of the streams."""
