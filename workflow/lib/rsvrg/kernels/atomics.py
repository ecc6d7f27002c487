"""What threads need to hand work to each other inside a kernel, where Python's tools are absent.

Each operation is a Numba intrinsic, as in `lanes`. All are sequentially consistent: whatever a
thread wrote before it stored a number is seen by the thread that loads that number.
"""

import os
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_ORDER = "seq_cst"


def _entry_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Generate the address of an entry, where the first two arguments are an array and an index."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, of an array of int64 that other threads write to."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _entry_pointer(context, builder, signature, arguments)
        return builder.load_atomic(pointer, _ORDER, align=8)

    return types.int64(array, types.intp), generate


@intrinsic
def replace(_: Any, array: Any, index: Any, old: Any, new: Any) -> Any:
    """Set `array[index]` to `new` if it is `old`, in one step. Return whether it was."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _entry_pointer(context, builder, signature, arguments)
        outcome = builder.cmpxchg(pointer, arguments[2], arguments[3], _ORDER)
        return builder.extract_value(outcome, 1)

    return types.boolean(array, types.intp, types.int64, types.int64), generate


@intrinsic
def floats_at(_: Any, address: Any) -> Any:
    """A pointer to float64, from the address that another thread has left."""
    pointer_type = types.CPointer(types.float64)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer_type))

    return pointer_type(types.int64), generate


@intrinsic
def give_way(_: Any) -> Any:
    """Let any other thread that is ready have this core. A waiting thread then slows no other."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        if os.name == "posix":
            returns_int = ir.FunctionType(ir.IntType(32), [])
            function = cgutils.get_or_insert_function(builder.module, returns_int, "sched_yield")
            builder.call(function, [])

    return types.none(), generate
