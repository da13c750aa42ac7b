"""Thinning a curve to what a screen can show, without losing a peak."""

import math
from collections.abc import Iterator

import numpy as np

from ...dsp.records import Flags, Floats
from .picture import Band


def min_max(
    x: Floats, y: Floats, column_width: float, max_gap: float = math.inf
) -> tuple[Floats, Floats]:
    """The least and the greatest `y` of each column, in the order in which the curve runs.

    `x` ascends. Columns lie at multiples of `column_width`, so that pieces of a curve that are
    reduced apart still fit together. A NaN breaks the result where a column holds nothing else,
    and where `x` jumps by more than `max_gap`.
    """
    if len(x) == 0:
        return x, y
    columns = np.floor(x / column_width)
    edges = np.ones(len(x) + 1, dtype=bool)
    edges[1:-1] = columns[1:] != columns[:-1]
    (starts,) = edges.nonzero()
    first, last = starts[:-1], starts[1:] - 1
    least, greatest = np.fmin.reduceat(y, first), np.fmax.reduceat(y, first)
    falls = y[first] > y[last]

    # Three points a column: its two extremes, and a break.
    points_x, points_y = np.empty((2, len(first), 3))
    points_x[:, 0], points_x[:, 1:] = x[first], x[last, np.newaxis]
    points_y[:, 0] = np.where(falls, greatest, least)
    points_y[:, 1] = np.where(falls, least, greatest)
    points_y[:, 2] = np.nan
    wanted = np.zeros(points_x.shape, dtype=bool)
    wanted[:, 0] = True
    wanted[:, 1] = last > first
    wanted[:-1, 2] = points_x[1:, 0] - points_x[:-1, 1] > max_gap
    return points_x[wanted], points_y[wanted]


def band_outlines(band: Band, most_points: int) -> Iterator[tuple[Floats, Floats]]:
    """Give x and y around each unbroken part of a band, thinned to about `most_points` a side."""
    every = max(1, len(band.x) // max(most_points, 1))
    x, low, high = band.x[::every], band.low[::every], band.high[::every]
    if len(after_gaps := np.flatnonzero(np.diff(x) > every * band.max_gap) + 1):
        x, low, high = (np.insert(column, after_gaps, np.nan) for column in (x, low, high))
    for run in runs(np.isfinite(low + high)):
        yield np.concatenate((x[run], x[run][::-1])), np.concatenate((low[run], high[run][::-1]))


def runs(flags: Flags) -> list[slice]:
    """The stretches in which the flags are true."""
    padded = np.zeros(len(flags) + 2, dtype=bool)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
