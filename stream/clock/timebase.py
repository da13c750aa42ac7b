"""Puts the samples and markers of all streams on one time axis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...dsp.records import Floats
from ..channels.wiring import Wiring
from ..engine.messages import (
    Chunk,
    ClockOffset,
    Flow,
    Mark,
    Message,
    Opened,
    Origin,
    Resumed,
    StreamMarker,
)
from ..engine.outputs import Notice
from ..recording import BEAT_TABLE, Samples, StreamHeader
from .offset import Offset
from .sample_clock import Run, SampleClock

_LONGEST_GAP_S = 6 * 3600.0
_LONGEST_UNSEEN_GAP_S = 120.0
"""A live stream that jumps further ahead without having stalled has changed its clock."""
_WRONG_RATE = 0.05
_RESTART_GAP_S = 1.0
_SAME_RESTART_S = 30.0
_FARTHEST_MARKER_S = 120.0
_RESUMED_WITHIN_S = 5.0
"""Samples that are stamped longer before the resumption of a test keep another clock."""


@dataclass(frozen=True, slots=True)
class Stretch:
    """Samples without a break, in the study's time."""

    stream: str
    rate_hz: float
    times_s: Floats
    values: Samples
    after_break: bool


Timed = Stretch | Notice | Message


@dataclass
class _Stream:
    rate_hz: float
    clock: SampleClock | None
    opened_s: float = 0.0
    latest_s: float = -math.inf
    shift_s: float = 0.0
    former_shift_s: float = 0.0
    """The shift that it had before it was opened again."""
    fresh: bool = True
    stalled: bool = False
    untimed: list[Samples] = field(default_factory=list)
    """The values whose stamps the clock still holds."""
    offset: Offset = field(default_factory=Offset)

    def take_values(self, count: int) -> Samples:
        values = np.concatenate(self.untimed) if len(self.untimed) > 1 else self.untimed[0]
        self.untimed = [values[count:]] if count < len(values) else []
        return values[:count]


