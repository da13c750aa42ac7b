"""Pushes a recording's samples and markers to outlets when they are due."""

import bisect
import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.records import Marker
from ...stream.lsl.outlet import Outlet
from ...stream.recording import MARKERS, Channel, Recording, StreamHeader, Track

_MOST_SAMPLES_PER_S = 400_000.0
"""Any faster, and liblsl's queue could overflow, which it does in silence."""
_LONGEST_STEP_S = 10.0


@dataclass(frozen=True)
class Pace:
    """How fast a recording is played."""

    speed: float = 1.0
    tick_s: float = 0.01
    rush_s: float = 0.0
    """So much of the recording's start is played at `rush_speed`."""
    rush_speed: float = 1.0

    def position_s(self, elapsed_s: float) -> float:
        """Give the place in the recording that is due after so long."""
        rushing_s = min(elapsed_s, self.rush_s / self.rush_speed)
        return rushing_s * self.rush_speed + (elapsed_s - rushing_s) * self.speed


class _TrackPlayer:
    def __init__(self, track: Track, source_id: str) -> None:
        self.outlet = Outlet(replace(track.header, source_id=source_id), track.values.dtype)
        self.sent = 0
        self._track = track
        # Stamps can jitter or step back, and samples must stay in their order all the same.
        self._due_s = np.fmax.accumulate(track.stamps_s)

    def push(self, until_s: float, origin_s: float) -> None:
        rows = slice(self.sent, int(self._due_s.searchsorted(until_s)))
        if rows.start < rows.stop:
            self.outlet.push(self._track.stamps_s[rows] + origin_s, self._track.values[rows])
            self.sent = rows.stop


class _MarkerPlayer:
    def __init__(self, markers: Sequence[Marker], source_id: str) -> None:
        header = StreamHeader(MARKERS, MARKERS, 0.0, (Channel("label"),), source_id)
        self.outlet = Outlet(header, str)
        self.sent = 0
        self._markers = sorted(markers, key=lambda marker: marker.time_s)

    def push(self, until_s: float, origin_s: float) -> None:
        stop = bisect.bisect_left(self._markers, until_s, key=lambda marker: marker.time_s)
        for marker in self._markers[self.sent : stop]:
            self.outlet.push_text(origin_s + marker.time_s, marker.label)
        self.sent = stop


class Player:
    """Plays a recording, whose spacing the stamps keep. Track n has the id `source` + n."""

    def __init__(self, recording: Recording, source: str) -> None:
        self._tracks = [
            _TrackPlayer(track, f"{source}{number}")
            for number, track in enumerate(recording.tracks)
        ]
        self._parts: list[_TrackPlayer | _MarkerPlayer] = [*self._tracks]
        if recording.markers:
            self._parts.insert(0, _MarkerPlayer(recording.markers, f"{source}markers"))
        self.length_s = max(map(_end_s, recording.tracks))
        samples = sum(len(track.stamps_s) for track in recording.tracks)
        self.top_speed = max(_MOST_SAMPLES_PER_S * self.length_s / samples, 1.0)

    @property
    def consumed(self) -> list[bool]:
        """For each stream, whether a program has opened it; the markers come first."""
        return [part.outlet.has_consumer for part in self._parts]

    @property
    def tracks_are_consumed(self) -> bool:
        """Whether every track has been opened by a program."""
        return all(track.outlet.has_consumer for track in self._tracks)

    @property
    def sent(self) -> list[int]:
        """How many samples of each track have been sent in this lap."""
        return [track.sent for track in self._tracks]

    def play(self, origin_s: float, pace: Pace, end_s: float = 0.0) -> Iterator[float]:
        """Gives the position after each step. An end beyond the recording's plays it in a loop."""
        end_s = end_s or self.length_s
        positions_s = self._positions_s(pace)
        position_s = 0.0
        for lap in itertools.count():
            lap_s = lap * self.length_s
            for part in self._parts:
                part.sent = 0
            while True:
                until_s = min(position_s, end_s) - lap_s
                for part in self._parts:
                    part.push(min(until_s, self.length_s), origin_s + lap_s)
                if until_s >= self.length_s or position_s >= end_s:
                    break
                yield position_s
                position_s = next(positions_s)
            if end_s - lap_s <= self.length_s:
                return

    def _positions_s(self, pace: Pace) -> Iterator[float]:
        """Against the time since the start, so that delays do not add up."""
        started_s = stepped_s = time.monotonic()
        position_s = 0.0
        while True:
            time.sleep(max(stepped_s + pace.tick_s - time.monotonic(), 0.0))
            before_s, stepped_s = stepped_s, time.monotonic()
            longest_s = self.top_speed * min(stepped_s - before_s, 2 * pace.tick_s)
            due_s = pace.position_s(stepped_s - started_s)
            position_s = min(due_s, position_s + min(longest_s, _LONGEST_STEP_S))
            yield position_s


def _end_s(track: Track) -> float:
    """When the sample after the last would come."""
    stamps_s, rate_hz = track.stamps_s, track.header.rate_hz
    step_s = 1 / rate_hz if rate_hz else float(np.ptp(stamps_s)) / len(stamps_s) or 1.0
    return float(np.nanmax(stamps_s)) + step_s if math.isfinite(step_s) else 0.0
