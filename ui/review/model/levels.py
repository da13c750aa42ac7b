"""A long signal at several resolutions, so that any stretch of it is drawn from few points."""

from dataclasses import dataclass

import numpy as np

from ....dsp.records import Floats

MOST_POINTS = 12_000
_FACTOR = 4


@dataclass(frozen=True)
class Level:
    """The least and the greatest value of each block of samples, at the time of its first."""

    times_s: Floats
    least: Floats
    greatest: Floats
    samples: int
    """In a block."""

    def coarser(self) -> "Level":
        """Give the next level, with fewer and longer blocks."""
        firsts = np.arange(0, len(self.times_s), _FACTOR)
        least, greatest = (
            np.fmin.reduceat(self.least, firsts),
            np.fmax.reduceat(self.greatest, firsts),
        )
        return Level(self.times_s[firsts], least, greatest, self.samples * _FACTOR)


class Levels:
    """One signal at every resolution."""

    def __init__(self, times_s: Floats, values: Floats) -> None:
        self._levels = [Level(times_s, values, values, 1)]
        while len(self._levels[-1].times_s) > MOST_POINTS // 2 - 2:
            self._levels.append(self._levels[-1].coarser())

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats, int]:
        """A curve with every peak that reaches beyond both ends, and the samples in its blocks."""
        for level in self._levels:
            first, stop = level.times_s.searchsorted([start_s, end_s])
            rows = slice(max(first - 1, 0), stop + 1)
            times_s = level.times_s[rows]
            if level.samples == 1 and len(times_s) <= MOST_POINTS:
                return times_s, level.least[rows], 1
            if 2 * len(times_s) <= MOST_POINTS:
                break
        values = np.column_stack((level.least[rows], level.greatest[rows])).ravel()
        return np.repeat(times_s, 2), values, level.samples
