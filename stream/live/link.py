"""One stream of a test, through every restart of its source."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import replace

from ..labels import is_marker_stream
from ..lsl.discovery import Scan
from ..lsl.inlet import Inlet, Sighting
from ..lsl.library import local_clock_s
from ..lsl.markers import MarkerReader
from ..messages import Chunk, ClockOffset, Message, Opened
from .succession import Succession

_OFFSET_EVERY_S = 5.0


class Link:
    """Connects and disconnects in the workers, so that no call waits."""

    def __init__(self, name: str, sighting: Sighting, scan: Scan, workers: Executor) -> None:
        self.name, self.sighting = name, sighting
        self.markers: MarkerReader | None = None
        self._workers = workers
        self._succession = Succession(sighting, scan)
        self._inlet: Inlet | None = None
        self._connecting: Future[Inlet] | None = None
        self._offset_due_s = -math.inf
        self._connect(sighting)

    @property
    def is_connecting(self) -> bool:
        return self._connecting is not None

    @property
    def is_broken(self) -> bool:
        return self._inlet is None or self._inlet.is_broken

    def poll(self) -> list[Message]:
        opened = self._finish_connecting()
        if self._inlet is None or self._connecting:
            return opened
        return [*opened, *self._measure_offset(self._inlet), *self._receive(self._inlet)]

    def follow(self, scan: Scan, is_silent: bool, accepts: Callable[[Sighting], bool]) -> None:
        """Given each new scan, moves on to the source's new stream if the old one has gone."""
        if self._connecting:
            return
        if not (is_silent or self.is_broken):
            self._succession.note(self.sighting, scan)
        elif successor := self._succession.successor(self.sighting, scan):
            if accepts(successor):
                self._connect(successor)
        elif self.is_broken and self.sighting in scan.sightings:
            self._connect(self.sighting)

    def close(self) -> None:
        self._workers.submit(_close, self._inlet, self._connecting)
        self._inlet = self._connecting = None

    def _connect(self, sighting: Sighting) -> None:
        self._connecting = self._workers.submit(_open, sighting, self._inlet)

    def _finish_connecting(self) -> list[Message]:
        if self._connecting is None or not self._connecting.done():
            return []
        connecting, self._connecting = self._connecting, None
        if isinstance(connecting.exception(), ConnectionError):
            return []
        self._workers.submit(_close, self._inlet)
        self._inlet = connecting.result()
        self.sighting, self._offset_due_s = self._inlet.sighting, -math.inf
        header = replace(self.sighting.header, name=self.name)
        self.markers = MarkerReader(self.name, header.rate_hz) if is_marker_stream(header) else None
        return [Opened(header)]

    def _measure_offset(self, inlet: Inlet) -> list[Message]:
        now_s = time.monotonic()
        if now_s < self._offset_due_s or inlet.is_broken or (offset_s := inlet.offset_s()) is None:
            return []
        self._offset_due_s = now_s + _OFFSET_EVERY_S
        return [ClockOffset(self.name, local_clock_s() - offset_s, offset_s)]

    def _receive(self, inlet: Inlet) -> list[Message]:
        if (pulled := inlet.pull()) is None:
            return []
        if self.markers:
            return list(self.markers.markers(pulled))
        return [Chunk(self.name, pulled.stamps_s, pulled.values)]


def _open(sighting: Sighting, earlier: Inlet | None) -> Inlet:
    inlet = Inlet(sighting)
    if earlier:
        inlet.take_over_from(earlier)
    return inlet


def _close(inlet: Inlet | None, connecting: Future[Inlet] | None = None) -> None:
    if connecting and connecting.exception() is None:
        connecting.result().close()
    if inlet:
        inlet.close()
