"""Thinning a curve to what a screen can show, without losing a peak."""

import math

import numpy as np

from ..dsp.records import Flags, Floats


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
    first = np.concatenate(([0], np.flatnonzero(columns[1:] != columns[:-1]) + 1))
    last = np.concatenate((first[1:], [len(x)])) - 1
    least, greatest = np.fmin.reduceat(y, first), np.fmax.reduceat(y, first)
    falls = y[first] > y[last]

    points_x = np.stack((x[first], x[last], x[last]), axis=1)
    points_y = np.full(points_x.shape, np.nan)
    points_y[:, 0] = np.where(falls, greatest, least)
    points_y[:, 1] = np.where(falls, least, greatest)
    wanted = np.zeros(points_x.shape, dtype=bool)
    wanted[:, 0] = True
    wanted[:, 1] = last > first
    wanted[:-1, 2] = x[first[1:]] - x[last[:-1]] > max_gap
    return points_x[wanted], points_y[wanted]


def runs(flags: Flags) -> list[slice]:
    """The stretches in which the flags are true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
