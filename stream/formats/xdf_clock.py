"""Puts the stamps of an XDF stream on the recorder's clock, and leaves their jitter as it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...dsp.records import Floats

_RESET_S = 1.0
_STEEPEST_DRIFT = 1e-3


@dataclass(frozen=True, slots=True)
class Measurement:
    """A clock offset, and how many of the stream's samples stand before it in the file."""

    collected_s: float
    offset_s: float
    samples_before: int


@dataclass(frozen=True, slots=True)
class _Epoch:
    """The life of the sender's clock between two resets."""

    first: Measurement
    last: Measurement
    centre_s: float
    offset_s: float
    drift: float

    def correct(self, stamps_s: Floats) -> Floats:
        return stamps_s + (self.offset_s + self.drift * (stamps_s - self.centre_s))

    def distance_s(self, stamp_s: float) -> float:
        return max(self.first.collected_s - stamp_s, stamp_s - self.last.collected_s, 0.0)


def synchronised(stamps_s: Floats, measurements: Sequence[Measurement]) -> Floats:
    """Correct stamps by the measured clock offsets, across any reset of the clock."""
    epochs = _epochs(measurements)
    if len(epochs) < 2:
        return epochs[0].correct(stamps_s) if epochs else stamps_s
    jumps = np.flatnonzero(np.abs(np.diff(stamps_s)) > _RESET_S) + 1
    firsts = np.array([epoch.first.samples_before for epoch in epochs])
    corrected_s = np.empty_like(stamps_s)
    for start, stop in pairwise([0, *jumps.tolist(), len(stamps_s)]):
        # Offsets are measured every few seconds, so the order in the file may be one epoch off.
        middle = (start + stop) // 2
        at = max(int(firsts.searchsorted(middle, "right")) - 1, 0)
        near = [epochs[index] for index in (at, at + 1, at - 1) if 0 <= index < len(epochs)]
        distances_s = [epoch.distance_s(float(stamps_s[middle])) for epoch in near]
        corrected_s[start:stop] = near[int(np.argmin(distances_s))].correct(stamps_s[start:stop])
    return corrected_s


def _epochs(measurements: Sequence[Measurement]) -> list[_Epoch]:
    runs: list[list[Measurement]] = []
    for item in measurements:
        if runs and abs(item.offset_s - runs[-1][-1].offset_s) < _RESET_S:
            runs[-1].append(item)
        else:
            runs.append([item])
    return [_fit(run) for run in runs]


def _fit(run: list[Measurement]) -> _Epoch:
    """A line through medians, which a measurement that the network delayed does not move."""
    times_s = np.array([item.collected_s for item in run])
    offsets_s = np.array([item.offset_s for item in run])
    half = (len(run) + 1) // 2
    spans_s = times_s[half:] - times_s[:-half]
    slopes = (offsets_s[half:] - offsets_s[:-half])[spans_s > 0] / spans_s[spans_s > 0]
    drift = float(np.median(slopes)) if len(slopes) else 0.0
    drift = drift if abs(drift) < _STEEPEST_DRIFT else 0.0
    centre_s = float(np.median(times_s))
    offset_s = float(np.median(offsets_s - drift * (times_s - centre_s)))
    return _Epoch(run[0], run[-1], centre_s, offset_s, drift)
