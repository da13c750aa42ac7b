"""Declares the small functions of which a kernel is made."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def inner_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """For a function that only kernels call, that allocates nothing, and whose sums may reorder.

    Without an entry from Python and without reference counts it compiles much sooner.
    """
    compiled = numba.njit(
        error_model="numpy",
        fastmath={"reassoc", "nsz"},
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )(function)
    return cast("Callable[P, R]", compiled)
