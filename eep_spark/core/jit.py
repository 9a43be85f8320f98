"""Compilation of kernels: on first use, and cached wherever a cache can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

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


# An unsigned index spares numba's test for a negative one.
index: Any = numba.uintp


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
