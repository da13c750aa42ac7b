"""Checks of the arrays, arguments and settings that users give.

Each raises a ValueError that names the value and what it should be. Those named `require...` only
check; the others also give the value back, in the one type that kernels are compiled for.
"""

import math
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .records import Floats

ROUNDING = 1e-12
"""Numbers that differ by less than this share of their size differ by rounding alone."""


def require(holds: bool, name: str, expected: str, actual: object) -> None:
    """Refuse a value for which a condition does not hold."""
    if not holds:
        raise _refusal(name, expected, actual)


def require_range(settings: object, **ranges: tuple[float, float]) -> None:
    """Refuse any of the named settings that lies outside its lowest and highest value."""
    for name, (low, high) in ranges.items():
        value = getattr(settings, name)
        require(low <= value <= high, name, f"from {low} to {high}", value)


def require_positive(settings: Any, or_zero: tuple[str, ...] = ()) -> None:
    """Refuse any setting that is not finite and above 0. Those in `or_zero` may be 0."""
    for field in fields(settings):
        value = getattr(settings, field.name)
        holds = 0 < value < math.inf or (value == 0 and field.name in or_zero)
        require(holds, field.name, "a positive number", value)


def require_rate(rate_hz: float) -> None:
    """Refuse a sampling rate that is not finite and above 0."""
    require(0 < rate_hz < math.inf, "the sampling rate", "positive and finite", f"{rate_hz} Hz")


def require_same_length(**series: Floats | None) -> None:
    """Refuse series that differ in length. One that is None is passed over."""
    lengths = {name: len(values) for name, values in series.items() if values is not None}
    require(len(set(lengths.values())) <= 1, "the series", "of one length", lengths)


def whole_number(name: str, value: object, least: int) -> int:
    """Give an argument as an int of at least `least`."""
    if type(value) is int and value >= least:  # The usual case, spared the slower checks.
        return value
    if isinstance(value, Real) and float(value).is_integer() and float(value) >= least:
        return int(float(value))
    raise _refusal(name, f"a whole number of at least {least}", repr(value))


def positive_number(name: str, value: object) -> float:
    """Give an argument as a finite float above 0."""
    if isinstance(value, (float, Real)) and 0 < float(value) < math.inf:
        return float(value)
    raise _refusal(name, "a finite number above 0", repr(value))


def as_series(x: ArrayLike) -> Floats:
    """Give values as one contiguous row of floats. Masked values become NaN."""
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


def as_named_series(name: str, values: ArrayLike, *, gaps: bool = False) -> Floats:
    """Give a series of finite values. With `gaps`, any other becomes NaN and is not refused."""
    series = np.asarray(values, dtype=np.float64)
    require(series.ndim == 1, name, "one row of numbers", f"of shape {series.shape}")
    finite = np.isfinite(series)
    if finite.all():
        return series
    if not gaps:
        raise ValueError(f"{name} has {np.sum(~finite)} missing or infinite values: bridge them")
    return np.where(finite, series, np.nan)


def _refusal(name: str, expected: str, actual: object) -> ValueError:
    return ValueError(f"{name} must be {expected}, not {actual}")
