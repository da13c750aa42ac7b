"""A recording as the messages that a live test would have sent."""

import math
from collections.abc import Iterator

import numpy as np

from ..recording import Recording
from .messages import Chunk, ClockOffset, Flow, Mark, Message, Opened, Origin

EARLY_END_S = 1.0
"""A stream that ends this long before the others has been lost; one that ends later has not."""


def messages_from(
    recording: Recording, chunk_s: float = 30.0, duration_s: float = math.inf
) -> Iterator[Message]:
    """All samples before `duration_s`, in chunks of about `chunk_s`."""
    yield Origin(0.0)
    for track in recording.tracks:
        yield Opened(track.header)
        yield ClockOffset(track.header.name, 0.0, 0.0)
    for marker in recording.markers:
        yield Mark(marker.time_s, marker.label)

    # Stamps can jitter or step back, and samples must stay in their order all the same.
    reached_s = [np.fmax.accumulate(track.stamps_s) for track in recording.tracks]
    stops = [int(times_s.searchsorted(duration_s)) for times_s in reached_s]
    sent = [0] * len(stops)
    last_s = min(duration_s, recording.duration_s)
    while unfinished := [index for index, stop in enumerate(stops) if sent[index] < stop]:
        until_s = min(reached_s[index][sent[index]] for index in unfinished) + chunk_s
        for index in unfinished:
            track = recording.tracks[index]
            stop = min(int(reached_s[index].searchsorted(until_s, "right")), stops[index])
            rows, sent[index] = slice(sent[index], stop), stop
            if rows.start < stop:
                yield Chunk(track.header.name, track.stamps_s[rows], track.values[rows])
            if stop == stops[index] and reached_s[index][stop - 1] < last_s - EARLY_END_S:
                yield Flow(track.header.name, flowing=False)
