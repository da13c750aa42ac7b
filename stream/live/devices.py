"""A test whose streams come from other programs."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from ..channels.choices import MissingSignal
from ..channels.extras import with_extras
from ..channels.mapping import unused_signals
from ..channels.wiring import ExtraSettings, Wiring
from ..engine.messages import Chunk, Message, Resumed
from ..errors import TiltwatchError
from ..lsl.connection import Connections
from ..lsl.discovery import Scan, Scout, glimpse
from .choosing import Signals, headers_of, offered, wire_live
from .deadline import Deadline
from .preflight import Preflight
from .resuming import Resumption
from .source import NotYet, Tell
from .stamps import StampCheck
from .watchdog import Watchdog

NONE_FOUND = (
    "Start the device's LSL program, or `tiltwatch replay FILE`. "
    "For a source on another computer, use --network or --peer HOST."
)

_MOST_LOOKS_TO_SETTLE = 6
_FRAGILE_POLL_S = 0.005


class DeviceSource:
    """A `Source` of LSL streams from other programs.

    The sample clock needs a second or more of samples to begin. So streams are opened on a glimpse,
    and kept if a full look leads to the same choice.

    With a duration it ends by itself, at the latest when all has been silent for `wait_s`.
    """

    _watchdog: Watchdog
    _stamps: StampCheck

    def __init__(
        self,
        signals: Signals,
        scout: Scout,
        *,
        rate_hz: float | None = None,
        duration_s: float | None = None,
        wait_s: float = math.inf,
    ) -> None:
        self._signals, self._scout = signals, scout
        self._rate_hz, self._duration_s, self._wait_s = rate_hz, duration_s, wait_s
        self._workers = ThreadPoolExecutor(4, "lsl-connect")
        self._connections: Connections | None = None
        self._preflight: Preflight | None = None
        self._deadline: Deadline | None = None
        self._awaited = "Looking for LSL streams."
        self._looks = 0
        self._unsettled_looks = 0
        self._glimpse: Future[Scan | None] | None = None
        self._is_chosen = False

    def prepare(self, warn: Tell, extras: ExtraSettings, resumption: Resumption | None) -> None:
        """Note where warnings go, and what is wanted."""
        self._warn, self._extras, self._resumption = warn, extras, resumption
        if not (resumption or self._scout.looks):
            self._glimpse = self._workers.submit(glimpse)

    def open_ahead(self) -> None:
        """Open the streams and hold their samples, since a second of them is needed to begin."""
        if not self._resumption:
            with suppress(NotYet):
                self._connect_anew()

    def connect(self) -> Wiring:
        """Choose and open the streams, and hold their first samples.

        A test that goes on does not wait: its streams are joined as they appear.
        """
        if resumption := self._resumption:
            wiring = resumption.wiring
            connections = Connections(wiring, Scan(), self._workers, self._warn, resumption.headers)
            self._stamps = StampCheck(wiring, self._warn, resumption.clock_shift_s)
        else:
            connections = self._connect_anew()
        self._connections, wiring = connections, connections.wiring
        self._watchdog = Watchdog(wiring, time.monotonic(), stalled=resumption is not None)
        if self._duration_s:
            timebase = resumption.timebase() if resumption else None
            self._deadline = Deadline(wiring, self._duration_s, timebase)
        return wiring

    def poll(self, keeping_up: bool) -> list[Message]:
        """Give what has arrived, and follow sources that have restarted."""
        if self._connections is None:
            return []
        now_s = time.monotonic()
        held, self._preflight = self._preflight.held if self._preflight else [], None
        arrived = self._stamps.process(self._connections.poll(), now_s)
        messages = self._watchdog.watch([*held, *arrived], now_s)
        if self._resumption and any(isinstance(message, Chunk) for message in messages):
            messages.insert(0, Resumed(self._resumption.present_s))
            self._resumption = None
        self._scout.eager = bool(self.silent_streams)
        if scan := self._new_scan():
            self._connections.follow(scan, self.silent_streams)
        return self._deadline.cut(messages) if self._deadline else messages

    @property
    def has_ended(self) -> bool:
        """Whether the duration is reached."""
        if self._deadline is None:
            return False
        if self._deadline.is_met(self.silent_streams):
            return True
        if self.silent_streams and self._watchdog.silence_s(time.monotonic()) > self._wait_s:
            raise TiltwatchError(
                f"No samples came for {self._wait_s:g} s, so the test ends before its --duration. "
                "Check the source, or allow it longer with --wait."
            )
        return False

    @property
    def silent_streams(self) -> frozenset[str]:
        """The streams that have stalled."""
        return self._watchdog.silent

    @property
    def longest_poll_s(self) -> float:
        """How long samples can wait. liblsl drops them when a source without an id dies."""
        connections = self._connections.signals if self._connections else []
        is_safe = all(connection.sighting.header.source_id for connection in connections)
        return math.inf if is_safe else _FRAGILE_POLL_S

    def close(self) -> None:
        """Drop every connection, and stop looking."""
        self._scout.stop()
        if self._connections:
            self._connections.close()
        self._workers.shutdown()
        self._scout.join()

    def _connect_anew(self) -> Connections:
        scan = self._new_scan()
        if scan and not self._is_chosen:
            self._choose(scan)
        elif self._glimpse and self._glimpse.done():
            self._open_glimpsed(self._glimpse.result())
        connections, preflight = self._connections, self._preflight
        if connections is None or preflight is None:
            raise NotYet(self._awaited)
        preflight.add(self._stamps.process(connections.poll(), time.monotonic()))
        if not self._is_chosen:
            raise NotYet(self._awaited)
        try:
            if any(connection.is_connecting for connection in connections.signals):
                raise NotYet(f"Connecting to {', '.join(connections.wiring.streams)}.")
            preflight.check()
        except NotYet:
            self._choose_again_if_gone(connections, scan)
            raise
        return connections

    def _new_scan(self) -> Scan | None:
        seen, self._looks = self._looks, self._scout.looks
        return self._scout.latest if self._looks != seen else None

    def _open_glimpsed(self, scan: Scan | None) -> None:
        self._glimpse = None
        with suppress(TiltwatchError):  # The full look will say what is wrong.
            if scan:
                self._open(self._wire(scan), scan)

    def _choose(self, scan: Scan) -> None:
        self._unsettled_looks += 1
        if not self._scout.is_settled and self._unsettled_looks < _MOST_LOOKS_TO_SETTLE:
            return
        self._unsettled_looks, self._glimpse = 0, None
        headers = headers_of(offered(scan))
        try:
            wiring = self._wire(scan)
        except MissingSignal as missing:
            self._drop(self._describe_wait(str(missing) if headers else "", scan))
            return
        for text in (*scan.unusable, *unused_signals(headers, self._signals)):
            self._warn(text)
        if not (self._connections and self._connections.adopt(wiring, scan)):
            self._drop(self._awaited)
            self._open(wiring, scan)
        self._is_chosen = True

    def _wire(self, scan: Scan) -> Wiring:
        headers = headers_of(offered(scan))
        return with_extras(wire_live(headers, self._signals, self._rate_hz), headers, self._extras)

    def _open(self, wiring: Wiring, scan: Scan) -> None:
        headers = {header.name: header for header in headers_of(offered(scan))}
        self._preflight = Preflight(wiring, headers, self._signals["bp"])
        self._connections = Connections(wiring, scan, self._workers, self._warn)
        self._stamps = StampCheck(wiring, self._warn)

    def _drop(self, awaited: str) -> None:
        if self._connections:
            self._connections.close()
        self._connections, self._is_chosen, self._awaited = None, False, awaited

    def _describe_wait(self, missing: str, scan: Scan) -> str:
        named = [
            f'--{role} "{signal.channel}"'
            for role, signal in self._signals.items()
            if signal.channel and signal.channel.casefold() != "none"
        ]
        wanted = " and ".join(named) or "ECG, pressure, respiration or nerve activity"
        found = missing or f"No stream was found. {NONE_FOUND}"
        return "\n".join([f"Waiting for an LSL stream with {wanted}.", found, *scan.unusable])

    def _choose_again_if_gone(self, connections: Connections, scan: Scan | None) -> None:
        for connection in connections.signals:
            is_gone = scan is not None and connection.sighting not in scan.sightings
            if not connection.is_connecting and (connection.is_broken or is_gone):
                self._drop(f"Waiting for {connection.name}, which has gone.")
                return
