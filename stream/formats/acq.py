"""Reads BIOPAC AcqKnowledge files. The journal, which may name the patient, is left out."""

import logging
import math
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ...dsp.records import Floats, Marker
from .. import limits
from ..recording import Channel, Recording
from .assembly import SignalBlock, even_signal, join_blocks, noted
from .library import reading

_Reader: TypeAlias = Any
"""A bioread.reader.Reader. The library has no type hints."""

_CHUNK_BYTES = 2**15
_APPEND = "apnd"
_LONGEST_PATTERN = 2**22


def read_acq(path: Path) -> Recording:
    """Read the channels and event markers of an AcqKnowledge file."""
    with path.open("rb") as file, reading(path, "a BIOPAC file"):
        from bioread.reader import Reader

        logging.getLogger("bioread").disabled = True
        reader = Reader.read_headers(file)
        if reader.datafile is None:
            raise ValueError("its headers are incomplete")
        channels = reader.datafile.channels
        _check_sizes(channels, path)
        if reader.is_compressed:
            file.seek(0)
            values = [np.asarray(one.data, float) for one in Reader.read(file).datafile.channels]
        else:
            values = _read_to_the_cut(reader)
        cut = any(len(read) < one.point_count for read, one in zip(values, channels, strict=True))
        recording = join_blocks(_segments(reader, _in_whole_rounds(values, channels)))
    note = "The file is cut short: its end and its markers are missing."
    return noted(recording, [note] if cut else [])


def _check_sizes(channels: list[Any], path: Path) -> None:
    limits.check_channels(len(channels), str(path))
    limits.check_values(sum(one.point_count for one in channels), str(path))
    dividers = [one.frequency_divider for one in channels]
    if min(dividers) < 1 or math.lcm(*dividers) * len(dividers) > _LONGEST_PATTERN:
        raise ValueError("its sampling rates are impossible")
    if min(one.point_count for one in channels) < 0:
        raise ValueError("a channel has a negative length")


def _read_to_the_cut(reader: _Reader) -> list[Floats]:
    channels = reader.datafile.channels
    pieces: list[list[Floats]] = [[np.empty(0)] for _ in channels]
    with suppress(ValueError):
        for buffers in reader.stream(target_chunk_size=_CHUNK_BYTES):
            for kept, one, buffer in zip(pieces, channels, buffers, strict=True):
                kept.append(buffer.buffer.astype(float) * one.raw_scale_factor + one.raw_offset)
    return [np.concatenate(kept) for kept in pieces]


def _in_whole_rounds(values: list[Floats], channels: list[Any]) -> list[Floats]:
    """Channels at different rates are stored in rounds, and bioread mixes up an unfinished one."""
    dividers = [one.frequency_divider for one in channels]
    ticks = [len(samples) * divider for samples, divider in zip(values, dividers, strict=True)]
    round_ticks = math.lcm(*dividers)
    if max(ticks) - min(ticks) > 2 * round_ticks:
        return values
    kept = min(ticks) // round_ticks * round_ticks
    return [samples[: kept // divider] for samples, divider in zip(values, dividers, strict=True)]


def _segments(reader: _Reader, values: list[Floats]) -> list[SignalBlock]:
    """AcqKnowledge appends a segment each time that recording starts again."""
    events = reader.event_markers or []
    # In a file whose start was cut off, markers count on from the first, and wrap at 32 bits.
    wrapped = bool(events) and events[0].type_code == _APPEND and events[0].sample_index >= 2**31
    origin = events[0].sample_index if wrapped else 0
    times_s = [(one.sample_index - origin) % 2**32 / reader.samples_per_second for one in events]
    joins_s = {
        time_s for time_s, one in zip(times_s, events, strict=True) if one.type_code == _APPEND
    }
    limits.check_blocks(len(joins_s), "The BIOPAC file")
    blocks = []
    for start_s, end_s in pairwise([*sorted({0.0, *joins_s}), math.inf]):
        signals = []
        for one, samples in zip(reader.datafile.channels, values, strict=True):
            rate_hz = one.samples_per_second
            first, last = (math.ceil(min(t * rate_hz, len(samples))) for t in (start_s, end_s))
            channel = Channel(one.name.strip(), one.units.strip())
            late_s = first / rate_hz - start_s
            signals.append(even_signal(channel, rate_hz, samples[first:last], late_s))
        markers = [
            Marker(time_s - start_s, one.text)
            for time_s, one in zip(times_s, events, strict=True)
            if start_s <= time_s < end_s
        ]
        blocks.append(SignalBlock(signals, list(dict.fromkeys(markers))))
    return blocks
