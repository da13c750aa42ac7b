"""The autoregressive model of a series, with its order chosen."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import ROUNDING, whole_number
from ..records import Flags, Floats
from .levinson_durbin import autocorrelation, bridge, levinson_durbin, select_order

_LARGEST_RANGE = 1e100
"""The squares of a wider range of values overflow, and those of its inverse underflow."""


class ArModel(NamedTuple):
    """The models of every order up to the chosen one, as `levinson_durbin` gives them."""

    models: Floats
    variances: Floats
    white: bool

    @property
    def coefficients(self) -> Floats:
        """a_1 to a_p of the chosen order."""
        order = len(self.variances) - 1
        return self.models[order, :order].copy()


def order_range(order: int | tuple[int, int]) -> tuple[int, int]:
    """The lowest and the highest order that an `order` argument allows."""
    if isinstance(order, range) and order.step == 1:
        order = order.start, order.stop - 1
    bounds = order if isinstance(order, (tuple, list, np.ndarray)) else (order, order)
    if len(bounds) != 2:
        raise ValueError(f"order must be one number, or a lowest and a highest, not {order!r}")
    lowest = whole_number("order", bounds[0], 1)
    return lowest, whole_number("the highest order", bounds[1], lowest)


def fit_model(values: Floats, orders: tuple[int, int], noise: float = 0.0) -> ArModel | str:
    """Fit the model of the values about their mean, or give the reason why there is none.

    `noise` is the variance of white noise in the values that the model is to leave out.
    """
    return _flaw_of(values) or fit_centred(values - values.sum() / len(values), orders, noise=noise)


def _flaw_of(values: Floats) -> str:
    """Say why these values have no model, or nothing."""
    if len(values) < 2:
        return "too few values"
    low, high = float(values.min()), float(values.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        return "missing or infinite values"
    if high - low <= ROUNDING * max(high, -low):
        return "no variability"
    squarable = 1 / _LARGEST_RANGE < high - low < _LARGEST_RANGE
    return "" if squarable else "values too large or too small to square"


def fit_centred(
    values: Floats,
    orders: tuple[int, int],
    missing: Flags | None = None,
    bridge_order: int = 1,
    noise: float = 0.0,
) -> ArModel | str:
    """Fit the model of finite values that vary about 0.

    Missing ones, given as 0, are filled in from a model of `bridge_order`.
    """
    lowest, highest = orders[0], min(orders[1], len(values) // 2)
    if highest < lowest:
        return f"{len(values)} values are too few for order {lowest}"
    if missing is None:
        correlation = autocorrelation(values, highest)
    else:
        correlation = bridge(values, missing, min(bridge_order, highest), highest)
    if noise:
        correlation[0] -= noise
    models, variances = levinson_durbin(correlation)
    if not min(variances.tolist()) > ROUNDING * variances[0]:
        return "the series is predictable to within rounding"
    order, white = select_order(values, models, variances, lowest)
    return ArModel(models, variances[: order + 1], white)
