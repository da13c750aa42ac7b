"""Knows the notes that an export adds, so that they do not come back as markers."""

import re
from dataclasses import replace
from typing import get_args

from ...dsp.records import ROLES, Rhythm, SignalState
from ..channels.labels import REPLAY_SOURCE, SIMULATED_SOURCE
from ..recording import Recording

ORIGIN_NOTES = {
    "simulated": "tiltwatch: Simulated, no patient was recorded",
    "replay": "tiltwatch: replay of a recording",
}

_SOURCES = {ORIGIN_NOTES["simulated"]: SIMULATED_SOURCE, ORIGIN_NOTES["replay"]: REPLAY_SOURCE}
_OWN_NOTE = re.compile(
    rf"signal: ({'|'.join(ROLES)}) ({'|'.join(get_args(SignalState))})"
    rf"|rhythm: ({'|'.join(get_args(Rhythm))})"
    r"|alert(-end)?: (pause|bradycardia|tachycardia|[a-z]+-[a-z-]+)"
    r"|excluded until \d+\.\d{3} s"
    r"|no samples of (ECG.*|ABP|Resp|MSNA)"
)


def without_own_notes(recording: Recording) -> Recording:
    """Keep only a user's markers. An export of simulated or replayed data is known as such."""
    labels = {marker.label for marker in recording.markers}
    tracks = recording.tracks
    for source in (_SOURCES[note] for note in labels & _SOURCES.keys()):
        tracks = tuple(
            replace(track, header=replace(track.header, source_id=source + track.header.name))
            for track in tracks
        )
    markers = tuple(
        marker
        for marker in recording.markers
        if marker.label not in _SOURCES and not _OWN_NOTE.fullmatch(marker.label)
    )
    return replace(recording, tracks=tracks, markers=markers)
