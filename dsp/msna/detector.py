"""Muscle sympathetic nerve activity (MSNA), from a raw or an integrated neurogram."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_named_series, require_rate
from ..records import Detection, Floats, SignalChange, SignalState
from ..wave import as_chunk
from .neurogram import KindJudge, Reader, SpikeRateReader, make_reader
from .settings import NerveSettings
from .spikes import LEAST_RAW_RATE_HZ

_BLOCK_S = 1.0
_FLAT_S = 2.5
_MOST_MISSING_SHARE = 0.1
_MOST_TRUST_IN_HISS = 10.0
_DEFAULTS = NerveSettings()


def nerve_spikes(
    neurogram: ArrayLike, rate_hz: float, settings: NerveSettings = _DEFAULTS
) -> Floats:
    """The times of the action potentials in a raw neurogram, in seconds from its first sample.

    The stationary wavelet transform (Symlet 7) splits it into four bands. In each, the noise is
    where the kurtosis is under 4, and coefficients under four standard deviations of the noise
    are zeroed. Spikes are the peaks, in windows of 3 ms, of what is then reconstructed. None is
    found within 40 ms of either end. Brychta et al., Am J Physiol Heart Circ Physiol 292: H1193,
    2007; unlike there, the noise is that of the last ten seconds, as in `NerveDetector`.

    >>> neurogram = np.random.default_rng(0).normal(size=5000)
    >>> neurogram[2499:2502] += [6, -12, 6]
    >>> nerve_spikes(neurogram, 5000)
    array([0.5])
    """
    values = as_named_series("neurogram", neurogram)
    if not LEAST_RAW_RATE_HZ <= rate_hz < math.inf:
        raise ValueError(
            f"spikes need a raw neurogram sampled at {LEAST_RAW_RATE_HZ:g} Hz or more, "
            f"not {rate_hz} Hz: NerveDetector reads slower ones"
        )
    reader, size = SpikeRateReader(rate_hz, settings), _block_size(rate_hz)
    times_s = np.arange(len(values)) / rate_hz
    blocks = (slice(start, start + size) for start in range(0, len(values), size))
    return np.concatenate([np.empty(0), *(reader.spikes(times_s[at], values[at]) for at in blocks)])


class NerveDetector:
    """Turns a neurogram into `WaveSample`s at 5 Hz, free of delay, the same for any chunking.

    A raw neurogram gives spikes a second (see `nerve_spikes`), and an integrated one keeps its
    unit. Unless the settings name the kind, the signal shows it. While a signal looks like the
    other kind it is reported as `noisy`, until that has lasted long enough to change over.
    Samples are taken a second at a time, so a value is known up to 1.5 s after its time.

    >>> times_s = np.arange(250) / 25
    >>> samples = NerveDetector(25).process(times_s, np.sin(times_s))
    >>> samples[25].time_s, round(samples[25].value, 2)
    (5.0, -0.96)
    """

    def __init__(self, rate_hz: float, settings: NerveSettings = _DEFAULTS) -> None:
        require_rate(rate_hz)
        self._rate_hz, self._settings = rate_hz, settings
        self._times_s, self._values = np.empty((2, _block_size(rate_hz)))
        self._held = 0
        self._judge = KindJudge(rate_hz, settings)
        self._reader: Reader | None = None
        self._raw = False
        self._trust = self._doubt = 0.0
        self._state: SignalState = "ok"
        self._last_value = self._constant_since_s = math.nan

    def process(self, times_s: Floats, values: Floats) -> list[Detection]:
        """Take the next evenly spaced samples, NaN where missing."""
        times_s, values = as_chunk(times_s, values)
        found: list[Detection] = []
        while count := min(len(values), len(self._values) - self._held):
            room = slice(self._held, self._held + count)
            self._times_s[room], self._values[room] = times_s[:count], values[:count]
            times_s, values, self._held = times_s[count:], values[count:], room.stop
            if self._held == len(self._values):
                found += self._take_block()
        return found

    def interrupt(self) -> list[Detection]:
        """The samples break off, for a while or for good: report what is still held."""
        found = self._take_block() if self._held else []
        self._reader, self._last_value = None, math.nan
        return found

    def _take_block(self) -> list[Detection]:
        times_s, values = self._times_s[: self._held], self._values[: self._held]
        start_s, known_s, self._held = float(times_s[0]), float(times_s[-1]), 0
        present = np.isfinite(values)
        if not present.all():
            if 1 - present.mean() > _MOST_MISSING_SHARE:
                self._reader, self._last_value = None, math.nan
                return self._enter("lost", start_s, known_s)
            values = np.interp(times_s, times_s[present], values[present])
        if self._is_flat(times_s, values):
            self._reader = None
            return self._enter("flat", self._constant_since_s, known_s)
        if values.min() < values.max():
            self._weigh_kind(self._judge.is_raw(values))
        elif not self._trust:
            return []  # A constant does not show which kind of neurogram is to come.
        self._reader = self._reader or make_reader(self._raw, self._rate_hz, self._settings)
        changes = self._enter("noisy" if self._doubt else "ok", start_s, known_s)
        samples = self._reader.read(times_s, values)
        return [*changes, *(replace(sample, known_s=known_s) for sample in samples)]

    def _is_flat(self, times_s: Floats, values: Floats) -> bool:
        moved = np.flatnonzero(values != values[-1])
        if len(moved):
            self._constant_since_s = float(times_s[moved[-1] + 1])
        elif values[-1] != self._last_value:
            self._constant_since_s = float(times_s[0])
        self._last_value = float(values[-1])
        return bool(times_s[-1] - self._constant_since_s >= _FLAT_S)

    def _weigh_kind(self, raw: bool) -> None:
        """Change to the other kind once it has lasted longer than the present one is trusted."""
        self._doubt = 0 if raw == self._raw else self._doubt + 1
        if self._doubt > self._trust:
            self._raw, self._reader, self._trust, self._doubt = raw, None, 0, 0
        if not self._doubt:
            # Hiss proves little, since an unplugged cable gives it too; bursts prove much.
            self._trust = min(self._trust + 1, _MOST_TRUST_IN_HISS if self._raw else math.inf)

    def _enter(self, state: SignalState, time_s: float, known_s: float) -> list[Detection]:
        if state == self._state:
            return []
        self._state = state
        return [SignalChange(time_s, "msna", state, known_s)]


def _block_size(rate_hz: float) -> int:
    return math.ceil(_BLOCK_S * rate_hz)
