"""Checks of the arrays that the public functions take."""

import numpy as np
from numpy.typing import ArrayLike

from ..records import WAVE_RATE_HZ, Floats
from .settings import SHORTEST_WINDOW_S


def as_series(name: str, values: ArrayLike, *, gaps: bool = False) -> Floats:
    """One row of numbers. With `gaps`, what is not finite becomes NaN; without, it is refused."""
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1:
        raise ValueError(f"{name} must be one row of numbers, not of shape {series.shape}")
    finite = np.isfinite(series)
    if finite.all():
        return series
    if not gaps:
        raise ValueError(f"{name} has {np.sum(~finite)} missing or infinite values: bridge them")
    return np.where(finite, series, np.nan)


def require_same_length(**series: Floats | None) -> None:
    lengths = {name: len(values) for name, values in series.items() if values is not None}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"the series must be of one length, not {lengths}")


def require_rate(rate_hz: float) -> None:
    if not 0.0 < rate_hz < np.inf:
        raise ValueError(f"the sampling rate must be positive and finite, not {rate_hz} Hz")


def require_window(samples: int) -> None:
    if samples < SHORTEST_WINDOW_S * WAVE_RATE_HZ:
        raise ValueError(
            f"expected at least {SHORTEST_WINDOW_S:g} s at {WAVE_RATE_HZ:g} Hz, "
            f"not {samples} samples"
        )
