"""Mends stamps that only a live test can see to be wrong, before they reach the study."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.records import Floats
from ..channels.wiring import Wiring
from ..engine.messages import Chunk, ClockOffset, Message, Opened
from .source import Tell

_JUDGED_S = 5.0
"""The unit of a stream's stamps is judged on so much of its start."""
_LEAST_FACTOR = 100.0
_LEAST_FACTOR_OF_SAMPLE_NUMBERS = 8.0
_FACTOR_TOLERANCE = 0.25
_UNITS = {1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}
_LEAST_JUMPS = 4
_JUMP_WAIT_S = 1.5
"""A jump that has no like within so much signal was a gap."""

_OTHER_CLOCK_S = 10.0
_REAL_TIME_S = 3.0


class _StampUnit:
    """Finds stamps that do not count seconds. After a jump it holds samples until that shows."""

    def __init__(self, name: str, rate_hz: float, warn: Tell) -> None:
        self._name, self._rate_hz, self._warn = name, rate_hz, warn
        self._least_factor = min(_LEAST_FACTOR, max(rate_hz / 2, _LEAST_FACTOR_OF_SAMPLE_NUMBERS))
        self._unjudged = round(_JUDGED_S * rate_hz)
        self._held: list[Chunk] = []
        self._passed_s = math.nan
        self._factor, self._anchor_s = 1.0, 0.0

    def process(self, chunk: Chunk) -> list[Chunk]:
        self._held.append(chunk)
        if self._unjudged > 0 and not self._judge():
            return []
        return self.release()

    def release(self) -> list[Chunk]:
        chunks, self._held = self._held, []
        for chunk in chunks:
            self._unjudged -= len(chunk.stamps_s)
            self._passed_s = float(chunk.stamps_s[-1])
        if self._factor == 1:
            return chunks
        return [replace(chunk, stamps_s=self._in_seconds(chunk.stamps_s)) for chunk in chunks]

    def _in_seconds(self, stamps: Floats) -> Floats:
        return self._anchor_s + (stamps - self._anchor_s) / self._factor

    def _judge(self) -> bool:
        """Senders often stamp one sample of a chunk, so the rate is measured from jump to jump."""
        stamps = np.concatenate([[self._passed_s], *(chunk.stamps_s for chunk in self._held)])
        with np.errstate(invalid="ignore", over="ignore"):
            jumps = np.flatnonzero(np.diff(stamps) * self._rate_hz > self._least_factor) + 1
            factors = np.diff(stamps[jumps]) * self._rate_hz / np.diff(jumps)
        if not len(jumps) or (len(factors) and np.median(factors) < self._least_factor):
            return True
        if len(jumps) < _LEAST_JUMPS:
            return bool(len(stamps) - jumps[-1] > _JUMP_WAIT_S * self._rate_hz)
        if math.isfinite(factor := float(np.median(factors))):
            self._adopt(factor)
        return True

    def _adopt(self, measured: float) -> None:
        units = {self._rate_hz: "samples"} | _UNITS
        nearest = min(units, key=lambda factor: abs(math.log(factor / measured)))
        is_known = abs(math.log(nearest / measured)) < _FACTOR_TOLERANCE
        self._factor, self._unjudged = nearest if is_known else measured, 0
        self._anchor_s = 0.0 if math.isnan(self._passed_s) else self._passed_s
        outcome = f"taken to count {units[nearest]}" if is_known else "slowed to that rate"
        self._warn(
            f"the stamps of {self._name} run {self._factor:,.0f} times too fast for its rate of "
            f"{self._rate_hz:g} Hz, and are {outcome}; its program should stamp in seconds"
        )


