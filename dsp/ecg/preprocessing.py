"""The last seconds of one lead at about 200 Hz, with the filtered signals that the search reads.

Every filter is symmetric and finite, and its output is stored at the sample on which it is centred.
So no row is delayed against another, and a spike is forgotten a tenth of a second later.
"""

import math
from typing import TypeAlias

import numpy as np

from ..jit import kernel
from ..records import OVERFLOWING, Floats

State: TypeAlias = np.void
"""A record with named fields, which a kernel changes in place."""

# The rows of a trace. Kernels in other files have these numbers compiled in: add only at the end.
TIME = 0
KNOWN = 1  # The time of the last raw sample in the column.
LEVEL = 2  # The mean of the raw samples, continued without a step across those that are missing.
HELD = 3  # Seconds for which the raw value has not changed; below zero, has been missing.
WAVE = 4  # Without mains hum and muscle noise.
SLOPE = 5
BAND = 6  # The frequencies of a QRS.
POWER = 7
ENVELOPE = 8
BACKGROUND = 9  # The envelope between the waves of the last second, as known at the column.
SCORE = 10  # The evidence for a peak that awaits a verdict; otherwise minus infinity.
USUAL_SIZE = 11  # The envelope of a usual QRS, as known at the column; zero until it is learned.
USUAL_SWING = 12  # Likewise its height, from the lowest to the highest point.
SINCE_GOOD = 13  # Seconds since the last beat that was not noisy, as known at the column.
_ROWS = 14

BRIDGED_S = 0.03
"""Missing samples are a fault only where they last longer than this."""
FLAT_S = 1.0
"""No live ECG of ordinary resolution holds one value for this long."""

_LEAST_RATE_HZ = 180.0
_MAINS_HZ = (50.0, 60.0)
_LOWEST_NOTCH_HZ = 27.0
_WAVE_SIGMA_S = 0.005
_BAND_HZ = 18.0
_BAND_HALF_S = 0.055
_ENVELOPE_HALF_S = 0.055
_BACKGROUND_BLOCK_S = 0.2
_BACKGROUND_BLOCKS = 5
_KEPT_BLOCKS = 35
_BLOCKS = 600

_CONDENSER = np.dtype(
    [(name, "f8") for name in ("sum", "first_s", "value", "offset", "held_s", "longest_s")]
    + [("count", "i8")]
)


class FilteredLead:
    """`rows[:, :end]` is filled, the filtered rows up to `delay` columns less."""

    def __init__(self, raw_rate_hz: float) -> None:
        self._raw_period_s = 1 / raw_rate_hz
        self._factor = max(1, int(raw_rate_hz / _LEAST_RATE_HZ))
        self.rate_hz = raw_rate_hz / self._factor
        self._wave_taps = _wave_taps(self.rate_hz)
        self._band_taps = _band_taps(self.rate_hz)
        self._envelope_taps = _hann(self.rate_hz, _ENVELOPE_HALF_S)
        self.delay = len(self._band_taps) // 2 + len(self._envelope_taps) // 2
        self._block = round(_BACKGROUND_BLOCK_S * self.rate_hz)
        self.end = self._kept = _KEPT_BLOCKS * self._block
        self.rows = np.zeros((_ROWS, _BLOCKS * self._block))
        self.rows[HELD, : self.end] = -math.inf
        self.rows[SCORE, : self.end] = -math.inf
        self._condenser = np.zeros(1, _CONDENSER)[0]
        self._condenser["held_s"] = -math.inf

    @property
    def room(self) -> int:
        """How many raw samples `extend` can take."""
        return (self.rows.shape[1] - self.end) * self._factor - int(self._condenser["count"])

    def make_room(self) -> int:
        """Drop the oldest columns if the trace is full, and say how many."""
        if self.room:
            return 0
        dropped = self.end - self._kept
        self.rows[:, : self._kept] = self.rows[:, dropped:]
        self.end = self._kept
        return dropped

    def extend(self, times_s: Floats, values: Floats) -> None:
        """Append raw samples, at most `room`, and filter them."""
        rows, start = self.rows, self.end
        self.end = _condense(
            self._condenser, times_s, values, self._factor, self._raw_period_s, rows, start
        )
        taps = self._wave_taps, self._band_taps, self._envelope_taps
        _filter(rows, start, self.end, *taps)
        _measure_background(rows, start, self.end, self.delay, self._block)


def _wave_taps(rate_hz: float) -> Floats:
    """A Gaussian low-pass with zeros at both mains frequencies."""
    half = math.ceil(3 * _WAVE_SIGMA_S * rate_hz)
    taps = np.exp(-0.5 * (np.arange(-half, half + 1) / (_WAVE_SIGMA_S * rate_hz)) ** 2)
    return _without_hum(taps / taps.sum(), rate_hz)


def _band_taps(rate_hz: float) -> Floats:
    window = _hann(rate_hz, _BAND_HALF_S)
    lags = np.arange(len(window)) - len(window) // 2
    taps = window * np.cos(2 * np.pi * _BAND_HZ * lags / rate_hz)
    return _without_hum(taps - window * taps.sum(), rate_hz)


