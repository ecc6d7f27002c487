"""A Numba type that holds WIDTH numbers, and the few operations that the kernels need on it.

Numba vectorises only long, simple loops. `Lanes` is LLVM's portable vector type, so a kernel
reads like scalar code and compiles to the SIMD instructions of whichever CPU runs it. Only `total`
mixes lanes, so elsewhere no result depends on what the neighbouring lanes hold.
"""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from rsvrg.kernels.layouts import WIDTH

_VECTOR, _REGISTERS = ir.VectorType(ir.DoubleType(), WIDTH), 16

inline = njit(forceinline=True, fastmath={"contract"})


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="rsvrg.Lanes")


_LANES = Lanes()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Lanes) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    offset = builder.mul(row, row.type(WIDTH))
    return builder.bitcast(builder.gep(array.data, [offset]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """`array.reshape(-1, WIDTH)[row]` of a C-ordered array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return _LANES(array, row), generate


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """`array.reshape(-1, WIDTH)[row] = value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)

    return types.none(array, row, value), generate


@intrinsic
def zero(_: Any) -> Any:
    """0 in every lane."""
    return _LANES(), lambda *_: _VECTOR([0.0] * WIDTH)


def _multiply_add(builder: Any, *vectors: Any) -> Any:
    """One instruction where the CPU has it."""
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_VECTOR, [_VECTOR] * 3), f"llvm.fmuladd.v{WIDTH}f64"
    )
    return builder.call(function, vectors)


@intrinsic
def axpy(_: Any, a: Any, x: Any, y: Any) -> Any:
    """`a * x + y` for a number `a`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scalar, vector, addend = arguments
        spread = _VECTOR(ir.Undefined)
        for lane in range(WIDTH):
            spread = builder.insert_element(spread, scalar, ir.IntType(32)(lane))
        return _multiply_add(builder, spread, vector, addend)

    return _LANES(types.float64, x, y), generate


@intrinsic
def multiply_add(_: Any, a: Any, x: Any, y: Any) -> Any:
    """`a * x + y`, lane by lane."""
    return _LANES(a, x, y), lambda _, builder, __, arguments: _multiply_add(builder, *arguments)


@intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum of the lanes, by halves: the order is the same on every CPU."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = arguments
        while half := vector.type.count // 2:
            picks = ir.VectorType(ir.IntType(32), half)
            halves = (picks(list(range(first, first + half))) for first in (0, half))
            vector = builder.fadd(*(builder.shuffle_vector(vector, vector, h) for h in halves))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(x), generate


@intrinsic
def prefetch(_: Any, array: Any, row: Any) -> Any:
    """Ask the cache for what `load(array, row)` will read."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte_pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        hint = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.VoidType(), [byte_pointer, flag, flag, flag]),
            "llvm.prefetch.p0",
        )
        where = builder.bitcast(_row_pointer(context, builder, signature, arguments), byte_pointer)
        builder.call(hint, [where, flag(0), flag(2), flag(1)])  # read, second level, data

    return types.none(array, row), generate


@intrinsic
def no_unrolling(_: Any) -> Any:
    """Keep the loop around this call as it is. Unrolled, it would run out of registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.none(), generate


@intrinsic
def registers(_: Any, value: Any) -> Any:
    """A short list on the stack, filled with `value`. At constant indices it stays in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        slots = cgutils.alloca_once(builder, arguments[0].type, _REGISTERS)
        for slot in range(_REGISTERS):
            builder.store(arguments[0], cgutils.gep(builder, slots, slot))
        return slots

    return types.CPointer(value)(value), generate
