"""Where a trend meets a condition for long enough."""

import numpy as np

from ..records import Flags, Floats

_LONGEST_BRIDGE_S = 10  # a cuff calibration must not cut a sustained change in two


def bridged(values: Floats) -> Floats:
    """A trend of one value a second, with its short gaps filled by straight lines."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) in (0, len(values)):
        return values
    filled = np.interp(np.arange(len(values)), known, values[known], np.nan, np.nan)
    for gap in runs(np.isnan(values), _LONGEST_BRIDGE_S):
        filled[gap] = np.nan
    return filled


def runs(met: Flags, least_s: float = 0.0) -> list[slice]:
    """The runs of true values, one a second, that span at least this long."""
    edges = np.flatnonzero(np.diff(met, prepend=False, append=False)).reshape(-1, 2)
    return [slice(*edge) for edge in edges[edges[:, 1] - edges[:, 0] - 1 >= least_s].tolist()]


def lowest_at(values: Floats) -> int | None:
    """Give the index of the lowest value; None if none is finite."""
    return int(np.nanargmin(values)) if np.isfinite(values).any() else None
