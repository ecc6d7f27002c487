"""The software and hardware that this process computes with."""

import platform
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from rsvrg.pipeline.fingerprint import version


def described(packages: Iterable[str]) -> dict[str, str | None]:
    """Describe Python, the CPU, some packages and the BLAS library.

    Parameters
    ----------
    packages : iterable of str
        The packages whose versions to give.

    Returns
    -------
    dict
        Each fact under its key in the provenance, or None where it is unknown. A nested key is
        written with a slash, as in "packages/numpy".
    """
    facts: dict[str, str | None] = {"python": platform.python_version(), "cpu": cpu()}
    for package in packages:
        facts[f"packages/{package}"] = version(package)
    for key, value in blas().items():
        facts[f"blas/{key}"] = value
    return facts


def blas() -> dict[str, str | None]:
    """The name and version of NumPy's BLAS library, and the kernel that it chose for this CPU."""
    library = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    kernel = None
    # Other packages load BLAS libraries of their own, so we know NumPy's by its version.
    for pool in threadpool_info():
        if pool["version"] == library["version"]:
            kernel = pool.get("architecture")
            break
    return {"name": library["name"], "version": library["version"], "kernel": kernel}


def cpu() -> str:
    """The processor's model, with its architecture in brackets."""
    model = _linux_cpu_model() or platform.processor()
    return f"{model.strip()} ({platform.machine()})"


def _linux_cpu_model() -> str | None:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2]
    return None
