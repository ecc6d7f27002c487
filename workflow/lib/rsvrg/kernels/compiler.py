"""Compile one loop into a C function. `native` runs this file in a process of its own:

    python -m rsvrg.kernels.compiler KERNEL ARGUMENTS OUTPUT

ARGUMENTS is a JSON list, with the dtype and the number of dimensions of each argument. The file
OUTPUT receives an LLVM module that runs without Numba. Its function KERNEL takes each array as a
pointer, followed by its shape.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm

from rsvrg.kernels import (
    block,
    dense,
    dense_drift,
    descent,
    interleaved_block,
    sparse,
    sparse_drift,
    total_variation,
    twister,
)

# Each kernel has a loop, and the fast-math flags that it is compiled with.
LOOPS: dict[str, tuple[Callable[..., None], set[str]]] = {
    "dense": (dense.walk, set()),
    "dense_drift": (dense_drift.walk, set()),
    "sparse": (sparse.take_steps, set()),
    "sparse_drift": (sparse_drift.take_steps, set()),
    "block": (block.multiply, block.FASTMATH),
    "interleaved_block": (interleaved_block.multiply, set()),
    "descent": (descent.descend, set()),
    "total_variation": (total_variation.denoise, set()),
    "twister": (twister.draw, set()),
}
Arguments = list[tuple[str, int]]  # each argument's dtype and number of dimensions


def compile_kernel(name: str, arguments: Arguments) -> str:
    """Compile the named kernel for these arguments, and return the text of its LLVM module."""
    function, fastmath = LOOPS[name]
    # With NumPy's model of errors, a division raises nothing.
    loop = numba.njit(function, fastmath=fastmath, error_model="numpy", forceinline=True)
    compile_for_c = numba.cfunc(_c_signature(arguments))
    compiled = compile_for_c(_entry_point(loop, arguments))

    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = name
    module.link_in(_traps_for_helpers(module))
    return str(module)


def _c_signature(arguments: Arguments) -> Any:
    """Build the C function's signature, in which an array is a pointer followed by its shape."""
    parameters = []
    for dtype, dimensions in arguments:
        number = numba.from_dtype(np.dtype(dtype))
        if dimensions == 0:
            parameters.append(number)
        else:
            parameters.append(numba.types.CPointer(number))
            parameters += [numba.types.intp] * dimensions
    return numba.types.void(*parameters)


def _entry_point(loop: Any, arguments: Arguments) -> Any:
    """Build a function that makes arrays of the pointers and shapes, and calls the loop.

    Numba needs each parameter spelled out, so we write the source. For a vector and a number it is
    `lambda a0, a0_0, a1: loop(carray(a0, (a0_0,)), a1)`.
    """
    parameters = []
    values = []
    for position, (_, dimensions) in enumerate(arguments):
        name = f"a{position}"
        shape = [f"{name}_{axis}" for axis in range(dimensions)]
        parameters += [name, *shape]
        if dimensions == 0:
            values.append(name)
        else:
            values.append(f"carray({name}, ({', '.join(shape)},))")

    source = f"lambda {', '.join(parameters)}: loop({', '.join(values)})"
    return eval(source, {"loop": loop, "carray": numba.carray})


def _traps_for_helpers(module: Any) -> Any:
    """Define stand-ins for Numba's helpers, which report an exception or free an array.

    A kernel raises and allocates nothing, so it never calls them. But its code does not load
    unless they exist.
    """
    lines = ["declare void @llvm.trap()"]
    for function in module.functions:
        if function.is_declaration and function.name.startswith(("numba_", "NRT_")):
            lines.append(f"define void @{function.name}() {{ call void @llvm.trap() unreachable }}")
    return llvm.parse_assembly("\n".join(lines))


if __name__ == "__main__":
    kernel, arguments_as_json, output = sys.argv[1:]
    module_text = compile_kernel(kernel, json.loads(arguments_as_json))
    Path(output).write_text(module_text, encoding="utf-8")
