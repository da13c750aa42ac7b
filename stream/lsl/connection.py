"""The connections of a test to its streams, through every restart of their sources."""

import math
import time
from collections.abc import Callable, Mapping, Set
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial

from ..channels.labels import is_marker_stream
from ..channels.mapping import suggest_role
from ..channels.wiring import Wiring
from ..engine.messages import Chunk, ClockOffset, Message, Opened
from ..live.choosing import offered, same_source, unfitness
from ..live.source import Tell
from ..recording import StreamHeader
from .discovery import Scan
from .inlet import Inlet, StreamSighting
from .library import local_clock_s
from .markers import MarkerReader
from .sources import replay_run


class RestartDetector:
    """Finds the stream with which a source has come back.

    A stream that ran beside ours may be another patient's, so it never takes its place.
    """

    def __init__(self, own: StreamSighting, scan: Scan) -> None:
        self._rivals = self._lately_beside = _namesakes(own, scan)

    def note(self, own: StreamSighting, scan: Scan) -> None:
        """Note the namesakes beside our living stream, once two looks have seen them.

        One look can span a restart, and see both the old stream and the new.
        """
        beside = _namesakes(own, scan) if own in scan.sightings else set()
        self._rivals = self._rivals | (beside & self._lately_beside)
        self._lately_beside = beside

    def successor(self, own: StreamSighting, scan: Scan) -> StreamSighting | None:
        """Give the one stream that must be our source's, if there is one."""
        newcomers = [one for one in _namesakes(own, scan) - self._rivals if one.host == own.host]
        source = own.header.source_id
        is_telling = source and all(rival.header.source_id != source for rival in self._rivals)
        same_source = [one for one in newcomers if is_telling and one.header.source_id == source]
        # Many sources take a new id at each start. Then ours must be the only one that is missing.
        only_ours_is_gone = own not in scan.sightings and self._rivals <= set(scan.sightings)
        candidates = same_source or (newcomers if only_ours_is_gone else [])
        return candidates[0] if len(candidates) == 1 else None


def _namesakes(own: StreamSighting, scan: Scan) -> set[StreamSighting]:
    return {
        other
        for other in scan.sightings
        if (other.header.name, other.header.kind) == (own.header.name, own.header.kind)
        and other != own
    }


_OFFSET_EVERY_S = 5.0


class Connection:
    """Follows one source. It connects and disconnects in the workers, so that no call waits."""

    def __init__(self, name: str, sighting: StreamSighting, scan: Scan, workers: Executor) -> None:
        self.name, self.sighting = name, sighting
        self.markers: MarkerReader | None = None
        self._workers = workers
        self._restarts = RestartDetector(sighting, scan)
        self._inlet: Inlet | None = None
        self._connecting: Future[Inlet] | None = None
        self._offset_due_s = -math.inf
        self._connect(sighting)

    @property
    def is_connecting(self) -> bool:
        """Whether an inlet is being opened."""
        return self._connecting is not None

    @property
    def is_broken(self) -> bool:
        """Whether there is no inlet that could give samples."""
        return self._inlet is None or self._inlet.is_broken

    def poll(self) -> list[Message]:
        """Give what has arrived, with the clock offset every few seconds."""
        opened = self._finish_connecting()
        if self._inlet is None or self._connecting:
            return opened
        return [*opened, *self._measure_offset(self._inlet), *self._receive(self._inlet)]

    def follow(
        self, scan: Scan, is_silent: bool, accepts: Callable[[StreamSighting], bool]
    ) -> None:
        """Given each new scan, moves on to the source's new stream if the old one has gone."""
        if self._connecting:
            return
        if not (is_silent or self.is_broken):
            self._restarts.note(self.sighting, scan)
        elif successor := self._restarts.successor(self.sighting, scan):
            if accepts(successor):
                self._connect(successor)
        elif self.is_broken and self.sighting in scan.sightings:
            self._connect(self.sighting)

    def close(self) -> None:
        """Drop the inlet."""
        self._workers.submit(_close, self._inlet, self._connecting)
        self._inlet = self._connecting = None

    def _connect(self, sighting: StreamSighting) -> None:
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


def _open(sighting: StreamSighting, earlier: Inlet | None) -> Inlet:
    inlet = Inlet(sighting)
    if earlier:
        inlet.take_over_from(earlier)
    return inlet


