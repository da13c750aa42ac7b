"""Checks a finished reading as a whole: stamps against rates, and clocks against each other."""

from dataclasses import replace

import numpy as np

from ...dsp.records import Marker
from ..channels import units
from ..channels.labels import FILE_SIGNALS, stream_fits
from ..errors import TiltwatchError
from ..recording import Recording, Track
from .options import ReadOptions

_OTHER_UNIT = 30.0
"""Stamps that miss the declared rate by this factor are in another unit, not merely wrong."""
_MANY_STEPS, _THINNING = 100_000, 101
"""Of many steps, a sample gives the median. A prime keeps it out of step with any bunches."""
_OTHER_CLOCK_S = 30.0
_SAME_LENGTH_SHARE = 0.1
"""Of the distance between two streams' starts, by which that between their ends may differ."""


def in_seconds(recording: Recording, options: ReadOptions, what: str) -> Recording:
    """Check each stream's stamps against its rate, since some senders stamp in milliseconds."""
    notes = list(recording.notes)
    tracks = [_in_seconds(track, options, what, notes) for track in recording.tracks]
    markers = recording.markers
    if any(new is not old for new, old in zip(tracks, recording.tracks, strict=True)):
        unit_s = units.seconds_per(options.time_unit or "") or 1.0
        scaled = tuple(Marker(one.time_s * unit_s, one.label) for one in markers)
        markers = max(markers, scaled, key=lambda each: sum(_held(t, each) for t in tracks))
    return Recording(tuple(tracks), markers, tuple(notes))


def on_one_clock(recording: Recording) -> Recording:
    """Move tracks whose times count from another start, such as the date or 0, to the others."""
    tracks, markers, notes = list(recording.tracks), recording.markers, list(recording.notes)
    if not tracks:
        return recording
    longest = max(tracks, key=lambda track: len(track.stamps_s))
    apart = [track for track in tracks if _keeps_another_clock(track, longest, tracks)]
    # The markers' clock is the one to keep, since they cannot be moved by their start.
    main = max([longest, *apart], key=lambda track: _held(track, markers))
    moved = [_beside(main, track, tracks, notes) for track in tracks]
    return Recording(tuple(moved), markers, tuple(notes))


def _in_seconds(track: Track, options: ReadOptions, what: str, notes: list[str]) -> Track:
    rate_hz, stamps, count = track.header.rate_hz, track.stamps_s, len(track.stamps_s) - 1
    if not (rate_hz and count > 10 and stamps[-1] > stamps[0] and np.isfinite(stamps).all()):
        return track
    every = _THINNING if count > _MANY_STEPS else 1
    steps = stamps[1::every] - stamps[:-1:every]
    # Gaps stretch the mean step, and bunches shrink the median one.
    factors = rate_hz * float(np.median(steps)), rate_hz * float(stamps[-1] - stamps[0]) / count
    factor = min(factors) if min(factors) > 1 else min(max(factors), 1.0)
    if 1 / _OTHER_UNIT < factor < _OTHER_UNIT:
        return track
    unit_s = units.seconds_per(options.time_unit or "")
    if unit_s and 0.5 < factor * unit_s < 2:
        return replace(track, stamps_s=track.stamps_s * unit_s)
    problem = (
        f'"{track.header.name}" declares {rate_hz:g} Hz, but its stamps say {rate_hz / factor:.3g} '
        f"Hz: they differ by a factor of {max(factor, 1 / factor):,.0f}."
    )
    if not any(stream_fits(track.header)):
        notes.append(f"{problem} It is left out.")
        return replace(track, values=track.values[:0], stamps_s=track.stamps_s[:0])
    fitting = [
        unit for unit in ("ms", "us", "min") if 0.5 < factor * (units.seconds_per(unit) or 0) < 2
    ]
    remedy = f"If they are in {fitting[0]}, give --time-unit {fitting[0]}." if fitting else ""
    raise TiltwatchError(f"In {what}, {problem} {remedy or 'Correct the stamps of its sender.'}")


def _held(track: Track, markers: tuple[Marker, ...]) -> int:
    if not len(track.stamps_s):
        return 0
    return sum(track.stamps_s[0] <= marker.time_s <= track.stamps_s[-1] for marker in markers)


def _span_s(track: Track, tracks: list[Track]) -> tuple[float, float]:
    """A source that restarted goes on as a further stream of the same description."""
    same = replace(track.header, source_id="")
    parts = [one.stamps_s for one in tracks if replace(one.header, source_id="") == same]
    ends_s = np.concatenate([part[:: max(len(part) - 1, 1)] for part in parts])
    return float(ends_s.min()), float(ends_s.max())


def _keeps_another_clock(track: Track, main: Track, tracks: list[Track]) -> bool:
    """It lies wholly beside the main stream, or is as long and starts and ends equally far off."""
    if not (len(track.stamps_s) and len(main.stamps_s)):
        return False
    (first_s, last_s), (main_first_s, main_last_s) = _span_s(track, tracks), _span_s(main, tracks)
    late_s = first_s - main_first_s
    shifted = abs(last_s - main_last_s - late_s) < min(_SAME_LENGTH_SHARE * abs(late_s), 10.0)
    return abs(late_s) > _OTHER_CLOCK_S and (
        shifted or first_s > main_last_s or last_s < main_first_s
    )


def _beside(main: Track, track: Track, tracks: list[Track], notes: list[str]) -> Track:
    if not _keeps_another_clock(track, main, tracks):
        return track
    late_s = _span_s(track, tracks)[0] - _span_s(main, tracks)[0]
    notes.append(
        f'"{_name(track)}" keeps another clock, {abs(late_s):,.0f} s from that of '
        f'"{_name(main)}", and was moved to start with the other signals. Delays between it '
        "and them cannot be trusted."
    )
    return replace(track, stamps_s=track.stamps_s - late_s)


def _name(track: Track) -> str:
    header = track.header
    return (header.kind == FILE_SIGNALS and header.channels[0].label) or header.name