def _hann(rate_hz: float, half_s: float) -> Floats:
    half = math.ceil(half_s * rate_hz) - 1
    window = 1 + np.cos(np.pi * np.arange(-half, half + 1) / (half_s * rate_hz))
    return np.asarray(window / window.sum(), dtype=np.float64)


def _without_hum(taps: Floats, rate_hz: float) -> Floats:
    for mains_hz in _MAINS_HZ:
        alias_hz = abs(mains_hz - rate_hz * round(mains_hz / rate_hz))
        if alias_hz >= _LOWEST_NOTCH_HZ:
            middle = -2 * math.cos(2 * math.pi * alias_hz / rate_hz)
            taps = np.convolve(taps, np.array([1, middle, 1]) / (2 + middle))
    return taps


@kernel
def _condense(
    state: State,
    times_s: Floats,
    values: Floats,
    factor: int,
    period_s: float,
    rows: Floats,
    end: int,
) -> int:
    """Average every `factor` raw samples into a column."""
    total, count, first_s = state["sum"], state["count"], state["first_s"]
    last, offset = state["value"], state["offset"]
    held_s, longest_s = state["held_s"], state["longest_s"]
    for at in range(len(values)):
        value = values[at]
        if abs(value) < OVERFLOWING:
            if held_s < -BRIDGED_S:
                offset += last - value
            held_s = held_s + period_s if value == last and held_s >= 0 else 0.0
            last = value
        else:
            held_s = min(held_s, 0.0) - period_s
        if count == 0:
            total, first_s, longest_s = 0.0, times_s[at], 0.0
        total += last + offset
        longest_s = max(longest_s, held_s)
        count += 1
        if count == factor:
            column = np.uint64(end)
            rows[TIME, column] = 0.5 * (first_s + times_s[at])
            rows[KNOWN, column] = times_s[at]
            rows[LEVEL, column] = total / factor
            rows[HELD, column] = longest_s if held_s >= 0 else held_s
            end += 1
            count = 0
    state["sum"], state["count"], state["first_s"] = total, count, first_s
    state["value"], state["offset"] = last, offset
    state["held_s"], state["longest_s"] = held_s, longest_s
    return end


@kernel
def _convolve(source: Floats, taps: Floats, target: Floats, start: int, end: int) -> Floats:
    """Filter as far as `source[:end]` allows, and return the part of `target` that is new."""
    half = len(taps) // 2
    new = target[start - half : end - half]
    middle = source[start - half :]
    for at in range(len(new)):
        new[at] = taps[half] * middle[at]
    # A few taps a pass: this compiles to vectors, and each sum keeps its order in any chunk.
    for lag in range(0, half - 2, 3):
        early, late = source[start - 2 * half + lag :], source[start - lag - 2 :]
        first, second, third = taps[lag], taps[lag + 1], taps[lag + 2]
        for at in range(len(new)):
            total = new[at] + first * (early[at] + late[at + 2])
            total += second * (early[at + 1] + late[at + 1])
            new[at] = total + third * (early[at + 2] + late[at])
    for lag in range(half - half % 3, half):
        early, late, tap = source[start - 2 * half + lag :], source[start - lag :], taps[lag]
        for at in range(len(new)):
            new[at] += tap * (early[at] + late[at])
    return new


@kernel
def _filter(
    rows: Floats, start: int, end: int, wave_taps: Floats, band_taps: Floats, envelope_taps: Floats
) -> None:
    _convolve(rows[LEVEL], wave_taps, rows[WAVE], start, end)
    first = start - len(wave_taps) // 2 - 1
    slope, wave = rows[SLOPE, first:], rows[WAVE, first - 1 :]
    for at in range(end - start):
        slope[at] = wave[at + 2] - wave[at]
    band = _convolve(rows[LEVEL], band_taps, rows[BAND], start, end)
    lag = len(band_taps) // 2
    power = rows[POWER, start - lag :]
    for at in range(len(band)):
        power[at] = band[at] ** 2
    envelope = _convolve(rows[POWER], envelope_taps, rows[ENVELOPE], start - lag, end - lag)
    for at in range(len(envelope)):
        envelope[at] = math.sqrt(envelope[at])


@kernel
def _measure_background(rows: Floats, start: int, end: int, delay: int, block: int) -> None:
    """The mean of the least envelope in each of the last blocks, which no QRS fills."""
    bits, background = rows[ENVELOPE].view(np.int64), rows[BACKGROUND]
    value = background[start - 1]
    for first in range(start - start % block, end, block):
        if first >= start:
            # Floats that are not negative sort as their bits do, and integers compile to vectors.
            least = bits[first - delay]
            for at in range(first - delay - block + 1, first - delay):
                least = min(least, bits[np.uint64(at)])
            value += (np.int64(least).view(np.float64) - value) * 2 / (_BACKGROUND_BLOCKS + 1)
        for now in range(max(first, start), min(first + block, end)):
            background[np.uint64(now)] = value
