"""The connection to one stream. Making and dropping it can take seconds; the rest never waits."""

import math
import socket
import time
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...dsp.records import Floats
from ..recording import Samples, StreamHeader
from .library import pylsl

STEP_TIMEOUT_S = 3.0
BUFFER_S = 360
"""How long liblsl keeps samples that are not pulled. Without a rate, it keeps 100 a second."""

_MOST_BUFFERED = 4_000_000
_TEXTS_PER_PULL = 256
_SAME_CLOCK_S = 0.1
_OVERLAP_WAIT_S = 1.0
_SAME_STAMP_S = 1e-6


@dataclass(frozen=True)
class StreamSighting:
    """A stream that answered. A source that restarts has a new `uid`."""

    header: StreamHeader
    uid: str
    host: str
    textual: bool
    info: object = field(compare=False, repr=False)
    created_s: float = field(default=math.inf, compare=False)
    """On this computer's clock; infinite for a stream of another, whose clock is not known."""


@dataclass(frozen=True, slots=True)
class Pulled:
    """Samples from an inlet, with their stamps on the sender's clock."""

    stamps_s: Floats
    values: Samples
    """For a textual stream, bytes."""


class Inlet:
    """Receives one stream. Raises ConnectionError where the stream does not answer."""

    def __init__(self, sighting: StreamSighting) -> None:
        self.sighting = sighting
        self._held: list[Pulled] = []
        self._lost = self._strayed = False
        buffer_s = min(BUFFER_S, int(_MOST_BUFFERED / max(sighting.header.rate_hz, 1.0)) + 1)
        try:
            # Without `recover`, liblsl throws away what it holds when the source dies.
            self._inlet = pylsl().StreamInlet(sighting.info, buffer_s, recover=True, as_numpy=True)
            if self._inlet.info(STEP_TIMEOUT_S).uid() != sighting.uid:
                raise ConnectionError(f"{sighting.header.name} has restarted")
            self._inlet.open_stream(STEP_TIMEOUT_S)
        except RuntimeError:
            raise ConnectionError(f"{sighting.header.name} does not answer") from None
        with suppress(RuntimeError):
            self._inlet.time_correction(STEP_TIMEOUT_S)

    @property
    def is_broken(self) -> bool:
        """Whether the stream that it was opened on is gone for good."""
        return self._lost or self._has_strayed()

    def offset_s(self) -> float | None:
        """What puts the stamps on this computer's clock, once it has been measured."""
        try:
            offset_s = float(self._inlet.time_correction(0.0))
        except RuntimeError:
            return None
        # One computer has one clock, and what is measured there is only its load.
        same_clock = self.sighting.host == socket.gethostname() and abs(offset_s) < _SAME_CLOCK_S
        return 0.0 if same_clock else offset_s

    def pull(self) -> Pulled | None:
        """All that has arrived."""
        count = self._inlet.samples_available()
        pieces, self._held = self._held, []
        if count and not self.is_broken:
            pieces += self._take(count)
        return _joined(pieces)

    def take_over_from(self, earlier: "Inlet") -> None:
        """Put first what a restarted source sent to the earlier inlet before this one opened."""
        if not earlier._has_strayed():
            return
        deadline_s = time.monotonic() + _OVERLAP_WAIT_S
        missed: list[Pulled] = []
        while time.monotonic() < deadline_s:
            self._held += self._take(self._inlet.samples_available())
            missed += earlier._take(earlier._inlet.samples_available())
            if self._held and (seen := _joined(missed)):
                first_s = self._held[0].stamps_s[0]
                for shared in np.flatnonzero(np.abs(seen.stamps_s - first_s) < _SAME_STAMP_S)[:1]:
                    self._held.insert(0, Pulled(seen.stamps_s[:shared], seen.values[:shared]))
                    return
            time.sleep(0.01)
        self._held = self._held or missed

    def close(self) -> None:
        """Disconnect, and free the buffer."""
        del self._inlet

    def _has_strayed(self) -> bool:
        """liblsl has moved on by itself to a like stream, whose rate and units may differ."""
        if self._inlet.was_clock_reset():
            self._strayed = True
        return self._strayed

    def _take(self, count: int) -> list[Pulled]:
        # pylsl keeps a buffer for each size of pull that it has made from a textual stream.
        size = _TEXTS_PER_PULL if self.sighting.textual else max(count, 1)
        pieces = []
        try:
            for _ in range(0, count, size):
                values, stamps_s = self._inlet.pull_chunk(0.0, size)
                pieces.append(Pulled(stamps_s, values))
        except RuntimeError:
            self._lost = True
        return [piece for piece in pieces if len(piece.stamps_s)]


def _joined(pieces: list[Pulled]) -> Pulled | None:
    if len(pieces) < 2:
        return pieces[0] if pieces else None
    return Pulled(
        np.concatenate([piece.stamps_s for piece in pieces]),
        np.concatenate([piece.values for piece in pieces]),
    )
