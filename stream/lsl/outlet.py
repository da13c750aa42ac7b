"""Publishes one stream with the description of its channels."""

import re

import numpy as np
from numpy.typing import DTypeLike

from ...dsp.records import Floats
from ..errors import TiltwatchError
from ..recording import Samples, StreamHeader
from .inlet import BUFFER_S
from .library import pylsl

_FORMATS = {"float32": "float32", "int32": "int32", "int16": "int16", "int8": "int8"}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Outlet:
    """Sends one stream. `kind` is the type of the values, or `str` for markers."""

    def __init__(self, header: StreamHeader, kind: DTypeLike = np.float64) -> None:
        channel_format = "string" if kind is str else _FORMATS.get(np.dtype(kind).name, "double64")
        info = pylsl().StreamInfo(
            _clean(header.name) or "unnamed",
            _clean(header.kind),
            len(header.channels),
            header.rate_hz,
            channel_format,
            header.source_id,
        )
        info.desc().append_child("acquisition").append_child_value("manufacturer", "tiltwatch")
        channels = info.desc().append_child("channels")
        for channel in header.channels:
            element = channels.append_child("channel")
            element.append_child_value("label", _clean(channel.label))
            element.append_child_value("unit", _clean(channel.unit))
            element.append_child_value("type", _clean(channel.kind))
            if channel.scale != 1:
                element.append_child_value("scalingfactor", repr(float(channel.scale)))
        try:
            self._outlet = pylsl().StreamOutlet(info, max_buffered=BUFFER_S)
        except RuntimeError:
            raise TiltwatchError(
                f'The stream "{header.name}" cannot be published, most likely because all of '
                "LSL's ports are taken. Close other programs that publish streams."
            ) from None

    @property
    def has_consumer(self) -> bool:
        """Whether any program has opened the stream."""
        return bool(self._outlet.have_consumers())

    def push(self, stamps_s: Floats, values: Samples) -> None:
        """Send samples, unchanged."""
        self._outlet.push_chunk(values, stamps_s.tolist())

    def push_text(self, stamp_s: float, text: str) -> None:
        """Send one marker."""
        self._outlet.push_sample([text.encode(errors="replace")], stamp_s)


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text).strip()
