"""A monitor's own replay: a second process, from which no sample is lost at any speed."""

import math
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

from ...stream.channels.extras import with_extras
from ...stream.channels.labels import OWN_REPLAY_SOURCE
from ...stream.channels.mapping import wire_recording
from ...stream.channels.wiring import ExtraSettings, Wiring
from ...stream.engine.feed import EARLY_END_S
from ...stream.engine.messages import (
    Chunk,
    ClockOffset,
    Flow,
    Mark,
    Message,
    Opened,
    Origin,
    Resumed,
)
from ...stream.errors import TiltwatchError
from ...stream.live.choosing import Signals
from ...stream.live.resuming import Resumption
from ...stream.live.source import NotYet, Tell
from ...stream.lsl.discovery import find_by_source
from ...stream.lsl.inlet import Inlet
from ...stream.lsl.library import config_in_use, local_clock_s
from ...stream.lsl.sources import new_source
from ...stream.recording import Recording, Track
from ...stream.system import OWN_PROCESS_GROUP
from . import child
from .cutting import cut
from .player import Pace

_LEAD_S = 60.0
"""How far the player may be ahead of the intake; well within what liblsl buffers."""
_LEAD_WITHOUT_RATE = 5000
_START_TIMEOUT_S = 60
_LONGEST_SKIP_S = 30.0
"""Of the recording, for the time that a test was interrupted."""
_LAST_SAMPLES_TIMEOUT_S = 10.0
_DEAD_PLAYER_TIMEOUT_S = 1.0


@dataclass
class _Expected:
    """One track on its way."""

    name: str
    count: int
    lead: int
    ends_early: bool
    received: int = 0


