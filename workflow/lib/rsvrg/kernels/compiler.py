"""Compile one loop into a C function. `native` runs this file in a process of its own:

    python -m rsvrg.kernels.compiler KERNEL ARGUMENTS OUTPUT

ARGUMENTS is JSON, with a dtype and a number of dimensions for each. OUTPUT gets an LLVM module that
runs without Numba. Its function KERNEL takes each array as a pointer and then its shape.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm

from rsvrg.kernels import block, dense, sparse, twister

LOOPS: dict[str, tuple[Callable[..., None], set[str]]] = {  # each with its fast-math flags
    "dense": (dense.walk, set()),
    "sparse": (sparse.relax, set()),
    "block": (block.multiply, block.FASTMATH),
    "twister": (twister.draw, set()),
}
Arguments = list[tuple[str, int]]


def compile_kernel(name: str, arguments: Arguments) -> str:
    function, fastmath = LOOPS[name]
    # With NumPy's model of errors, a division raises nothing.
    loop = numba.njit(function, fastmath=fastmath, error_model="numpy", forceinline=True)
    compiled = numba.cfunc(_signature(arguments))(_entry(loop, arguments))
    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = name
    module.link_in(_traps_for_helpers(module))
    return str(module)


def _signature(arguments: Arguments) -> Any:
    parameters = []
    for dtype, dimensions in arguments:
        number = numba.from_dtype(np.dtype(dtype))
        parameters.append(numba.types.CPointer(number) if dimensions else number)
        parameters += [numba.types.intp] * dimensions
    return numba.types.void(*parameters)


def _entry(loop: Any, arguments: Arguments) -> Any:
    """A function that makes arrays of the pointers and shapes, and calls the loop.

    Numba needs each parameter spelled out, so we write the source. For a vector and a number it is
    `lambda a0, a0_0, a1: loop(carray(a0, (a0_0,)), a1)`.
    """
    parameters, values = [], []
    for position, (_, dimensions) in enumerate(arguments):
        name = f"a{position}"
        shape = [f"{name}_{axis}" for axis in range(dimensions)]
        parameters += [name, *shape]
        values.append(f"carray({name}, ({', '.join(shape)},))" if dimensions else name)
    source = f"lambda {', '.join(parameters)}: loop({', '.join(values)})"
    return eval(source, {"loop": loop, "carray": numba.carray})


def _traps_for_helpers(module: Any) -> Any:
    """Stand-ins for Numba's helpers, which report an exception or free an array.

    A kernel raises and allocates nothing, so it never calls them. But they must exist.
    """
    lines = ["declare void @llvm.trap()"]
    for function in module.functions:
        if function.is_declaration and function.name.startswith(("numba_", "NRT_")):
            lines.append(f"define void @{function.name}() {{ call void @llvm.trap() unreachable }}")
    return llvm.parse_assembly("\n".join(lines))


if __name__ == "__main__":
    kernel, described, output = sys.argv[1:]
    Path(output).write_text(compile_kernel(kernel, json.loads(described)), encoding="utf-8")
