"""Checks of the arrays, arguments and settings that users give."""

import math
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .records import Floats

ROUNDING = 1e-12
"""Numbers that differ by less than this share of their size differ by rounding alone."""


def as_series(x: ArrayLike) -> Floats:
    """The values in the one form that kernels are compiled for; masked values become NaN."""
    values = np.asarray(x)
    if values.dtype.kind not in "fiubO":
        raise ValueError(f"expected a series of real numbers, not of type {values.dtype}")
    if values.ndim != 1:
        raise ValueError(f"expected a series with one dimension, not shape {values.shape}")
    if isinstance(x, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(x), np.nan, values)
    if values.dtype == np.float64 and values.flags.carray:
        return values
    try:
        return np.array(values, dtype=np.float64)
    except TypeError as error:
        raise ValueError(f"expected a series of real numbers: {error}") from None


def whole_number(name: str, value: object, least: int) -> int:
    if type(value) is int and value >= least:  # The usual case, spared the slower checks.
        return value
    if isinstance(value, Real) and float(value).is_integer() and float(value) >= least:
        return int(float(value))
    raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def positive_number(name: str, value: object) -> float:
    if isinstance(value, (float, Real)) and 0 < float(value) < math.inf:
        return float(value)
    raise ValueError(f"{name} must be a finite number above 0, not {value!r}")


def flaw_of(values: Floats) -> str:
    """Why no index of these values is defined, or nothing."""
    if len(values) < 2:
        return "too few values"
    low, high = float(values.min()), float(values.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        return "missing or infinite values"
    if high - low <= ROUNDING * max(high, -low):
        return "no variability"
    return "" if 1e-100 < high - low < 1e100 else "values too large or too small to square"


def as_named_series(name: str, values: ArrayLike, *, gaps: bool = False) -> Floats:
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


def require_range(settings: object, **ranges: tuple[float, float]) -> None:
    for name, (low, high) in ranges.items():
        value = getattr(settings, name)
        if not low <= value <= high:
            raise ValueError(f"{name} must be from {low} to {high}, not {value}")


def require(holds: bool, name: str, expected: str, actual: object) -> None:
    if not holds:
        raise ValueError(f"{name} must be {expected}, not {actual}")


def require_positive(settings: Any, or_zero: tuple[str, ...] = ()) -> None:
    for field in fields(settings):
        value = getattr(settings, field.name)
        if not (0 < value < math.inf or (value == 0 and field.name in or_zero)):
            raise ValueError(f"{field.name} must be a positive number, not {value}")
