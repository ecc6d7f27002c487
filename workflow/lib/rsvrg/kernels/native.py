"""Run a kernel as machine code. Numba compiles it on first use, and the code is kept in a file.

Numba's own cache needs Numba, which takes longer to start than most jobs take to compute. This one
needs only llvmlite. A file's name is a digest of the source that was compiled, of the machine and
of the compiler, so the code cannot go stale, and all studies share it.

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
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import binding as llvm

from rsvrg.concurrency import LOADING
from rsvrg.errors import InputError
from rsvrg.files.atomic import writing

if TYPE_CHECKING:  # the pipeline follows imports to learn which code a run depends on
    from rsvrg.kernels import compiler  # noqa: F401

CHECKSUM_BYTES = 32  # a file starts with its checksum, since damaged code would crash the job
NUMBERS = {bool: ctypes.c_bool, int: ctypes.c_int64, float: ctypes.c_double}
Types = tuple[tuple[str, int], ...]  # each argument's dtype and dimensions
# All that the compiler imports of ours. The files may change under a running Python, so they are
# read once, and both the digest and the compiler take these bytes.
_KERNELS = ("compiler", "layouts", "lanes", "dense", "sparse", "block", "twister")
_MODULES = ("errors", "arrays", "draws/twister", *(f"kernels/{name}" for name in _KERNELS))
_SOURCES = {
    f"rsvrg/{name}.py": (Path(__file__).parents[1] / f"{name}.py").read_bytes() for name in _MODULES
}
_OWN_SOURCE = Path(__file__).read_bytes()


class Kernel:
    """The kernel "dense", "sparse", "block" or "twister", with its first arguments fixed.

    Arguments are Python's numbers and C-ordered arrays. A kernel allocates, raises and returns
    nothing.
    """

    def __init__(self, name: str, *fixed: Any) -> None:
        self._name, self._fixed = name, fixed  # keeps the arrays alive
        self._values = _for_c(fixed)
        self._function: Callable[..., None] | None = None

    def __call__(self, *arguments: Any) -> None:
        """Every call must have arguments of the same types as the first."""
        if self._function is None:
            arrays = map(np.asarray, self._fixed + arguments)
            types = tuple((array.dtype.str, array.ndim) for array in arrays)
            with LOADING:
                self._function = _loaded(self._name, types).function
        self._function(*self._values, *_for_c(arguments))


def _for_c(arguments: tuple[Any, ...]) -> list[Any]:
    """An array becomes its address and then its shape."""
    values: list[Any] = []
    for one in arguments:
        if isinstance(one, np.ndarray):
            assert one.flags.c_contiguous
            values.append(ctypes.c_void_p(one.ctypes.data))
            values += map(ctypes.c_ssize_t, one.shape)
        else:
            values.append(NUMBERS[type(one)](one))
    return values


@dataclass(frozen=True)
class _Loaded:
    function: Callable[..., None]
    engine: Any  # the function's code lives as long as this does


@cache
def _loaded(name: str, types: Types) -> _Loaded:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_default_triple()
    cpu = {"cpu": llvm.get_host_cpu_name()}
    with suppress(RuntimeError):  # LLVM cannot list every CPU's features
        cpu["features"] = llvm.get_host_cpu_features().flatten()
    machine = target.create_target_machine(**cpu, opt=3, jit=True)
    path = _cache_file(name, [types, target.triple, cpu])
    code = _read(path)
    if code is None:
        code = machine.emit_object(llvm.parse_assembly(_compiled(name, types)))
        _store(path, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _Loaded(ctypes.CFUNCTYPE(None)(engine.get_function_address(name)), engine)


def _cache_file(name: str, facts: list[Any]) -> Path:
    # Numba compiles Python's bytecode, with NumPy's rules for types.
    versions = [sys.version_info[:2], np.__version__, version("numba"), version("llvmlite")]
    digest = hashlib.sha256(repr([facts, versions]).encode())
    digest.update(b"".join([*_SOURCES.values(), _OWN_SOURCE]))
    root = os.getenv("NUMBA_CACHE_DIR") or os.getenv("XDG_CACHE_HOME") or "~/.cache"
    # Path.expanduser would fail for a user without a home.
    return Path(os.path.expanduser(root), "rsvrg", f"{name}-{digest.hexdigest()[:16]}")  # noqa: PTH111


def _read(path: Path) -> bytes | None:
    """The stored code, or None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[CHECKSUM_BYTES:]
    return code if stored[:CHECKSUM_BYTES] == hashlib.sha256(code).digest() else None


def _store(path: Path, code: bytes) -> None:
    with suppress(OSError, InputError):  # a cache that cannot be written costs only time
        path.parent.mkdir(parents=True, exist_ok=True)
        with writing(path) as file:
            file.write(hashlib.sha256(code).digest() + code)


def _compiled(name: str, types: Types) -> str:
    """The kernel in LLVM's language, from a copy of the sources in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        for file, source in _SOURCES.items():
            copy = Path(folder, file)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.with_name("__init__.py").touch()
            copy.write_bytes(source)
        output = Path(folder, "kernel.ll")
        command = [sys.executable, "-m", "rsvrg.kernels.compiler", name, json.dumps(types), output]
        done = subprocess.run(
            list(map(str, command)),
            cwd=folder,  # Numba also reads settings from a file in the working directory
            env=_compilers_environment(folder),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace")
            raise RuntimeError(f"Numba could not compile the {name} kernel:\n{said}")
        return output.read_text(encoding="utf-8")


def _compilers_environment(folder: str) -> dict[str, str]:
    """Ours without Numba's settings, and with the sources in `folder` ahead of our packages."""
    variables = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    variables["NUMBA_DISABLE_INTEL_SVML"] = "1"  # the stored code must need no further library
    packages = [str(Path(entry).absolute()) for entry in sys.path]
    variables["PYTHONPATH"] = os.pathsep.join([folder, *packages])
    return variables
