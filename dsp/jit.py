"""The ways to declare a Numba kernel."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use, cache on disk, and release the GIL."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel whose sums may be reordered, so that they compile to vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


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


def _compile(function: Callable[P, R], fastmath: bool | set[str]) -> Callable[P, R]:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options["no_cfunc_wrapper"] = True  # No kernel is called from C, and it compiles sooner.
    try:
        # Beside a read-only install, Numba turns to the user's cache folder by itself.
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder at all is writable: compile at every start.
        compiled = numba.njit(**options)(function)
    return cast("Callable[P, R]", compiled)
