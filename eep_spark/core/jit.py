"""Compilation of kernels: on first use, and cached wherever a cache can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads can share work."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(nogil=True)(function))


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    Without numba's reference counting, passing tuples of arrays costs nothing.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
