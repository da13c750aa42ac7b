"""signals.xdf: every message that the engine took, in its order.

Samples are ordinary XDF streams. All other messages are JSON in one more stream, the journal, so
that a second analysis meets each stall and late marker just as the first did. Markers and clock
offsets are also written in XDF's own way, for other programs.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeAlias

from ..engine.messages import (
    Chunk,
    ClockOffset,
    Flow,
    Mark,
    Message,
    Opened,
    Origin,
    Reject,
    Resumed,
    SetLimit,
    StreamMarker,
    Unmark,
    Unreject,
)
from ..errors import TiltwatchError
from ..formats.xdf_chunks import XdfChunk, XdfSamples, XdfStream, XdfStrings, read_chunks
from ..formats.xdf_writer import TEXT, StreamEncoder, file_start, marker_header, value_format
from ..recording import JOURNAL, Channel, StreamHeader

_MARKS = marker_header("tiltwatch-markers")
_JOURNAL = marker_header(JOURNAL, JOURNAL)
_KINDS: dict[str, type[Message]] = {
    "opened": Opened,
    "stream-marker": StreamMarker,
    "clock-offset": ClockOffset,
    "origin": Origin,
    "flow": Flow,
    "resumed": Resumed,
    "mark": Mark,
    "unmark": Unmark,
    "reject": Reject,
    "unreject": Unreject,
    "set-limit": SetLimit,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
_Written: TypeAlias = tuple[int, float, float] | tuple[()]
"""The count of a stream's samples with their first and last stamp, once it has any."""


class Journal:
    """Turns messages into whole XDF chunks."""

    def __init__(self) -> None:
        self._bytes = bytearray(file_start())
        self._headers: dict[str, StreamHeader] = {}
        self._encoders: dict[tuple[StreamHeader, str], StreamEncoder] = {}
        self._current: dict[str, StreamEncoder] = {}
        self._early_offsets: dict[str, list[ClockOffset]] = {}
        self._early_marks: list[Mark] = []
        self._origin_s: float | None = None
        self._latest_stamp_s = 0.0
        self._last_id = 0

    def go_on_after(self, chunks: Iterable[XdfChunk], path: Path) -> Iterator[Message]:
        """Give the messages of a file's chunks. After the last, it continues that file.

        Each stream keeps the id that it has there.
        """
        written: dict[XdfStream, _Written] = {}
        opened: list[StreamHeader] = []
        for message in messages_in(self._counted(chunks, written), path):
            if isinstance(message, Opened):
                opened.append(message.header)
            yield message
        self._headers = {header.name: header for header in opened}
        if written:  # The file has its beginning already.
            self._bytes.clear()
        for stream, so_far in written.items():
            key = _original_header(stream, opened), stream.channel_format
            self._encoders[key] = StreamEncoder(stream.stream_id, *key, *so_far)
            self._last_id = max(self._last_id, stream.stream_id)

    def take_bytes(self) -> bytes:
        """Give the chunks since the last call."""
        content, self._bytes = bytes(self._bytes), bytearray()
        return content

    def add(self, message: Message) -> None:
        """Encode one message."""
        if isinstance(message, Chunk):
            if len(message.stamps_s):
                encoder = self._encoder(message.stream, value_format(message.values))
                self._bytes += encoder.samples(message.stamps_s, message.values)
                self._latest_stamp_s = float(message.stamps_s[-1])
            return
        entry = json.dumps({"message": _NAMES[type(message)], **asdict(message)}, default=float)
        self._add_own(_JOURNAL, self._latest_stamp_s, entry)
        self._copy_for_others(message)

    def set_origin(self, origin_s: float) -> None:
        """Take the stamp of time 0, which the copies of the operator's markers need."""
        self._origin_s = origin_s
        marks, self._early_marks = self._early_marks, []
        for mark in marks:
            self._copy_for_others(mark)

    def close(self) -> None:
        """End every stream with its footer."""
        for encoder in self._encoders.values():
            self._bytes += encoder.footer()

    def _counted(
        self, chunks: Iterable[XdfChunk], written: dict[XdfStream, _Written]
    ) -> Iterator[XdfChunk]:
        for chunk in chunks:
            if isinstance(chunk, XdfStream):
                written[chunk] = ()
            elif isinstance(chunk, XdfSamples | XdfStrings):
                stamps_s = chunk.stamps_s
                count, first_s, _ = written[chunk.stream] or (0, stamps_s[0], 0.0)
                written[chunk.stream] = count + len(stamps_s), first_s, stamps_s[-1]
                if isinstance(chunk, XdfSamples):
                    self._latest_stamp_s = float(stamps_s[-1])
            yield chunk

    def _copy_for_others(self, message: Message) -> None:
        match message:
            case Opened(header):
                self._headers[header.name] = header
                self._current.pop(header.name, None)
            case ClockOffset(name, collected_s, offset_s) if name in self._current:
                self._bytes += self._current[name].clock_offset(collected_s, offset_s)
            case ClockOffset(name):
                self._early_offsets[name] = [message]
            case StreamMarker(name, stamp_s, label):
                encoder = self._encoder(name, TEXT)
                self._bytes += encoder.text(stamp_s, label)
            case Mark(time_s, label) if self._origin_s is not None:
                self._add_own(_MARKS, self._origin_s + time_s, label)
            case Mark():
                self._early_marks.append(message)

    def _add_own(self, header: StreamHeader, stamp_s: float, text: str) -> None:
        is_new = (header, TEXT) not in self._encoders
        encoder = self._opened(header, TEXT)
        self._bytes += encoder.clock_offset(stamp_s, 0.0) if is_new else b""
        self._bytes += encoder.text(stamp_s, text)

    def _encoder(self, name: str, channel_format: str) -> StreamEncoder:
        """A stream's header is written with its first sample, which shows the format."""
        if name not in self._current or self._current[name].channel_format != channel_format:
            header = marker_header(name) if channel_format == TEXT else self._headers[name]
            self._current[name] = self._opened(header, channel_format)
            for offset in self._early_offsets.pop(name, ()):
                self._copy_for_others(offset)
        return self._current[name]

    def _opened(self, header: StreamHeader, channel_format: str) -> StreamEncoder:
        key = header, channel_format
        if key not in self._encoders:
            self._last_id += 1
            self._encoders[key] = StreamEncoder(self._last_id, *key)
            self._bytes += self._encoders[key].opening()
        return self._encoders[key]


