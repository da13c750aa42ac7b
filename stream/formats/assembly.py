"""Puts the signals and markers that a reader found together as a Recording."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.records import Floats, Marker
from .. import limits
from ..channels import units
from ..channels.labels import FILE_SIGNALS
from ..errors import TiltwatchError
from ..recording import Channel, Recording, StreamHeader, Track

JOIN_GAP_S = 1.0
"""Stands for a break of unknown length, so that no interval is measured across it."""

_LONGEST_BREAK_S = 3 * 3600.0
_EARLIEST_MARKER_S, _SOON_BEFORE_S, _LATEST_MARKER_S = 3600.0, 120.0, 5.0
_UNPRINTABLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b-\x1f\x7f]")


@dataclass(frozen=True)
class FileSignal:
    """One channel of a file, with the time of each sample."""

    channel: Channel
    rate_hz: float
    values: Floats
    stamps_s: Floats


@dataclass(frozen=True)
class SignalBlock:
    """What was recorded between a start and a stop. Its times count from its own start."""

    signals: Sequence[FileSignal]
    markers: Sequence[Marker] = ()
    start_s: float = math.nan
    """On a clock that all blocks share, if the file has one."""


def even_signal(
    channel: Channel, rate_hz: float, values: Floats, start_s: float = 0.0
) -> FileSignal:
    """Give a channel its times from its rate. A rate that is not above 0 is refused."""
    if not rate_hz > 0:
        raise TiltwatchError(f'"{channel.label}" has no valid sampling rate. Export it again.')
    return FileSignal(channel, rate_hz, values, start_s + np.arange(len(values)) / rate_hz)


def tracks_of(signals: Iterable[FileSignal]) -> tuple[Track, ...]:
    """Only neighbours share a track, so that channels keep the numbers they have in the file."""
    groups: list[list[FileSignal]] = []
    for signal in signals:
        if groups and _sampled_together(groups[-1][0], signal):
            groups[-1].append(signal)
        else:
            groups.append([signal])
    return tuple(_track(group) for group in groups)


def side_tracks(
    times_s: Floats,
    columns: Sequence[tuple[Channel, Floats]],
    notes: list[str],
    beside: Sequence[Track] = (),
) -> tuple[Track, ...]:
    """Give a track of values that come with each beat, such as stroke volume, if there are any.

    It is cut to the tracks that it stands `beside`, so that it moves neither start nor end.
    """
    ends_s = [track.stamps_s[at] for track in beside if len(track.stamps_s) for at in (0, -1)]
    rows = (times_s >= min(ends_s, default=-np.inf)) & (times_s <= max(ends_s, default=np.inf))
    if columns and rows.sum() < len(rows) / 2:
        notes.append(
            f"Values of {', '.join(channel.label for channel, _ in columns)} that lie outside the "
            f"signals' times were left out: {np.sum(~rows):,} of {len(rows):,}."
        )
    if not (columns and rows.any()):
        return ()
    channels, values = zip(*columns, strict=True)
    header = StreamHeader("values of each beat", FILE_SIGNALS, 0.0, channels)
    return (Track(header, np.column_stack(values)[rows], times_s[rows]),)


def join_blocks(blocks: Sequence[SignalBlock]) -> Recording:
    """One recording, with a gap wherever it was stopped and started."""
    pieces: dict[tuple[str, int, str, float], list[FileSignal]] = {}
    markers: list[Marker] = []
    blocks = [block for block in blocks if any(len(one.values) for one in block.signals)]
    starts_s, unknown = _block_starts(blocks)
    for block, start_s in zip(blocks, starts_s, strict=True):
        seen: Counter[str] = Counter()
        for signal in block.signals:
            label, unit = signal.channel.label, signal.channel.unit
            seen[label] += 1
            key = (label, seen[label], "V" if units.millivolts_per(unit) else unit, signal.rate_hz)
            pieces.setdefault(key, []).append(replace(signal, stamps_s=signal.stamps_s + start_s))
        markers += [Marker(marker.time_s + start_s, marker.label) for marker in block.markers]
    notes = []
    if len(blocks) > 1:
        notes.append(f"The recording has {len(blocks)} blocks, with a gap between each two.")
    if unknown:
        notes.append(f"Breaks of unknown length, or of hours, count as {JOIN_GAP_S:g} s each.")
    return Recording(tracks_of(map(_joined, pieces.values())), tuple(markers), tuple(notes))


def finished(recording: Recording, what: str, origin_s: float | None = None) -> Recording:
    """Check the limits, make names unique, and count time from the origin or first sample."""
    tracks = [track for track in recording.tracks if len(track.stamps_s)]
    if not tracks:
        only = f", only {len(recording.markers):,} markers" if recording.markers else ""
        cause = f"{what} holds no usable signal: it has no samples{only}."
        raise TiltwatchError(" ".join([cause, *recording.notes]))
    if origin_s is None:
        origin_s = min(float(track.stamps_s[0]) for track in tracks)
    extremes_s = [end(track.stamps_s) for track in tracks for end in (np.min, np.max)]
    span_s = float(np.ptp([origin_s, *extremes_s]))
    _check_limits(tracks, recording.markers, span_s, what)
    names = _unique([track.header.name or "unnamed" for track in tracks])
    tracks = [_tidied(track, name, origin_s) for track, name in zip(tracks, names, strict=True)]
    markers, notes = _placed(recording.markers, origin_s, span_s)
    return Recording(tuple(tracks), markers, tuple(dict.fromkeys((*recording.notes, *notes))))


def noted(recording: Recording, notes: Iterable[str]) -> Recording:
    """Put notes before those that the recording has."""
    return replace(recording, notes=(*notes, *recording.notes))


def _sampled_together(first: FileSignal, second: FileSignal) -> bool:
    return first.rate_hz == second.rate_hz and (
        first.stamps_s is second.stamps_s or np.array_equal(first.stamps_s, second.stamps_s)
    )


def _track(signals: list[FileSignal]) -> Track:
    first = signals[0]
    channels = tuple(signal.channel for signal in signals)
    name = f"signals at {first.rate_hz:.6g} Hz"
    values = np.column_stack([signal.values for signal in signals])
    return Track(StreamHeader(name, FILE_SIGNALS, first.rate_hz, channels), values, first.stamps_s)


def _block_starts(blocks: Sequence[SignalBlock]) -> tuple[list[float], bool]:
    """Also says whether any break had to be made up."""
    starts_s, unknown = [], False
    end_s, shift_s = -JOIN_GAP_S, math.nan
    for index, block in enumerate(blocks):
        start_s = block.start_s + shift_s
        if not end_s < start_s < end_s + _LONGEST_BREAK_S:
            start_s, unknown = end_s + JOIN_GAP_S, index > 0
            shift_s = start_s - block.start_s
        starts_s.append(start_s)
        end_s = start_s + max(float(one.stamps_s[-1]) for one in block.signals if len(one.values))
    return starts_s, unknown


def _joined(pieces: list[FileSignal]) -> FileSignal:
    """An amplifier's range, and with it the unit of voltage, may change from block to block."""
    factors = [units.millivolts_per(piece.channel.unit) or 1.0 for piece in pieces]
    values = [
        piece.values * (factor / factors[0]) for piece, factor in zip(pieces, factors, strict=True)
    ]
    stamps_s = np.concatenate([piece.stamps_s for piece in pieces])
    return replace(pieces[0], values=np.concatenate(values), stamps_s=stamps_s)


