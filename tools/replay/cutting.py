"""The part of a recording that is to be played."""

import math
from dataclasses import replace

import numpy as np

from ...stream.recording import Recording, Track


def cut(recording: Recording, start_s: float = 0.0, duration_s: float = math.inf) -> Recording:
    """Time 0 moves to `start_s`. Tracks without samples are left out."""
    tracks = [_cut(track, start_s, start_s + duration_s) for track in recording.tracks]
    return replace(
        recording,
        tracks=tuple(track for track in tracks if len(track.stamps_s)),
        markers=tuple(
            replace(marker, time_s=marker.time_s - start_s)
            for marker in recording.markers
            if marker.time_s >= start_s or not start_s
        ),
    )


def in_stated_units(recording: Recording) -> Recording:
    """Few programs read a channel's scaling factor, so it is applied for them."""
    return replace(recording, tracks=tuple(map(_scaled, recording.tracks)))


def _cut(track: Track, start_s: float, end_s: float) -> Track:
    reached_s = np.fmax.accumulate(track.stamps_s)
    rows = slice(reached_s.searchsorted(start_s) if start_s else 0, reached_s.searchsorted(end_s))
    stamps_s = track.stamps_s[rows]
    return Track(track.header, track.values[rows], stamps_s - start_s if start_s else stamps_s)


def _scaled(track: Track) -> Track:
    scales = np.array([channel.scale for channel in track.header.channels])
    if np.all(scales == 1):
        return track
    channels = tuple(replace(channel, scale=1.0) for channel in track.header.channels)
    return Track(replace(track.header, channels=channels), track.values * scales, track.stamps_s)
