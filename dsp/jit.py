"""The ways to declare a Numba kernel."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import caching
from numba.core.runtime import rtsys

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
    is_cached = _choose_cache_folder(function)
    compiled = numba.njit(cache=is_cached, **options)(function)
    if is_cached and hasattr(getattr(compiled, "_cache", None), "_load_overload"):
        compiled._cache.load_overload = functools.partial(_load_cached, compiled._cache)
    return cast("Callable[P, R]", compiled)


def _load_cached(cache: Any, signature: object, context: object) -> object:
    """Load a kernel with Numba's runtime alone, and give None where it must be compiled.

    Numba's own way first imports its whole compiler and SciPy's BLAS, a third of a start.
    """
    try:
        rtsys.initialize(context)
        return cache._load_overload(signature, context)
    except Exception:  # These names are private, so the usual way has the last word.
        return type(cache).load_overload(cache, signature, context)


def _choose_cache_folder(function: Callable[P, R]) -> bool:
    """Turn Numba to the user's cache folder if its first choice is read-only. False if both are.

    Numba would find that out with `tempfile`, which on Windows then tries again for ever.
    """
    source = function.__code__.co_filename
    is_named = bool(numba.config.CACHE_DIR)
    first = caching.UserProvidedCacheLocator if is_named else caching.InTreeCacheLocator
    if not Path(source).is_file():
        return False
    if _is_writable(Path(first(function, source).get_cache_path())):
        return True
    users = Path(caching.UserWideCacheLocator(function, source).get_cache_path())
    if _is_writable(users):
        numba.config.CACHE_DIR = str(users.parent)
    return _is_writable(users)


@functools.cache
def _is_writable(folder: Path) -> bool:
    probe = folder / f"probe-{os.getpid()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True
