"""Run a kernel as machine code. Numba compiles it on first use, and the code is kept in a file.

Numba's own cache needs Numba, which takes longer to start than most jobs take to compute. This one
needs only llvmlite. A file's name is a digest of the source that was compiled, of the CPU and of
the compiler, so the code cannot go stale, and all studies share it.
"""

import ctypes
import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import binding as llvm

from rsvrg.errors import InputError
from rsvrg.files.atomic import writing

if TYPE_CHECKING:  # the pipeline follows imports to learn which code a run depends on
    from rsvrg.kernels import block, dense, sparse, twister  # noqa: F401

CHECKSUM_BYTES = 32  # a file starts with its checksum, since damaged code would crash the job
NUMBERS = {bool: ctypes.c_bool, int: ctypes.c_int64, float: ctypes.c_double}
RESULT = ctypes.pointer(ctypes.c_void_p())  # Numba first wants room for a result and an exception
Types = tuple[tuple[np.dtype, int], ...]  # each argument's dtype and dimensions
# What a compilation uses, each after what it imports. The files may change under a running Python,
# so they are read once, and both the digest and the compiler take these bytes.
_KERNELS = ("layouts", "lanes", "dense", "sparse", "block", "twister", "native")
_SOURCES = {
    f"rsvrg.{name}": (Path(__file__).parents[1] / f"{name.replace('.', '/')}.py").read_bytes()
    for name in ("draws.twister", *(f"kernels.{name}" for name in _KERNELS))
}


class Kernel:
    """The kernel "dense", "sparse", "block" or "twister", with its first arguments fixed.

    Arguments are Python's numbers and C-ordered arrays. A kernel allocates and returns nothing.
    """

    def __init__(self, name: str, *fixed: Any) -> None:
        self._name, self._fixed = name, fixed  # keeps the arrays alive
        self._values = [RESULT, RESULT, *_flattened(fixed)]
        self._function: Callable[..., int] | None = None

    def __call__(self, *arguments: Any) -> None:
        """Every call must have arguments of the same types as the first."""
        if self._function is None:
            arrays = map(np.asarray, self._fixed + arguments)
            self._function, _ = _loaded(self._name, tuple((a.dtype, a.ndim) for a in arrays))
        if self._function(*self._values, *_flattened(arguments)) > 0:
            raise RuntimeError(f"the {self._name} kernel raised an exception")


def _flattened(arguments: tuple[Any, ...]) -> list[Any]:
    """Numba passes an array as its fields, of which the first two name an owner."""
    values: list[Any] = []
    for one in arguments:
        if isinstance(one, np.ndarray):
            assert one.flags.c_contiguous
            fields = 0, 0, one.size, one.itemsize, one.ctypes.data, *one.shape, *one.strides
            values += map(ctypes.c_ssize_t, fields)
        else:
            values.append(NUMBERS[type(one)](one))
    return values


@cache
def _loaded(name: str, types: Types) -> tuple[Callable[..., int], Any]:
    """The function, and the engine that holds its code."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu = {"cpu": llvm.get_host_cpu_name()}
    with suppress(RuntimeError):  # LLVM cannot list every CPU's features
        cpu["features"] = llvm.get_host_cpu_features().flatten()
    machine = llvm.Target.from_default_triple().create_target_machine(**cpu, opt=3, jit=True)
    path, stored = _path(name, types, cpu), b""
    with suppress(OSError):
        stored = path.read_bytes()
    code = stored[CHECKSUM_BYTES:]
    if stored[:CHECKSUM_BYTES] != hashlib.sha256(code).digest():
        code = machine.emit_object(_compiled(name, types))
        with suppress(OSError, InputError):  # a cache that cannot be written costs only time
            path.parent.mkdir(parents=True, exist_ok=True)
            with writing(path) as file:
                file.write(hashlib.sha256(code).digest() + code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(ctypes.c_int)(engine.get_function_address(name)), engine


def _path(name: str, types: Types, cpu: dict[str, str]) -> Path:
    digest = hashlib.sha256(repr([types, cpu, version("numba"), version("llvmlite")]).encode())
    digest.update(b"".join(_SOURCES.values()))
    root = os.getenv("NUMBA_CACHE_DIR") or os.getenv("XDG_CACHE_HOME") or "~/.cache"
    # Path.expanduser would fail for a user without a home.
    return Path(os.path.expanduser(root), "rsvrg", f"{name}-{digest.hexdigest()[:16]}")  # noqa: PTH111


@cache
def _modules() -> dict[str, ModuleType]:
    """The modules as they were read, whatever has been imported or is on disk by now."""
    modules = {name: ModuleType(name) for name in _SOURCES if name != __name__}
    imported = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        for name, module in modules.items():
            exec(compile(_SOURCES[name], f"<{name}>", "exec"), vars(module))
    finally:
        sys.modules.update(imported)
    return modules


def _compiled(name: str, types: Types) -> Any:
    """An LLVM module with the function `name`, which needs neither Python nor Numba to run."""
    import numba

    entries = {"dense": "walk", "sparse": "relax", "block": "multiply", "twister": "draw"}
    source = _modules()[f"rsvrg.kernels.{name}"]
    function, fastmath = getattr(source, entries[name]), getattr(source, "FASTMATH", False)
    signature = tuple(
        numba.types.Array(numba.from_dtype(kind), ndim, "C") if ndim else numba.from_dtype(kind)
        for kind, ndim in types
    )
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit([signature], fastmath=fastmath, **bare)(function)
    module = llvm.parse_assembly(dispatcher.inspect_llvm(signature))
    entry = module.get_function(dispatcher.overloads[signature].fndesc.mangled_name)
    assert len(list(entry.arguments)) == 2 + sum(5 + 2 * ndim if ndim else 1 for _, ndim in types)
    entry.name = name
    return module
