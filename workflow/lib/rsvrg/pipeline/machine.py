"""The software and hardware that this process computes with."""

import platform
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from rsvrg.versions import version

# The packages that the provenance names. Each is imported by the same name.
PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "pandas",
    "matplotlib",
    "seaborn",
    "snakemake",
    "h5py",
    "openpyxl",
)


def loaded_packages(other_modules: set[str]) -> set[str]:
    """Name those of PACKAGES that this process has loaded, and the packages of other modules."""
    packages = set(PACKAGES) & sys.modules.keys()
    if "llvmlite" in packages:
        packages.add("numba")  # It has compiled the kernels, in a process of its own.

    unknown = other_modules - packages - sys.stdlib_module_names - {"rsvrg"}
    if unknown:
        from importlib import metadata  # It is slow to import, and most jobs need not.

        packages_by_module = metadata.packages_distributions()  # yaml comes from PyYAML.
        for module in unknown:
            packages.update(packages_by_module.get(module, ()))
    return packages


def updated_since(recorded: Mapping[str, list[str]]) -> list[str]:
    """Name Python and the packages, as far as their versions here are not the recorded ones."""
    names = []
    for key, versions in recorded.items():
        group, _, name = key.rpartition("/")
        if key == "python" and versions != [platform.python_version()]:
            names.append("Python")
        elif group == "packages" and versions != [version(name)]:
            names.append(name)
    return names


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
