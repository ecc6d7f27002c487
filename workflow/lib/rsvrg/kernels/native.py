"""Run a kernel as machine code. Numba compiles it on first use, and the code is kept in a file.

Numba's own cache needs Numba, which takes longer to start than most jobs take to compute. This one
needs only llvmlite. A file's name is a digest of the source that was compiled, of the machine and
of the compiler. So the code cannot go stale, and all studies can share it.

The compiler runs in a process of its own. The user's settings for Numba do not reach it there, and
nothing that it does reaches the user's threads.
"""

import ctypes
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from rsvrg.caches import kernel_folder
from rsvrg.concurrency import LOADING
from rsvrg.errors import InputError
from rsvrg.files.atomic import writing
from rsvrg.versions import version

CHECKSUM_BYTES = 32  # A file starts with its checksum, since damaged code would crash the job.
C_TYPES = {bool: ctypes.c_bool, int: ctypes.c_int64, float: ctypes.c_double}
Types = tuple[tuple[str, int], ...]  # each argument's dtype and number of dimensions

# These are all of our modules that the compiler imports.
_COMPILED_MODULES = (
    "errors",
    "arrays",
    "draws/twister",
    "kernels/compiler",
    "kernels/layouts",
    "kernels/lanes",
    "kernels/atomics",
    "kernels/dense",
    "kernels/dense_drift",
    "kernels/sparse",
    "kernels/sparse_drift",
    "kernels/block",
    "kernels/interleaved_block",
    "kernels/descent",
    "kernels/total_variation",
    "kernels/twister",
)
# The files may change under a running Python. So they are read once, and both the digest and the
# compiler take these bytes.
_PACKAGE = Path(__file__).parents[1]
_SOURCES = {
    f"rsvrg/{name}.py": (_PACKAGE / f"{name}.py").read_bytes() for name in _COMPILED_MODULES
}
_THIS_SOURCE = Path(__file__).read_bytes()


class Kernel:
    """A compiled loop, with its first arguments fixed.

    Every argument is a Python bool, int or float, or a C-ordered array. A kernel allocates, raises
    and returns nothing. It is loaded, and compiled if need be, at the first call.

    Parameters
    ----------
    name : str
        The module that holds the loop, as `compiler.LOOPS` lists it.
    *fixed
        The loop's first arguments, which are the same in every call.
    """

    def __init__(self, name: str, *fixed: Any) -> None:
        self._name = name
        self._fixed = fixed  # This keeps the arrays alive, since C gets only their addresses.
        self._fixed_for_c = _for_c(fixed)
        self._function: Callable[..., None] | None = None

    def __call__(self, *arguments: Any) -> None:
        """Run the loop. Its remaining `arguments` must have the same types in every call."""
        if self._function is None:
            arrays = map(np.asarray, self._fixed + arguments)
            types = tuple((array.dtype.str, array.ndim) for array in arrays)
            with LOADING:
                self._function = _loaded(self._name, types).function
        self._function(*self._fixed_for_c, *_for_c(arguments))


def _for_c(arguments: tuple[Any, ...]) -> list[Any]:
    """Convert arguments to C's types. An array becomes its address, followed by its shape."""
    values: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            assert argument.flags.c_contiguous
            values.append(ctypes.c_void_p(argument.ctypes.data))
            values.extend(map(ctypes.c_ssize_t, argument.shape))
        else:
            c_type = C_TYPES[type(argument)]
            values.append(c_type(argument))
    return values


@dataclass(frozen=True)
class _Loaded:
    function: Callable[..., None]
    engine: Any  # The function's code lives only as long as this does.


@cache
def _loaded(name: str, types: Types) -> _Loaded:
    """Load a kernel's machine code from its file. If that fails, compile and store it first."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_default_triple()
    cpu = _host_cpu()
    machine = target.create_target_machine(**cpu, opt=3, jit=True)

    path = _cache_file(name, [types, target.triple, cpu])
    code = _read(path)
    if code is None:
        module = llvm.parse_assembly(_compiled(name, types))
        code = machine.emit_object(module)
        _store(path, code)

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    returns_nothing = ctypes.CFUNCTYPE(None)
    function = returns_nothing(engine.get_function_address(name))
    return _Loaded(function, engine)


def _host_cpu() -> dict[str, str]:
    """Describe this CPU, as keywords for `create_target_machine`."""
    cpu = {"cpu": llvm.get_host_cpu_name()}
    with suppress(RuntimeError):  # LLVM cannot list every CPU's features.
        cpu["features"] = llvm.get_host_cpu_features().flatten()
    return cpu


def _cache_file(name: str, facts: list[Any]) -> Path:
    """Name a kernel's file by a digest of `facts`, the compiler's versions and the sources."""
    # Python and NumPy count too, since Numba compiles bytecode and follows NumPy's rules for types.
    versions = [sys.version_info[:2], np.__version__, version("numba"), version("llvmlite")]
    digest = hashlib.sha256(repr([facts, versions]).encode())
    for source in [*_SOURCES.values(), _THIS_SOURCE]:
        digest.update(source)

    return kernel_folder() / f"{name}-{digest.hexdigest()[:16]}"


def _read(path: Path) -> bytes | None:
    """Return the stored code, or None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum = stored[:CHECKSUM_BYTES]
    code = stored[CHECKSUM_BYTES:]
    return code if checksum == hashlib.sha256(code).digest() else None


def _store(path: Path, code: bytes) -> None:
    """Write the code after its checksum."""
    with suppress(OSError, InputError):  # A cache that cannot be written costs only time.
        path.parent.mkdir(parents=True, exist_ok=True)
        with writing(path) as file:
            file.write(hashlib.sha256(code).digest() + code)


def _compiled(name: str, types: Types) -> str:
    """Run the compiler on a copy of the sources, and return the kernel in LLVM's language."""
    with tempfile.TemporaryDirectory() as folder:
        _copy_sources(folder)
        output = Path(folder, "kernel.ll")
        process = subprocess.run(
            [sys.executable, "-m", "rsvrg.kernels.compiler", name, json.dumps(types), str(output)],
            cwd=folder,  # Numba also reads settings from a file in the working directory.
            env=_compilers_environment(folder),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        if process.returncode != 0:
            message = process.stderr.decode(errors="replace")
            raise RuntimeError(f"Numba could not compile the {name} kernel:\n{message}")
        return output.read_text(encoding="utf-8")


def _copy_sources(folder: str) -> None:
    """Lay out a package in `folder` that has only the modules that the compiler imports."""
    for file, source in _SOURCES.items():
        copy = Path(folder, file)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.with_name("__init__.py").touch()
        copy.write_bytes(source)


def _compilers_environment(folder: str) -> dict[str, str]:
    """Copy our environment without Numba's settings, and put `folder` first on Python's path."""
    variables = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    variables["NUMBA_DISABLE_INTEL_SVML"] = "1"  # The stored code must need no further library.
    packages = [str(Path(entry).absolute()) for entry in sys.path]
    variables["PYTHONPATH"] = os.pathsep.join([folder, *packages])
    return variables
