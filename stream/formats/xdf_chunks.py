"""Reads the whole chunks of an XDF file in the file's order, with samples as arrays."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeAlias
from xml.etree import ElementTree

import numpy as np

from ...dsp.records import Floats
from .. import limits
from ..errors import TiltwatchError
from ..recording import Samples, StreamHeader
from .decoding import decode_label
from .stream_info import header_from_info, parse_info

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")

_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_STAMP = struct.Struct("<d")
_STAMP_BYTES = _STAMP.size
_VALUE_TYPES = {
    "int8": "<i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
}


@dataclass(frozen=True, slots=True)
class XdfStream:
    """A stream's header. `info` is its whole XML description."""

    stream_id: int
    header: StreamHeader
    channel_format: str
    info: ElementTree.Element = field(compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class XdfSamples:
    """Stamps as recorded, with omitted ones filled in from the rate. `values` may be read-only."""

    stream: XdfStream
    stamps_s: Floats
    values: Samples


@dataclass(frozen=True, slots=True)
class XdfStrings:
    """One tuple a sample, with one text a channel."""

    stream: XdfStream
    stamps_s: Floats
    texts: tuple[tuple[str, ...], ...]


@dataclass(frozen=True, slots=True)
class XdfClockOffset:
    """One measurement of a stream's clock against the recorder's."""

    stream: XdfStream
    collected_s: float
    offset_s: float


@dataclass(frozen=True, slots=True)
class XdfCut:
    """These bytes hold no whole chunk. They run to the next boundary mark, or to the file's end."""

    start_byte: int
    end_byte: int


XdfChunk: TypeAlias = XdfStream | XdfSamples | XdfStrings | XdfClockOffset | XdfCut


def read_chunks(path: Path) -> Iterator[XdfChunk]:
    """Every stream header, run of samples and clock offset, and an XdfCut for what is damaged."""
    limits.check_file_size(path.stat().st_size, str(path))
    data = path.read_bytes()
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise TiltwatchError(f"{path} is not an XDF file: it does not start with XDF:")
    yield from parse_chunks(data)


def parse_chunks(data: bytes) -> Iterator[XdfChunk]:
    """As `read_chunks`, on the bytes of a whole file."""
    streams: dict[int, _Decoder] = {}
    view = memoryview(data)
    position = len(MAGIC)
    while position < len(data):
        try:
            length, start = _varint(view, position)
            if start + length > len(data):
                raise ValueError("the chunk runs past the end")
            chunk = _parse_chunk(view[start : start + length], streams)
        except (ValueError, LookupError, struct.error):
            boundary = data.find(BOUNDARY, position)
            resume = len(data) if boundary < 0 else boundary + len(BOUNDARY)
            yield XdfCut(position, resume)
            position = resume
            continue
        position = start + length
        if chunk is not None:
            yield chunk


def _varint(data: memoryview, position: int) -> tuple[int, int]:
    """The number, and the position after it."""
    width = data[position]
    end = position + 1 + width
    if width not in (1, 4, 8) or end > len(data):
        raise ValueError("not a length")
    return int.from_bytes(data[position + 1 : end], "little"), end


def _parse_chunk(chunk: memoryview, streams: dict[int, "_Decoder"]) -> XdfChunk | None:
    (tag,) = struct.unpack_from("<H", chunk)
    if tag == 0:
        raise ValueError("zeros")
    if tag not in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET):
        return None
    (stream_id,) = struct.unpack_from("<I", chunk, 2)
    content = chunk[6:]
    if tag == _SAMPLES:
        return streams[stream_id].decode(content)
    if tag == _CLOCK_OFFSET:
        return XdfClockOffset(streams[stream_id].stream, *struct.unpack("<dd", content))
    info = parse_info(decode_label(bytes(content)))
    channel_format = info.findtext("channel_format", "").strip()
    stream = XdfStream(stream_id, header_from_info(info), channel_format, info)
    streams[stream_id] = _Decoder(stream)
    return stream


