"""Whether an index has changed from rest by more than its uncertainty."""

import math
from typing import Literal, TypeAlias

Direction: TypeAlias = Literal["rise", "fall"]

INTERVAL_COLUMNS = {
    "lf_power": ("lf_low", "lf_high"),
    "hf_power": ("hf_low", "hf_high"),
    "lf_hf": ("lf_hf_low", "lf_hf_high"),
    "sampen_detrended": ("sampen_detrended_low", "sampen_detrended_high"),
}
"""The columns that hold the limits of each index's 95% interval."""


def interval_of(figures: object, name: str) -> tuple[float, float]:
    """Give the 95% interval of an index, from a row or a phase's figures; NaN without one."""
    low, high = (getattr(figures, column, math.nan) for column in INTERVAL_COLUMNS[name])
    return low, high


def supported_change(rest: tuple[float, float], now: tuple[float, float]) -> Direction | None:
    """Name a change only where the two 95% intervals do not overlap.

    That is stricter than one test at 5%, as it must be for a comparison made every second.

    >>> supported_change((400, 900), (100, 350)), supported_change((400, 900), (200, 450))
    ('fall', None)
    """
    return "rise" if now[0] > rest[1] else "fall" if now[1] < rest[0] else None