def read_messages(path: Path) -> Iterator[Message]:
    """The messages up to the last whole chunk."""
    if not path.is_file():
        raise TiltwatchError(f"{path} is missing, so the study has no signals.")
    return messages_in(read_chunks(path), path)


def messages_in(chunks: Iterable[XdfChunk], path: Path) -> Iterator[Message]:
    """Give the messages that the chunks of a study's file stand for."""
    names: dict[int, str] = {}
    opened: list[StreamHeader] = []
    for chunk in chunks:
        if isinstance(chunk, XdfSamples):
            if chunk.stream.stream_id not in names:
                names[chunk.stream.stream_id] = _original_name(chunk.stream.header, opened)
            yield Chunk(names[chunk.stream.stream_id], chunk.stamps_s, chunk.values)
        elif isinstance(chunk, XdfStrings) and chunk.stream.header.kind == JOURNAL:
            # JSON holds no NUL, so an entry with one was torn by a power cut.
            for text in (text for text, *_ in chunk.texts if "\0" not in text):
                message = _parse(text, path)
                if isinstance(message, Opened):
                    opened.append(message.header)
                yield message


def _original_header(stream: XdfStream, opened: list[StreamHeader]) -> StreamHeader:
    if stream.channel_format == TEXT:
        return marker_header(stream.header.name, stream.header.kind)
    name = _original_name(stream.header, opened)
    key = name, stream.header.source_id, stream.header.rate_hz
    alike = (one for one in opened if (one.name, one.source_id, one.rate_hz) == key)
    return next(alike, stream.header)


def _original_name(stored: StreamHeader, opened: list[StreamHeader]) -> str:
    """XML loses outer spaces and control characters, which the journal keeps."""

    def letters(name: str) -> str:
        return "".join(filter(str.isalnum, name))

    names = [header.name for header in reversed(opened)]
    alike = (name for name in names if letters(name) == letters(stored.name))
    return stored.name if stored.name in names else next(alike, stored.name)


def _parse(text: str, path: Path) -> Message:
    try:
        entry: dict[str, Any] = json.loads(text)
        if header := entry.get("header"):
            header["channels"] = tuple(Channel(**channel) for channel in header["channels"])
            entry["header"] = StreamHeader(**header)
        return _KINDS[entry.pop("message")](**entry)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise TiltwatchError(f"{path} is damaged: cannot read the entry {text[:80]!r}.") from error
