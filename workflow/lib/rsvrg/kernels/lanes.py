"""A Numba type that holds WIDTH numbers, and the few operations that the kernels need on it.

Numba vectorises only long, simple loops. `Lanes` is LLVM's portable vector type, so a kernel
reads like scalar code and compiles to the SIMD instructions of whichever CPU runs it. Only `total`
mixes lanes, so elsewhere no result depends on what the neighbouring lanes hold.

Each operation is a Numba intrinsic. It is called with the types of its arguments, and returns its
signature and a function that generates its LLVM code. A kernel leaves out the first parameter,
which is Numba's typing context.
"""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from rsvrg.kernels.layouts import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)
_REGISTERS = 16

# This marks a helper in which LLVM may fuse a * b + c into one instruction, which rounds only once.
inline = njit(forceinline=True, fastmath={"contract"})
# This marks a helper that is pasted into its caller before compiling, and so rounds as that does.
paste = njit(inline="always")


class Lanes(types.Type):
    """Numba's type for a vector of WIDTH numbers."""

    def __init__(self) -> None:
        super().__init__(name="rsvrg.Lanes")


_LANES = Lanes()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    """Tells Numba to hold `Lanes` as an LLVM vector."""

    def __init__(self, manager: Any, numba_type: Lanes) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Generate the address of a vector, where the first two arguments are an array and a row."""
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

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _VECTOR([0.0] * WIDTH)

    return _LANES(), generate


def _multiply_add(builder: Any, *vectors: Any) -> Any:
    """Generate a * x + y, as one instruction if the CPU has such an instruction."""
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
            spread = builder.insert_element(spread, scalar, _INT32(lane))
        return _multiply_add(builder, spread, vector, addend)

    return _LANES(types.float64, x, y), generate


@intrinsic
def multiply_add(_: Any, a: Any, x: Any, y: Any) -> Any:
    """`a * x + y`, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _multiply_add(builder, *arguments)

    return _LANES(a, x, y), generate


@intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum of the lanes, by halves: the order is the same on every CPU."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = arguments
        while vector.type.count > 1:
            half = vector.type.count // 2
            mask = ir.VectorType(_INT32, half)
            lower = builder.shuffle_vector(vector, vector, mask(list(range(half))))
            upper = builder.shuffle_vector(vector, vector, mask(list(range(half, 2 * half))))
            vector = builder.fadd(lower, upper)
        return builder.extract_element(vector, _INT32(0))

    return types.float64(x), generate


@intrinsic
def prefetch(_: Any, array: Any, row: Any) -> Any:
    """Ask the cache for what `load(array, row)` will read."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte_pointer = ir.IntType(8).as_pointer()
        hint = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.VoidType(), [byte_pointer, _INT32, _INT32, _INT32]),
            "llvm.prefetch.p0",
        )
        pointer = _row_pointer(context, builder, signature, arguments)
        for_reading = _INT32(0)
        second_level = _INT32(2)
        data_cache = _INT32(1)
        address = builder.bitcast(pointer, byte_pointer)
        builder.call(hint, [address, for_reading, second_level, data_cache])

    return types.none(array, row), generate


@intrinsic
def no_unrolling(_: Any) -> Any:
    """Keep the loop around this call as it is. Unrolled, it would run out of registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        # An empty piece of assembly does nothing, but LLVM does not unroll a loop that has one.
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
