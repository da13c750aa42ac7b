"""Reads a WFDB record: one segment or many, at one rate or several, with its annotations."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ...dsp.records import Floats
from .. import limits
from ..errors import TiltwatchError
from ..recording import Channel, Recording
from .assembly import even_signal, tracks_of
from .library import reading
from .wfdb_annotations import Annotations, beats_of, read_annotations

_Header: TypeAlias = Any
"""A wfdb.Record or wfdb.MultiRecord. The library has no type hints."""
_Key: TypeAlias = tuple[Channel, int, int]
"""A channel, which of its name it is, and its samples in a frame."""

_ABSENT = "~"
_NO_ANNOTATIONS = {".hea", ".dat", ".mat", ".edf", ".csv", ".txt", ".info", ".xws", ".hea-"}
_BYTES_PER_SAMPLE = {
    **dict.fromkeys(("8", "80"), 1.0),
    **dict.fromkeys(("16", "61", "160"), 2.0),
    **dict.fromkeys(("310", "311"), 4 / 3),
    "212": 1.5,
    "24": 3.0,
    "32": 4.0,
}


def read_wfdb(header_path: Path, annotator: str = "") -> Recording:
    """`annotator` is the one whose beats are wanted, should the record have no signals."""
    # The library takes anything that looks like a URL for one; an absolute path never does.
    header_path = header_path.absolute()
    if "::" in str(header_path):
        raise TiltwatchError(f'The WFDB library cannot open a path with "::". Move {header_path}.')
    header = _read_header(header_path)
    found = _annotations(header_path, float(header.fs))
    markers = tuple(marker for item in found for marker in item.markers)
    if not _has_signal_files(header, header_path) and (table := beats_of(found, annotator)):
        return replace(table, markers=markers)
    notes: list[str] = []
    signals = [
        even_signal(channel, float(header.fs) * per_frame, values)
        for (channel, _, per_frame), values in _read_signals(header, header_path, notes).items()
    ]
    return Recording(tracks_of(signals), markers, tuple(notes))


def _read_header(path: Path) -> _Header:
    if not path.is_file():
        raise TiltwatchError(f"The WFDB header {path} is missing. Copy the whole record.")
    with reading(path, "a WFDB header"):
        import wfdb

        try:
            header = wfdb.rdheader(str(path.with_suffix("")))
        except ValueError:
            _check_start(path)
            raise
        limits.check_channels(header.n_sig, str(path))
        if not header.fs > 0:
            raise ValueError("the sampling rate is 0")
        limits.check_rate(header.fs, str(path))
        limits.check_duration((header.sig_len or 0) / header.fs, str(path))
        per_frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
        limits.check_values((header.sig_len or 0) * per_frame, str(path))
    return header


def _check_start(path: Path) -> None:
    """Name a start time or date that the library cannot read. Anonymising often leaves one."""
    lines = enumerate(path.read_text(encoding="latin-1").splitlines(), 1)
    number, line = next((n, text) for n, text in lines if text.strip() and text.strip()[0] != "#")
    forms = {"time": ("%H:%M:%S", "%M:%S", "%S"), "date": ("%d/%m/%Y",)}
    for (name, layouts), text in zip(forms.items(), line.split()[4:], strict=False):
        if not any(_is_moment(re.sub(r"\.\d+$", "", text), layout) for layout in layouts):
            raise TiltwatchError(
                f'Line {number} of {path} gives the start {name} as "{text[:40]}", where WFDB '
                "wants HH:MM:SS and DD/MM/YYYY. Correct it, or delete the time and the date."
            )


def _is_moment(text: str, layout: str) -> bool:
    with suppress(ValueError):
        return bool(datetime.strptime(text, layout))
    return False


def _annotations(header_path: Path, frame_rate_hz: float) -> list[Annotations]:
    found = [
        read_annotations(path, frame_rate_hz)
        for path in sorted(header_path.parent.iterdir())
        if path.stem == header_path.stem
        and path.suffix.lower() not in _NO_ANNOTATIONS
        and path.is_file()
    ]
    return [item for item in found if item]


def _has_signal_files(header: _Header, path: Path) -> bool:
    if hasattr(header, "seg_name"):
        return True
    return any((path.parent / name).is_file() for name in header.file_name or ())


def _read_signals(header: _Header, path: Path, notes: list[str]) -> dict[_Key, Floats]:
    if not hasattr(header, "seg_name"):
        return _read_segment(header, path, notes)
    with reading(path, "a WFDB record of several segments"):
        total, start = sum(header.seg_len), 0
        limits.check_duration(total / header.fs, str(path))
        signals: dict[_Key, Floats] = {}
        for name, frames in zip(header.seg_name, header.seg_len, strict=True):
            if name != _ABSENT and frames:
                part = path.with_name(f"{name}.hea")
                for key, values in _read_segment(_read_header(part), part, notes).items():
                    per_frame = key[2]
                    if key not in signals:
                        limits.check_values(total * per_frame * (len(signals) + 1), str(path))
                        signals[key] = np.full(total * per_frame, np.nan)
                    kept = values[: frames * per_frame]
                    signals[key][start * per_frame :][: len(kept)] = kept
            start += frames
    return signals


def _read_segment(header: _Header, path: Path, notes: list[str]) -> dict[_Key, Floats]:
    with reading(path, "a WFDB record"):
        import wfdb

        present = _frames_present(header, path) if header.n_sig else 0
        cut = present is not None and present < (header.sig_len or 0)
        if cut and header.n_sig:
            notes.append(
                f"A signal file is cut short: it holds {(present or 0) / header.fs:.1f} s of the "
                f"{header.sig_len / header.fs:.1f} s that its header states."
            )
        if present == 0:
            return {}
        record = wfdb.rdrecord(
            str(path.with_suffix("")), sampto=present if cut else None, smooth_frames=False
        )
    seen: Counter[Channel] = Counter()
    signals = {}
    for index, values in enumerate(record.e_p_signal):
        channel = Channel((record.sig_name[index] or "").strip(), record.units[index] or "")
        seen[channel] += 1
        signals[channel, seen[channel], record.samps_per_frame[index]] = values
    return signals


def _frames_present(header: _Header, path: Path) -> int | None:
    """How many frames the shortest signal file holds. None where all are compressed."""
    counts = []
    for name in dict.fromkeys(header.file_name):
        if name == _ABSENT:
            raise TiltwatchError(f"{path} only lays out a record. Name the record's own header.")
        file = path.parent / name
        if not file.is_file():
            raise TiltwatchError(
                f"{path} holds no usable signal: its signal file {name} is missing. "
                "Put that beside it."
            )
        limits.check_file_size(file.stat().st_size, str(file))
        columns = [index for index, other in enumerate(header.file_name) if other == name]
        samples = sum(header.samps_per_frame[index] for index in columns)
        limits.check_values(samples * max(header.skew[index] or 0 for index in columns), str(path))
        if sample_bytes := _BYTES_PER_SAMPLE.get(header.fmt[columns[0]]):
            data_bytes = max(file.stat().st_size - (header.byte_offset[columns[0]] or 0), 0)
            counts.append(int(data_bytes / (sample_bytes * samples)))
    return min(counts, default=None)
