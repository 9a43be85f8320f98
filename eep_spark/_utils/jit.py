"""Compilation of kernels: on first use, and cached wherever a cache can be written."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


# Without numba's reference counting, passing tuples of arrays costs nothing.
NO_ALLOCATION = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads can share work."""
    return _cached(numba.njit(nogil=True)(function), bare=False)


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so loads without numba's runtime."""
    return _cached(numba.njit(nogil=True, **NO_ALLOCATION)(function), bare=True)


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing."""
    # A call would copy every array of every tuple, which takes longer than most steps do.
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **NO_ALLOCATION)(function)
    )


def _cached(dispatcher: Any, bare: bool) -> Any:
    # No cache folder may be writable, and a later numba may keep its cache another way.
    with suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
        from eep_spark._utils.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher.py_func, bare)
    return dispatcher


def frozen(values: np.ndarray, kind: type) -> np.ndarray:
    """A kernel's read-only argument. Arrow's arrays are so, and each type costs a compilation."""
    values = np.ascontiguousarray(values, kind).view()
    values.flags.writeable = False
    return values


# An unsigned index spares numba's test for a negative one.
index: Any = numba.uintp
# numba compiles a step once more for each literal, and each integer type, that it is passed.
integer: Any = numba.int64


def _prefetch(_typing: Any, array: Any, position: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, word(0), word(3), word(1)])  # read, keep, data

    return numba.void(array, position), emit


# prefetch(array, position) starts loading an element into the cache. Any position is safe.
prefetch: Any = intrinsic(_prefetch)