@dataclass
class _Sender:
    """One stream since it was opened. A lead is a stamp less the moment of its arrival."""

    unit: _StampUnit | None
    shift_s: float
    offset: ClockOffset
    first_s: float = math.nan
    first_lead_s: float = math.nan
    lead_s: float = math.nan
    heard_s: float = -math.inf

    def is_in_real_time(self, now_s: float) -> bool:
        return max(now_s - self.heard_s, abs(self.lead_s - self.first_lead_s)) < _REAL_TIME_S

    def shifted_offset(self) -> ClockOffset:
        return replace(self.offset, offset_s=self.offset.offset_s + self.shift_s)


class StampCheck:
    """Puts stamps into seconds, and streams that arrive together onto one clock. It says so.

    A stream is moved by its clock offsets, which all get `shift_s` as well.
    """

    def __init__(self, wiring: Wiring, warn: Tell, shift_s: float = 0.0) -> None:
        self._wiring, self._warn, self._shift_s = wiring, warn, shift_s
        self._senders: dict[str, _Sender] = {}

    def process(self, messages: Iterable[Message], now_s: float) -> list[Message]:
        """Take what has arrived by `now_s`, on any steady clock."""
        checked = [mended for message in messages for mended in self._check(message, now_s)]
        for sender in self._senders.values():
            if sender.unit and now_s - sender.heard_s > _JUMP_WAIT_S:
                checked += self._release(sender, now_s)
        return checked

    def _check(self, message: Message, now_s: float) -> Iterator[Message]:
        match message:
            case Opened(header):
                if header.name in self._senders:
                    yield from self._release(self._senders[header.name], now_s)
                sender = self._senders[header.name] = self._new_sender(header.name, header.rate_hz)
                yield message
                if sender.shift_s:
                    yield sender.shifted_offset()
            case ClockOffset(name):
                self._senders[name].offset = message
                yield self._senders[name].shifted_offset()
            case Chunk(name):
                sender = self._senders[name]
                sender.heard_s = now_s
                for chunk in sender.unit.process(message) if sender.unit else [message]:
                    yield from self._align(sender, chunk, now_s)
            case _:
                yield message

    def _new_sender(self, name: str, declared_hz: float) -> _Sender:
        rates_hz = [
            item.rate_hz or declared_hz for item in self._wiring.inputs if item.stream == name
        ]
        unit = _StampUnit(name, rates_hz[0], self._warn) if any(rates_hz) else None
        return _Sender(unit, self._shift_s, ClockOffset(name, 0.0, 0.0))

    def _release(self, sender: _Sender, now_s: float) -> Iterator[Message]:
        for chunk in sender.unit.release() if sender.unit else ():
            yield from self._align(sender, chunk, now_s)

    def _align(self, sender: _Sender, chunk: Chunk, now_s: float) -> Iterator[Message]:
        offset_s = sender.offset.offset_s + sender.shift_s
        sender.lead_s = float(chunk.stamps_s[-1]) + offset_s - now_s
        if math.isnan(sender.first_s):
            sender.first_s = float(chunk.stamps_s[0]) + offset_s
            if other := self._on_another_clock(sender, now_s):
                apart_s = sender.lead_s - other.lead_s
                sender.shift_s -= apart_s
                sender.first_s, sender.lead_s = sender.first_s - apart_s, other.lead_s
                self._warn(
                    f"the clock of {chunk.stream} is off by {apart_s:+.1f} s from that of "
                    f"{other.offset.stream}; they are aligned as they arrive, so delays between "
                    "them cannot be trusted"
                )
                yield sender.shifted_offset()
            sender.first_lead_s = sender.lead_s
        yield chunk

    def _on_another_clock(self, sender: _Sender, now_s: float) -> _Sender | None:
        """A fast replay's stamps say nothing about their arrival, so the other must keep time."""
        for other in self._senders.values():
            apart_s = abs(other.first_s - sender.first_s), abs(other.lead_s - sender.lead_s)
            if all(_OTHER_CLOCK_S < each_s < math.inf for each_s in apart_s):
                return other if other.is_in_real_time(now_s) else None
        return None
