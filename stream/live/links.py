"""The streams of one test: those that it is wired to, and every marker stream in reach."""

from collections.abc import Set
from concurrent.futures import Executor
from functools import partial

from ..labels import is_marker_stream
from ..lsl.discovery import Scan
from ..lsl.inlet import Sighting
from ..lsl.sources import replay_run
from ..messages import Message
from ..roles import suggest_role
from ..wiring import Wiring
from .choosing import offered, unfitness
from .link import Link
from .source import Tell


class Links:
    def __init__(self, wiring: Wiring, scan: Scan, workers: Executor, warn: Tell) -> None:
        self.wiring = wiring
        streams = offered(scan)
        self.signals = [Link(name, streams[name], scan, workers) for name in wiring.streams]
        self._markers: list[Link] = []
        self._workers, self._warn = workers, warn
        self._warned: set[str] = set()
        self._known_uids = set(scan.uids)
        self._join_markers(scan)

    def poll(self) -> list[Message]:
        """Markers are pulled last and given first, so that none comes after its samples."""
        samples = [message for link in self.signals for message in link.poll()]
        markers = [message for link in self._markers for message in link.poll()]
        for link in self._markers:
            if link.markers and link.markers.is_flooding:
                self._warn_once(f"{link.name} sends too many markers to be events; it is left out")
        return [*markers, *samples]

    def follow(self, scan: Scan, silent_streams: Set[str]) -> None:
        for link in self.signals:
            link.follow(scan, link.name in silent_streams, partial(self._fits, link))
        for link in self._markers:
            link.follow(scan, link.sighting not in scan.sightings, self._is_ours)
        self._join_markers(scan)
        if not silent_streams:
            self._report_latecomers(scan)

    def close(self) -> None:
        for link in (*self.signals, *self._markers):
            link.close()

    def _fits(self, link: Link, successor: Sighting) -> bool:
        reason = unfitness(self.wiring, link.name, link.sighting.header, successor.header)
        if reason:
            self._warn_once(f"{link.name} is back but cannot be used: {reason}. Set it as before")
        return not reason

    def _is_ours(self, markers: Sighting) -> bool:
        """The markers of a replay go only with its own signals."""
        runs = {replay_run(link.sighting.header) for link in self.signals}
        return replay_run(markers.header) in {None, *runs}

    def _join_markers(self, scan: Scan) -> None:
        # A namesake that comes later is left to `follow`, since it may be a restart.
        joined = {link.sighting.header.name for link in self._markers}
        for name, sighting in offered(scan).items():
            header = sighting.header
            is_new = header.name not in joined and name not in self.wiring.streams
            if is_marker_stream(header) and is_new and self._is_ours(sighting):
                self._markers.append(Link(name, sighting, scan, self._workers))

    def _report_latecomers(self, scan: Scan) -> None:
        self._known_uids |= {link.sighting.uid for link in self.signals}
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