class _Decoder:
    """Decodes the sample chunks of one stream, and carries its last stamp between them."""

    def __init__(self, stream: XdfStream) -> None:
        self.stream = stream
        self._last_stamp_s = 0.0
        self._period_s = 1 / stream.header.rate_hz if stream.header.rate_hz else 0.0
        self._width = len(stream.header.channels)
        self._is_text = stream.channel_format == "string"
        value_type = "u1" if self._is_text else _VALUE_TYPES[stream.channel_format]
        self._value_type: np.dtype[Any] = np.dtype(value_type)
        value_bytes = self._width * self._value_type.itemsize
        self._run_pattern = re.compile(
            rb"(?:\x00|\x08.{8}).{%d}(?:\x00.{%d})*+" % (value_bytes, value_bytes), re.DOTALL
        )
        self._unstamped = np.dtype([("flag", "u1"), ("values", value_type, (self._width,))])
        self._stamped = np.dtype(
            [("flag", "u1"), ("stamp_s", "<f8"), ("values", value_type, (self._width,))]
        )

    def decode(self, content: memoryview) -> XdfSamples | XdfStrings | None:
        count, start = _varint(content, 0)
        body = content[start:]
        if count > len(body):
            raise ValueError("more samples than bytes")
        if count == 0:
            return None
        chunk = self._strings(body, count) if self._is_text else self._numbers(body, count)
        self._last_stamp_s = float(chunk.stamps_s[-1])
        return chunk

    def _numbers(self, body: memoryview, count: int) -> XdfSamples:
        if len(body) != count * self._stamped.itemsize:
            return self._partly_stamped(body, count)
        rows = np.frombuffer(body, self._stamped)
        if rows["flag"].tobytes().count(_STAMP_BYTES) != count:
            raise ValueError("a sample lacks its stamp")
        return XdfSamples(self.stream, rows["stamp_s"].copy(), rows["values"].copy())

    def _partly_stamped(self, body: memoryview, count: int) -> XdfSamples:
        """Recorders leave out a stamp that follows from the rate, so samples come in runs."""
        row_bytes = self._unstamped.itemsize
        runs = self._run_pattern.findall(body)
        # The last byte of a stamp stands in for the flag, which gives all rows one length.
        rows = [run[_STAMP_BYTES:] if run[0] else run for run in runs]
        counts = [len(row) // row_bytes for row in rows]
        if sum(counts) != count or sum(map(len, runs)) != len(body):
            raise ValueError("the samples do not fill the chunk")
        following_s = self._last_stamp_s + self._period_s
        firsts_s = np.array(
            [_STAMP.unpack_from(run, 1)[0] if run[0] else following_s for run in runs]
        )
        places = np.arange(count) - np.array([0, *accumulate(counts[:-1])]).repeat(counts)
        values = np.frombuffer(b"".join(rows), self._unstamped)["values"].copy()
        return XdfSamples(self.stream, firsts_s.repeat(counts) + places * self._period_s, values)

    def _strings(self, body: memoryview, count: int) -> XdfStrings:
        stamps_s, samples, position = [], [], 0
        stamp_s = self._last_stamp_s
        for _ in range(count):
            stamp_s, position = self._stamp(body, position, stamp_s)
            texts = []
            for _ in range(self._width):
                length, position = _varint(body, position)
                texts.append(decode_label(bytes(body[position : position + length])))
                position += length
            stamps_s.append(stamp_s)
            samples.append(tuple(texts))
        if position != len(body):
            raise ValueError("the samples do not fill the chunk")
        return XdfStrings(self.stream, np.array(stamps_s), tuple(samples))

    def _stamp(self, body: memoryview, position: int, previous_s: float) -> tuple[float, int]:
        """A sample's stamp, and the position of its values."""
        flag = body[position]
        if flag == 0:
            return previous_s + self._period_s, position + 1
        if flag != _STAMP_BYTES:
            raise ValueError("not a stamp")
        return _STAMP.unpack_from(body, position + 1)[0], position + 1 + _STAMP_BYTES
