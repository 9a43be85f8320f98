"""Vectors of floats for kernels, on which the processor works with one instruction.

An element of a vector is a *lane*, and a *mask* is an integer with one bit for each lane. LLVM
turns these operations into whatever the processor has. Each lane is rounded as a single float
would be, so the results are the same on every machine and for every number of lanes.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

CACHE_LINE_BYTES = 64
_INT64 = ir.IntType(64)


def vector_array(length: int, lanes: int) -> np.ndarray:
    """An array of vectors of zeros, aligned so that each takes as few cache lines as it can."""
    dtype = np.dtype([("lanes", np.float64, (lanes,))])
    space = np.zeros(length * dtype.itemsize + CACHE_LINE_BYTES, np.uint8)
    return space[-space.ctypes.data % CACHE_LINE_BYTES :][: length * dtype.itemsize].view(dtype)


class _VectorType(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"Vector({lanes})")


class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.DoubleType(), vector.lanes))


register_model(_VectorType)(_VectorModel)


def _load_and_mask(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """For the arguments (array, position, mask): the vector's address, its value and the mask."""
    array, position, mask = arguments[:3]
    lanes = signature.args[0].dtype.size // 8
    data = context.make_array(signature.args[0])(context, builder, array).data
    vector = ir.VectorType(ir.DoubleType(), lanes)
    address = builder.bitcast(builder.gep(data, [position]), vector.as_pointer())
    bits = builder.bitcast(
        builder.trunc(mask, ir.IntType(lanes)), ir.VectorType(ir.IntType(1), lanes)
    )
    return address, builder.load(address, align=8), bits


def _load(_typing: Any, array: Any, _position: Any, _mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, vector, bits = _load_and_mask(context, builder, signature, arguments)
        return builder.select(bits, vector, vector.type(None))

    return _VectorType(array.dtype.size // 8)(array, types.int64, types.int64), emit


def _store(_typing: Any, array: Any, _position: Any, _mask: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, old, bits = _load_and_mask(context, builder, signature, arguments)
        builder.store(builder.select(bits, arguments[3], old), address, align=8)

    return types.void(array, types.int64, types.int64, vector), emit


def _arithmetic(instruction: str) -> Any:
    def operation(_typing: Any, first: Any, second: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            left, right = arguments
            if not isinstance(right.type, ir.VectorType):
                single = builder.insert_element(left.type(None), right, ir.IntType(32)(0))
                everywhere = ir.VectorType(ir.IntType(32), first.lanes)(None)
                right = builder.shuffle_vector(single, single, everywhere)
            return getattr(builder, instruction)(left, right)

        return first(first, second if isinstance(second, _VectorType) else types.float64), emit

    return intrinsic(operation)


def _truncated(builder: Any, vector: Any) -> Any:
    return builder.fptosi(vector, ir.VectorType(_INT64, vector.type.count))


def _fractional_parts(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        [value] = arguments
        return builder.fsub(value, builder.sitofp(_truncated(builder, value), value.type))

    return vector(vector), emit


def _sum_whole_parts(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        whole = _truncated(builder, arguments[0])
        name = f"llvm.vector.reduce.add.v{vector.lanes}i64"
        total = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(_INT64, [whole.type]))
        return builder.call(total, [whole])

    return types.int64(vector), emit


def _has_infinity(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        [value] = arguments
        infinite = builder.fcmp_ordered("==", value, value.type([np.inf] * vector.lanes))
        bits = builder.bitcast(infinite, ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(vector), emit


# `load(array, position, mask)` reads a vector, with zeros in the lanes outside the mask.
load: Any = intrinsic(_load)
# `store(array, position, mask, vector)` writes the lanes in the mask, and keeps the others.
store: Any = intrinsic(_store)
# These three work lane by lane. The second argument may be a number, which serves for every lane.
add, multiply, divide = map(_arithmetic, ("fadd", "fmul", "fdiv"))
fractional_parts: Any = intrinsic(_fractional_parts)
sum_whole_parts: Any = intrinsic(_sum_whole_parts)
has_infinity: Any = intrinsic(_has_infinity)