class ReplaySource:
    """A `Source` that gives the messages which `analyze` would give, but through LSL.

    No watchdog runs: the player may be held back, and a gap in the file is no stall.
    """

    silent_streams: frozenset[str] = frozenset()
    longest_poll_s = math.inf

    def __init__(
        self,
        recording: Recording,
        signals: Signals,
        pace: Pace,
        duration_s: float | None = None,
    ) -> None:
        wiring = wire_recording(recording, signals)
        self._wiring = replace(wiring, origin="replay") if wiring.origin == "patient" else wiring
        self._recording, self._pace = recording, pace
        self._origin_s, self._start_s = math.nan, 0.0
        self._duration_s = duration_s or math.inf
        self._source = new_source(OWN_REPLAY_SOURCE)
        self._workers = ThreadPoolExecutor(thread_name_prefix="replay")
        self._closing = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._inlets: list[Inlet] = []
        self._expected: list[_Expected] = []
        self._first_messages: list[Message] = []
        self._allowed: list[int] = []
        self._heard_s = math.inf
        self._opening: Future[list[Inlet]] | None = None
        if not any(
            track.stamps_s.min(initial=math.inf) < self._duration_s for track in self._tracks()
        ):
            raise TiltwatchError("The signals begin after the end of --duration. Make it longer.")

    def prepare(self, warn: Tell, extras: ExtraSettings, resumption: Resumption | None) -> None:
        """Start the player's process, and look for its streams."""
        if resumption:
            self._go_on(resumption)
        else:
            headers = [track.header for track in self._recording.tracks]
            self._wiring = with_extras(self._wiring, headers, extras)
        played = self._expect(resumption)
        if played.tracks:
            pace = replace(self._pace, rush_s=max(self._pace.rush_s - self._start_s, 0.0))
            self._start(child.ReplayJob(played, pace, self._source, config_in_use()))

    def open_ahead(self) -> None:
        """Do nothing: the streams open by themselves, and the playing must wait."""

    def connect(self) -> Wiring:
        """Start the playing, once the streams are open."""
        if self._opening:
            if not self._opening.done():
                raise NotYet("Starting the replay.")
            self._inlets = self._opening.result()
        if math.isnan(self._origin_s):
            # On a binary grid, the origin leaves the least trace in the times.
            self._origin_s = math.ceil(local_clock_s() * 1024) / 1024
            self._first_messages.insert(0, Origin(self._origin_s))
        self._send(self._origin_s + self._start_s)
        return self._wiring

    def poll(self, keeping_up: bool) -> list[Message]:
        """Give what has arrived, and let the player go on if the engine keeps up."""
        messages, self._first_messages = self._first_messages, []
        for inlet, expected in zip(self._inlets, self._expected, strict=True):
            if pulled := inlet.pull():
                messages.append(Chunk(expected.name, pulled.stamps_s, pulled.values))
                expected.received += len(pulled.stamps_s)
                if expected.ends_early and expected.received == expected.count:
                    messages.append(Flow(expected.name, flowing=False))
        if messages or (self._process and not self._report.done()):
            self._heard_s = time.monotonic()
        if keeping_up:
            self._allow_more()
        return messages

    @property
    def has_ended(self) -> bool:
        """Whether every sample has arrived. Raises TiltwatchError if the player broke off."""
        missing = sum(expected.count - expected.received for expected in self._expected)
        has_died = self._process is not None and self._process.poll() is not None
        waited_s = time.monotonic() - self._heard_s
        timeout_s = _DEAD_PLAYER_TIMEOUT_S if has_died else _LAST_SAMPLES_TIMEOUT_S
        if missing and waited_s > timeout_s:
            raise TiltwatchError(f"The replay broke off with {missing:,} samples still to come.")
        return not missing

    def close(self) -> None:
        """End the player's process."""
        self._closing.set()
        if self._process:
            self._process.kill()
        self._workers.shutdown()
        for inlet in self._inlets:
            inlet.close()
        if self._process:
            with suppress(OSError), self._process:
                pass  # Closes the pipes, and waits.

    def _tracks(self) -> list[Track]:
        names = (*self._wiring.streams, *self._wiring.extra_streams)
        return [track for track in self._recording.tracks if track.header.name in names]

    def _go_on(self, resumption: Resumption) -> None:
        self._wiring, self._origin_s = resumption.wiring, resumption.origin_s
        headers = {track.header.name: track.header for track in self._tracks()}
        for name in self._wiring.streams:
            if name not in headers or resumption.headers.get(name, headers[name]) != headers[name]:
                raise TiltwatchError(
                    f'This is not the recording that was played: "{name}" differs.'
                )
        if resumption.last_s:
            skip_s = min(resumption.away_s, _LONGEST_SKIP_S)
            self._start_s = math.floor(resumption.last_s + skip_s) + 1.0

    def _expect(self, resumption: Resumption | None) -> Recording:
        """Note what is to come, and give the part of the recording that is played."""
        wired, start_s = self._tracks(), self._start_s
        last_s = min(self._duration_s, self._recording.duration_s)
        whole = replace(self._recording, tracks=tuple(wired))
        played = cut(whole, start_s, max(self._duration_s - start_s, 0.0))
        self._expected = [_expectation(track, last_s - start_s) for track in played.tracks]
        coming = {expected.name for expected in self._expected}
        messages: list[Message] = [Resumed(start_s)] if start_s and coming else []
        for header in (track.header for track in wired):
            messages += [Opened(header), ClockOffset(header.name, local_clock_s(), 0.0)]
        for name in sorted(self._wiring.streams):
            if resumption or name not in coming:
                messages.append(Flow(name, flowing=name in coming))
        # Through LSL, a marker could come after the samples around it had been analysed.
        marks = (Mark(one.time_s, one.label) for one in self._recording.markers)
        messages += (mark for mark in marks if not (resumption and mark in resumption.actions))
        self._first_messages = messages
        return played

    def _start(self, job: child.ReplayJob) -> None:
        # -P keeps modules in the working folder from standing in for the real ones.
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", child.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **OWN_PROCESS_GROUP,  # A signal to the whole group must close the study first.
        )
        self._report = self._workers.submit(_read_report, process)
        self._opening = self._workers.submit(self._open, job)

    def _open(self, job: child.ReplayJob) -> list[Inlet]:
        self._send(job)
        ids = [f"{self._source}{number}" for number in range(len(job.recording.tracks))]
        count = len(ids) + bool(job.recording.markers)
        for _ in range(_START_TIMEOUT_S):
            if self._closing.is_set() or self._report.done():
                break
            found = {one.header.source_id: one for one in find_by_source(self._source, count, 1.0)}
            if found.keys() >= set(ids):
                with suppress(ConnectionError), ThreadPoolExecutor() as workers:
                    return list(workers.map(Inlet, (found[source_id] for source_id in ids)))
        reason = self._report.result() if self._report.done() else ""
        raise TiltwatchError(
            reason
            or "The replay's streams were not found. Check that neither a firewall nor LSLAPICFG "
            "keeps programs on this computer from finding each other."
        )

    def _allow_more(self) -> None:
        """In steps, so that the pipe cannot fill."""
        allowed = [
            (expected.received // expected.lead + 2) * expected.lead for expected in self._expected
        ]
        if allowed != self._allowed:
            self._allowed = allowed
            self._send(allowed)

    def _send(self, order: object) -> None:
        if self._process and self._process.stdin:
            # A player that has died is reported by what fails to arrive.
            with suppress(OSError):
                pickle.dump(order, self._process.stdin, pickle.HIGHEST_PROTOCOL)
                self._process.stdin.flush()


def _expectation(track: Track, last_s: float) -> _Expected:
    lead = math.ceil(_LEAD_S * track.header.rate_hz / 2) or _LEAD_WITHOUT_RATE
    ends_early = bool(track.stamps_s.max() < last_s - EARLY_END_S)
    return _Expected(track.header.name, len(track.stamps_s), lead, ends_early)


def _read_report(process: "subprocess.Popen[bytes]") -> str:
    return process.stdout.read().decode(errors="replace") if process.stdout else ""
