"""Signals as a file or a device describes them, before any has a role."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..dsp.records import Floats, Marker

Samples: TypeAlias = NDArray[np.number[Any]]
"""One row a sample and one column a channel."""

MARKERS = "Markers"
BEAT_TABLE = "BeatTable"
JOURNAL = "tiltwatch-journal"
"""The kind of a study's own record of what happened, which is neither signal nor marker."""


@dataclass(frozen=True)
class Channel:
    """One column of a stream, as its source describes it."""

    label: str
    unit: str = ""
    kind: str = ""
    scale: float = 1.0
    """What a stored value is multiplied by to be in `unit`."""


BEAT_TABLE_CHANNELS = (
    Channel("rr", "ms"),
    Channel("sbp", "mmHg"),
    Channel("dbp", "mmHg"),
    Channel("map", "mmHg"),
    Channel("calibration"),
)
"""A stream of kind BEAT_TABLE has rate 0 and one row a beat, stamped at the end of its interval.

It holds those of these channels that its source has. A missing value is NaN.
"""


@dataclass(frozen=True)
class StreamHeader:
    """Channels that are sampled together. The name is unique in its recording or test."""

    name: str
    kind: str
    rate_hz: float
    """0 where the source declares none."""
    channels: tuple[Channel, ...]
    source_id: str = ""


@dataclass(frozen=True)
class Track:
    """A stream of a recording. A gap is a run of NaN, or a jump in the stamps."""

    header: StreamHeader
    values: Samples
    stamps_s: Floats
    """Seconds from the recording's first sample."""


@dataclass(frozen=True)
class Recording:
    """What a file holds, without anything that names the patient."""

    tracks: tuple[Track, ...]
    markers: tuple[Marker, ...] = ()
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read."""

    @property
    def duration_s(self) -> float:
        """The time of the last sample."""
        ends_s = (float(track.stamps_s[-1]) for track in self.tracks if len(track.stamps_s))
        return max(ends_s, default=0.0)
