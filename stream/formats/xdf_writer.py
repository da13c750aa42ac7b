"""Writes XDF, always in whole chunks."""

import math
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ...dsp.records import Floats
from ..errors import TiltwatchError
from ..recording import MARKERS, Channel, Recording, Samples, StreamHeader
from .xdf_chunks import BOUNDARY, MAGIC

TEXT = "string"

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_STAMP_BYTES = 8
_FORMATS = {name: name for name in ("int8", "int16", "int32", "int64", "float32")}
_ROWS_PER_CHUNK = 50_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def value_format(values: Samples) -> str:
    """The XDF format that holds these values exactly."""
    return _FORMATS.get(values.dtype.name, "double64")


def file_start() -> bytes:
    """Give the bytes with which an XDF file begins."""
    return MAGIC + _chunk(_FILE_HEADER, _xml(_element("info", version="1.0")))


def boundary() -> bytes:
    """A mark at which a reader finds its way again after damage."""
    return _chunk(_BOUNDARY, BOUNDARY)


@dataclass
class StreamEncoder:
    """The chunks of one stream."""

    stream_id: int
    header: StreamHeader
    channel_format: str
    _count: int = 0
    _first_s: float = 0.0
    _last_s: float = 0.0

    def opening(self) -> bytes:
        """Give the chunk that describes the stream."""
        info = _element(
            "info",
            name=self.header.name,
            type=self.header.kind,
            channel_count=len(self.header.channels),
            nominal_srate=self.header.rate_hz,
            channel_format=self.channel_format,
            source_id=self.header.source_id,
        )
        description = ElementTree.SubElement(info, "desc")
        ElementTree.SubElement(description, "channels").extend(map(_channel, self.header.channels))
        # Without this, pyxdf spreads a short gap over the whole stream.
        description.append(_element("synchronization", can_drop_samples="true"))
        return self._chunk(_STREAM_HEADER, _xml(info))

    def samples(self, stamps_s: Floats, values: Samples) -> bytes:
        """Give a chunk of samples, each with its stamp."""
        kind = "<f8" if self.channel_format == "double64" else values.dtype.newbyteorder("<")
        layout = [("flag", "u1"), ("stamp_s", "<f8"), ("values", kind, values.shape[1:])]
        rows = np.empty(len(stamps_s), np.dtype(layout))
        rows["flag"], rows["stamp_s"], rows["values"] = _STAMP_BYTES, stamps_s, values
        self._note(float(stamps_s[0]), float(stamps_s[-1]), len(rows))
        return self._chunk(_SAMPLES, _varint(len(rows)) + rows.tobytes())

    def text(self, stamp_s: float, text: str) -> bytes:
        """Give a chunk that holds one text."""
        encoded = text.encode(errors="replace")
        self._note(stamp_s, stamp_s, 1)
        stamp = struct.pack("<Bd", _STAMP_BYTES, stamp_s)
        return self._chunk(_SAMPLES, _varint(1) + stamp + _varint(len(encoded)) + encoded)

    def clock_offset(self, collected_s: float, offset_s: float) -> bytes:
        """Give a chunk that holds one clock offset."""
        return self._chunk(_CLOCK_OFFSET, struct.pack("<dd", collected_s, offset_s))

    def footer(self) -> bytes:
        """Give the chunk that closes the stream."""
        info = _element(
            "info",
            first_timestamp=self._first_s,
            last_timestamp=self._last_s,
            sample_count=self._count,
        )
        return self._chunk(_FOOTER, _xml(info))

    def _note(self, first_s: float, last_s: float, count: int) -> None:
        self._first_s = self._first_s if self._count else first_s
        self._last_s, self._count = last_s, self._count + count

    def _chunk(self, tag: int, content: bytes) -> bytes:
        return _chunk(tag, struct.pack("<I", self.stream_id) + content)


def marker_header(name: str, kind: str = MARKERS) -> StreamHeader:
    """Describe a stream of one text a sample."""
    return StreamHeader(name, kind, 0.0, (Channel(""),))


def write_recording(recording: Recording, path: Path) -> None:
    """Write a new file. One that exists is never overwritten."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb")
    except OSError as error:
        raise TiltwatchError(f"Cannot write {path}: {error.strerror}. Choose another.") from error
    try:
        with file:
            file.write(file_start())
            for stream_id, track in enumerate(recording.tracks, 1):
                stream = StreamEncoder(stream_id, track.header, value_format(track.values))
                file.write(stream.opening() + stream.clock_offset(0.0, 0.0))
                for start in range(0, len(track.stamps_s), _ROWS_PER_CHUNK):
                    rows = slice(start, start + _ROWS_PER_CHUNK)
                    file.write(stream.samples(track.stamps_s[rows], track.values[rows]))
                file.write(stream.footer() + boundary())
            if recording.markers:
                stream = StreamEncoder(len(recording.tracks) + 1, marker_header(MARKERS), TEXT)
                file.write(stream.opening() + stream.clock_offset(0.0, 0.0))
                file.writelines(stream.text(item.time_s, item.label) for item in recording.markers)
                file.write(stream.footer())
    except OSError as error:
        path.unlink(missing_ok=True)
        raise TiltwatchError(f"Cannot write {path}: {error.strerror}.") from error


def _channel(channel: Channel) -> ElementTree.Element:
    scale = {} if math.isclose(channel.scale, 1) else {"scalingfactor": channel.scale}
    return _element("channel", label=channel.label, unit=channel.unit, type=channel.kind, **scale)


def _element(tag: str, /, **children: str | float) -> ElementTree.Element:
    element = ElementTree.Element(tag)
    for name, value in children.items():
        ElementTree.SubElement(element, name).text = _NOT_IN_XML.sub("\ufffd", str(value))
    return element


def _xml(element: ElementTree.Element) -> bytes:
    return b'<?xml version="1.0"?>' + ElementTree.tostring(element, "unicode").encode()


def _chunk(tag: int, content: bytes) -> bytes:
    return _varint(len(content) + 2) + struct.pack("<H", tag) + content


def _varint(number: int) -> bytes:
    width = 1 if number < 2**8 else 4 if number < 2**32 else 8
    return bytes([width]) + number.to_bytes(width, "little")
