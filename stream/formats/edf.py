"""Reads EDF, EDF+ and BDF. The fields that describe the patient are never looked at."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ...dsp.records import Floats, Marker, Quality
from .. import limits
from ..errors import TiltwatchError
from ..recording import Channel, Recording
from .assembly import FileSignal, tracks_of
from .decoding import decode_label
from .library import reading

BDF_MAGIC = b"\xffBIOSEMI"

_HEADER_BYTES = 256
_DISCONTINUOUS = slice(192, 197)
_RECORD_COUNT, _RECORD_DURATION, _SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
_LABEL_BYTES, _BYTES_BEFORE_SAMPLE_COUNTS = 16, 216
_ANNOTATION_LABELS = (b"EDF Annotations", b"BDF Annotations")
_ANNOTATION_LIST = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15[\d.]*)?\x14(.*)", re.DOTALL)
# One for every beat would bury the markers.
_BEAT = re.compile(rf"(QRS|pulse) ({'|'.join(get_args(Quality))})|QRS|R.?(wave|peak)")


def read_edf(path: Path) -> Recording:
    """Read the signals and annotations of an EDF, EDF+ or BDF file."""
    data = path.read_bytes()
    is_bdf = data.startswith(BDF_MAGIC)
    with reading(path, "BDF" if is_bdf else "EDF"):
        import edfio

        records, spans = _records(data, 3 if is_bdf else 2, path)
        read = edfio.read_bdf if is_bdf else edfio.read_edf
        sampled = [one for one in read(data, header_encoding="latin-1").signals if records]
        duration_s, stated = float(data[_RECORD_DURATION]), int(data[_RECORD_COUNT])
        starts_s, markers = _annotations(records, spans)
        if not data[_DISCONTINUOUS].endswith(b"+D") or not len(starts_s):
            first_s = np.nan_to_num(starts_s[0]) if len(starts_s) else 0.0
            starts_s = first_s + duration_s * np.arange(len(records))
        if not np.all(np.diff(starts_s) > duration_s - 1e-3):
            raise ValueError("its records overlap, or lack their times")
        signals = [
            _signal(
                Channel(_text(one.label), _text(one.physical_dimension) if calibrated else "adc"),
                one.sampling_frequency,
                one.data.reshape(len(records), -1),
                starts_s,
            )
            for one in sampled
            for calibrated in [_is_calibrated(one.digital_range, one.physical_range)]
            if one.samples_per_data_record
        ]
        for status in (one for one in sampled if is_bdf and one.label.strip() == "Status"):
            markers += _triggers(status.digital, status.sampling_frequency, starts_s)
    cut = f"The file is cut short: it holds {len(records):,} of its {stated:,} records."
    return Recording(tracks_of(signals), tuple(markers), (cut,) if len(records) < stated else ())


def _records(data: bytes, sample_bytes: int, path: Path) -> tuple[list[memoryview], list[slice]]:
    """The whole data records, and where the annotations lie in each.

    edfio offers neither the times of a discontinuous file nor annotations that are not UTF-8.
    """
    count = int(data[_SIGNAL_COUNT])
    limits.check_channels(count, str(path))
    start = _HEADER_BYTES * (count + 1)
    if len(data) < start:
        raise TiltwatchError(f"{path} is cut short inside its header. Copy it again.")
    labels, spans, size = data[_HEADER_BYTES:start], [], 0
    for index in range(count):
        label = labels[_LABEL_BYTES * index : _LABEL_BYTES * (index + 1)]
        at = _HEADER_BYTES + _BYTES_BEFORE_SAMPLE_COUNTS * count + 8 * index
        length = sample_bytes * int(data[at : at + 8])
        if label.strip() in _ANNOTATION_LABELS:
            spans.append(slice(size, size + length))
        size += length
    view = memoryview(data)
    return [view[at : at + size] for at in range(start, len(data) - size + 1, size)], spans


def _annotations(records: list[memoryview], spans: list[slice]) -> tuple[Floats, list[Marker]]:
    """The start of each record, which is the time of its first annotation, and the markers."""
    starts_s, markers = [], []
    for record in records if spans else ():
        lists = list(_annotation_lists(b"\0".join(record[span] for span in spans)))
        starts_s.append(lists[0][0] if lists else np.nan)
        markers += [Marker(time_s, text) for time_s, texts in lists for text in texts if text]
    return np.array(starts_s), [one for one in markers if not _BEAT.fullmatch(one.label)]


def _triggers(status: NDArray[np.integer[Any]], rate_hz: float, starts_s: Floats) -> list[Marker]:
    """BioSemi keeps trigger codes in the lower 16 bits. A line that is always high is unused."""
    codes = status.astype(np.int64) & 0xFFFF
    codes &= ~np.bitwise_and.reduce(codes)
    rows = np.flatnonzero((np.diff(codes, prepend=codes[0]) != 0) & (codes != 0))
    limits.check_marker_count(len(rows), "The Status channel")
    records, samples = np.divmod(rows, len(codes) // len(starts_s))
    times_s = starts_s[records] + samples / rate_hz
    return list(map(Marker, times_s.tolist(), map(str, codes[rows].tolist())))


def _annotation_lists(data: bytes) -> Iterator[tuple[float, list[str]]]:
    for piece in filter(None, data.split(b"\0")):
        if match := _ANNOTATION_LIST.fullmatch(piece):
            yield float(match[1]), [decode_label(text) for text in match[2].split(b"\x14")]


def _text(field: str) -> str:
    return decode_label(field.encode("latin-1")).strip(" \0")


def _is_calibrated(digital: tuple[float, float], physical: tuple[float, float]) -> bool:
    return digital[0] != digital[1] and physical[0] != physical[1]


def _signal(channel: Channel, rate_hz: float, by_record: Floats, starts_s: Floats) -> FileSignal:
    if not rate_hz > 0:
        raise ValueError("a signal has no sampling rate")
    stamps_s = starts_s[:, None] + np.arange(by_record.shape[1]) / rate_hz
    return FileSignal(channel, rate_hz, by_record.ravel(), stamps_s.ravel())
