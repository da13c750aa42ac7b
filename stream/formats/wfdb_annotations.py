"""Reads WFDB annotation files, in the MIT format.

wfdb.rdann is not used, because some notes at time 0 send it into an endless loop.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...dsp.records import Floats, Marker
from ..recording import Recording
from .beat_table import beat_track, intervals_ms
from .decoding import decode_label

_BEAT_CODES = frozenset((*range(1, 14), 25, 30, 34, 35, 38, 41))
_SKIP, _AUX = 59, 63
_LARGEST_BYTES = 2**26
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")
# At time 0, such notes describe the file, or give a code its mnemonic.
_DEFINITION = re.compile(r"## |\d\d? \S")
# Reviewed beats come first, then those from the ECG, then those from the pulse.
_PREFERRED = ("atr", "qrsc", "ecg", "qrs", "wqrs", "gqrs", "sqrs", "xqrs")


@dataclass(frozen=True)
class Annotations:
    """The beats and markers of one annotation file."""

    annotator: str
    beats_s: Floats
    markers: tuple[Marker, ...]


def read_annotations(path: Path, frame_rate_hz: float) -> Annotations | None:
    """None where the file is not a whole annotation file."""
    if path.stat().st_size > _LARGEST_BYTES:
        return None
    parsed = _parse(path.read_bytes())
    if parsed is None:
        return None
    beats, notes = parsed
    stated = (_RESOLUTION.match(text) for tick, text in notes if tick == 0)
    rate_hz = next((float(match[1]) for match in stated if match), 0.0) or frame_rate_hz
    events = [(tick, text) for tick, text in notes if tick or not _DEFINITION.match(text)]
    markers = [Marker(tick / rate_hz, text) for tick, text in events]
    return Annotations(path.suffix[1:], np.unique(beats) / rate_hz, tuple(markers))


def beats_of(found: list[Annotations], wanted: str) -> Recording | None:
    """The beats of the wanted or else the best annotator, as a table."""
    order = (wanted, *_PREFERRED)
    with_beats = sorted(
        (item for item in found if len(item.beats_s) > 1),
        key=lambda item: order.index(item.annotator) if item.annotator in order else len(order),
    )
    if not with_beats:
        return None
    best, *others = with_beats
    rr_ms = intervals_ms(best.beats_s)
    notes = [f"The record has no signal file, so its beats come from .{best.annotator}."]
    for other in others:
        # Where another annotator counts several beats, this one lost its signal: it is no pause.
        missed = np.diff(other.beats_s.searchsorted(best.beats_s), prepend=0) > 2
        missed[0] = False
        if missed.any():
            rr_ms[missed] = np.nan
            notes.append(
                f"{missed.sum()} intervals count as gaps, since .{other.annotator} has beats there."
            )
    return Recording((beat_track(best.beats_s, {"rr": rr_ms}),), notes=tuple(notes))


def _parse(data: bytes) -> tuple[list[int], list[tuple[int, str]]] | None:
    """The ticks of the beats, and the ticks and texts of the other annotations."""
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    beats: list[int] = []
    notes: list[tuple[int, str]] = []
    tick, at, at_beat = 0, 0, False
    while at < len(words) and words[at]:
        code, number = divmod(words[at], 1024)
        at += 1
        if code == _SKIP and at + 2 <= len(words):
            tick += (words[at] << 16 | words[at + 1]) - (2**32 if words[at] >= 2**15 else 0)
            at += 2
        elif code == _AUX:
            if not at_beat:
                notes.append((tick, decode_label(data[2 * at : 2 * at + number].split(b"\0")[0])))
            at += (number + 1) // 2
        elif code < _SKIP:
            tick += number
            if at_beat := code in _BEAT_CODES:
                beats.append(tick)
    whole = at < len(words) and not any(words[at:])
    return (beats, notes) if whole else None
