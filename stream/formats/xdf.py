"""Reads an XDF file, such as LabRecorder writes."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...dsp.records import Floats, Marker
from .. import limits
from ..channels.labels import is_marker_stream
from ..recording import JOURNAL, Recording, Samples, StreamHeader, Track
from .xdf_chunks import XdfClockOffset, XdfCut, XdfSamples, XdfStream, read_chunks
from .xdf_clock import Measurement, synchronised


@dataclass
class _Gathered:
    header: StreamHeader
    count: int = 0
    stamps_s: list[Floats] = field(default_factory=list)
    values: list[Samples] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    offsets: list[Measurement] = field(default_factory=list)


def read_xdf(path: Path) -> Recording:
    """Read every stream of an XDF file, on the recorder's clock."""
    streams, notes = _gather(path)
    tracks: list[Track] = []
    markers: list[Marker] = []
    for stream in (one for one in streams if one.header.kind != JOURNAL):
        if not stream.count:
            notes.append(f'The stream "{stream.header.name}" is empty.')
            continue
        stamps_s = synchronised(np.concatenate(stream.stamps_s), stream.offsets)
        if stream.labels or is_marker_stream(stream.header):
            markers += _markers(stream, stamps_s)
        elif (timed := np.isfinite(stamps_s)).all():
            tracks.append(Track(stream.header, np.concatenate(stream.values), stamps_s))
        elif timed.any():
            notes.append(f'Samples of "{stream.header.name}" without a time were left out.')
            tracks.append(Track(stream.header, np.vstack(stream.values)[timed], stamps_s[timed]))
    return Recording(tuple(tracks), tuple(markers), tuple(notes))


def _gather(path: Path) -> tuple[list[_Gathered], list[str]]:
    streams: list[_Gathered] = []
    by_id: dict[int, _Gathered] = {}
    damaged_bytes = channels = 0
    for chunk in read_chunks(path):
        if isinstance(chunk, XdfCut):
            damaged_bytes += chunk.end_byte - chunk.start_byte
        elif isinstance(chunk, XdfStream):
            channels += len(chunk.header.channels)
            limits.check_channels(channels, str(path))
            by_id[chunk.stream_id] = _Gathered(chunk.header)
            streams.append(by_id[chunk.stream_id])
        elif isinstance(chunk, XdfClockOffset):
            stream = by_id[chunk.stream.stream_id]
            if math.isfinite(chunk.collected_s + chunk.offset_s):
                stream.offsets.append(Measurement(chunk.collected_s, chunk.offset_s, stream.count))
        else:
            stream = by_id[chunk.stream.stream_id]
            stream.count += len(chunk.stamps_s)
            stream.stamps_s.append(chunk.stamps_s)
            if isinstance(chunk, XdfSamples):
                stream.values.append(chunk.values)
            else:
                stream.labels += (" ".join(filter(None, texts)) for texts in chunk.texts)
    cut = f"The file is cut short or damaged: {damaged_bytes:,} bytes could not be read."
    return streams, [cut] if damaged_bytes else []


def _markers(stream: _Gathered, stamps_s: Floats) -> list[Marker]:
    """A stream with a rate may send all the time: 0 while idle, or a code while it lasts."""
    if stream.labels:
        cells = np.array(stream.labels, object)[:, None]
        active = ((cells != "") & (cells != "0")).any(axis=1)
    else:
        cells = np.nan_to_num(np.concatenate(stream.values))
        active = cells.any(axis=1)
    rows = np.arange(len(cells))
    if stream.header.rate_hz:
        same = (cells[1:] == cells[:-1]).all(axis=1)
        held = np.append(False, same & (np.diff(stamps_s) < 1.5 / stream.header.rate_hz))
        rows = rows[active & ~held]
    limits.check_marker_count(len(rows), f'The stream "{stream.header.name}"')
    return [
        Marker(stamp_s, " ".join(one if isinstance(one, str) else f"{one:.15g}" for one in row))
        for stamp_s, row in zip(stamps_s[rows].tolist(), cells[rows].tolist(), strict=True)
    ]
