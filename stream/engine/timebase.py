"""From the senders' stamps to the study's time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...dsp.records import Floats
from ..clock import SampleClock
from ..messages import Chunk, ClockOffset, Flow, Mark, Message, Opened, Origin, StreamMarker
from ..outputs import Notice
from ..recording import BEAT_TABLE, Samples, StreamHeader
from ..wiring import Wiring

_SAME_CLOCK_S = 0.001
_OFFSET_SLEW = 2e-4
_OFFSET_JUMP_S = 0.1
_LONGEST_GAP_S = 6 * 3600.0
_RESTART_GAP_S = 1.0
_SAME_RESTART_S = 30.0
_FARTHEST_MARKER_S = 120.0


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
class _Offset:
    """Follows a clock offset slowly, because a sudden change would look like a dropout."""

    start_s: float = 0.0
    target_s: float = 0.0
    since_stamp_s: float = math.nan
    last_stamp_s: float = math.nan

    def aim_at(self, offset_s: float) -> None:
        target_s = 0.0 if abs(offset_s) < _SAME_CLOCK_S else offset_s
        reached_s = float(self._at(np.array([self.last_stamp_s]))[0])
        gradual = math.isfinite(self.last_stamp_s) and abs(target_s - reached_s) < _OFFSET_JUMP_S
        self.start_s = reached_s if gradual else target_s
        self.target_s, self.since_stamp_s = target_s, self.last_stamp_s

    def correct(self, stamps_s: Floats) -> Floats:
        self.last_stamp_s = float(stamps_s[-1])
        if self.start_s == self.target_s:
            return stamps_s + self.target_s
        return stamps_s + self._at(stamps_s)

    def _at(self, stamps_s: Floats) -> Floats:
        reach_s = _OFFSET_SLEW * np.fmax(stamps_s - self.since_stamp_s, 0.0)
        return self.start_s + np.clip(self.target_s - self.start_s, -reach_s, reach_s)


@dataclass
class _Stream:
    rate_hz: float
    clock: SampleClock | None
    latest_s: float = -math.inf
    shift_s: float = 0.0
    fresh: bool = True
    offset: _Offset = field(default_factory=_Offset)


class Timebase:
    """Turns chunks into stretches and stream markers into marks; other messages pass through."""

    def __init__(self, wiring: Wiring, every_stream: bool = False) -> None:
        self._wired = set(wiring.streams)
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

    @property
    def now_s(self) -> float:
        return max([0.0, *(stream.latest_s for stream in self._streams.values())])

    def process(self, message: Message) -> list[Timed]:
        if math.isnan(self._origin_s):
            return self._await_origin(message)
        return list(self._convert(message))

    def finish(self) -> list[Timed]:
        """Release what was held for a stream that never began."""
        return self._start_at(self._earliest_stamp_s()) if math.isnan(self._origin_s) else []

    def _await_origin(self, message: Message) -> list[Timed]:
        if isinstance(message, Origin):
            self._origin_was_given = True
            return self._start_at(message.stamp_s)
        self._held.append(message)
        if isinstance(message, Chunk) or (isinstance(message, Flow) and not message.flowing):
            self._awaited.discard(message.stream)
        return [] if self._awaited else self._start_at(self._earliest_stamp_s())

    def _earliest_stamp_s(self) -> float:
        offsets: dict[str, _Offset] = {}
        firsts_s: dict[str, float] = {}
        for message in self._held:
            if isinstance(message, ClockOffset):
                offsets.setdefault(message.stream, _Offset()).aim_at(message.offset_s)
            elif isinstance(message, Chunk) and message.stream in self._wired:
                offset_s = offsets.get(message.stream, _Offset()).target_s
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
                if len(message.stamps_s) and (self._every_stream or name in self._wired):
                    yield from self._stretches(message, self._streams[name])
            case ClockOffset(stream=name):
                if name in self._streams and math.isfinite(message.offset_s):
                    self._streams[name].offset.aim_at(message.offset_s)
            case StreamMarker():
                yield from self._place(message)
            case Opened(header=header):
                self._open(header)
                yield message
            case Origin():
                pass
            case _:
                yield message

    def _open(self, header: StreamHeader) -> None:
        rate_hz = self._rates_hz.get(header.name, header.rate_hz)
        regular = rate_hz > 0 and header.kind != BEAT_TABLE
        stream = _Stream(rate_hz, SampleClock(rate_hz) if regular else None)
        if header.name in self._streams:
            stream.latest_s = self._streams[header.name].latest_s
        self._streams[header.name] = stream

    def _stretches(self, chunk: Chunk, stream: _Stream) -> Iterator[Stretch | Notice]:
        times_s = stream.offset.correct(chunk.stamps_s) - self._origin_s
        breaks = {}
        if stream.clock is None:
            times_s = np.round(times_s, 6)
        else:
            clocked = stream.clock.process(times_s)
            times_s, breaks = clocked.times_s, {item.index: item for item in clocked.breaks}
        starts = sorted({0, *breaks})
        for start, stop in zip(starts, [*starts[1:], len(times_s)], strict=True):
            after_break = start in breaks or (stream.fresh and math.isfinite(stream.latest_s))
            if start in breaks and breaks[start].kind == "step-back":
                size_s = abs(breaks[start].size_s)
                self._stepped_s = float(times_s[start] - self._raw_time_s(chunk, stream, start))
                text = f"the clock of {chunk.stream} stepped back by {size_s:.2f} s"
                yield Notice(stream.latest_s, "clock", text)
            if stream.fresh or after_break:
                yield from self._keep_in_step(chunk.stream, stream, float(times_s[start]))
            stretch_s = times_s[start:stop] + stream.shift_s
            stream.latest_s, stream.fresh = float(stretch_s[-1]), False
            values = chunk.values[start:stop]
            yield Stretch(chunk.stream, stream.rate_hz, stretch_s, values, after_break)

    def _raw_time_s(self, chunk: Chunk, stream: _Stream, index: int) -> float:
        return float(chunk.stamps_s[index]) + stream.offset.target_s - self._origin_s

    def _keep_in_step(self, name: str, stream: _Stream, first_s: float) -> Iterator[Notice]:
        """Shift a stream that goes on in the past or the far future."""
        reference_s = stream.latest_s if math.isfinite(stream.latest_s) else self.now_s
        jump_s = first_s + stream.shift_s - reference_s
        if first_s + stream.shift_s > stream.latest_s and abs(jump_s) < _LONGEST_GAP_S:
            return
        # Streams of one source jump together, and one shift for all keeps them aligned.
        shared_s = first_s + self._restart_shift_s
        if not (stream.latest_s < shared_s < self.now_s + _SAME_RESTART_S) or (
            shared_s < reference_s - _SAME_RESTART_S
        ):
            gap_s = _RESTART_GAP_S if math.isfinite(stream.latest_s) else 0.0
            self._restart_shift_s = reference_s + gap_s - first_s
        stream.shift_s = self._stepped_s = self._restart_shift_s
        text = f"the clock of {name} is off by {jump_s:+.1f} s; its samples are joined on here"
        yield Notice(reference_s, "clock", text)

    def _place(self, marker: StreamMarker) -> Iterator[Mark | Notice]:
        stream = self._streams.get(marker.stream)
        time_s = marker.stamp_s + (stream.offset.target_s if stream else 0.0) - self._origin_s
        # Where the signals' clock has jumped, the markers' clock may or may not have jumped too.
        time_s = min(time_s, time_s + self._stepped_s, key=lambda t: abs(t - self.now_s))
        near = abs(time_s - self.now_s) < _FARTHEST_MARKER_S
        if not (near or (self._origin_was_given and 0 <= time_s < math.inf)):
            time_s = self.now_s
            if marker.stream not in self._doubted_marker_streams:
                self._doubted_marker_streams.add(marker.stream)
                text = f"{marker.stream} keeps another clock; its markers are placed as they arrive"
                yield Notice(time_s, "warning", text)
        yield Mark(round(max(time_s, 0.0), 6), marker.label)
