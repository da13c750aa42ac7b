"""The spectra of a whole test, in a fixed amount of memory."""

import numpy as np

from ....dsp.records import Floats

TOP_HZ = 0.5
FREQUENCIES_HZ = (np.arange(80) + 0.5) * (TOP_HZ / 80)

_COLUMNS = 720
_DECADES = 2.2


class TimeFrequencyMap:
    """One spectrum a column. When the columns run out, each comes to stand for twice as long."""

    def __init__(self, column_s: float) -> None:
        self.column_s = column_s
        self._log_density = np.full((_COLUMNS, len(FREQUENCIES_HZ)), np.nan)
        self._filled = 0

    def wants(self, time_s: float) -> bool:
        """Tell whether a spectrum of this time would begin a new column."""
        return time_s >= self._filled * self.column_s

    def add(self, time_s: float, density: Floats) -> None:
        """Put a density, at FREQUENCIES_HZ, into the column of its time."""
        while time_s >= _COLUMNS * self.column_s:
            self._log_density[: _COLUMNS // 2] = self._log_density[::2].copy()
            self._log_density[_COLUMNS // 2 :] = np.nan
            self.column_s *= 2
        column = int(time_s / self.column_s)
        self._log_density[column] = np.log10(np.maximum(density, 1e-30))
        self._filled = column + 1

    def brightness(self, lowest_hz: float) -> Floats:
        """From 0 to 1, where 1 is about the strongest density above `lowest_hz`."""
        columns = self._log_density[: self._filled]
        peaks = columns[:, lowest_hz <= FREQUENCIES_HZ].max(axis=1, initial=-np.inf)
        peaks = peaks[np.isfinite(peaks)]
        if len(peaks) == 0:
            return columns[:0]
        shares: Floats = 1 + (columns - np.percentile(peaks, 95)) / _DECADES
        return shares.clip(0, 1)