def _close(inlet: Inlet | None, connecting: Future[Inlet] | None = None) -> None:
    if connecting and connecting.exception() is None:
        connecting.result().close()
    if inlet:
        inlet.close()


class Connections:
    """Follows the streams of a test's signals, and every marker stream in reach.

    Streams that the scan lacks are joined when they appear, if they are like the `earlier` ones.
    """

    def __init__(
        self,
        wiring: Wiring,
        scan: Scan,
        workers: Executor,
        warn: Tell,
        earlier: Mapping[str, StreamHeader] | None = None,
    ) -> None:
        self.wiring = wiring
        streams = offered(scan)
        names = (*wiring.streams, *wiring.extra_streams)
        self.signals = [
            Connection(name, streams[name], scan, workers) for name in names if name in streams
        ]
        self._missing = {name: (earlier or {}).get(name) for name in names if name not in streams}
        self._last_scans: list[Scan] = []
        self._markers: list[Connection] = []
        self._workers, self._warn = workers, warn
        self._warned: set[str] = set()
        self._known_uids = set(scan.uids)
        self._join_markers(scan)

    def poll(self) -> list[Message]:
        """Give what has arrived. Markers go first, so that none comes after its samples."""
        samples = [message for connection in self.signals for message in connection.poll()]
        markers = [message for connection in self._markers for message in connection.poll()]
        for connection in self._markers:
            if connection.markers and connection.markers.is_flooding:
                self._warn_once(
                    f"{connection.name} sends too many markers to be events; it is left out"
                )
        return [*markers, *samples]

    def adopt(self, wiring: Wiring, scan: Scan) -> bool:
        """Take a fuller scan for the first one. False where it leads to other streams."""
        if wiring != self.wiring or any(one.sighting not in scan.sightings for one in self.signals):
            return False
        self._known_uids |= scan.uids
        self._join_markers(scan)
        return True

    def follow(self, scan: Scan, silent_streams: Set[str]) -> None:
        """Take a new scan: follow restarts, and join new marker streams."""
        for connection in self.signals:
            name, sighting = connection.name, connection.sighting
            is_gone = name in self.wiring.extra_streams and sighting not in scan.sightings
            fits = partial(self._fits, name, sighting.header)
            connection.follow(scan, is_gone or name in silent_streams, fits)
        self._join_missing(scan)
        for connection in self._markers:
            connection.follow(scan, connection.sighting not in scan.sightings, self._is_ours)
        self._join_markers(scan)
        if not (silent_streams or self._missing):
            self._report_latecomers(scan)

    def close(self) -> None:
        """Drop every inlet."""
        for connection in (*self.signals, *self._markers):
            connection.close()

    def _fits(self, name: str, before: StreamHeader, successor: StreamSighting) -> bool:
        reason = unfitness(self.wiring, name, before, successor.header)
        if reason:
            self._warn_once(f"{name} is back but cannot be used: {reason}. Set it as before")
        return not reason

    def _join_missing(self, scan: Scan) -> None:
        self._last_scans = [*self._last_scans[-1:], scan]
        for name, before in list(self._missing.items()):
            found = same_source(name, before, self._last_scans)
            if found and self._fits(name, before or found.header, found):
                self.signals.append(Connection(name, found, scan, self._workers))
                del self._missing[name]

    def _is_ours(self, markers: StreamSighting) -> bool:
        """The markers of a replay go only with its own signals."""
        runs = {replay_run(connection.sighting.header) for connection in self.signals}
        return replay_run(markers.header) in {None, *runs}

    def _join_markers(self, scan: Scan) -> None:
        # A namesake that comes later is left to `follow`, since it may be a restart.
        joined = {connection.sighting.header.name for connection in self._markers}
        for name, sighting in offered(scan).items():
            header = sighting.header
            is_new = header.name not in joined and name not in self.wiring.streams
            if is_marker_stream(header) and is_new and self._is_ours(sighting):
                self._markers.append(Connection(name, sighting, scan, self._workers))

    def _report_latecomers(self, scan: Scan) -> None:
        self._known_uids |= {connection.sighting.uid for connection in self.signals}
        for name, sighting in offered(scan).items():
            header = sighting.header
            if sighting.uid not in self._known_uids:
                self._known_uids.add(sighting.uid)
                if any(suggest_role(header, column) for column in range(len(header.channels))):
                    self._warn_once(f"{name} appeared after the start and is not part of this test")

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._warn(text)
