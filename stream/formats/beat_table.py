"""Builds the one track of a table of beats."""

from collections.abc import Mapping

import numpy as np

from ...dsp.records import Floats
from ..recording import BEAT_TABLE, BEAT_TABLE_CHANNELS, StreamHeader, Track

_LONGEST_PAUSE_S = 120.0


def beat_track(times_s: Floats, series: Mapping[str, Floats]) -> Track:
    """`series` is keyed by the labels of BEAT_TABLE_CHANNELS, and in their units."""
    channels = tuple(channel for channel in BEAT_TABLE_CHANNELS if channel.label in series)
    values = np.column_stack([series[channel.label] for channel in channels])
    return Track(StreamHeader("beats", BEAT_TABLE, 0.0, channels), values, times_s)


def intervals_ms(times_s: Floats) -> Floats:
    """The interval that ends at each time. Minutes without a beat are a hole in the table."""
    steps_s = np.diff(times_s, prepend=np.nan)
    return np.where(steps_s < _LONGEST_PAUSE_S, np.round(1000 * steps_s, 3), np.nan)