def _check_limits(tracks: list[Track], markers: Sequence[Marker], span_s: float, what: str) -> None:
    limits.check_channels(sum(len(track.header.channels) for track in tracks), what)
    limits.check_values(sum(track.values.size for track in tracks), what)
    for track in tracks:
        limits.check_rate(track.header.rate_hz, what)
    limits.check_duration(span_s, what)
    limits.check_marker_count(len(markers), what)
    for marker in markers:
        limits.check_marker(marker.label, f"A marker in {what}")


def _unique(names: list[str]) -> list[str]:
    unique: dict[str, None] = {}
    for name in names:
        candidate, number = name, 1
        while candidate in unique:
            number += 1
            candidate = f"{name} ({number})"
        unique[candidate] = None
    return list(unique)


def _tidied(track: Track, name: str, origin_s: float) -> Track:
    values = track.values
    if (infinite := np.isinf(values)).any():
        values = np.where(infinite, np.nan, values)
    stamps_s = track.stamps_s - origin_s if origin_s else track.stamps_s
    return Track(replace(track.header, name=name), values, stamps_s)


def _cleaned(label: str) -> str:
    return _UNPRINTABLE.sub("", unicodedata.normalize("NFC", label)).replace("\xa0", " ").strip()


def _placed(
    markers: Sequence[Marker], origin_s: float, span_s: float
) -> tuple[tuple[Marker, ...], list[str]]:
    """A marker from just before the first sample still says which phase the test starts in."""
    timed = [(marker.time_s - origin_s, _cleaned(marker.label)) for marker in markers]
    timed = [(time_s, label) for time_s, label in timed if label]
    near = [item for item in timed if -_EARLIEST_MARKER_S < item[0] < span_s + _LATEST_MARKER_S]
    near.sort(key=lambda item: item[0])
    if near and near[-1][0] < -_SOON_BEFORE_S:  # All of them are early, so their clock differs.
        near = []
    notes = []
    if far := len(timed) - len(near):
        notes.append(
            f"Markers that have no time near the signals were left out: {far:,}. "
            "Add those that you need with --mark."
        )
    if early := sum(time_s < -_LATEST_MARKER_S for time_s, _ in near):
        notes.append(f"Markers from before the first sample were put at it: {early:,}.")
    if late := sum(time_s > span_s for time_s, _ in near):
        notes.append(f"Markers just after the last sample start nothing: {late:,}.")
    return tuple(Marker(round(max(time_s, 0.0), 6), label) for time_s, label in near), notes