class Timebase:
    """Turns chunks into stretches and stream markers into marks; other messages pass through."""

    def __init__(self, wiring: Wiring, every_stream: bool = False) -> None:
        self._wired = set(wiring.streams)
        self._extra = set(wiring.extra_streams)
        self._every_stream = every_stream
        self._rates_hz = {item.stream: item.rate_hz for item in wiring.inputs if item.rate_hz}
        self._streams: dict[str, _Stream] = {}
        self._origin_s = math.nan
        self._origin_was_given = False
        self._held: list[Message] = []
        self._awaited = set(wiring.streams)
        self._restart_shift_s = 0.0
        self._stepped_s = 0.0
        self._doubted_marker_streams: set[str] = set()
        self._resumed_s = 0.0
        self._not_yet_back: set[str] = set()

    @property
    def now_s(self) -> float:
        """The time of the newest sample that has one. Extra channels do not count."""
        streams = self._streams.items()
        return max([0.0, *(stream.latest_s for name, stream in streams if name not in self._extra)])

    def process(self, message: Message) -> list[Timed]:
        """Take one message, and give all that has a time with it."""
        if math.isnan(self._origin_s):
            return self._await_origin(message)
        return list(self._convert(message))

    def finish(self) -> list[Timed]:
        """Release all that is held."""
        timed = self._start_at(self._earliest_stamp_s()) if math.isnan(self._origin_s) else []
        return timed + [item for name in self._streams for item in self._flush(name)]

    def _await_origin(self, message: Message) -> list[Timed]:
        if isinstance(message, Origin):
            self._origin_was_given = True
            return self._start_at(message.stamp_s)
        self._held.append(message)
        if isinstance(message, Chunk) or (isinstance(message, Flow) and not message.flowing):
            self._awaited.discard(message.stream)
        return [] if self._awaited else self._start_at(self._earliest_stamp_s())

    def _earliest_stamp_s(self) -> float:
        offsets: dict[str, Offset] = {}
        firsts_s: dict[str, float] = {}
        for message in self._held:
            if isinstance(message, ClockOffset):
                offsets.setdefault(message.stream, Offset()).aim_at(message.offset_s)
            elif isinstance(message, Chunk) and message.stream in self._wired:
                offset_s = offsets.get(message.stream, Offset()).target_s
                for stamp_s in message.stamps_s[np.isfinite(message.stamps_s)][:1]:
                    firsts_s.setdefault(message.stream, float(stamp_s) + offset_s)
        return min(firsts_s.values(), default=math.nan)

    def _start_at(self, origin_s: float) -> list[Timed]:
        if math.isnan(origin_s):
            return []
        self._origin_s = origin_s
        held, self._held = self._held, []
        return [Origin(origin_s), *(timed for item in held for timed in self._convert(item))]

    def _convert(self, message: Message) -> Iterator[Timed]:
        match message:
            case Chunk(stream=name):
                is_read = self._every_stream or name in self._wired or name in self._extra
                if is_read and len(message.stamps_s):
                    yield from self._stretches(message, self._streams[name])
            case ClockOffset(stream=name):
                if name in self._streams and math.isfinite(message.offset_s):
                    self._streams[name].offset.aim_at(message.offset_s)
            case StreamMarker():
                yield from self._place(message)
            case Opened(header=header):
                yield from self._flush(header.name)
                self._open(header)
                yield message
            case Flow(stream=name, flowing=False) if name in self._streams:
                yield from self._flush(name)
                self._streams[name].stalled = True
                yield message
            case Resumed(time_s):
                yield from (item for name in self._streams for item in self._flush(name))
                self._resumed_s = max(time_s, self.now_s)
                self._not_yet_back = self._wired | self._extra
                text = f"the test goes on after an interruption of {time_s - self.now_s:.0f} s"
                yield Notice(self._resumed_s, "warning", text)
            case Origin():
                pass
            case _:
                yield message

    def _open(self, header: StreamHeader) -> None:
        rate_hz = self._rates_hz.get(header.name, header.rate_hz)
        regular = rate_hz > 0 and header.kind != BEAT_TABLE
        stream = _Stream(rate_hz, SampleClock(rate_hz) if regular else None, self.now_s)
        if header.name in self._streams:
            former = self._streams[header.name]
            stream.latest_s, stream.former_shift_s = former.latest_s, former.shift_s
            stream.stalled = True
        self._streams[header.name] = stream

    def _stretches(self, chunk: Chunk, stream: _Stream) -> Iterator[Stretch | Notice]:
        times_s = stream.offset.correct(chunk.stamps_s) - self._origin_s
        stream.untimed.append(chunk.values)
        runs = stream.clock.process(times_s) if stream.clock else [Run(np.round(times_s, 6))]
        return self._timed(chunk.stream, runs)

    def _flush(self, name: str) -> Iterator[Stretch | Notice]:
        if (stream := self._streams.get(name)) and stream.clock:
            yield from self._timed(name, stream.clock.flush())

    def _timed(self, name: str, runs: list[Run]) -> Iterator[Stretch | Notice]:
        stream = self._streams[name]
        for run in runs:
            after_break = run.jump_s != 0 or (stream.fresh and math.isfinite(stream.latest_s))
            if stream.fresh:
                yield from self._check_rate(name, stream)
            if run.jump_s < 0:
                self._stepped_s = stream.shift_s + (stream.clock.shift_s if stream.clock else 0.0)
                text = f"the clock of {name} stepped back by {-run.jump_s:.2f} s"
                yield Notice(stream.latest_s, "clock", text)
            if name in self._not_yet_back:
                yield from self._rejoin(name, stream, float(run.times_s[0]))
            elif stream.fresh or after_break:
                yield from self._keep_in_step(name, stream, float(run.times_s[0]))
            times_s = run.times_s + stream.shift_s
            stream.latest_s, stream.fresh, stream.stalled = float(times_s[-1]), False, False
            values = stream.take_values(len(times_s))
            yield Stretch(name, stream.rate_hz, times_s, values, after_break)

    def _check_rate(self, name: str, stream: _Stream) -> Iterator[Notice]:
        if stream.clock and abs(stream.clock.first_rate_hz / stream.rate_hz - 1) > _WRONG_RATE:
            measured_hz = float(f"{stream.clock.first_rate_hz:.3g}")
            text = f"{name} declares {stream.rate_hz:g} Hz, but its stamps say {measured_hz:g} Hz"
            stream.rate_hz = measured_hz
            yield Notice(max(stream.latest_s, 0.0), "clock", text)

    def _keep_in_step(self, name: str, stream: _Stream, first_s: float) -> Iterator[Notice]:
        """Shift a stream that goes on in the past or the far future."""
        if math.isinf(stream.latest_s) and -_RESTART_GAP_S <= first_s <= self.now_s:
            return  # It starts within the test, however far another stream's first chunk reaches.
        reference_s = stream.latest_s if math.isfinite(stream.latest_s) else self.now_s
        jump_s = first_s + stream.shift_s - reference_s
        is_unwatched = name in self._extra and math.isfinite(stream.latest_s)
        is_seen = self._origin_was_given or stream.stalled or is_unwatched
        longest_s = _LONGEST_GAP_S if is_seen else _LONGEST_UNSEEN_GAP_S
        if first_s + stream.shift_s > stream.latest_s and abs(jump_s) < longest_s:
            return
        gap_s = _RESTART_GAP_S if math.isfinite(stream.latest_s) else 0.0
        yield self._join_on(name, stream, first_s, reference_s, gap_s)

    def _rejoin(self, name: str, stream: _Stream, first_s: float) -> Iterator[Notice]:
        """Shift a stream whose first stamps after an interruption leave the time away out."""
        self._not_yet_back.remove(name)
        earliest_s = max(stream.latest_s, self._resumed_s - _RESUMED_WITHIN_S)
        # A clock that jumped ahead earlier in the test is still ahead, and that is no time away.
        if stream.former_shift_s < 0 and earliest_s < first_s + stream.former_shift_s:
            stream.shift_s = stream.former_shift_s
        if not earliest_s < first_s + stream.shift_s < self._resumed_s + _LONGEST_GAP_S:
            reference_s = max(self._resumed_s, stream.opened_s, stream.latest_s + _RESTART_GAP_S)
            yield self._join_on(name, stream, first_s, reference_s, gap_s=0.0)

    def _join_on(
        self, name: str, stream: _Stream, first_s: float, reference_s: float, gap_s: float
    ) -> Notice:
        jump_s = first_s + stream.shift_s - reference_s
        # Streams of one source jump together, and one shift for all keeps them aligned.
        shift_s = self._restart_shift_s
        shared_s = first_s + shift_s
        if not (stream.latest_s < shared_s < self.now_s + _SAME_RESTART_S) or (
            shared_s < reference_s - _SAME_RESTART_S
        ):
            shift_s = reference_s + gap_s - first_s
        stream.shift_s = shift_s
        if name not in self._extra:
            self._stepped_s = self._restart_shift_s = shift_s
        text = f"the clock of {name} is off by {jump_s:+.1f} s; its samples are joined on here"
        return Notice(reference_s, "clock", text)

    def _place(self, marker: StreamMarker) -> Iterator[Mark | Notice]:
        stream = self._streams.get(marker.stream)
        time_s = marker.stamp_s + (stream.offset.target_s if stream else 0.0) - self._origin_s
        # Where the signals' clock has jumped, the markers' clock may or may not have jumped too.
        now_s = max(self.now_s, self._resumed_s)
        time_s = min(time_s, time_s + self._stepped_s, key=lambda t: abs(t - now_s))
        near = abs(time_s - now_s) < _FARTHEST_MARKER_S
        if not (near or (self._origin_was_given and 0 <= time_s < math.inf)):
            time_s = now_s
            if marker.stream not in self._doubted_marker_streams:
                self._doubted_marker_streams.add(marker.stream)
                text = f"{marker.stream} keeps another clock; its markers are placed as they arrive"
                yield Notice(time_s, "warning", text)
        yield Mark(round(max(time_s, 0.0), 6), marker.label)
