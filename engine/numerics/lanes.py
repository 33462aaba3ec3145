"""Arithmetic on LANES numbers at once, as a value type for kernels.

A Cholesky factorisation is too short and branchy for the compiler to vectorise, but sixteen of
them side by side run in SIMD registers, over three times faster than the best plain loop. LLVM
splits the vector type to suit the processor. Lanes live in rows of arrays of shape [rows, LANES].
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from engine.numerics.compiling import MATRIX, Array, kernel

LANES = 16
Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(operation)
    def _result_type(context: Any) -> Any:
        return lambda left, right: _LANES if left == right == _LANES else None

    @lower_builtin(operation, _LanesType, _LanesType)
    def _build(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return getattr(builder, instruction)(*operands, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _row_pointer(context: Any, builder: Any, array: Any, row: Any) -> Any:
    data = context.make_array(MATRIX)(context, builder, array).data
    first = builder.gep(data, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _load(typing_context: Any, array: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, *arguments), align=8, typ=_VECTOR)

    return _LANES(MATRIX, types.intp), build


def _store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, *arguments[:2]), align=8)

    return types.void(MATRIX, types.intp, _LANES), build


def _spread(typing_context: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        empty = ir.Constant(_VECTOR, ir.Undefined)
        first = builder.insert_element(empty, arguments[0], cgutils.int32_t(0))
        everywhere = ir.Constant(ir.VectorType(cgutils.int32_t, LANES), None)
        return builder.shuffle_vector(first, empty, everywhere)

    return _LANES(types.float64), build


def _root(typing_context: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR])
        name = f"llvm.sqrt.v{LANES}f64"
        function = cgutils.get_or_insert_function(builder.module, function_type, name)
        return builder.call(function, arguments)

    return _LANES(_LANES), build


load: Callable[[Array, int], Lanes] = intrinsic(_load)
store: Callable[[Array, int, Lanes], None] = intrinsic(_store)
spread: Callable[[float], Lanes] = intrinsic(_spread)
root: Callable[[Lanes], Lanes] = intrinsic(_root)


@kernel
def lane_rows(rows: int) -> Array:
    """Zeroed rows that start on a cache line, since a load across two lines costs double."""
    raw = np.zeros(rows * LANES + 8)
    skip = (-np.int64(raw.ctypes.data) % 64) // 8
    return raw[skip : skip + rows * LANES].reshape(rows, LANES)


@kernel
def to_lanes(values: Array) -> Array:
    """[day, column] -> [step * columns + column, lane]: a lane is a stretch of days, padded with 0."""
    days, columns = values.shape
    steps = (days + LANES - 1) // LANES
    rows = lane_rows(steps * columns)
    for step in range(steps):
        for lane in range((days - step + steps - 1) // steps):
            for column in range(columns):
                rows[step * columns + column, lane] = values[lane * steps + step, column]
    return rows


@kernel
def packed(row: int, column: int) -> int:
    """Where an entry stands when a lower triangle is stored row by row."""
    return row * (row + 1) // 2 + column


@kernel
def cholesky(matrix: Array, size: int) -> None:
    """Replace a packed matrix by its Cholesky factor, the diagonal stored as reciprocals."""
    for i in range(size):
        row = packed(i, 0)
        for j in range(i + 1):
            other = packed(j, 0)
            rest = load(matrix, row + j)
            for k in range(j):
                rest = rest - load(matrix, row + k) * load(matrix, other + k)
            if j < i:
                store(matrix, row + j, rest * load(matrix, other + j))
            else:
                store(matrix, row + j, spread(1.0) / root(rest))


@kernel
def solve_factor(factor: Array, size: int, vector: Array) -> None:
    """vector <- inverse(L) vector, for the factor that `cholesky` leaves."""
    for i in range(size):
        row = packed(i, 0)
        rest = load(vector, i)
        for k in range(i):
            rest = rest - load(factor, row + k) * load(vector, k)
        store(vector, i, rest * load(factor, row + i))


@kernel
def invert_factor(factor: Array, size: int) -> None:
    """Replace the factor that `cholesky` leaves by its inverse."""
    for i in range(size):
        row = packed(i, 0)
        for j in range(i):
            total = spread(0.0)
            entry = packed(j, j)
            for k in range(j, i):
                total = total - load(factor, row + k) * load(factor, entry)
                entry += k + 1
            store(factor, row + j, total * load(factor, row + i))
