"""A study's raw samples, put on the study's time axis as the engine saw them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.records import Floats
from ..channels.wiring import SignalInput, Wiring
from ..clock.timebase import Stretch, Timebase
from ..engine.batching import in_batches
from ..engine.messages import Message, Opened
from ..recording import Samples, StreamHeader, Track


@dataclass(frozen=True)
class Signal:
    """One signal of a study. A gap is a run of NaN, or a jump in `times_s`."""

    times_s: Floats
    values: Floats
    """One column for each of `labels`. Only the ECG can have several, its leads."""
    labels: tuple[str, ...]
    unit: str
    rate_hz: float


def timed_tracks(messages: Iterable[Message], wiring: Wiring) -> tuple[Track, ...]:
    """One track a stream. Parts from after a restart at another rate are taken to the first."""
    timebase = Timebase(wiring, every_stream=True)
    timed = [item for message in in_batches(messages) for item in timebase.process(message)]
    headers: dict[str, StreamHeader] = {}
    stretches: dict[str, list[Stretch]] = defaultdict(list)
    for item in timed + timebase.finish():
        if isinstance(item, Opened):
            headers.setdefault(item.header.name, item.header)
        elif isinstance(item, Stretch):
            stretches[item.stream].append(item)
    return tuple(_joined(headers[name], stretches[name]) for name in headers if name in stretches)


def signal_of(track: Track, source: SignalInput) -> Signal:
    """Take one role's signal out of its stream, in its own unit."""
    values = track.values.take(source.columns, axis=1).astype(np.float64)
    values = values * source.gain + source.offset
    times_s = track.stamps_s - source.delay_s
    return Signal(times_s, values, source.labels, source.unit, track.header.rate_hz)


def _joined(header: StreamHeader, stretches: list[Stretch]) -> Track:
    rate_hz, width = stretches[0].rate_hz, stretches[0].values.shape[1]
    parts = [_at_rate(item, rate_hz) for item in stretches if item.values.shape[1] == width]
    times_s, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Track(replace(header, rate_hz=rate_hz), values, times_s)


def _at_rate(stretch: Stretch, rate_hz: float) -> tuple[Floats, Samples]:
    if stretch.rate_hz == rate_hz or not rate_hz:
        return stretch.times_s, stretch.values
    # The grid is the same for every stretch, and reaches up to where the next one starts.
    end_s = stretch.times_s[-1] + 1 / stretch.rate_hz
    first, stop = np.ceil(np.array([stretch.times_s[0], end_s]) * rate_hz - 1e-3)
    times_s = np.arange(first, stop) / rate_hz
    columns = [np.interp(times_s, stretch.times_s, column) for column in stretch.values.T]
    return times_s, np.column_stack(columns)
