"""Compile kernels on first use, and keep the machine code where it cannot go stale.

Numba's own cache misses edits to a function in another file, and unlike CPUs that share a folder
race on its file names. So the folder's name is a digest of every kernel file and of the CPU.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import get_host_cpu_features

Kernel = Callable[..., None]

inline = numba.njit(forceinline=True)


def kernel(signature: str) -> Callable[[Kernel], Kernel]:
    """Decorate a function that Python calls, with arguments of the given Numba types."""

    def decorate(function: Kernel) -> Kernel:
        compiled = functools.cache(lambda: _compile(function, signature))

        @functools.wraps(function)
        def call(*arguments: Any) -> None:
            compiled()(*arguments)

        return call

    return decorate


def _compile(function: Kernel, signature: str) -> Kernel:
    usual_folder = numba.config.CACHE_DIR
    try:
        folder = _writable_folder()
        numba.config.CACHE_DIR = str(folder)
        # Numba files its cache under the source's path and date. With a stand-in for the source,
        # every copy of these kernels shares one cache.
        if not (stand_in := folder / Path(function.__code__.co_filename).name).exists():
            stand_in.touch()
        function.__code__ = function.__code__.replace(co_filename=str(stand_in))
        return numba.njit(signature, cache=True)(function)
    except Exception:  # an unwritable, full or damaged cache costs only time; real faults recur
        return numba.njit(signature)(function)
    finally:
        numba.config.CACHE_DIR = usual_folder


def _writable_folder() -> Path:
    target = (numba.__version__, binding.get_host_cpu_name(), get_host_cpu_features())
    digest = hashlib.sha256(repr(target).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = os.getenv("NUMBA_CACHE_DIR") or os.getenv("XDG_CACHE_HOME") or Path.home() / ".cache"
    folder = Path(root, "rsvrg", digest.hexdigest()[:16])
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder
