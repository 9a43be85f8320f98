"""The decorators and helpers with which numba compiles our inner loops.

A *kernel* is a compiled function that Python calls. A *step* is a compiled function that only
kernels and other steps call. Kernels are compiled on first use, and cached on disk if possible.
"""

import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from eep_spark._utils.step_compiler import step_compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# These options turn off numba's reference counting, which makes passing tuples of arrays slow.
# A function that is compiled with them cannot allocate an array.
NO_ALLOCATION = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads can share work."""
    return _as_kernel(numba.njit(nogil=True, no_cfunc_wrapper=True)(function), bare=False)


def bare_kernel(function: Function) -> Function:
    """Compile a kernel that allocates no array. It compiles and loads faster than others do."""
    return _as_kernel(numba.njit(nogil=True, **NO_ALLOCATION)(function), bare=True)


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates no array.

    Its signed integer arguments arrive as int64, so that it is not compiled again for each
    narrower type and each literal that it is passed.
    """
    # Steps are inlined, because a call would copy every array of every tuple that it passes.
    options = {"no_cpython_wrapper": True, "forceinline": True, "pipeline_class": step_compiler()}
    dispatcher = numba.njit(**options, **NO_ALLOCATION)(function)
    if hasattr(dispatcher, "compile"):  # NUMBA_DISABLE_JIT leaves a plain function.
        compile_for = dispatcher.compile
        dispatcher.compile = lambda arguments: compile_for(tuple(map(_widened, arguments)))
    return cast(Function, dispatcher)


def _widened(argument: Any) -> Any:
    signed = isinstance(argument, numba.types.Integer) and argument.signed
    return numba.int64 if signed else argument


def _as_kernel(dispatcher: Any, bare: bool) -> Any:
    # A kernel works without a cache, which it lacks if no folder is writable or if a later numba
    # keeps its cache in another way.
    with suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
        from eep_spark._utils.kernel_cache import KernelCache

        dispatcher.compile = _without_garbage_collection(dispatcher.compile)
        dispatcher._cache = KernelCache(dispatcher.py_func, bare)
    return dispatcher


def _without_garbage_collection(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Pause the collector while compiling, or it scans the compiler's objects again and again."""

    def paused(arguments: Any) -> Any:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return compile_for(arguments)
        finally:
            if was_enabled:
                gc.enable()

    return paused


def frozen(values: np.ndarray, kind: type) -> np.ndarray:
    """The values as a read-only, contiguous array of this type, to be passed to a kernel.

    numba compiles a kernel once for writable arrays and once for read-only ones, such as Arrow's.
    Passing only read-only arrays saves one of those compilations.
    """
    values = np.ascontiguousarray(values, kind).view()
    values.flags.writeable = False
    return values


# `array[index(i)]` is faster than `array[i]`, because numba need not test for a negative index.
index: Any = numba.uintp
# `integer(x)` is x as an int64. It gives a variable one type from its first assignment on.
integer: Any = numba.int64


def _prefetch(_typing: Any, array: Any, position: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        # The three numbers ask to read, to keep in every level of the cache, and for data.
        builder.call(hint, [address, word(0), word(3), word(1)])

    return numba.void(array, position), emit


# `prefetch(array, position)` starts loading an element into the processor's cache. A position
# outside the array does no harm.
prefetch: Any = intrinsic(_prefetch)
